//! The record writer: the reader's steps, backwards. It makes a file from its entry and from any
//! of its documents.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::emit::Rest;
use super::encoding::{BYTE_ORDER_MARK, Encoder};
use super::entry::Entry;
use super::formats::{self, Field, FormatWriter, damaged_rest};
use super::normalize::Undoer;
use super::packing::{Effort, Packer};
use crate::Result;

const BUFFER_BYTES: usize = 1 << 16;

/// One file that is being written. Each document is a [`Self::begin`] and any number of
/// [`Self::text`], which may be cut anywhere but inside an id.
pub(crate) struct InputWriter<W: Write> {
    format: Box<dyn FormatWriter>,
    out: BufWriter<Encoder<Packer<W>>>,
    is_normalized: bool,
    /// The id that ended documents, as it stands among the ids.
    separator: Option<Vec<u8>>,
    tail: Vec<u8>,
    open: Option<Open>,
    /// The format's part of the open record's rest, and in a table the record's text so far.
    rest: Vec<u8>,
    row: Option<Vec<u8>>,
}

/// The document that is being written.
struct Open {
    record: Option<usize>,
    has_separator: bool,
    undoer: Undoer,
}

impl<W: Write> InputWriter<W> {
    /// A format that must know its length first keeps its bytes in `folder` until then.
    pub(crate) fn new(
        entry: &Entry,
        id_width: Option<usize>,
        folder: &Path,
        out: W,
    ) -> Result<Self> {
        Self::with_effort(entry, id_width, folder, Effort::Usual, out)
    }

    pub(super) fn with_effort(
        entry: &Entry,
        id_width: Option<usize>,
        folder: &Path,
        effort: Effort,
        out: W,
    ) -> Result<Self> {
        let format = formats::writer(entry, id_width, folder)?;
        let packer = Packer::with_effort(&entry.packings, effort, out)?;
        let encoder = Encoder::new(entry.encoding, packer);
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, encoder);
        if entry.has_mark {
            out.write_all(BYTE_ORDER_MARK)?;
        }
        out.write_all(&entry.lead)?;
        let separator = entry.separator.zip(id_width);
        let separator = separator.map(|(id, width)| id.to_le_bytes()[..width].to_vec());
        let (is_normalized, tail) = (entry.is_normalized, entry.tail.clone());
        let (rest, row) = (Vec::new(), entry.shape.is_table().then(Vec::new));
        Ok(Self { format, out, is_normalized, separator, tail, open: None, rest, row })
    }

    /// Starts a document, and so ends the one before.
    pub(crate) fn begin(&mut self, name: &[u8], rest: &[u8]) -> Result<()> {
        let rest = Rest::split(rest, self.separator.is_some(), self.is_normalized);
        let Rest { record, has_separator, edits, gap, of_format } =
            rest.ok_or_else(damaged_rest)?;
        let goes_on = record.is_some() && self.open.as_ref().is_some_and(|it| it.record == record);
        // A gap may hold the comma that parts two records, so the first has none.
        if self.end(goes_on)? && !goes_on {
            self.out.write_all(gap)?;
        }
        self.open = Some(Open { record, has_separator, undoer: Undoer::new(edits) });
        if goes_on {
            return Ok(());
        }
        of_format.clone_into(&mut self.rest);
        self.row.iter_mut().for_each(Vec::clear);
        self.format.begin(name, of_format, &mut self.out)
    }

    pub(crate) fn text(&mut self, piece: &[u8]) -> Result<()> {
        let Self { open: Some(open), format, out, row, .. } = self else { return Ok(()) };
        let out: &mut dyn Write = if let Some(row) = row { row } else { out };
        open.undoer.push(piece, &mut |text| format.text(text, out))
    }

    /// Ends the open document, and its record unless that `goes_on`. False if none was open.
    fn end(&mut self, goes_on: bool) -> Result<bool> {
        let Some(Open { has_separator, .. }) = self.open else { return Ok(false) };
        // Ids have no edits, so the separator passes as it is.
        if let Some(separator) = self.separator.clone().filter(|_| has_separator) {
            self.text(&separator)?;
        }
        if !goes_on {
            self.format.end(&self.rest, self.row.as_deref().unwrap_or_default(), &mut self.out)?;
        }
        Ok(true)
    }

    /// As [`Self::finish`], for an entry that did not have its `tail` yet.
    pub(super) fn finish_with(self, tail: Vec<u8>) -> Result<(W, Option<Vec<u8>>)> {
        Self { tail, ..self }.finish()
    }

    /// Ends the file. It gives the output back, and the `.idx` file that Megatron has beside it.
    pub(crate) fn finish(mut self) -> Result<(W, Option<Vec<u8>>)> {
        self.end(false)?;
        let companion = self.format.finish(&mut self.out)?;
        self.out.write_all(&self.tail)?;
        let mut encoder = self.out.into_inner().map_err(io::IntoInnerError::into_error)?;
        encoder.encode(b"", true)?;
        Ok((encoder.out.finish()?, companion))
    }
}

impl Entry {
    /// The fields of one of this file's documents. Those that made the text need it to be given.
    pub(crate) fn fields_of(
        &self,
        name: &[u8],
        rest: &[u8],
        text: &[u8],
        id_width: Option<usize>,
    ) -> Result<Vec<(String, Option<Field>)>> {
        let rest = Rest::split(rest, self.separator.is_some(), self.is_normalized);
        let Rest { edits, of_format, .. } = rest.ok_or_else(damaged_rest)?;
        let mut original = Vec::new();
        Undoer::new(edits).push(text, &mut |piece| Ok(original.write_all(piece)?))?;
        formats::writer(self, id_width, Path::new(""))?.fields(name, of_format, &original)
    }
}
