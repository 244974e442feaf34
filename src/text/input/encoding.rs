//! Converting a file to UTF-8, and back.

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use encoding_rs::{DecoderResult, EncoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use xxhash_rust::xxh3::Xxh3Default;

use super::fault::{Fault, Outcome};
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
    spellings.iter().find_map(|it| Encoding::for_label_no_replacement(it.as_bytes())).ok_or_else(
        || {
            let remedy = "use a WHATWG label such as latin1, utf-16le, shift_jis or gb18030";
            Error::input(message!("the encoding '{label}' is unknown"; remedy))
        },
    )
}

/// The encoding to convert a file from, and the length of its byte-order mark. The mark decides,
/// and else the encoding that the user `named`. None if the bytes stay as they are.
pub(super) fn of_file(
    head: &[u8],
    named: Option<&'static Encoding>,
    report: &Report<'_>,
) -> Outcome<Option<(&'static Encoding, usize)>> {
    if UTF_32_MARKS.iter().any(|mark| head.starts_with(mark)) {
        let message = message!(
            "it has the mark of UTF-32";
            "convert it with iconv, or keep the bytes with ", Setting::Raw
        );
        return Err(report.invalid(None, message));
    }
    Ok(match Encoding::for_bom(head) {
        Some((marked, _)) if marked == UTF_8 => None,
        marked => marked.or(named.map(|named| (named, 0))),
    })
}

/// The bytes of a source as UTF-8. It never replaces a byte that it cannot convert, because the
/// index may become the only copy.
pub(super) struct Decoder<'a, 's> {
    source: &'a mut ByteReader<'s>,
    decoder: encoding_rs::Decoder,
    converted: io::Cursor<Vec<u8>>,
    has_ended: bool,
    /// Where a character has several spellings: the hash of the bytes, and of the text encoded again.
    check: Option<(Hashing, Encoder<Hashing>)>,
    path: PathBuf,
    /// The number of the line that is being converted.
    line: u64,
}

impl<'a, 's> Decoder<'a, 's> {
    pub(super) fn new(
        source: &'a mut ByteReader<'s>,
        encoding: &'static Encoding,
        report: &Report<'_>,
    ) -> Self {
        let is_one_to_one = encoding.is_single_byte() || encoding.output_encoding() == UTF_8;
        let check = (report.keeps() && !is_one_to_one)
            .then(|| (Hashing::default(), Encoder::new(Some(encoding), Hashing::default())));
        let (decoder, path) = (encoding.new_decoder_without_bom_handling(), report.shown().into());
        Self {
            source,
            decoder,
            converted: Default::default(),
            has_ended: false,
            check,
            path,
            line: 1,
        }
    }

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
            return Err(Fault::invalid(location, message).into());
        }
        self.has_ended = is_end && result == DecoderResult::InputEmpty;
        if let Some((original, again)) = &mut self.check {
            original.write_all(&bytes[..read])?;
            let is_same = again.write_all(text).is_ok()
                && (!self.has_ended || again.finish()?.0.digest() == original.0.digest());
            if !is_same {
                let message = message!(
                    "it has a rare spelling in {name} that would not come back";
                    "keep the bytes with ", Setting::Raw, ", or only the text with ",
                    Setting::TextOnly
                );
                return Err(Fault::invalid(&self.path, message).into());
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

#[derive(Default)]
struct Hashing(Xxh3Default);

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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

    /// Ends the text, which in ISO-2022-JP may take some bytes.
    pub(super) fn finish(&mut self) -> io::Result<&W> {
        self.encode(true)?;
        Ok(&self.out)
    }

    fn encode(&mut self, is_end: bool) -> io::Result<()> {
        const LONGEST_CHARACTER: usize = 4;
        let Some((encoding, encoder)) = &mut self.encoder else { return Ok(()) };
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
        if self.encoder.is_none() {
            return self.out.write(text);
        }
        self.held.extend_from_slice(text);
        self.encode(false).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
