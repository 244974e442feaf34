//! The formats. Each cuts a file into records, and knows nothing of packing or encodings.

mod csv;
mod fasta;
mod fastq;
mod fields;
mod ids;
mod json_path;
mod jsonl;
mod lines;
mod numpy;
#[cfg(feature = "parquet")]
mod parquet;

pub(super) use csv::is_table;
pub(super) use fields::Selection;
pub(super) use ids::read_ids;
pub(super) use numpy::read_numpy;
#[cfg(feature = "parquet")]
pub(super) use parquet::read_parquet;

use super::options::Format;
use super::splitter::Splitter;
use super::stage::{Stage, Whole};

/// The stage that cuts text in this format into records.
pub(super) fn stage<'a>(format: &Format, selection: &'a Selection) -> Box<dyn Stage + 'a> {
    match format {
        Format::Lines => Box::new(Splitter::new(lines::Lines::default())),
        Format::Jsonl { .. } => Box::new(Splitter::new(jsonl::Jsonl::new(selection))),
        Format::Fasta => Box::new(Splitter::new(fasta::Fasta::new(selection.upper))),
        Format::Fastq => Box::new(Splitter::new(fastq::Fastq::new(selection.upper))),
        Format::Csv => Box::new(csv::Csv::new(selection)),
        Format::Text | Format::Xml | Format::Parquet | Format::Auto => Box::new(Whole::default()),
    }
}

#[cfg(not(feature = "parquet"))]
pub(super) fn read_parquet(
    _: super::seekable::Seekable,
    _: &Selection,
    report: &mut super::report::Report<'_>,
) -> super::fault::Outcome {
    let message = "this sidx was built without Parquet; build it with `--features parquet`";
    Err(report.invalid(None, message))
}
