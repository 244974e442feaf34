//! What the user probably meant: by a flag that does not exist, or by an index in the wrong place.

use std::ffi::OsStr;
use std::path::Path;

use clap::Command;

use super::arguments::{Arguments, has_long};
use super::indexes;

/// The verbs whose arguments after the index are patterns or the like, and never files.
const QUERIES: [&str; 8] =
    ["count", "exists", "locate", "extract", "grep", "docs", "next", "xpath"];

/// Advice on an operand that the verb does not take: the flag that it was probably meant for.
pub(super) fn for_extra_operand(line: &Arguments<'_>) -> Option<&'static str> {
    Some(match line.verb?.get_name() {
        "grep" => "choose documents with --include, or give several patterns with -e",
        "docs" => "give a pattern with --all, --any or --none",
        "remove" => "name a document with --doc, --docs-from or --glob",
        "verify" => "name the inputs with --against",
        _ => return None,
    })
}

/// Advice on the unknown `flag`, which is written with its dashes. `similar` is the parser's guess.
pub(super) fn for_unknown_flag(
    root: &Command,
    line: &Arguments<'_>,
    flag: &str,
    similar: Option<&str>,
) -> Option<String> {
    let Some(name) = flag.strip_prefix("--") else { return for_unknown_letter(line, flag) };
    let visible = line.flags().filter(|it| !it.is_hide_set()).filter_map(|it| it.get_long());
    let nearest = visible.max_by(|a, b| likeness(name, a).total_cmp(&likeness(name, b)));
    let nearest = similar.map(|it| it.trim_start_matches('-')).or(nearest)?;
    let mut advice = format!("the nearest flag is '--{nearest}'");
    let owners =
        root.get_subcommands().filter(|it| it.get_arguments().any(|it| has_long(it, name)));
    let owners: Vec<_> = owners.map(Command::get_name).collect();
    if !owners.is_empty() {
        advice += &format!(", and '{flag}' belongs after {}", owners.join(", "));
    } else if similar.is_none() && is_query(line) {
        advice += ", and a pattern that starts with a dash needs '--' before it";
    }
    Some(advice)
}

/// A long flag that was typed with one dash, the letter in its other case, or else a long flag
/// that starts with it.
fn for_unknown_letter(line: &Arguments<'_>, flag: &str) -> Option<String> {
    let letter = flag.strip_prefix('-')?.chars().next()?;
    let mut with_one_dash = line.words.iter().filter_map(|word| word.to_str()?.strip_prefix('-'));
    if let Some(name) =
        with_one_dash.find(|name| name.contains(letter) && line.long(name).is_some())
    {
        return Some(format!("the nearest flag is '--{name}'"));
    }
    let other = if letter.is_lowercase() {
        letter.to_ascii_uppercase()
    } else {
        letter.to_ascii_lowercase()
    };
    let visible = line.flags().filter(|it| !it.is_hide_set());
    let long = visible.filter_map(|it| it.get_long()).find(|name| name.starts_with(letter));
    match line.short(other).filter(|flag| !flag.is_hide_set()) {
        Some(_) => Some(format!("the nearest flag is '-{other}'")),
        None => long.map(|name| format!("the nearest flag is '--{name}'")),
    }
}

/// From 0 to 1: the share of their pairs of neighbouring letters that two names have in common.
fn likeness(first: &str, second: &str) -> f64 {
    let pairs = |name: &str| {
        let padded = format!("-{}-", name.to_lowercase().replace('_', "-"));
        padded.as_bytes().windows(2).map(<[u8]>::to_vec).collect::<Vec<_>>()
    };
    let (first, second) = (pairs(first), pairs(second));
    let shared = first.iter().filter(|pair| second.contains(pair)).count();
    2.0 * shared as f64 / (first.len() + second.len()) as f64
}

/// Advice on a command that failed, if it names an index where none belongs.
pub(super) fn for_failure(line: &Arguments<'_>) -> Option<String> {
    let (first, later) = line.operands.split_first()?;
    if line.verb.is_none() {
        return is_index(first).then(|| "the command comes before the index".into());
    }
    let takes_index_first = line.verb?.get_positionals().next()?.get_id() == "index";
    let misplaced = later.iter().find(|operand| takes_index_first && is_index(operand))?;
    let (verb, index) = (line.verb?.get_name(), misplaced.display());
    if is_index(first) {
        let is_astray = line.long(indexes::FLAG).is_some() && sidx::is_index_file(misplaced);
        return is_astray.then(|| format!("to search {index} too, put it next to the first index"));
    }
    Some(format!("the index comes first, as in: sidx {verb} {index} {}", first.display()))
}

fn is_query(line: &Arguments<'_>) -> bool {
    line.verb.is_some_and(|verb| QUERIES.contains(&verb.get_name()))
}

fn is_index(path: &OsStr) -> bool {
    sidx::is_index_file(path) || indexes::holds_an_index(Path::new(path))
}
