//! What a format offers for writing its records again.
//!
//! A writer gets any of a file's records, in order, each with the *rest* that its reader made. The
//! text may have been changed. A damaged rest is an error, and never a panic.

use std::io::Write;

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

/// The writer of a format that needs each record whole.
pub(in crate::text::input) trait RecordWriter {
    fn record(&mut self, name: &[u8], rest: &[u8], text: &[u8], out: &mut dyn Write) -> Result<()>;

    /// The file has ended.
    fn finish(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// If the fields that made the text are not wanted, `text` is empty.
    fn fields(&mut self, name: &[u8], rest: &[u8], text: &[u8]) -> Result<Fields>;
}

/// The writer of a format whose records need not fit in memory.
pub(in crate::text::input) trait PieceWriter {
    fn begin(&mut self, name: &[u8], rest: &[u8], out: &mut dyn Write) -> Result<()>;

    fn text(&mut self, piece: &[u8], out: &mut dyn Write) -> Result<()>;

    fn end(&mut self, out: &mut dyn Write) -> Result<()>;

    /// The file has ended. It gives the bytes of the `.idx` file that goes with it, if one does.
    fn finish(&mut self, _out: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// As [`RecordWriter::fields`].
    fn fields(&mut self, _name: &[u8], _rest: &[u8], _text: &[u8]) -> Result<Fields> {
        Ok(Vec::new())
    }
}

/// Gathers the pieces of each record for a [`RecordWriter`].
pub(super) struct Gathering {
    writer: Box<dyn RecordWriter>,
    name: Vec<u8>,
    rest: Vec<u8>,
    text: Vec<u8>,
}

impl Gathering {
    pub(super) fn boxed(writer: Box<dyn RecordWriter>) -> Box<dyn PieceWriter> {
        Box::new(Self { writer, name: Vec::new(), rest: Vec::new(), text: Vec::new() })
    }
}

impl PieceWriter for Gathering {
    fn begin(&mut self, name: &[u8], rest: &[u8], _: &mut dyn Write) -> Result<()> {
        name.clone_into(&mut self.name);
        rest.clone_into(&mut self.rest);
        self.text.clear();
        Ok(())
    }

    fn text(&mut self, piece: &[u8], _: &mut dyn Write) -> Result<()> {
        self.text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, out: &mut dyn Write) -> Result<()> {
        self.writer.record(&self.name, &self.rest, &self.text, out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        self.writer.finish(out).map(|()| None)
    }

    fn fields(&mut self, name: &[u8], rest: &[u8], text: &[u8]) -> Result<Fields> {
        self.writer.fields(name, rest, text)
    }
}

pub(in crate::text::input) fn damaged_rest() -> Error {
    Error::damaged("what it keeps of a record does not decode")
}
