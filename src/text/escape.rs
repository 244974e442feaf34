//! Escaping text with backslashes, so that it stays one line and acts on no terminal.

/// Appends `bytes` as one line, from which they can be restored.
pub fn escape_line(bytes: &[u8], out: &mut Vec<u8>) {
    escape_where(bytes, out, |next, _| next == '\\' || next.is_control());
}

/// Appends `bytes`, with escapes for those that are not UTF-8 and for special characters.
/// `is_special` gets a character, and the valid text from that character on.
pub fn escape_where(bytes: &[u8], out: &mut Vec<u8>, is_special: impl Fn(char, &str) -> bool) {
    for chunk in bytes.utf8_chunks() {
        let (text, mut copied) = (chunk.valid(), 0);
        for (at, special) in text.char_indices().filter(|&(at, it)| is_special(it, &text[at..])) {
            out.extend_from_slice(&text.as_bytes()[copied..at]);
            copied = at + special.len_utf8();
            out.extend(text.as_bytes()[at..copied].escape_ascii());
        }
        out.extend_from_slice(&text.as_bytes()[copied..]);
        if !chunk.invalid().is_empty() {
            out.extend(chunk.invalid().escape_ascii());
        }
    }
}
