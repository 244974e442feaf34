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

pub(super) use csv::is_table;

pub(crate) use json::field_at;
pub(super) use json::{JsonStart, first_object};
pub(super) use megatron::{id_size as megatron_id_size, is_megatron_index};
pub(super) use numpy::id_size as numpy_id_size;
pub use writer::Field;
use writer::Gathering;
pub(super) use writer::{PieceWriter, damaged_rest};

use super::entry::Entry;
use super::fault::Outcome;
use super::options::Format;
use super::report::Report;
use super::rules::Rules;
use super::seekable::OnDisk;
use super::source::ByteReader;
use super::splitter::Splitter;
use crate::Result;

/// The format that a file is really in. [`Format`] is what the user asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    /// By their number in an index file.
    pub(super) const ALL: [Self; 11] = [
        Self::Text,
        Self::Lines,
        Self::Json,
        Self::Csv,
        Self::Fasta,
        Self::Fastq,
        Self::Parquet,
        Self::Arrow,
        Self::Ids,
        Self::NumPy,
        Self::Megatron,
    ];

    /// As the summary of a build names it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Lines => "lines",
            Self::Json => "JSON Lines",
            Self::Csv => "CSV",
            Self::Fasta => "FASTA",
            Self::Fastq => "FASTQ",
            Self::Parquet => "Parquet",
            Self::Arrow => "Arrow",
            Self::Ids => "raw ids",
            Self::NumPy => "NumPy",
            Self::Megatron => "Megatron",
        }
    }

    /// The format that reads a file in this way.
    pub(crate) fn format(self) -> Format {
        match self {
            Self::Text | Self::Ids | Self::NumPy | Self::Megatron => Format::Text,
            Self::Lines => Format::Lines,
            Self::Json => Format::Jsonl,
            Self::Csv => Format::Csv,
            Self::Fasta => Format::Fasta,
            Self::Fastq => Format::Fastq,
            Self::Parquet => Format::Parquet,
            Self::Arrow => Format::Arrow,
        }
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
    on_disk: Option<OnDisk<'_>>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome {
    let width = rules.id_width.unwrap_or(1);
    match shape {
        Shape::Text | Shape::Ids => whole::read(source, width, report),
        Shape::Lines => source.pour(&mut Splitter::new(lines::Lines::default()), report),
        Shape::Json => json::read(source, rules, report),
        Shape::Csv => csv::read(source, rules, report),
        Shape::Fasta => {
            source.pour(&mut Splitter::new(fasta::Fasta::new(rules.inputs.upper)), report)
        }
        Shape::Fastq => {
            source.pour(&mut Splitter::new(fastq::Fastq::new(rules.inputs.upper)), report)
        }
        Shape::NumPy => numpy::read(source, width, report),
        Shape::Megatron => megatron::read(source, width, report),
        #[cfg(feature = "parquet")]
        Shape::Parquet => table::read_parquet(source, on_disk, rules, report),
        #[cfg(feature = "parquet")]
        Shape::Arrow => table::read_arrow(source, on_disk, rules, report),
        #[cfg(not(feature = "parquet"))]
        Shape::Parquet | Shape::Arrow => {
            let _ = (on_disk, &rules.inputs.temp_dir);
            Err(report.invalid(None, without_tables()))
        }
    }
}

/// The writer of the file that `entry` describes. It may keep bytes in `folder` for a while.
pub(super) fn writer(
    entry: &Entry,
    id_width: Option<usize>,
    folder: &Path,
) -> Result<Box<dyn PieceWriter>> {
    let (head, width) = (&entry.head[..], id_width.unwrap_or(1));
    Ok(match entry.shape {
        Shape::Text | Shape::Ids | Shape::Lines => Box::new(lines::Writer::default()),
        Shape::Json => Gathering::boxed(Box::new(json::Writer::new(id_width))),
        Shape::Csv => Gathering::boxed(Box::new(csv::Writer::new(head)?)),
        Shape::Fasta | Shape::Fastq => Box::new(sequences::Writer::default()),
        Shape::NumPy => Box::new(numpy::Writer::new(head, width, folder)?),
        Shape::Megatron => Box::new(megatron::Writer::new(head, width)?),
        #[cfg(feature = "parquet")]
        Shape::Parquet | Shape::Arrow => Gathering::boxed(table::writer(head, id_width)?),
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
