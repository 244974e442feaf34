//! Escaping text as a JSON string: in sidx's style, or in that of the program that wrote a file.

use std::sync::LazyLock;

/// All characters beyond ASCII are escaped, as by Python.
const NON_ASCII: u8 = 1;
/// U+2028 and U+2029 are, as by Go.
const SEPARATORS: u8 = 2;
/// A slash is, as by PHP.
const SLASH: u8 = 4;
/// Hex digits are capitals, as in Java and .NET.
const CAPITALS: u8 = 8;
/// U+0080 to U+009F are. Only sidx's own style has this, so no index stores it.
const CONTROLS: u8 = 16;

const SHORT_ESCAPES: [(u8, u8); 8] = [
    (b'"', b'"'),
    (b'\\', b'\\'),
    (b'/', b'/'),
    (b'\n', b'n'),
    (b'\r', b'r'),
    (b'\t', b't'),
    (0x08, b'b'),
    (0x0c, b'f'),
];

/// Beyond what JSON requires, sidx escapes DEL, the C1 controls and Unicode's line separators:
/// terminals and line splitters act on those.
const OWN_STYLE: [u8; 4] = [SEPARATORS | CONTROLS, 0x08, 0x0c, 0x7f];

/// Appends `bytes` as the inside of a JSON string, and returns whether they are UTF-8. Those that
/// are not become replacement characters.
pub fn escape_json(bytes: &[u8], out: &mut Vec<u8>) -> bool {
    static STYLE: LazyLock<Style> = LazyLock::new(|| Style::new(&OWN_STYLE));
    let is_utf8 = str::from_utf8(bytes).is_ok();
    match is_utf8 {
        true => STYLE.escape(bytes, out),
        false => STYLE.escape(String::from_utf8_lossy(bytes).as_bytes(), out),
    }
    is_utf8
}

/// Appends `json`, which is one line of JSON already, with its strings as safe as [`escape_json`]
/// makes them.
pub fn push_json(json: &str, out: &mut Vec<u8>) {
    // JSON has a bare tab only as a space.
    for piece in json.split_inclusive(['"', '\\', '\t']) {
        let text = piece.trim_end_matches(['"', '\\', '\t']);
        escape_json(text.as_bytes(), out);
        out.extend(piece[text.len()..].bytes().filter(|&byte| byte != b'\t'));
    }
}

/// One program's way with strings.
pub(crate) struct Style {
    /// A byte of flags, and then the ASCII characters that stand as `\u00XX`.
    pub(crate) stored: Vec<u8>,
    /// For each byte, whether it may start something that is escaped.
    is_special: [bool; 256],
}

impl Default for Style {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Style {
    pub(crate) fn new(stored: &[u8]) -> Self {
        let stored = if stored.is_empty() { vec![0] } else { stored.to_vec() };
        let (flags, listed) = (stored[0], &stored[1..]);
        let is_special = std::array::from_fn(|byte| match byte as u8 {
            // A lone surrogate starts with the last of these.
            ..b' ' | b'"' | b'\\' | 0xed => true,
            b'/' if flags & SLASH != 0 => true,
            0xc2 if flags & CONTROLS != 0 => true,
            0xe2 if flags & SEPARATORS != 0 => true,
            0x80.. => flags & NON_ASCII != 0,
            byte => listed.contains(&byte),
        });
        Self { stored, is_special }
    }

    /// Whether it escapes no more of ASCII than JSON must.
    pub(crate) fn leaves_ascii(&self) -> bool {
        matches!(self.stored[..], [flags] if flags & SLASH == 0)
    }

    /// This style, with the habits that the string `spelled` shows.
    pub(crate) fn with_habits_of(&self, mut spelled: &[u8]) -> Self {
        let mut stored = self.stored.clone();
        while let Some(at) = memchr::memchr(b'\\', spelled) {
            let escape = &spelled[at + 1..];
            let digits = escape.strip_prefix(b"u").and_then(|after| after.get(..4));
            let unit = digits.and_then(|it| u16::from_str_radix(str::from_utf8(it).ok()?, 16).ok());
            match unit {
                Some(unit @ ..0x80) if !stored[1..].contains(&(unit as u8)) => {
                    stored.push(unit as u8)
                }
                Some(0x2028 | 0x2029) => stored[0] |= SEPARATORS,
                Some(0x80..0xd800 | 0xe000..) => stored[0] |= NON_ASCII,
                Some(0xd800..0xdc00) if escape[5..].starts_with(b"\\u") => stored[0] |= NON_ASCII,
                None if escape.starts_with(b"/") => stored[0] |= SLASH,
                _ => {}
            }
            if digits.is_some_and(|it| it.iter().any(u8::is_ascii_uppercase)) {
                stored[0] |= CAPITALS;
            }
            spelled = escape.get(1..).unwrap_or_default();
        }
        Self::new(&stored)
    }

    /// Appends `text` as a string, with its quotes.
    pub(crate) fn spell(&self, text: &[u8], out: &mut Vec<u8>) {
        out.push(b'"');
        self.escape(text, out);
        out.push(b'"');
    }

    fn escape(&self, mut text: &[u8], out: &mut Vec<u8>) {
        let (flags, listed) = (self.stored[0], &self.stored[1..]);
        let escape = |unit: u16, out: &mut Vec<u8>| {
            let digits =
                if flags & CAPITALS != 0 { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
            out.extend(b"\\u");
            out.extend([12, 8, 4, 0].map(|shift| digits[usize::from(unit >> shift & 0xf)]));
        };
        while let Some(at) = text.iter().position(|&byte| self.is_special[usize::from(byte)]) {
            out.extend_from_slice(text.split_off(..at).unwrap_or_default());
            let short = SHORT_ESCAPES.iter().find(|it| it.0 == text[0] && !listed.contains(&it.0));
            let (point, len) = code_point(text);
            match (short, char::from_u32(point)) {
                (Some(&(_, letter)), _) => out.extend([b'\\', letter]),
                (_, None) => escape(point as u16, out),
                (_, Some(it)) if it.is_ascii() || len > 1 && is_escaped(it, flags) => {
                    it.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| escape(unit, out));
                }
                _ => out.extend_from_slice(&text[..len]),
            }
            text = &text[len..];
        }
        out.extend_from_slice(text);
    }
}

fn is_escaped(character: char, flags: u8) -> bool {
    flags & NON_ASCII != 0
        || flags & CONTROLS != 0 && character.is_control()
        || flags & SEPARATORS != 0 && matches!(character, '\u{2028}' | '\u{2029}')
}

/// The character or lone surrogate that `text` starts with, and its length. Else its first byte.
fn code_point(text: &[u8]) -> (u32, usize) {
    if let [0xed, high @ 0xa0..0xc0, low @ 0x80..0xc0, ..] = *text {
        return (0xd000 | u32::from(high & 0x3f) << 6 | u32::from(low & 0x3f), 3);
    }
    let start = text[..text.len().min(4)].utf8_chunks().next();
    let character = start.and_then(|chunk| chunk.valid().chars().next());
    character.map_or((text[0].into(), 1), |it| (it.into(), it.len_utf8()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn escaped(bytes: &[u8]) -> (String, bool) {
        let mut out = Vec::new();
        let is_utf8 = escape_json(bytes, &mut out);
        (String::from_utf8(out).unwrap(), is_utf8)
    }

    #[test]
    fn every_character_comes_back_and_no_control_stands_bare() {
        let text: String = ('\0'..=char::MAX).collect();
        let (inside, is_utf8) = escaped(text.as_bytes());
        assert!(is_utf8 && !inside.contains(char::is_control));
        assert!(serde_json::from_str::<String>(&format!("\"{inside}\"")).unwrap() == text);
    }

    #[test]
    fn only_what_could_act_is_escaped() {
        let (inside, _) = escaped("\"\\/\n\t\x08\x7f\u{85}\u{a0}é…\u{2028}한".as_bytes());
        assert_eq!(inside, "\\\"\\\\/\\n\\t\\u0008\\u007f\\u0085\u{a0}é…\\u2028한");
        assert_eq!(escaped(b"a\xff\xed\xa0"), ("a\u{fffd}\u{fffd}\u{fffd}".into(), false));
    }

    #[test]
    fn json_keeps_its_own_escapes() {
        let mut out = Vec::new();
        push_json("[\"a\\\"\\n\u{2028}\",\t1]", &mut out);
        assert_eq!(out, br#"["a\"\n\u2028",1]"#);
    }
}
