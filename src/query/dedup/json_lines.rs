//! Writing documents of any size as JSON Lines, with `id` and `text`.
//!
//! As in all of sidx's JSON, a string that is not UTF-8 has replacement characters, and a field
//! with `_base64` after its name has the exact bytes, which a build reads. Token ids are a list of numbers.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;

use super::output::Output;
use super::spool::{self, Spool};
use crate::{Error, Index, Result};

const BUFFER_BYTES: usize = 1 << 17;
/// The text of a document is put aside in frames of this size, of which a few stay in memory.
const FRAME_BYTES: usize = 1 << 20;
const SPOOL_BYTES: usize = 2 << 20;

/// The file of kept text, with a line for each document.
pub(super) struct JsonLines<'a> {
    index: &'a Index,
    path: PathBuf,
    out: BufWriter<Output>,
    line: Option<Line>,
    /// Whether any of the index's text was read in another case than it is indexed in.
    has_masks: bool,
}

/// A line whose text is being written.
struct Line {
    is_utf8: bool,
    /// The text so far, in case it proves not to be UTF-8: full frames, and then the rest.
    older: Spool,
    newer: Vec<u8>,
    /// Whether an id has been written, so that the next needs a comma.
    has_ids: bool,
}

impl<'a> JsonLines<'a> {
    /// Starts the file for the documents of `index`.
    pub(super) fn create(index: &'a Index, path: &Path, may_replace: bool) -> Result<Self> {
        let out = BufWriter::with_capacity(BUFFER_BYTES, Output::create(index, path, may_replace)?);
        let has_masks = index.shards().iter().any(|shard| shard.mask.is_some());
        Ok(Self { index, path: path.to_owned(), out, line: None, has_masks })
    }

    /// Appends `text`, from `start` of `document`, to its line. It is not cut inside a character.
    pub(super) fn push(&mut self, document: u64, start: u64, text: &[u8]) -> Result<()> {
        let text = if self.has_masks { self.as_read(document, start, text) } else { text.into() };
        self.write_text(document, &text).map_err(|cause| Error::io("write", &self.path, cause))
    }

    /// Ends the line of `document`, which may have had no text.
    pub(super) fn end_document(&mut self, document: u64) -> Result<()> {
        self.end_line(document).map_err(|cause| Error::io("write", &self.path, cause))
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> Result<Vec<crate::Message>> {
        let output = self.out.into_inner().map_err(io::IntoInnerError::into_error);
        let finished = output.and_then(Output::finish);
        finished.map_err(|cause| Error::io("write", &self.path, cause))
    }

    /// `text`, which lies at `start` of `document`, with its bases in the case that was read.
    fn as_read<'t>(&self, document: u64, start: u64, text: &'t [u8]) -> Cow<'t, [u8]> {
        let (mut text, mut piece_start) = (Cow::Borrowed(text), 0);
        for (shard, piece) in self.index.document(document).into_iter().flat_map(|it| it.pieces()) {
            let piece_end = piece_start + piece.end - piece.start;
            let (from, to) = (start.max(piece_start), piece_end.min(start + text.len() as u64));
            if let Some(mask) = shard.mask.as_ref().filter(|_| from < to) {
                let part = &mut text.to_mut()[(from - start) as usize..(to - start) as usize];
                mask.apply(piece.start + from - piece_start, part);
            }
            piece_start = piece_end;
        }
        text
    }

    /// The bytes of a token id. None if the index holds text.
    fn id_bytes(&self) -> Option<usize> {
        Some(self.index.alphabet().unit_bytes()).filter(|&bytes| bytes > 1)
    }

    /// Takes the current line, or writes a new one up to its text.
    fn take_line(&mut self, document: u64) -> io::Result<Line> {
        if let Some(line) = self.line.take() {
            return Ok(line);
        }
        let name = self.index.name_of(document).map_err(io::Error::other)?;
        self.out.write_all(b"{\"id\":\"")?;
        if !escape(&name, &mut self.out)? {
            write!(self.out, "\",\"id_base64\":\"{}", BASE64_STANDARD.encode(&name))?;
        }
        self.out.write_all(b"\",\"text\":")?;
        self.out.write_all(if self.id_bytes().is_some() { b"[" } else { b"\"" })?;
        Ok(Line {
            is_utf8: true,
            older: Spool::new(SPOOL_BYTES),
            newer: Vec::new(),
            has_ids: false,
        })
    }

    fn write_text(&mut self, document: u64, text: &[u8]) -> io::Result<()> {
        let mut line = self.take_line(document)?;
        if let Some(width) = self.id_bytes() {
            for bytes in text.chunks(width) {
                // An id is little-endian.
                let id = bytes.iter().rfold(0, |id: u32, &byte| id << u8::BITS | u32::from(byte));
                if line.has_ids {
                    self.out.write_all(b",")?;
                }
                line.has_ids = true;
                serde_json::to_writer(&mut self.out, &id)?;
            }
        } else {
            line.is_utf8 &= escape(text, &mut self.out)?;
            line.put_aside(text).map_err(io::Error::other)?;
        }
        self.line = Some(line);
        Ok(())
    }

    fn end_line(&mut self, document: u64) -> io::Result<()> {
        let mut line = self.take_line(document)?;
        if !line.is_utf8 {
            self.out.write_all(b"\",\"text_base64\":\"")?;
            let mut encoder = EncoderWriter::new(&mut self.out, &BASE64_STANDARD);
            let mut encode = |frame: &[u8]| {
                let written = spool::strings(frame).try_for_each(|text| encoder.write_all(text));
                written.map_err(|cause| Error::io("write", &self.path, cause))
            };
            line.older.visit(&mut encode).map_err(io::Error::other)?;
            encoder.write_all(&line.newer)?;
            encoder.finish()?;
        }
        self.out.write_all(if self.id_bytes().is_some() { b"]}\n" } else { b"\"}\n" })
    }
}

impl Line {
    fn put_aside(&mut self, text: &[u8]) -> Result<()> {
        for chunk in text.chunks(FRAME_BYTES) {
            self.newer.extend_from_slice(chunk);
            if self.newer.len() >= FRAME_BYTES {
                self.older.push(&spool::pack(std::iter::once(&self.newer[..]))?)?;
                self.newer.clear();
            }
        }
        Ok(())
    }
}

/// Writes `bytes` as the inside of a JSON string, and returns whether they are UTF-8.
///
/// Beyond what JSON requires, this escapes what some readers take for the end of a line.
fn escape(bytes: &[u8], out: &mut BufWriter<Output>) -> io::Result<bool> {
    let is_special =
        |next: char| next.is_control() || matches!(next, '"' | '\\' | '\u{2028}' | '\u{2029}');
    let mut is_utf8 = true;
    for chunk in bytes.utf8_chunks() {
        let (text, mut copied) = (chunk.valid(), 0);
        for (at, special) in text.char_indices().filter(|&(_, next)| is_special(next)) {
            out.write_all(&text.as_bytes()[copied..at])?;
            copied = at + special.len_utf8();
            match special {
                '"' | '\\' => out.write_all(&[b'\\', special as u8])?,
                '\n' => out.write_all(b"\\n")?,
                '\r' => out.write_all(b"\\r")?,
                '\t' => out.write_all(b"\\t")?,
                _ => write!(out, "\\u{:04x}", u32::from(special))?,
            }
        }
        out.write_all(&text.as_bytes()[copied..])?;
        if !chunk.invalid().is_empty() {
            is_utf8 = false;
            write!(out, "{}", char::REPLACEMENT_CHARACTER)?;
        }
    }
    Ok(is_utf8)
}
