//! The parser's errors, each as one line.

use clap::Command;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::arguments::Arguments;
use super::hints;

/// Prints help and exits, or folds the parser's paragraphs into the one line that every error is.
pub(super) fn line_of(error: clap::Error, root: &Command, line: &Arguments<'_>) -> String {
    use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
    if let DisplayHelp | DisplayVersion | DisplayHelpOnMissingArgumentOrSubcommand = error.kind() {
        error.exit();
    }
    let text = error.to_string();
    let is_advice = |part: &&str| part.starts_with("Usage:") || part.starts_with("For more");
    let one_line = |part: &str| part.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let mut parts: Vec<_> = text.split("\n\n").filter(|it| !is_advice(it)).map(one_line).collect();
    let detail = |kind| match error.get(kind) {
        Some(ContextValue::String(text)) => Some(text.as_str()),
        _ => None,
    };
    if error.kind() == ErrorKind::UnknownArgument
        && let Some(flag) = detail(ContextKind::InvalidArg)
        && let Some(advice) =
            hints::for_unknown_flag(root, line, flag, detail(ContextKind::SuggestedArg))
    {
        // The parser advises to pass the flag as a pattern, which is likely only for a short one.
        if flag.starts_with("--") {
            parts.truncate(1);
        }
        parts.insert(1, advice);
    }
    let is_extra_operand = error.kind() == ErrorKind::UnknownArgument
        && detail(ContextKind::InvalidArg).is_some_and(|it| !it.starts_with('-'));
    let for_operand =
        || hints::for_extra_operand(line).filter(|_| is_extra_operand).map(Into::into);
    parts.extend(hints::for_failure(line).or_else(for_operand));
    format!("{}; see --help", parts.join("; ").trim_start_matches("error: ").replace("tip: ", ""))
}
