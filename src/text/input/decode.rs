//! Converting to UTF-8 where the file or the user names an encoding, and a note where neither does.

use encoding_rs::{Decoder, DecoderResult, Encoding};

use super::encodings::{Verdict, is_utf16, starts_utf8};
use super::fault::Outcome;
use super::report::{Remark, Report};
use super::stage::Stage;

const CONVERTED_BYTES: usize = 1 << 15;
/// A file that is UTF-8 for this long after its first character beyond ASCII is taken to be UTF-8.
const LONGEST_DOUBT: usize = 4 << 20;

const NOT_UTF8: Remark = Remark("files that are not UTF-8");
const ALREADY_UTF8: Remark = Remark("files that are UTF-8 already");
const MIXED: Remark = Remark("files that are UTF-8 only at first");

enum State {
    Converting {
        decoder: Box<Decoder>,
        converted: Vec<u8>,
    },
    /// The user named an encoding, but so far the file is UTF-8. Text in another encoding is next
    /// to never that by chance, and converting UTF-8 would garble it.
    Doubting(Doubt),
    /// Passing bytes on while they are UTF-8.
    Watching {
        /// The start of a character that was cut.
        cut: Vec<u8>,
        /// The encoding to suggest if they are not.
        declared: Option<&'static Encoding>,
    },
    Passing,
}

struct Doubt {
    named: &'static Encoding,
    /// The text from the first byte beyond ASCII on, or once trusted, a character that was cut.
    held: Vec<u8>,
    /// The bytes of `held` that are known to be UTF-8.
    valid_len: usize,
    is_trusted: bool,
}

/// The stage that makes text UTF-8, or leaves it as it is. It never replaces a byte that it
/// cannot convert: the index may become the only copy.
pub(super) struct Transcoder<'a> {
    state: State,
    /// The number of the line that is being converted.
    line: u64,
    next: &'a mut dyn Stage,
}

impl<'a> Transcoder<'a> {
    pub(super) fn new(verdict: Verdict, next: &'a mut dyn Stage, report: &mut Report<'_>) -> Self {
        let mut kept = |what: &str, remedy: String| {
            report.remark(NOT_UTF8, format_args!("{what}, and is kept byte for byte; {remedy}"));
            State::Passing
        };
        let pass = |it: &'static Encoding| {
            format!("to search it as text, pass `Inputs::encoding` {}", it.name())
        };
        let state = match verdict {
            Verdict::Known(encoding) => State::converting(encoding),
            Verdict::Named(named) if is_utf16(named) => {
                remark_on_utf8(named, report);
                State::Passing
            }
            Verdict::Named(named) => {
                State::Doubting(Doubt { named, held: Vec::new(), valid_len: 0, is_trusted: false })
            }
            Verdict::Unknown(declared) => State::Watching { cut: Vec::new(), declared },
            Verdict::Unmarked(it) => {
                kept("it looks like UTF-16 without a byte-order mark", pass(it))
            }
            Verdict::FalselyMarked(it) => {
                kept("it starts with the byte-order mark of UTF-16 but looks binary", pass(it))
            }
            Verdict::Utf32 => {
                kept("it is UTF-32, which `Inputs::encoding` lacks", "convert it with iconv".into())
            }
        };
        Self { state, line: 1, next }
    }

    fn take(&mut self, mut bytes: &[u8], is_end: bool, report: &mut Report<'_>) -> Outcome {
        match &mut self.state {
            State::Converting { decoder, converted } => loop {
                let (result, read, written) =
                    decoder.decode_to_utf8_without_replacement(bytes, converted, is_end);
                bytes = &bytes[read..];
                self.line += line_ends(&converted[..written]);
                if let DecoderResult::Malformed(..) = result {
                    let name = decoder.encoding().name();
                    let remedy =
                        "name the right `Inputs::encoding`, or keep the bytes with `Inputs::raw`";
                    return Err(
                        report.invalid(Some(self.line), format!("not valid {name}; {remedy}"))
                    );
                }
                self.next.push(&converted[..written], report)?;
                if result == DecoderResult::InputEmpty {
                    return Ok(());
                }
            },
            State::Doubting(_) => self.weigh(bytes, is_end, report),
            State::Watching { cut, declared } => {
                if !continues_utf8(cut, bytes) || is_end && !cut.is_empty() {
                    let note = format!(
                        "it is not UTF-8, and is kept byte for byte; if it is text in another \
                         encoding, pass `Inputs::encoding` {}",
                        declared.map_or("NAME", Encoding::name)
                    );
                    report.remark(NOT_UTF8, note);
                    self.state = State::Passing;
                }
                self.next.push(bytes, report)
            }
            State::Passing => self.next.push(bytes, report),
        }
    }

    /// Takes more of a file that is in the named encoding unless it is UTF-8.
    fn weigh(&mut self, mut bytes: &[u8], is_end: bool, report: &mut Report<'_>) -> Outcome {
        let State::Doubting(doubt) = &mut self.state else { return Ok(()) };
        if doubt.held.is_empty() {
            let ascii;
            (ascii, bytes) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
            self.line += line_ends(ascii);
            self.next.push(ascii, report)?;
        }
        doubt.held.extend_from_slice(bytes);
        doubt.valid_len += Encoding::utf8_valid_up_to(&doubt.held[doubt.valid_len..]);
        let rest = &doubt.held[doubt.valid_len..];
        let is_utf8 = rest.is_empty() || !is_end && starts_utf8(rest);
        let is_enough = is_end && doubt.valid_len > 0 || doubt.valid_len >= LONGEST_DOUBT;
        if is_utf8 && is_enough && !doubt.is_trusted {
            doubt.is_trusted = true;
            remark_on_utf8(doubt.named, report);
        }
        if doubt.is_trusted {
            let valid_len = std::mem::take(&mut doubt.valid_len);
            self.line += line_ends(&doubt.held[..valid_len]);
            self.next.push(&doubt.held[..valid_len], report)?;
            doubt.held.drain(..valid_len);
        }
        if is_utf8 {
            return Ok(());
        }
        if doubt.is_trusted {
            let (line, name) = (self.line, doubt.named.name());
            let note =
                format_args!("it stops being UTF-8 in line {line}; the rest is read as {name}");
            report.remark(MIXED, note);
        }
        let held = std::mem::take(&mut doubt.held);
        self.state = State::converting(doubt.named);
        self.take(&held, is_end, report)
    }
}

impl State {
    fn converting(encoding: &'static Encoding) -> Self {
        let decoder = Box::new(encoding.new_decoder_with_bom_removal());
        Self::Converting { decoder, converted: vec![0; CONVERTED_BYTES] }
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

fn remark_on_utf8(named: &'static Encoding, report: &mut Report<'_>) {
    let note = format_args!("it is UTF-8 already, and is not converted from {}", named.name());
    report.remark(ALREADY_UTF8, note);
}

fn line_ends(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// Whether `cut` and then `bytes` are UTF-8, but for a last character that is left in `cut`.
fn continues_utf8(cut: &mut Vec<u8>, mut bytes: &[u8]) -> bool {
    while !cut.is_empty() {
        let Some(&byte) = bytes.split_off_first() else { return true };
        cut.push(byte);
        if str::from_utf8(cut).is_ok() {
            cut.clear();
        } else if !starts_utf8(cut) {
            return false;
        }
    }
    let rest = &bytes[Encoding::utf8_valid_up_to(bytes)..];
    let is_valid = starts_utf8(rest);
    if is_valid {
        cut.extend_from_slice(rest);
    }
    is_valid
}
