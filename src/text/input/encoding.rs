//! Converting a file to UTF-8, and back.

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use encoding_rs::{DecoderResult, EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use xxhash_rust::xxh3::Xxh3Default;

use super::fault::{Fault, Outcome, refuse};
use super::report::Report;
use super::source::ByteReader;
use crate::{Error, Result, Setting, message};

/// What some programs write at the start of a file in UTF-8.
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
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
    let found = spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes()));
    let remedy = "use a WHATWG label such as latin1, utf-16le, shift_jis or gb18030";
    found.ok_or_else(|| Error::input(message!("the encoding '{label}' is unknown"; remedy)))
}

/// The text of the report's current file as UTF-8. Its byte-order mark gives its encoding, and else
/// that is the one that the user `named`. None if the bytes stay as they are.
pub(super) fn decoded<'a>(
    source: &'a mut ByteReader<'_>,
    named: Option<&'static Encoding>,
    report: &mut Report<'_>,
) -> Outcome<Option<ByteReader<'a>>> {
    let head = source.head()?;
    if UTF_32_MARKS.iter().any(|mark| head.starts_with(mark)) {
        refuse!(
            "it has the mark of UTF-32";
            "convert it with iconv, or keep the bytes with ", Setting::Raw
        );
    }
    let (encoding, mark_len) = match (Encoding::for_bom(head), named) {
        (Some(marked), _) if marked.0 != UTF_8 => marked,
        (None, Some(named)) => (named, 0),
        _ => return Ok(None),
    };
    source.consume(mark_len);
    (report.file.entry.encoding, report.file.entry.has_mark) = (Some(encoding), mark_len > 0);
    let is_one_to_one = encoding.is_single_byte() || encoding.output_encoding() == UTF_8;
    let check = ((report.keeps() || report.filters()) && !is_one_to_one)
        .then(|| (Encoder::new(Some(encoding), Vec::new()), Default::default()));
    let (decoder, path) = (encoding.new_decoder_without_bom_handling(), report.shown().into());
    let (pipe, (converted, has_ended)) = (source.pipe, Default::default());
    let decoder = Decoder { source, decoder, converted, has_ended, check, path, line: 1 };
    Ok(Some(ByteReader::new(decoder, None).piped(pipe)))
}

/// The bytes of a source as UTF-8. It never replaces a byte that it cannot convert, because the
/// index may become the only copy.
struct Decoder<'a, 's> {
    source: &'a mut ByteReader<'s>,
    decoder: encoding_rs::Decoder,
    converted: io::Cursor<Vec<u8>>,
    has_ended: bool,
    /// Where a character has several spellings: an encoder, and the hashes of the bytes and of the
    /// text encoded again.
    check: Option<(Encoder<Vec<u8>>, [Xxh3Default; 2])>,
    path: PathBuf,
    /// The number of the line that is being converted.
    line: u64,
}

impl Decoder<'_, '_> {
    fn convert(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let (is_end, name) = (bytes.is_empty(), self.decoder.encoding().name());
        self.converted.set_position(0);
        let text = self.converted.get_mut();
        text.resize(CONVERTED_BYTES, 0);
        let (result, read, written) =
            self.decoder.decode_to_utf8_without_replacement(bytes, text, is_end);
        text.truncate(written);
        self.line += memchr::memchr_iter(b'\n', text).count() as u64;
        if let DecoderResult::Malformed(..) = result {
            let location = format!("{}:{}", self.path.display(), self.line);
            let message = message!(
                "not valid {name}";
                "name the right ", Setting::Encoding, ", or keep the bytes with ", Setting::Raw
            );
            return Err(Fault::from(message).in_file(location).into());
        }
        self.has_ended = is_end && result == DecoderResult::InputEmpty;
        if let Some((encoder, [original, again])) = &mut self.check {
            let is_encoded = encoder.encode(text, self.has_ended).is_ok();
            original.update(&bytes[..read]);
            again.update(&std::mem::take(&mut encoder.out));
            if !is_encoded || self.has_ended && again.digest() != original.digest() {
                let message = message!(
                    "it has a rare spelling in {name} that would not come back";
                    "keep the bytes with ", Setting::Raw, ", or only the text with ",
                    Setting::TextOnly
                );
                return Err(Fault::from(message).into());
            }
        }
        self.source.consume(read);
        Ok(())
    }
}

impl Read for Decoder<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.converted.fill_buf()?.is_empty() && !self.has_ended {
            self.convert()?;
        }
        self.converted.read(out)
    }
}

/// Writes UTF-8, in pieces that may be cut anywhere, in an encoding. With none, the bytes stay.
pub(super) struct Encoder<W> {
    encoder: Option<(&'static Encoding, encoding_rs::Encoder)>,
    /// The start of a character that was cut.
    held: Vec<u8>,
    pub(super) out: W,
}

impl<W: Write> Encoder<W> {
    pub(super) fn new(encoding: Option<&'static Encoding>, out: W) -> Self {
        Self { encoder: encoding.map(|it| (it, it.new_encoder())), held: Vec::new(), out }
    }

    /// Writes a piece. The end of the text may take some more bytes, as in ISO-2022-JP.
    pub(super) fn encode(&mut self, piece: &[u8], is_end: bool) -> io::Result<()> {
        const LONGEST_CHARACTER: usize = 4;
        let Some((encoding, encoder)) = &mut self.encoder else { return self.out.write_all(piece) };
        self.held.extend_from_slice(piece);
        let unfit = || io::Error::other(format!("the text cannot be given in {}", encoding.name()));
        let text = self.held.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let mut bytes = Vec::new();
        // encoding_rs reads UTF-16, but does not write it.
        if *encoding == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if *encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            let most = encoder.max_buffer_length_from_utf8_without_replacement(text.len());
            bytes.reserve(most.ok_or_else(unfit)?);
            let (result, _) =
                encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, is_end);
            if result != EncoderResult::InputEmpty {
                return Err(unfit());
            }
        }
        self.held.drain(..text.len());
        if self.held.len() >= if is_end { 1 } else { LONGEST_CHARACTER } {
            return Err(unfit());
        }
        self.out.write_all(&bytes)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.encode(text, false).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
