//! The record writer: the reader's steps, backwards. It makes a file from its entry and from any
//! of its documents.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use super::emit::Rest;
use super::encoding::{BYTE_ORDER_MARK, Encoder};
use super::entry::Entry;
use super::formats::{self, Field, FormatWriter, Shape, damaged_rest};
use super::normalize::{Give, Undoer};
use super::packing::{Effort, Packer};
use crate::Result;

const BUFFER_BYTES: usize = 1 << 16;

/// One file that is being written. Each document is a [`Self::begin`] and any number of
/// [`Self::text`] and [`Self::cut`], which may be divided anywhere but inside an id.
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
    /// The bytes of that text, and those of them that are cut out, if the format must know.
    len: usize,
    cuts: Option<Vec<Range<usize>>>,
    /// A record whose first documents were left out, and their bytes.
    left_out: (Option<usize>, usize),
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
        let needs_cuts = row.is_some() || matches!(entry.shape, Shape::Fastq | Shape::Megatron);
        let (cuts, (open, len, left_out)) = (needs_cuts.then(Vec::new), Default::default());
        Ok(Self {
            format,
            out,
            is_normalized,
            separator,
            tail,
            open,
            rest,
            row,
            len,
            cuts,
            left_out,
        })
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
        self.len = 0;
        if let (of, len @ 1..) = std::mem::take(&mut self.left_out)
            && of == record
        {
            self.pass(len);
        }
        self.format.begin(name, of_format, &mut self.out)
    }

    pub(crate) fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.undo(|undoer, give| undoer.push(piece, give))
    }

    /// Passes over the next text of the document, which is not to be written.
    pub(crate) fn cut(&mut self, piece: &[u8]) -> Result<()> {
        self.undo(|undoer, give| undoer.cut(piece, give))?;
        // A table needs it to tell where its values end.
        self.row.iter_mut().for_each(|row| row.extend_from_slice(piece));
        self.pass(piece.len());
        Ok(())
    }

    /// Passes over a document of `len` bytes that a separator has cut from a record of ids.
    pub(crate) fn leave_out(&mut self, rest: &[u8], len: usize) -> Result<()> {
        let rest = Rest::split(rest, self.separator.is_some(), self.is_normalized);
        let Rest { record, has_separator, .. } = rest.ok_or_else(damaged_rest)?;
        let len = len + self.separator.as_ref().filter(|_| has_separator).map_or(0, Vec::len);
        if self.open.as_ref().is_some_and(|it| it.record == record) {
            self.end(true)?;
            self.pass(len);
        } else {
            self.left_out =
                (record, len + if self.left_out.0 == record { self.left_out.1 } else { 0 });
        }
        Ok(())
    }

    /// Notes that the next `len` bytes of the record's text are cut out.
    fn pass(&mut self, len: usize) {
        self.cuts.iter_mut().for_each(|cuts| cuts.push(self.len..self.len + len));
        self.len += len;
        self.row.iter_mut().for_each(|row| row.resize(self.len, 0));
    }

    /// Runs a `step` of the open document's undoer, and writes what that gives.
    fn undo(&mut self, step: impl FnOnce(&mut Undoer, Give<'_>) -> Result<()>) -> Result<()> {
        let Self { open: Some(open), format, out, row, len, .. } = self else { return Ok(()) };
        let out: &mut dyn Write = if let Some(row) = row { row } else { out };
        step(&mut open.undoer, &mut |text| {
            *len += text.len();
            format.text(text, out)
        })
    }

    /// Ends the open document, and its record unless that `goes_on`. False if none was open.
    fn end(&mut self, goes_on: bool) -> Result<bool> {
        let Some(Open { has_separator, .. }) = &mut self.open else { return Ok(false) };
        let has_separator = std::mem::take(has_separator);
        // Ids have no edits, so the separator passes as it is.
        if let Some(separator) = self.separator.clone().filter(|_| has_separator) {
            self.text(&separator)?;
        }
        if !goes_on {
            let mut no_text = Vec::new();
            let text = self.row.as_mut().unwrap_or(&mut no_text);
            if let Some(cuts) = self.cuts.as_mut().filter(|it| !it.is_empty()) {
                self.format.shorten(&mut self.rest, text, &std::mem::take(cuts))?;
            }
            self.format.end(&self.rest, text, &mut self.out)?;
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

/// Tells what the records of one file have, from their rests.
pub(crate) struct RecordReader {
    format: Box<dyn FormatWriter>,
    has_separator: bool,
    is_normalized: bool,
    /// The fields that made the text.
    fields: Vec<String>,
    /// Whether each record lays out its ids in its own way.
    pub(crate) has_free_ids: bool,
}

impl RecordReader {
    pub(crate) fn new(entry: &Entry, id_width: Option<usize>) -> Result<Self> {
        Ok(Self {
            format: formats::writer(entry, id_width, Path::new(""))?,
            has_separator: entry.separator.is_some(),
            is_normalized: entry.is_normalized,
            fields: entry.fields.clone(),
            has_free_ids: entry.shape == Shape::Json && id_width.is_some(),
        })
    }

    /// The fields of a document. Those that made the text need it to be given.
    pub(crate) fn fields(
        &mut self,
        name: &[u8],
        rest: &[u8],
        text: &[u8],
    ) -> Result<Vec<(String, Option<Field>)>> {
        let (Rest { edits, of_format, .. }, mut original) = (self.split(rest)?, Vec::new());
        Undoer::new(edits).push(text, &mut |piece| Ok(original.write_all(piece)?))?;
        self.format.fields(name, of_format, &original)
    }

    /// What the file has that keeps its records from being shortened, if anything.
    pub(crate) fn uncuttable_file(&self) -> Option<&'static str> {
        self.format.uncuttable_file(&self.fields)
    }

    /// The same for one record.
    pub(crate) fn uncuttable_record(&mut self, rest: &[u8]) -> Result<Option<&'static str>> {
        self.format.uncuttable_record(self.split(rest)?.of_format)
    }

    fn split<'a>(&self, rest: &'a [u8]) -> Result<Rest<'a>> {
        Rest::split(rest, self.has_separator, self.is_normalized).ok_or_else(damaged_rest)
    }
}
