//! Naming an encoding, and telling one from the start of a file.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, ErrorKind, Result};

/// What some programs write at the start of a file in UTF-8.
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
const UTF_16_MARK_BYTES: usize = 2;
/// The start of a file that shows UTF-16 without a byte-order mark, or an XML declaration.
const SHORT_HEAD_BYTES: usize = 128;
/// So many small letters and spaces in a row are text in ASCII, and next to never UTF-16.
const ASCII_RUN: usize = 6;
/// Bytes are taken for binary only if one in so many of their UTF-16 units speaks against text.
const MOST_UNITS_PER_ODDITY: usize = 8;

/// The encoding with this label, however its hyphens are written.
pub(super) fn named(label: &str) -> Result<&'static Encoding> {
    let bare = label.to_ascii_lowercase().replace(['-', '_'], "");
    let usual = match &*bare {
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" => "macintosh",
        other => other,
    };
    let spellings = [label, &label.replace('_', "-"), usual];
    spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes())).ok_or_else(
        || {
            let remedy = "use a WHATWG label such as latin1, utf-16le, shift_jis or gb18030";
            Error::new(ErrorKind::Input, format!("the encoding '{label}' is unknown; {remedy}"))
        },
    )
}

/// What the start of a file says about its encoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    /// It is in this encoding.
    Known(&'static Encoding),
    /// It is in the encoding that the user named, unless it turns out to be UTF-8.
    Named(&'static Encoding),
    /// It may be UTF-8. If it is not, it may be in the encoding that it declares.
    Unknown(Option<&'static Encoding>),
    /// It looks like this kind of UTF-16, but does not say so.
    Unmarked(&'static Encoding),
    /// It starts with the byte-order mark of UTF-16, but is no text in it.
    FalselyMarked(&'static Encoding),
    Utf32,
}

impl Verdict {
    /// `named` is the user's encoding. XML tells unmarked UTF-16 for certain by the way it starts.
    pub(super) fn of(head: &[u8], named: Option<&'static Encoding>, is_xml: bool) -> Self {
        let short_head = &head[..head.len().min(SHORT_HEAD_BYTES)];
        let is_utf32 = UTF_32_MARKS.iter().any(|mark| head.starts_with(mark));
        let is_tag = head.starts_with(b"<\0") || head.starts_with(b"\0<");
        let marked = Encoding::for_bom(head).map(|(it, _)| it).filter(|_| !is_utf32);
        let is_mark_true =
            |marked| named.is_some_and(is_utf16) || !is_binary(&head[UTF_16_MARK_BYTES..], marked);
        match (marked, named) {
            (Some(marked), Some(_)) if marked == UTF_8 => Self::Known(marked),
            (Some(marked), _) if marked == UTF_8 => Self::Unknown(None),
            (Some(marked), _) if is_mark_true(marked) => Self::Known(marked),
            (Some(marked), None) => Self::FalselyMarked(marked),
            (_, Some(named)) if named != UTF_8 && named.is_ascii_compatible() => Self::Named(named),
            (_, Some(named)) if is_utf16(named) && is_plainly_utf8(head) => Self::Named(named),
            (_, Some(named)) => Self::Known(named),
            (None, None) if is_utf32 => Self::Utf32,
            (None, None) => match unmarked_utf16(short_head) {
                Some(unmarked) if is_xml && is_tag => Self::Known(unmarked),
                Some(unmarked) => Self::Unmarked(unmarked),
                None => Self::Unknown(declared(short_head)),
            },
        }
    }

    pub(super) fn may_convert(self) -> bool {
        matches!(self, Self::Known(_) | Self::Named(_))
    }
}

pub(super) fn is_utf16(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

fn is_ascii_text(byte: u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}

/// The bytes of `head` that lie in runs of [`ASCII_RUN`], if they are a quarter of it or more.
fn ascii_words_len(head: &[u8]) -> usize {
    let runs = head.split(|&byte| !byte.is_ascii_lowercase() && byte != b' ');
    let len = runs.map(<[u8]>::len).filter(|&len| len >= ASCII_RUN).sum();
    if 4 * len >= head.len() { len } else { 0 }
}

/// Whether `head` is UTF-8, but for a last character that may be cut short.
pub(super) fn starts_utf8(head: &[u8]) -> bool {
    str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none())
}

fn is_plainly_utf8(head: &[u8]) -> bool {
    starts_utf8(head) && !head.contains(&0) && ascii_words_len(head) > 0
}

/// Whether the bytes after a byte-order mark are something else than text in UTF-16.
///
/// Nearly any bytes are valid UTF-16, so this weighs the characters that speak against text with
/// the ASCII ones, such as spaces and line ends, that speak for it.
fn is_binary(head: &[u8], encoding: &'static Encoding) -> bool {
    let unit_of = if encoding == UTF_16LE { u16::from_le_bytes } else { u16::from_be_bytes };
    let units = head.as_chunks().0.iter().map(|&pair| unit_of(pair));
    let (mut ascii, mut strange, mut east_asian, mut alphabetic) = (0, 0, 0, 0);
    for character in char::decode_utf16(units) {
        match character {
            Ok(it) if it.is_ascii() && is_ascii_text(it as u8) => ascii += 1,
            // Half a pair, a control character, or one for private use.
            Err(_) | Ok('\0'..='\u{1f}' | '\u{e000}'..='\u{f8ff}' | '\u{fffe}' | '\u{ffff}') => {
                strange += 1;
            }
            Ok('\u{3400}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}') => east_asian += 1,
            // All alphabets but Latin-1, Greek and Cyrillic, which East Asian text does use.
            Ok('\u{100}'..='\u{36f}' | '\u{530}'..='\u{1fff}') => alphabetic += 1,
            Ok(_) => {}
        }
    }
    // Real text seldom mixes those two kinds of script, and has no long runs of ASCII bytes.
    let against = strange + east_asian.min(alphabetic) + ascii_words_len(head) / 2;
    let units = head.len() / 2;
    against > ascii.max(1) && against * MOST_UNITS_PER_ODDITY >= units
}

/// Mostly Latin text in UTF-16 has a zero beside most of its letters, always on one side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let has_zeros_at = |side: usize| {
        let is_letter = |pair: &&[u8]| pair[side] == 0 && is_ascii_text(pair[1 - side]);
        let letters = head.chunks_exact(2).filter(is_letter).count();
        // Two thirds of the units must be such letters, and one unit alone tells nothing.
        head.len() >= 4 && 3 * letters >= head.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|it| has_zeros_at(it.0)).map(|it| it.1)
}

/// The encoding that an XML declaration names, if the declaration itself could be in it.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let value = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = value.split(|byte| b"\"'".contains(byte)).nth(1)?;
    Encoding::for_label(label).filter(|&it| it.is_ascii_compatible() && it != UTF_8)
}
