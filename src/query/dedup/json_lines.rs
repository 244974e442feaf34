//! Writing documents of any size as JSON Lines, with `id` and `text`.
//!
//! As in all of sidx's JSON, a string that is not UTF-8 has replacement characters, and a field
//! with `_base64` after its name has the exact bytes, which a build reads. Token ids are a list of
//! numbers.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderWriter;

use super::spool::{self, Spool};
use crate::index::Location;
use crate::query::output::{Output, Purpose};
use crate::system::Readers;
use crate::{Alphabet, Index, Message, Result, Setting, escape_json};

const BUFFER_BYTES: usize = 1 << 17;
const PURPOSE: Purpose = Purpose {
    force: Setting::DedupForce,
    endings: ".zst, .gz or .jsonl",
    is_own: |_| false,
    readers: Readers::Everyone,
};
/// The text of a document is put aside in frames of this size, of which a few stay in memory.
const FRAME_BYTES: usize = 1 << 20;
const SPOOL_BYTES: usize = 2 << 20;

/// The file of kept text, with a line for each document.
pub(super) struct JsonLines<'a> {
    index: &'a Index,
    out: BufWriter<Output>,
    /// The bytes of a token id. None if the index holds text.
    id_bytes: Option<usize>,
    line: Option<Line>,
    escaped: Vec<u8>,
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
        let out = BufWriter::with_capacity(
            BUFFER_BYTES,
            Output::create(index, path, may_replace, PURPOSE)?,
        );
        let id_bytes = Some(index.alphabet().unit_bytes()).filter(|&bytes| bytes > 1);
        Ok(Self { index, out, id_bytes, line: None, escaped: Vec::new() })
    }

    /// Appends `text`, which lies at `start`, to its line. It is not cut inside a character.
    pub(super) fn push(&mut self, start: Location, text: &[u8]) -> Result<()> {
        let mut line = self.take_line(start.document)?;
        if let Some(width) = self.id_bytes {
            for bytes in text.chunks(width) {
                if std::mem::replace(&mut line.has_ids, true) {
                    self.out.write_all(b",")?;
                }
                // An id is little-endian.
                let id = bytes.iter().rfold(0, |id: u32, &byte| id << u8::BITS | u32::from(byte));
                serde_json::to_writer(&mut self.out, &id).map_err(io::Error::from)?;
            }
        } else {
            let mut rest = &self.index.as_read(start, text)?[..];
            while !rest.is_empty() {
                let len =
                    rest.get(..BUFFER_BYTES).map_or(rest.len(), |it| Alphabet::Chars.last_cut(it));
                let chunk = rest.split_off(..len).unwrap_or_default();
                line.is_utf8 &= self.write_escaped(chunk)?;
                line.newer.extend_from_slice(chunk);
                if line.newer.len() >= FRAME_BYTES {
                    line.older.push(&spool::pack(std::iter::once(&line.newer[..]))?)?;
                    line.newer.clear();
                }
            }
        }
        self.line = Some(line);
        Ok(())
    }

    /// Ends the line of `document`, which may have had no text.
    pub(super) fn end_document(&mut self, document: u64) -> Result<()> {
        let mut line = self.take_line(document)?;
        if !line.is_utf8 {
            self.out.write_all(b"\",\"text_base64\":\"")?;
            let mut encoder = EncoderWriter::new(&mut self.out, &BASE64_STANDARD);
            for frame in line.older.packed_frames()? {
                spool::strings(&spool::unpack(&frame?)?)
                    .try_for_each(|it| encoder.write_all(it))?;
            }
            encoder.write_all(&line.newer)?;
            encoder.finish()?;
        }
        Ok(self.out.write_all(if self.id_bytes.is_some() { b"]}\n" } else { b"\"}\n" })?)
    }

    /// Puts the file in place, and returns what the user should know.
    pub(super) fn finish(self) -> Result<Vec<Message>> {
        self.out.into_inner().map_err(io::IntoInnerError::into_error)?.finish()
    }

    /// Takes the current line, or writes a new one up to its text.
    fn take_line(&mut self, document: u64) -> Result<Line> {
        if let Some(line) = self.line.take() {
            return Ok(line);
        }
        let name = self.index.name_of(document)?;
        self.out.write_all(b"{\"id\":\"")?;
        if !self.write_escaped(&name)? {
            write!(self.out, "\",\"id_base64\":\"{}", BASE64_STANDARD.encode(&name))?;
        }
        self.out.write_all(b"\",\"text\":")?;
        self.out.write_all(if self.id_bytes.is_some() { b"[" } else { b"\"" })?;
        let older = Spool::new(SPOOL_BYTES);
        Ok(Line { is_utf8: true, older, newer: Vec::new(), has_ids: false })
    }

    /// Writes `bytes` as the inside of a JSON string, and returns whether they are UTF-8.
    fn write_escaped(&mut self, bytes: &[u8]) -> io::Result<bool> {
        self.escaped.clear();
        let is_utf8 = escape_json(bytes, &mut self.escaped);
        self.out.write_all(&self.escaped).map(|()| is_utf8)
    }
}
