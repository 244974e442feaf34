//! From a table's head and its records back to a file, or to JSON.

use std::fmt::Display;
use std::io::Write;

use arrow_schema::FieldRef;
use serde_json::Value;

use super::cell::{Cell, Decoder};
use super::head::{Container, Head};
use super::pick::is_rigid;
use super::spell::{json, spelled};
use super::{Attempt, arrow, attempt, parquet};
use crate::text::input::formats::fields::Values;
use crate::text::input::formats::writer::{Cuts, Field, Fields, FormatWriter, damaged_rest};
use crate::{Error, Result};

/// Rows are held until they take so much memory, and are then written as a batch or a row group.
pub(super) const GROUP_BYTES: usize = 32 << 20;

/// Makes a file in one of the containers.
pub(super) trait Packer {
    fn push(&mut self, row: Cell) -> Attempt;

    fn finish(&mut self) -> Attempt;

    /// The bytes of the file that have not been passed on yet.
    fn output(&mut self) -> &mut Vec<u8>;
}

struct Writer {
    head: Head,
    id_width: Option<usize>,
    /// Made at first use, as showing fields needs none.
    packer: Option<Box<dyn Packer>>,
}

pub(in crate::text::input) fn writer(
    head: &[u8],
    id_width: Option<usize>,
) -> Result<Box<dyn FormatWriter>> {
    let head = attempt(|| Ok(Head::from_bytes(head).ok_or("its head cannot be read")?));
    Ok(Box::new(Writer { head: head.map_err(damaged)?, id_width, packer: None }))
}

fn damaged(cause: impl Display) -> Error {
    Error::damaged(format_args!("in a table, {cause}"))
}

impl Writer {
    fn row(&self, mut rest: &[u8], text: &[u8]) -> Result<Cell> {
        let texts = Values::split(&mut rest, text, self.id_width);
        let row = texts
            .and_then(|it| Decoder::new(rest, it, self.id_width).row(&self.head.schema.fields));
        row.ok_or_else(damaged_rest)
    }

    fn pack(
        &mut self,
        out: &mut dyn Write,
        work: impl FnOnce(&mut dyn Packer) -> Attempt,
    ) -> Result<()> {
        let packer = attempt(|| {
            let mut packer = match (self.packer.take(), self.head.container) {
                (Some(packer), _) => packer,
                (None, Container::Parquet) => parquet::packer(&self.head)?,
                (None, _) => arrow::packer(&self.head)?,
            };
            work(&mut *packer).map(|()| packer)
        });
        let output = self.packer.insert(packer.map_err(damaged)?).output();
        out.write_all(output)?;
        output.clear();
        Ok(())
    }
}

impl FormatWriter for Writer {
    fn shorten(&mut self, rest: &mut Vec<u8>, text: &mut Vec<u8>, cuts: &Cuts) -> Result<()> {
        Values::shorten(rest, text, cuts, self.id_width)
    }

    fn uncuttable_file(&self, fields: &[String]) -> Option<&'static str> {
        // Parquet itself has no lists of a fixed length. Arrow's readers make them from a hint.
        let is_parquet = self.head.container == Container::Parquet;
        let hinted =
            attempt(|| parquet::hinted_schema(&self.head.empty_file)).ok().filter(|_| is_parquet);
        let mut schemas = std::iter::once(&self.head.schema).chain(hinted.as_deref());
        let is_rigid = schemas.any(|it| fields.iter().any(|name| is_rigid(&it.fields, name)));
        is_rigid.then_some("a column of a fixed length or syntax")
    }

    fn end(&mut self, rest: &[u8], text: &[u8], out: &mut dyn Write) -> Result<()> {
        let row = self.row(rest, text)?;
        self.pack(out, |packer| packer.push(row))
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<Vec<u8>>> {
        self.pack(out, |packer| packer.finish()).map(|()| None)
    }

    fn fields(&mut self, _: &[u8], rest: &[u8], text: &[u8]) -> Result<Fields> {
        let row = self.row(rest, text)?;
        let shown = |(column, cell): (&FieldRef, &Cell)| {
            let value = match json(column, cell) {
                Value::Null => return (column.name().clone(), None),
                Value::String(_) if spelled(column, cell).is_none() && !cell.bytes().is_empty() => {
                    Field::Text(cell.bytes().into())
                }
                Value::String(text) => Field::Text(text.into()),
                value => Field::Json(value.to_string()),
            };
            (column.name().clone(), Some(value))
        };
        let columns = self.head.schema.fields.iter().zip(row.items());
        attempt(|| Ok(columns.map(shown).collect())).map_err(damaged)
    }
}
