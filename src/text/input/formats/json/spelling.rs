//! How a value was spelled, as the *style* of its hole in a template.
//!
//! For a string, that is a byte of flags and then the ASCII characters that stand as `\u00XX`. For
//! a list of ids, it is what stands between two. A value that no style spells has [`VERBATIM`] and
//! then its own bytes.

use std::io::Write;

use super::path::unescaped;

/// All characters beyond ASCII are escaped, as by Python.
const NON_ASCII: u8 = 1;
/// U+2028 and U+2029 are, as by Go.
const SEPARATORS: u8 = 2;
/// A slash is, as by PHP.
const SLASH: u8 = 4;
/// Hex digits are capitals, as in Java and .NET.
const CAPITALS: u8 = 8;
const VERBATIM: u8 = 0x80;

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

/// One program's way with strings.
pub(super) struct Style {
    stored: Vec<u8>,
    /// For each byte, whether it may start something that is escaped.
    is_special: [bool; 256],
}

impl Style {
    pub(super) fn new(stored: &[u8]) -> Self {
        let stored = if stored.is_empty() { vec![0] } else { stored.to_vec() };
        let (flags, listed) = (stored[0], &stored[1..]);
        let is_special = std::array::from_fn(|byte| match byte as u8 {
            // A lone surrogate starts with the last of these.
            ..b' ' | b'"' | b'\\' | 0xed => true,
            b'/' if flags & SLASH != 0 => true,
            0xe2 if flags & SEPARATORS != 0 => true,
            0x80.. => flags & NON_ASCII != 0,
            byte => listed.contains(&byte),
        });
        Self { stored, is_special }
    }

    /// Whether it escapes no more of ASCII than JSON must.
    fn leaves_ascii(&self) -> bool {
        matches!(self.stored[..], [flags] if flags & SLASH == 0)
    }

    /// This style, with the habits that the string `spelled` shows.
    fn with_habits_of(&self, mut spelled: &[u8]) -> Self {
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
    pub(super) fn spell(&self, mut text: &[u8], out: &mut Vec<u8>) {
        let (flags, listed) = (self.stored[0], &self.stored[1..]);
        let escape = |unit: u16, out: &mut Vec<u8>| {
            let digits =
                if flags & CAPITALS != 0 { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
            out.extend(b"\\u");
            out.extend([12, 8, 4, 0].map(|shift| digits[usize::from(unit >> shift & 0xf)]));
        };
        out.push(b'"');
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
        out.push(b'"');
    }
}

fn is_escaped(character: char, flags: u8) -> bool {
    flags & NON_ASCII != 0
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

/// Finds styles while a file is read, and applies them while it is written. One program wrote the
/// whole file, so the last style nearly always fits.
pub(super) struct Speller {
    style: Style,
    /// A trial spelling, or a style of its own for one value.
    scratch: Vec<u8>,
}

impl Speller {
    pub(super) fn new() -> Self {
        Self { style: Style::new(&[]), scratch: Vec::new() }
    }

    /// The style in which `text` is the string `spelled`.
    #[inline]
    pub(super) fn style_of_string(&mut self, text: &[u8], spelled: &[u8]) -> &[u8] {
        let is_unescaped = text.len() + "\"\"".len() == spelled.len();
        // A crawler may leave a control character as it is. The loop has no branch.
        let is_printable = || text.iter().fold(true, |all, it| all & (b' '..=b'~').contains(it));
        if is_unescaped && is_printable() && self.style.leaves_ascii() {
            return &self.style.stored;
        }
        let mut fits = |style: &Style| {
            self.scratch.clear();
            style.spell(text, &mut self.scratch);
            self.scratch == spelled
        };
        if !fits(&self.style) {
            let learned = [&self.style, &Style::new(&[])].map(|it| it.with_habits_of(spelled));
            match learned.into_iter().find(|style| fits(style)) {
                Some(style) => self.style = style,
                None => return self.verbatim(spelled),
            }
        }
        &self.style.stored
    }

    /// The style in which `ids` are `spelled`, which runs from the first digit to the last.
    pub(super) fn style_of_ids<'a>(
        &'a mut self,
        ids: &[u8],
        width: usize,
        spelled: &'a [u8],
    ) -> &'a [u8] {
        let between = spelled.split(u8::is_ascii_digit).find(|it| !it.is_empty()).unwrap_or(b",");
        self.scratch.clear();
        spell_ids(ids, width, between, &mut self.scratch);
        if self.scratch == spelled { between } else { self.verbatim(spelled) }
    }

    fn verbatim(&mut self, spelled: &[u8]) -> &[u8] {
        self.scratch = [&[VERBATIM], spelled].concat();
        &self.scratch
    }

    /// Appends `value` in `style`. A value that has been changed does not come verbatim.
    pub(super) fn spell(
        &mut self,
        style: &[u8],
        value: &[u8],
        id_width: Option<usize>,
        out: &mut Vec<u8>,
    ) {
        match (style, id_width) {
            ([VERBATIM, spelled @ ..], Some(_)) => out.extend_from_slice(spelled),
            ([VERBATIM, spelled @ ..], None)
                if unescaped(spelled).is_some_and(|it| it == value) =>
            {
                out.extend_from_slice(spelled);
            }
            ([VERBATIM, ..], None) => self.style.spell(value, out),
            (between, Some(width)) => spell_ids(value, width, between, out),
            (_, None) => {
                if self.style.stored != style {
                    self.style = Style::new(style);
                }
                self.style.spell(value, out);
            }
        }
    }
}

fn spell_ids(ids: &[u8], width: usize, between: &[u8], out: &mut Vec<u8>) {
    for (place, id) in ids.chunks_exact(width).enumerate() {
        let id = id.iter().rfold(0, |sum: u32, &byte| sum << 8 | u32::from(byte));
        out.extend_from_slice(if place > 0 { between } else { b"" });
        let _ = out.write_all(itoa::Buffer::new().format(id).as_bytes());
    }
}
