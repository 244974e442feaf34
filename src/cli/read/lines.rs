//! The lines of a file of ranges, globs or regular expressions, from the library's reader.

use std::path::Path;

use anyhow::{Result, anyhow};
use sidx::{Alphabet, Format, Inputs, RecordSink};

/// A batch ends at about this many bytes. Larger ones share more prefixes, and take more memory.
pub(super) const BATCH_BYTES: usize = 4 << 20;

/// Lines that follow each other, without their line ends.
pub(crate) struct Lines {
    /// The file, as messages name it.
    name: String,
    /// The number of the first, from 1.
    first: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Lines {
    /// Each line after its number.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        (self.first..).zip(starts.zip(&self.ends).map(|(start, &end)| &self.bytes[start..end]))
    }

    /// An error in the line with this number.
    pub(crate) fn error_at(&self, line: u64, message: &str) -> anyhow::Error {
        anyhow!("{}:{line}: {message}", self.name)
    }
}

/// Passes the lines of a file, or of standard input for `-`, to `each` in batches that never wait
/// for more than they must. A line over `longest` bytes is an error.
pub(crate) fn for_each_batch(
    path: &Path,
    longest: usize,
    each: &mut dyn FnMut(&Lines) -> Result<()>,
) -> Result<()> {
    let mut inputs = Inputs::new([path]);
    (inputs.format, inputs.by_name) = (Format::Lines, true);
    read(&inputs, longest, each)
}

/// As [`for_each_batch`] for a file of patterns, where a name such as `.fa` makes records of them.
pub(crate) fn for_each_batch_by_name(
    path: &Path,
    longest: usize,
    each: &mut dyn FnMut(&Lines) -> Result<()>,
) -> Result<()> {
    let mut inputs = Inputs::new([path]);
    inputs.by_name = true;
    read(&inputs, longest, each)
}

fn read(inputs: &Inputs, longest: usize, each: &mut dyn FnMut(&Lines) -> Result<()>) -> Result<()> {
    let path = &inputs.paths[0];
    refuse_folder(path)?;
    let name =
        if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    let lines = Lines { name, first: 1, bytes: Vec::new(), ends: Vec::new() };
    let mut sink = Batcher { lines, longest, each, failure: None };
    let outcome = inputs.read_records(Alphabet::Bytes, &mut sink);
    // An error comes after the lines before it.
    let outcome = if sink.failure.is_some() { outcome } else { sink.waiting().and(outcome) };
    sink.failure.map_or(outcome.map_err(Into::into), Err)
}

/// A folder in the place of a file of patterns is a slip, and all its lines are never meant.
pub(super) fn refuse_folder(path: &Path) -> Result<()> {
    let is_folder = path != Path::new("-") && path.is_dir();
    anyhow::ensure!(
        !is_folder,
        "{}: cannot read it, as it is a folder; name a file",
        path.display()
    );
    Ok(())
}

struct Batcher<'a> {
    lines: Lines,
    longest: usize,
    each: &'a mut dyn FnMut(&Lines) -> Result<()>,
    /// Why the reader was stopped.
    failure: Option<anyhow::Error>,
}

impl Batcher<'_> {
    fn open_start(&self) -> usize {
        self.lines.ends.last().copied().unwrap_or(0)
    }

    fn stop_for(&mut self, failure: anyhow::Error) -> sidx::Error {
        self.failure = Some(failure);
        sidx::Error::stop()
    }
}

impl RecordSink for Batcher<'_> {
    fn begin(&mut self, _: &[u8]) -> sidx::Result<()> {
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> sidx::Result<()> {
        if self.lines.bytes.len() - self.open_start() + piece.len() > self.longest {
            self.waiting()?;
            let message = format!("the line is over {} bytes, the limit; shorten it", self.longest);
            return Err(self.stop_for(self.lines.error_at(self.lines.first, &message)));
        }
        self.lines.bytes.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, _: &[u8]) -> sidx::Result<()> {
        let Lines { bytes, ends, .. } = &mut self.lines;
        ends.push(bytes.len());
        if bytes.len() + ends.len() < BATCH_BYTES { Ok(()) } else { self.waiting() }
    }

    fn is_query(&self) -> bool {
        true
    }

    fn waiting(&mut self) -> sidx::Result<()> {
        if !self.lines.ends.is_empty() {
            (self.each)(&self.lines).map_err(|failure| self.stop_for(failure))?;
            self.lines.bytes.drain(..self.open_start());
            self.lines.first += self.lines.ends.drain(..).len() as u64;
        }
        Ok(())
    }
}
