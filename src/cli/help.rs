//! The list of verbs in `sidx --help`, grouped by task.

use std::fmt::Write;

use clap::Command;

/// Each task and its verbs.
const TASKS: [(&str, &[&str]); 5] = [
    ("build and change an index", &["build", "add", "remove", "merge"]),
    (
        "locate patterns and read text",
        &["count", "exists", "locate", "grep", "docs", "xpath", "extract"],
    ),
    (
        "match texts, and find what repeats",
        &["overlap", "match", "dedup", "repeats", "next", "score"],
    ),
    ("verify and measure an index", &["info", "verify", "bench"]),
    ("help and set-up", &["completions", "man", "help"]),
];
/// What fits beside a verb in 80 columns. Of a longer description, the first clause is shown.
const LONGEST_SUMMARY: usize = 63;
/// The parser adds this verb by itself.
const ABOUT_HELP: &str = "Print this message, or the help of a command";

/// `command` with a help that lists its verbs by task.
pub(super) fn by_task(command: Command) -> Command {
    let styles = command.get_styles();
    let (header, literal) = (*styles.get_header(), *styles.get_literal());
    let width = command.get_subcommands().map(|verb| verb.get_name().len()).max().unwrap_or(0);
    let mut text =
        format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{header}Commands:{header:#}\n");
    for (task, verbs) in TASKS {
        _ = writeln!(text, "  {task}:");
        for &verb in verbs {
            let about = match command.find_subcommand(verb) {
                Some(known) => known.get_about().unwrap_or_default().to_string(),
                None if verb == "help" => ABOUT_HELP.into(),
                None => continue,
            };
            let summary = match about.split_once(',') {
                Some((first_clause, _)) if about.len() > LONGEST_SUMMARY => first_clause,
                _ => &about,
            };
            _ = writeln!(text, "    {literal}{verb:width$}{literal:#}  {summary}");
        }
    }
    _ = write!(text, "\n{header}Options:{header:#}\n{{options}}{{after-help}}");
    command.help_template(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_verb_has_one_task() {
        for verb in crate::cli::command().get_subcommands().map(Command::get_name) {
            assert_eq!(
                TASKS.iter().filter(|(_, verbs)| verbs.contains(&verb)).count(),
                1,
                "{verb}"
            );
        }
    }
}
