//! The lines of a file of ranges, names, globs or regular expressions. `-` is standard input.

use std::path::Path;

use anyhow::{Context, Result};
use sidx::{Alphabet, Format, Inputs};

use super::batch::Batch;
use super::reader::{Handler, Reader, Rules, refuse_folder};
use crate::cli::print::Output;

/// Passes what `parse` makes of the lines to `print`, in batches. `parse` also gets a line's number.
/// A bad line, such as one over `longest` bytes, is an error after those before it are printed.
pub(crate) fn in_batches<T>(
    path: &Path,
    longest: usize,
    out: &mut Output,
    mut parse: impl FnMut(&[u8], u64, &Output) -> Result<Option<T>>,
    mut print: impl FnMut(Vec<T>, &mut Output) -> sidx::Result<()>,
) -> Result<()> {
    let keep = |_: &[u8], line: &[u8], batch: &mut Batch| {
        batch.push(line, None);
        Ok(())
    };
    read(path, Format::Lines, longest, keep, out, &mut |batch, out| {
        let mut items = Vec::new();
        let parsed = batch.iter().enumerate().try_for_each(|(index, line)| {
            let number = batch.label(index).number;
            items.extend(parse(line, number, out).with_context(|| located(path, number))?);
            Ok(())
        });
        print(items, out)?;
        parsed
    })
}

/// Passes the lines to `take` one by one. With [`Format::Auto`], a name such as `.fa` makes records.
pub(crate) fn for_each(
    path: &Path,
    format: Format,
    longest: usize,
    out: &mut Output,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let add = |_: &[u8], line: &[u8], _: &mut Batch| take(line);
    read(path, format, longest, add, out, &mut |_, _| Ok(()))
}

/// A line, as messages name it.
pub(crate) fn located(path: &Path, number: u64) -> String {
    format!("{}:{number}", sidx::shown_path(path).display())
}

fn read(
    path: &Path,
    format: Format,
    longest: usize,
    add: impl Rules,
    out: &mut Output,
    answer: Handler,
) -> Result<()> {
    refuse_folder(path)?;
    let inputs = &mut Inputs::new([path]);
    (inputs.format, inputs.by_name) = (format, true);
    let alphabet = Alphabet::Bytes;
    let reader = Reader { inputs, alphabet, longest, batch_len: None };
    reader.read(add, out, answer)
}
