//! The lines of a file of ranges, names, globs or regular expressions. `-` is standard input.

use std::path::Path;

use anyhow::{Result, anyhow};
use sidx::{Alphabet, Format, Inputs};

use super::batch::Batch;
use super::reader::{Handler, Reader, Rules, Verdict, refuse_folder};
use crate::cli::print::Output;

/// Passes the lines to `answer` in batches. One over `longest` bytes is an error.
pub(crate) fn in_batches(
    path: &Path,
    longest: usize,
    out: &mut Output,
    answer: Handler,
) -> Result<()> {
    let keep = |line: &[u8], batch: &mut Batch| {
        batch.push(line, None);
        Ok(())
    };
    read(path, Format::Lines, longest, keep, out, answer)
}

/// Passes them to `take` one by one. With [`Format::Auto`], a name such as `.fa` makes records.
pub(crate) fn for_each(
    path: &Path,
    format: Format,
    longest: usize,
    out: &mut Output,
    mut take: impl FnMut(&[u8]) -> Verdict,
) -> Result<()> {
    read(path, format, longest, |line, _| take(line), out, &mut |_, _| Ok(()))
}

/// An error in the line with this number.
pub(crate) fn error_at(path: &Path, line: u64, message: &str) -> anyhow::Error {
    anyhow!("{}:{line}: {message}", sidx::shown_path(path).display())
}

fn read(
    path: &Path,
    format: Format,
    longest: usize,
    add: impl FnMut(&[u8], &mut Batch) -> Verdict,
    out: &mut Output,
    answer: Handler,
) -> Result<()> {
    refuse_folder(path)?;
    let inputs = &mut Inputs::new([path]);
    (inputs.format, inputs.by_name) = (format, true);
    let alphabet = Alphabet::Bytes;
    let reader = Reader { inputs, alphabet, longest, wants_originals: false, batch_len: None };
    reader.read(add, out, answer)
}

impl<F: FnMut(&[u8], &mut Batch) -> Verdict> Rules for F {
    fn add(&mut self, _: &[u8], _: bool, line: &[u8], batch: &mut Batch) -> Verdict {
        self(line, batch)
    }
}
