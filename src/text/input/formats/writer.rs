//! What a format offers for writing its records again.
//!
//! A writer gets any of a file's records, in order, each with the *rest* that its reader made. The
//! text may have been changed. A damaged rest is an error, and never a panic.

use std::io::Write;
use std::ops::Range;

use crate::{Error, Result};

/// The value of one field of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    /// A string, which need not be UTF-8.
    Text(Vec<u8>),
    /// A number, a truth value, a list or an object, as JSON on one line.
    Json(String),
}

impl Field {
    /// The string, or the JSON of any other value.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text,
            Self::Json(json) => json.as_bytes(),
        }
    }
}

/// The fields of a record by name. None is a null.
pub(in crate::text::input) type Fields = Vec<(String, Option<Field>)>;

/// Ranges of the bytes of a record's text, in order and apart.
pub(crate) type Cuts = [Range<usize>];

/// What `cuts` leave of `bytes`, which lie at `start` of the text.
pub(crate) fn without(bytes: &[u8], start: usize, cuts: &Cuts) -> Vec<u8> {
    let (mut kept, mut done) = (Vec::new(), 0);
    for cut in cuts_within(start..start + bytes.len(), cuts) {
        kept.extend_from_slice(&bytes[done..cut.start - start]);
        done = cut.end - start;
    }
    kept.extend_from_slice(&bytes[done..]);
    kept
}

/// The parts of `cuts` that lie in `range`.
pub(super) fn cuts_within(range: Range<usize>, cuts: &Cuts) -> impl Iterator<Item = Range<usize>> {
    let later = cuts[cuts.partition_point(|cut| cut.end <= range.start)..].iter();
    let within = later.take_while(move |cut| cut.start < range.end);
    within.map(move |cut| cut.start.max(range.start)..cut.end.min(range.end))
}

/// The writer of one format. Only the records of tables are held whole.
pub(in crate::text::input) trait FormatWriter {
    fn begin(&mut self, _name: &[u8], _rest: &[u8], _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// Takes a piece of the record's text. In a table, `out` gathers the pieces for [`Self::end`].
    fn text(&mut self, piece: &[u8], out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(piece)?)
    }

    /// Comes before [`Self::end`] if `cuts` are taken out of the record's text, and changes `rest`
    /// to fit. A table's `text` still has them, and loses them here.
    fn shorten(&mut self, _rest: &mut Vec<u8>, _text: &mut Vec<u8>, _cuts: &Cuts) -> Result<()> {
        Ok(())
    }

    /// What the file has that keeps its records from being shortened, if anything. `fields` made
    /// their text.
    fn uncuttable_file(&self, _fields: &[String]) -> Option<&'static str> {
        None
    }

    /// The same for one record.
    fn uncuttable_record(&mut self, _rest: &[u8]) -> Result<Option<&'static str>> {
        Ok(None)
    }

    /// Ends the record. `text` is empty unless the file is a table.
    fn end(&mut self, rest: &[u8], text: &[u8], out: &mut dyn Write) -> Result<()>;

    /// The file has ended. It gives the bytes of the `.idx` file that goes with it, if one does.
    fn finish(&mut self, _out: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// If the fields that made the text are not wanted, `text` is empty.
    fn fields(&mut self, _name: &[u8], _rest: &[u8], _text: &[u8]) -> Result<Fields> {
        Ok(Vec::new())
    }
}

pub(in crate::text::input) fn damaged_rest() -> Error {
    Error::damaged("what it keeps of a record does not decode")
}
