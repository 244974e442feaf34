//! The library's messages in the terms of the command line.

use sidx::{Message, Spelling};

/// An error or a note of the library, with flags for the options that it names.
pub(super) fn worded(message: impl Into<Message>) -> String {
    message.into().spelled(Spelling::Flag)
}

/// An error and its causes, in one line.
pub(super) fn error_line(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if let Some(error) = cause.downcast_ref::<sidx::Error>() {
            // The library's errors spell out their own causes.
            parts.push(worded(error));
            break;
        }
        parts.push(cause.to_string());
    }
    parts.join(": ")
}

/// The items whose flag or verb does not follow from their name.
const IRREGULAR: &[(&str, &str)] = &[
    ("output", "-o"),
    ("Builder::build", "`sidx build`"),
    ("Builder::add", "`sidx add`"),
    ("Builder::merge", "`sidx merge`"),
    ("Builder::compact", "`sidx merge --compact`"),
    ("Index::locate", "`sidx locate`"),
    ("Index::memory", "--memory"),
    ("Inputs::fields", "--field"),
    ("Inputs::follow_links", "--follow"),
    ("Inputs::globs", "--glob"),
    ("Layout::GorB", "--layout gor-b"),
    ("OverlapOptions::ignore_case", "-i"),
    ("OverlapOptions::originals", "--keep-below"),
    ("RegexOptions::fixed", "-F"),
    ("Searcher::ignore_case", "-i"),
];

/// The types whose options are flags of the same name. Any other text in backticks is the user's.
const OWNERS: &[&str] = &[
    "Builder",
    "DedupOptions",
    "Grep",
    "Inputs",
    "OverlapOptions",
    "RegexOptions",
    "RepeatOptions",
    "Restore",
    "Searcher",
];

/// The enums whose variants are the values of a flag.
const CHOICES: &[(&str, &str)] = &[
    ("Alphabet", "--alphabet"),
    ("Format", "--format"),
    ("Layout", "--layout"),
    ("Normalization", "--normalize"),
];

/// `message` with a flag or a verb in place of each item of the library that it names in
/// backticks. It serves the messages that are still strings, and goes with the last of them.
pub(super) fn with_flags(message: &str) -> String {
    let (mut rewritten, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once('`') {
        rewritten.push_str(before);
        let named = after.split_once('`').and_then(|(item, tail)| Some((flag_of(item)?, tail)));
        let (text, tail) = named.unwrap_or(("`".into(), after));
        rewritten.push_str(&text);
        rest = tail;
    }
    rewritten + rest
}

fn flag_of(item: &str) -> Option<String> {
    let look_up = |table: &[(&str, &'static str)], key: &str| {
        table.iter().find(|(known, _)| *known == key).map(|&(_, flag)| flag)
    };
    if let Some((option, value)) = item.strip_suffix(')').and_then(|call| call.split_once('(')) {
        return Some(format!("{} {value}", flag_of(option)?));
    }
    if let Some(flag) = look_up(IRREGULAR, item) {
        return Some(flag.into());
    }
    let (owner, member) = item.split_once("::")?;
    if !member.chars().all(|it| it.is_ascii_alphanumeric() || it == '_') {
        return None;
    }
    match look_up(CHOICES, owner) {
        Some(flag) => Some(format!("{flag} {}", member.to_lowercase())),
        None => OWNERS.contains(&owner).then(|| format!("--{}", member.replace('_', "-"))),
    }
}
