//! Encodings: converting to UTF-8 where the file or the user names one, and a note where not.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::report::{Remark, Report};
use super::{Outcome, Stage};
use crate::{Error, ErrorKind, Result};

/// The start of a file that decides its encoding.
const HEAD_BYTES: usize = 128;
const CONVERTED_BYTES: usize = 1 << 15;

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

/// What is known about a file's encoding before it is read.
#[derive(Clone, Copy, Default)]
pub(super) struct Decoding {
    pub(super) named: Option<&'static Encoding>,
    /// Unmarked UTF-16 can be told for certain from the way that XML starts.
    pub(super) is_xml: bool,
    /// Bytes that are not UTF-8 deserve no note.
    pub(super) is_quiet: bool,
}

impl Decoding {
    /// False only if a file that starts with `head` is sure to stay as it is.
    pub(super) fn may_convert(self, head: &[u8]) -> bool {
        let is_marked = Encoding::for_bom(head).is_some_and(|(marked, _)| marked != UTF_8);
        is_marked || self.named.is_some() || self.is_xml
    }
}

enum State {
    /// Collecting the head.
    Starting(Vec<u8>),
    Converting {
        decoder: Box<Decoder>,
        converted: Vec<u8>,
        line: u64,
    },
    /// Passing bytes on while they are UTF-8. It holds the start of a character that was cut.
    Watching {
        cut: Vec<u8>,
        /// What to pass to `--encoding` if they are not.
        advice: &'static str,
    },
    Passing,
}

/// The stage that makes text UTF-8, or leaves it as it is. It never replaces a byte that it
/// cannot convert: the index may become the only copy.
pub(super) struct Transcoder<'a> {
    decoding: Decoding,
    state: State,
    next: &'a mut dyn Stage,
}

impl<'a> Transcoder<'a> {
    pub(super) fn new(decoding: Decoding, next: &'a mut dyn Stage) -> Self {
        Self { decoding, state: State::Starting(Vec::new()), next }
    }

    fn choose(&self, head: &[u8], report: &mut Report<'_>) -> State {
        let Decoding { named, is_xml, is_quiet } = self.decoding;
        let is_utf32 = head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff");
        let marked = Encoding::for_bom(head).map(|(it, _)| it).filter(|_| !is_utf32);
        let unmarked = unmarked_utf16(head);
        let is_tag = head.starts_with(b"<\0") || head.starts_with(b"\0<");
        let encoding = match marked {
            Some(marked) if marked != UTF_8 || named.is_some() => Some(marked),
            _ => named.or(unmarked.filter(|_| is_xml && is_tag)),
        };
        if let Some(encoding) = encoding {
            let decoder = Box::new(encoding.new_decoder_with_bom_removal());
            return State::Converting { decoder, converted: vec![0; CONVERTED_BYTES], line: 1 };
        }
        match unmarked {
            _ if is_quiet => {}
            _ if is_utf32 => {
                let note = "it is UTF-32, which --encoding lacks, and is kept byte for byte; \
                            convert it with iconv";
                report.remark(Remark::NotUtf8, note);
            }
            Some(encoding) => report.remark(
                Remark::NotUtf8,
                format_args!(
                    "it looks like UTF-16 without a byte-order mark, and is kept byte for byte; \
                     to search it as text, pass --encoding {}",
                    encoding.name()
                ),
            ),
            None => {
                let advice = declared(head).map_or("NAME", Encoding::name);
                return State::Watching { cut: Vec::new(), advice };
            }
        }
        State::Passing
    }

    fn take(&mut self, mut bytes: &[u8], is_end: bool, report: &mut Report<'_>) -> Outcome {
        match &mut self.state {
            State::Starting(head) => {
                let wanted = bytes.len().min(HEAD_BYTES - head.len());
                head.extend_from_slice(&bytes[..wanted]);
                if head.len() < HEAD_BYTES && !is_end {
                    return Ok(());
                }
                let head = std::mem::take(head);
                self.state = self.choose(&head, report);
                self.take(&head, false, report)?;
                self.take(&bytes[wanted..], is_end, report)
            }
            State::Converting { decoder, converted, line } => loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(bytes, converted, is_end);
                bytes = &bytes[read..];
                *line += memchr::memchr_iter(b'\n', &converted[..written]).count() as u64;
                if let DecoderResult::Malformed(..) = result {
                    let name = decoder.encoding().name();
                    let remedy = "name the right --encoding, or keep the bytes with --raw";
                    return Err(report.invalid(Some(*line), format!("not valid {name}; {remedy}")));
                }
                self.next.push(&converted[..written], report)?;
                if result == DecoderResult::InputEmpty {
                    return Ok(());
                }
            },
            State::Watching { cut, advice } => {
                if !continues_utf8(cut, bytes) || is_end && !cut.is_empty() {
                    let note = format!(
                        "it is not UTF-8, and is kept byte for byte; if it is text in another \
                         encoding, pass --encoding {advice}"
                    );
                    report.remark(Remark::NotUtf8, note);
                    self.state = State::Passing;
                }
                self.next.push(bytes, report)
            }
            State::Passing => self.next.push(bytes, report),
        }
    }
}

impl Stage for Transcoder<'_> {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        self.take(bytes, false, report)
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        self.take(&[], true, report)?;
        self.next.finish(report)
    }
}

/// Whether `cut` and then `bytes` are UTF-8, but for a last character that is left in `cut`.
fn continues_utf8(cut: &mut Vec<u8>, mut bytes: &[u8]) -> bool {
    let is_valid = |piece: &[u8], cut: &mut Vec<u8>| {
        let rest = &piece[Encoding::utf8_valid_up_to(piece)..];
        cut.extend_from_slice(&rest[..rest.len().min(4)]);
        str::from_utf8(cut).err().is_none_or(|error| error.error_len().is_none())
    };
    while let Some(&byte) = bytes.first().filter(|_| !cut.is_empty()) {
        bytes = &bytes[1..];
        let mut longer = std::mem::take(cut);
        longer.push(byte);
        if !is_valid(&longer, cut) {
            return false;
        }
    }
    is_valid(bytes, cut)
}

/// Mostly Latin text in UTF-16 has a zero beside most of its letters, always on one side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let has_zeros_at = |side: usize| {
        let pairs = head.chunks_exact(2).filter(|pair| pair[side] == 0 && is_text(pair[1 - side]));
        head.len() >= 4 && 3 * pairs.count() >= head.len()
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
