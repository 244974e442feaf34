//! Keeping users' text from acting as anything but text.

pub(crate) use sidx::escape_line as column;
use sidx::escape_where as escape;

/// The bytes that [`column`] wrote as `text`, if it holds escapes and they are all valid.
pub(crate) fn from_column(mut text: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(at) = memchr::memchr(b'\\', text) {
        bytes.extend_from_slice(&text[..at]);
        let escaped = |byte: &u8| byte.escape_ascii().collect::<Vec<_>>();
        let byte = (0..=u8::MAX).find(|byte| text[at..].starts_with(&escaped(byte)))?;
        bytes.push(byte);
        text = &text[at + byte.escape_ascii().len()..];
    }
    (!bytes.is_empty()).then(|| [&bytes, text].concat())
}

/// For a terminal: lines and tabs stay, and nothing can move the cursor back or change a mode.
pub(crate) fn for_terminal(bytes: &[u8], out: &mut Vec<u8>) {
    escape(bytes, out, |next, rest| match next {
        '\n' | '\t' => false,
        '\r' => !rest.starts_with("\r\n"),
        _ => next.is_control(),
    });
}

/// How many bytes at the end of `bytes` cannot be judged without those that follow.
pub(super) fn unfinished_len(bytes: &[u8]) -> usize {
    /// A character of UTF-8 that lacks its end has no more bytes.
    const LONGEST_START: usize = 3;
    let last = bytes[bytes.len().saturating_sub(LONGEST_START)..].utf8_chunks().last();
    let cut_character = last.map_or(0, |chunk| chunk.invalid().len());
    // A CR is harmless only if a line feed follows.
    cut_character.max(usize::from(bytes.ends_with(b"\r")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn through(escape: fn(&[u8], &mut Vec<u8>), bytes: &[u8]) -> String {
        let mut out = Vec::new();
        escape(bytes, &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_column_is_one_line_of_text() {
        let bytes = b"a\\\t\r\n\0\x7f\xff\xc2\x9b\xc3\xa9'\"";
        assert_eq!(through(column, bytes), r#"a\\\t\r\n\x00\x7f\xff\xc2\x9bé'""#);
        assert_eq!(from_column(through(column, bytes).as_bytes()).unwrap(), bytes);
    }

    #[test]
    fn a_terminal_keeps_its_lines_and_gets_no_commands() {
        assert_eq!(through(for_terminal, b"a\\\tb\r\n\x1b[2J\rc"), "a\\\tb\r\n\\x1b[2J\\rc");
    }

    #[test]
    fn a_cut_character_waits_for_its_end() {
        assert_eq!([&b"ab"[..], b"a\xe2\x82", b"a\r", b""].map(unfinished_len), [0, 2, 1, 0]);
    }
}
