//! The lines that stand around records which were typed, or copied from a page or a chat.

/// Whether `line` opens or closes a block of code in Markdown.
pub(super) fn is_fence(line: &[u8]) -> bool {
    let language = line.trim_ascii_end().strip_prefix(b"```");
    language.is_some_and(|it| it.iter().all(u8::is_ascii_alphanumeric))
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    line.starts_with(b"//") || line.starts_with(b"#")
}
