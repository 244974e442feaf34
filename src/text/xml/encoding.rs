//! A document's bytes as characters, and the way back from an offset in those to the bytes.

use std::borrow::Cow;

use encoding_rs::{Decoder, DecoderResult, Encoding, ISO_2022_JP, UTF_8};

use super::fault::Fault;
use super::scanner::{Scanner, is_char, shown};
use crate::{Setting, message};

const PIECE_BYTES: usize = 1024;
/// The byte with which ISO-2022-JP shifts out of ASCII. Its other bytes would pass for UTF-8.
const ESCAPE: u8 = 0x1b;
/// The bytes that are searched for a forbidden character at once.
const VECTOR_BYTES: usize = 64;

pub(super) struct Decoded<'a> {
    /// The document, at least as far as `fault`.
    pub(super) text: Cow<'a, str>,
    pub(super) offsets: Offsets<'a>,
    pub(super) fault: Option<Fault>,
}

/// With `may_be_utf8`, text that is valid UTF-8 is read as that, whatever it declares. A converted
/// file keeps its old declaration, and a whole file in another encoding is seldom UTF-8 by chance.
pub(super) fn decode(bytes: &[u8], may_be_utf8: bool) -> Decoded<'_> {
    let label = declared_label(bytes);
    let declared = label.and_then(|label| Encoding::for_label(label.as_bytes()));
    let is_shifted = declared == Some(ISO_2022_JP) && bytes.contains(&ESCAPE);
    let (text, decoder, is_whole) = match (std::str::from_utf8(bytes), declared) {
        (Ok(text), _) if may_be_utf8 && !is_shifted => (Cow::from(text), None, true),
        (_, Some(encoding)) if encoding.is_ascii_compatible() || is_shifted => {
            let (text, is_whole) = convert(encoding, bytes);
            (text.into(), Some(encoding.new_decoder_without_bom_handling()), is_whole)
        }
        _ => (bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()).into(), None, false),
    };
    let encoding = decoder.as_ref().map_or("UTF-8", |decoder| decoder.encoding().name());
    let fault = forbidden_character(&text).or_else(|| {
        let message = match label.filter(|_| declared.is_none()).map(shown) {
            Some(label) => {
                message!("the encoding {label} is not known"; "convert the file to UTF-8")
            }
            None => {
                message!("the text is not {encoding}"; "name its encoding with ", Setting::Encoding)
            }
        };
        (!is_whole).then(|| Fault::new(text.len(), message))
    });
    Decoded { text, offsets: Offsets { bytes, decoder, read: 0, written: 0 }, fault }
}

/// Whether `bytes` are UTF-8, and would read differently in the encoding that they declare.
pub(crate) fn is_ambiguous(bytes: &[u8]) -> bool {
    let declared = declared_label(bytes).and_then(|label| Encoding::for_label(label.as_bytes()));
    declared.is_some_and(|it| it != UTF_8) && !bytes.is_ascii() && str::from_utf8(bytes).is_ok()
}

fn declared_label(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Some(Scanner::new(rest, 0).value().ok()?.rest())
}

/// The text up to the first bytes that `encoding` does not have, and whether there are none.
fn convert(encoding: &'static Encoding, mut bytes: &[u8]) -> (String, bool) {
    let (mut decoder, mut text) = (encoding.new_decoder_without_bom_handling(), String::new());
    let mut piece = "\0".repeat(PIECE_BYTES);
    loop {
        let (result, read, written) =
            decoder.decode_to_str_without_replacement(bytes, &mut piece, true);
        text.push_str(&piece[..written]);
        bytes = &bytes[read..];
        if result != DecoderResult::OutputFull {
            return (text, result == DecoderResult::InputEmpty);
        }
    }
}

fn forbidden_character(text: &str) -> Option<Fault> {
    // Without an early exit this compiles to vector code. U+FFFE and U+FFFF start with 0xef.
    let suspect = |byte: u8| byte == 0xef || byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
    let pieces = (0..).step_by(VECTOR_BYTES).zip(text.as_bytes().chunks(VECTOR_BYTES));
    let pieces = pieces.filter(|(_, piece)| piece.iter().fold(false, |any, &it| any | suspect(it)));
    let (at, found) = pieces
        .flat_map(|(start, piece)| start..start + piece.len())
        .filter_map(|at| Some((at, text.get(at..)?.chars().next()?)))
        .find(|&(_, found)| !is_char(found))?;
    let remedy = match found {
        '\0' => {
            message!("if the file is UTF-16, set ", Setting::Encoding, " to utf-16le or utf-16be")
        }
        _ => message!("remove it"),
    };
    let code = u32::from(found);
    Some(Fault::new(at, message!("XML has no character U+{code:04X}"; remedy)))
}

/// Decodes the document a second time, in step with the parser.
pub(super) struct Offsets<'a> {
    bytes: &'a [u8],
    /// `None` where the text is the bytes.
    decoder: Option<Decoder>,
    read: usize,
    written: usize,
}

impl Offsets<'_> {
    /// The offset in the bytes of the offset `at` in the text. Calls must not go backwards.
    pub(super) fn in_source(&mut self, at: usize) -> usize {
        let Some(decoder) = &mut self.decoder else { return at };
        let mut piece = [0; PIECE_BYTES];
        while self.written < at && self.read < self.bytes.len() {
            // No byte makes more than four, so this never passes `at`.
            let len = ((at - self.written) / 4).clamp(1, self.bytes.len() - self.read);
            let (_, read, written, _) =
                decoder.decode_to_utf8(&self.bytes[self.read..][..len], &mut piece, false);
            self.read += read;
            self.written += written;
        }
        self.read
    }
}
