//! The formats. Each cuts a file into records and writes it again from them, and knows nothing of
//! packing or encodings.

mod csv;
mod fasta;
mod fastq;
mod fields;
mod integers;
mod json;
mod lines;
mod megatron;
mod numpy;
mod remarks;
mod sequences;
#[cfg(feature = "parquet")]
mod table;
mod template;
mod whole;
mod writer;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub(super) use csv::is_table;

pub(crate) use json::field_at;
pub(super) use json::{JsonStart, first_object};
pub(super) use megatron::{id_size as megatron_id_size, is_megatron_index};
pub(super) use numpy::id_size as numpy_id_size;
pub use writer::Field;
pub(crate) use writer::without;
pub(super) use writer::{FormatWriter, damaged_rest};

use super::entry::Entry;
use super::fault::Outcome;
use super::options::Format;
use super::report::Report;
use super::rules::Rules;
use super::source::ByteReader;
use crate::Result;

/// The format that a file is really in. [`Format`] is what the user asks for. An index stores the
/// number of the variant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shape {
    #[default]
    Text,
    Lines,
    Json,
    Csv,
    Fasta,
    Fastq,
    Parquet,
    Arrow,
    /// Raw token ids.
    Ids,
    NumPy,
    Megatron,
}

impl Shape {
    /// The format that reads a file in this way, and the name in the summary of a build.
    pub(super) fn facts(self) -> (Format, &'static str) {
        match self {
            Self::Text => (Format::Text, "text"),
            Self::Lines => (Format::Lines, "lines"),
            Self::Json => (Format::Jsonl, "JSON Lines"),
            Self::Csv => (Format::Csv, "CSV"),
            Self::Fasta => (Format::Fasta, "FASTA"),
            Self::Fastq => (Format::Fastq, "FASTQ"),
            Self::Parquet => (Format::Parquet, "Parquet"),
            Self::Arrow => (Format::Arrow, "Arrow"),
            Self::Ids => (Format::Text, "raw ids"),
            Self::NumPy => (Format::Text, "NumPy"),
            Self::Megatron => (Format::Text, "Megatron"),
        }
    }

    pub(crate) fn format(self) -> Format {
        self.facts().0
    }

    /// Whether each of its records is a stretch of the file.
    pub(super) fn has_originals(self) -> bool {
        !matches!(self, Self::Parquet | Self::Arrow | Self::NumPy | Self::Megatron)
    }

    /// Whether a file is more than its text.
    pub(crate) fn has_format(self) -> bool {
        !matches!(self, Self::Text | Self::Ids)
    }

    /// Whether its records can have fields beside their text.
    pub(crate) fn has_fields(self) -> bool {
        self.is_table() || matches!(self, Self::Fasta | Self::Fastq)
    }

    /// Whether its records are made of fields.
    pub(crate) fn is_table(self) -> bool {
        matches!(self, Self::Json | Self::Csv | Self::Parquet | Self::Arrow)
    }
}

/// Gives the sink the records in `source`.
pub(super) fn read(
    shape: Shape,
    source: &mut ByteReader<'_>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome {
    report.begin_file(shape, rules);
    let width = rules.id_width.unwrap_or(1);
    match shape {
        Shape::Text | Shape::Ids => whole::read(source, width, report),
        Shape::Lines => lines::read(source, report),
        Shape::Json => json::read(source, rules, report),
        Shape::Csv => csv::read(source, rules, report),
        Shape::Fasta => fasta::read(source, rules.inputs.upper, report),
        Shape::Fastq => fastq::read(source, rules.inputs.upper, report),
        Shape::NumPy => numpy::read(source, width, report),
        Shape::Megatron => megatron::read(source, width, report),
        #[cfg(feature = "parquet")]
        Shape::Parquet => table::read_parquet(source, rules, report),
        #[cfg(feature = "parquet")]
        Shape::Arrow => table::read_arrow(source, rules, report),
        #[cfg(not(feature = "parquet"))]
        Shape::Parquet | Shape::Arrow => Err(without_tables().into()),
    }
}

impl Entry {
    /// Whether the file is a single document, whatever that holds.
    pub(crate) fn is_one_document(&self) -> bool {
        let is_vector = self.shape == Shape::NumPy && numpy::is_vector(&self.head);
        self.separator.is_none() && (is_vector || !self.shape.has_format())
    }
}

/// The writer of the file that `entry` describes. It may keep bytes in `folder` for a while.
pub(super) fn writer(
    entry: &Entry,
    id_width: Option<usize>,
    folder: &Path,
) -> Result<Box<dyn FormatWriter>> {
    let (head, width) = (&entry.head[..], id_width.unwrap_or(1));
    Ok(match entry.shape {
        Shape::Text | Shape::Ids | Shape::Lines => Box::new(lines::Writer),
        Shape::Json => Box::new(json::Writer::new(id_width, &entry.fields)),
        Shape::Csv => Box::new(csv::Writer::new(head)?),
        Shape::Fasta | Shape::Fastq => Box::new(sequences::Writer::default()),
        Shape::NumPy => Box::new(numpy::Writer::new(head, width, folder)?),
        Shape::Megatron => Box::new(megatron::Writer::new(head, width)?),
        #[cfg(feature = "parquet")]
        Shape::Parquet | Shape::Arrow => table::writer(head, id_width)?,
        #[cfg(not(feature = "parquet"))]
        Shape::Parquet | Shape::Arrow => {
            return Err(crate::Error::new(crate::ErrorKind::Unsupported, without_tables()));
        }
    })
}

#[cfg(not(feature = "parquet"))]
fn without_tables() -> crate::Message {
    crate::message!(
        "this sidx was built without Parquet and Arrow"; "build it with `--features parquet`"
    )
}
