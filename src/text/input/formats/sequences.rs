//! The rest of a FASTA or FASTQ record, and the writer of both.
//!
//! After its header, a record is stretches of bases with other bytes between them, mostly line
//! ends. Equal neighbours make a *run*: how many there are, the bases in each plus 1, and after
//! their length the other bytes. The last run has the count 0, and goes on to the end of the text;
//! if its width is 0 too, it takes all the bases at once. So records that are wrapped alike have
//! the same runs, whatever their lengths.
//!
//! The rest is the runs; twice the length of what stands before the id, plus 1 if there is an id;
//! those bytes; the header after the id; a line feed; and for FASTQ all from the `+` line on.

use std::collections::VecDeque;
use std::io::Write;

use super::writer::{Cuts, Field, Fields, FormatWriter, damaged_rest, without};
use crate::Result;
use crate::text::input::report::Report;
use crate::text::varint;

const LOWEST_QUALITY: u8 = b'!';

/// Gathers the runs of one record.
#[derive(Default)]
pub(super) struct Wrapping {
    closed: Vec<u8>,
    /// The latest run, which may still grow.
    run: Run,
    /// The latest stretch, which is in no run yet.
    open: Run,
}

#[derive(Default)]
struct Run {
    count: usize,
    width: usize,
    after: Vec<u8>,
}

impl Wrapping {
    #[inline]
    pub(super) fn bases(&mut self, count: usize) {
        if count > 0 && !self.open.after.is_empty() {
            if self.open.width != self.run.width || self.open.after != self.run.after {
                self.close_run();
                std::mem::swap(&mut self.run, &mut self.open);
            }
            self.run.count += 1;
            self.open.width = 0;
            self.open.after.clear();
        }
        self.open.width += count;
    }

    #[inline]
    pub(super) fn other(&mut self, bytes: &[u8]) {
        self.open.after.extend_from_slice(bytes);
    }

    /// The memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        self.closed.len() + self.open.after.len()
    }

    fn close_run(&mut self) {
        let Run { count, width, after } = &self.run;
        if *count > 0 {
            push_run(*count, width + 1, after, &mut self.closed);
        }
        self.run.count = 0;
    }

    /// Appends the record's rest to `rest`, and starts afresh.
    pub(super) fn finish(&mut self, header: Header<'_>, qualities: &[u8], rest: &mut Vec<u8>) {
        let (run, open) = (&self.run, &self.open);
        let is_alike = run.count > 0 && open.after == run.after && open.width <= run.width;
        let width = if is_alike && open.width > 0 { run.width + 1 } else { 0 };
        if width == 0 {
            self.close_run();
        }
        rest.extend_from_slice(&self.closed);
        push_run(0, width, &self.open.after, rest);
        varint::push(2 * header.before_id.len() + usize::from(header.has_id), rest);
        for part in [header.before_id, header.after_id, b"\n", qualities] {
            rest.extend_from_slice(part);
        }
        self.clear();
    }

    pub(super) fn clear(&mut self) {
        self.closed.clear();
        for run in [&mut self.run, &mut self.open] {
            (run.count, run.width) = (0, 0);
            run.after.clear();
        }
    }
}

fn push_run(count: usize, stored_width: usize, after: &[u8], out: &mut Vec<u8>) {
    varint::push(count, out);
    varint::push(stored_width, out);
    varint::push_bytes(after, out);
}

/// A header line without its id, which is the document's name, and without its line end.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub(super) before_id: &'a [u8],
    pub(super) has_id: bool,
    pub(super) after_id: &'a [u8],
}

/// Puts `bases` in upper case for good.
pub(super) fn drop_case(bases: &mut [u8], report: &mut Report<'_>) {
    if bases.iter().any(u8::is_ascii_lowercase) {
        bases.make_ascii_uppercase();
        report.lose();
    }
}

/// The runs, the header and the qualities of a rest.
fn split(mut rest: &[u8]) -> Option<(VecDeque<Run>, Header<'_>, &[u8])> {
    let mut runs = VecDeque::<Run>::new();
    while runs.back().is_none_or(|run| run.count > 0) {
        let (count, width) = (varint::take(&mut rest)?, varint::take(&mut rest)?.wrapping_sub(1));
        // Only the header's line end follows no base, so every other run uses up some text.
        if width == 0 && count != 1 {
            return None;
        }
        runs.push_back(Run { count, width, after: varint::take_bytes(&mut rest)?.to_vec() });
    }
    let length_and_flag = varint::take(&mut rest)?;
    let before_id = rest.split_off(..length_and_flag / 2)?;
    let after_id = rest.split_off(..memchr::memchr(b'\n', rest)?)?;
    Some((runs, Header { before_id, has_id: length_and_flag % 2 == 1, after_id }, &rest[1..]))
}

/// The qualities in `lines`, which start with the `+` line.
fn joined(lines: &[u8]) -> Vec<u8> {
    lines.split(is_line_end).skip(1).flat_map(<[u8]>::trim_ascii).copied().collect()
}

fn is_line_end(byte: &u8) -> bool {
    b"\r\n".contains(byte)
}

#[derive(Default)]
pub(super) struct Writer {
    /// The current run, and those after it.
    runs: VecDeque<Run>,
    /// The bases so far of the current stretch, and of the record.
    column: usize,
    len: usize,
    qualities: Vec<u8>,
}

impl FormatWriter for Writer {
    fn begin(&mut self, name: &[u8], rest: &[u8], out: &mut dyn Write) -> Result<()> {
        let (runs, header, qualities) = split(rest).ok_or_else(damaged_rest)?;
        *self = Self { runs, column: 0, len: 0, qualities: qualities.to_vec() };
        let id = if header.has_id { name } else { b"" };
        Ok([header.before_id, id, header.after_id].iter().try_for_each(|it| out.write_all(it))?)
    }

    fn text(&mut self, mut piece: &[u8], out: &mut dyn Write) -> Result<()> {
        self.len += piece.len();
        while let Some(run) = self.runs.front_mut().filter(|_| !piece.is_empty()) {
            let len = piece.len().min(run.width - self.column);
            out.write_all(piece.split_off(..len).unwrap_or_default())?;
            self.column += len;
            if !piece.is_empty() {
                out.write_all(&run.after)?;
                self.column = 0;
                match run.count {
                    1 => drop(self.runs.pop_front()),
                    count => run.count = count.saturating_sub(1),
                }
            }
        }
        Ok(())
    }

    /// The qualities lose the same, and are wrapped as the bases are.
    fn shorten(&mut self, rest: &mut Vec<u8>, _: &mut Vec<u8>, cuts: &Cuts) -> Result<()> {
        let (runs, _, qualities) = split(rest).ok_or_else(damaged_rest)?;
        if qualities.is_empty() {
            return Ok(());
        }
        let mut lines = qualities.split(is_line_end).next().unwrap_or_default().to_vec();
        let mut kept = without(&joined(qualities), 0, cuts);
        // The lengths differ only if normalization has changed the bases.
        kept.resize(self.len, LOWEST_QUALITY);
        let mut wrapper = Self { runs, ..Self::default() };
        wrapper.text(&kept, &mut lines)?;
        wrapper.end(b"", b"", &mut lines)?;
        self.qualities = lines;
        Ok(())
    }

    fn end(&mut self, _: &[u8], _: &[u8], out: &mut dyn Write) -> Result<()> {
        let after = self.runs.back().map_or(&[][..], |run| &run.after);
        Ok([after, &self.qualities].iter().try_for_each(|it| out.write_all(it))?)
    }

    fn fields(&mut self, name: &[u8], rest: &[u8], _: &[u8]) -> Result<Fields> {
        let (_, header, qualities) = split(rest).ok_or_else(damaged_rest)?;
        let fields = [
            header.has_id.then(|| ("id", name.to_vec())),
            Some(("description", header.after_id.trim_ascii().to_vec())),
            (!qualities.is_empty()).then(|| ("quality", joined(qualities))),
        ];
        Ok(fields
            .into_iter()
            .flatten()
            .map(|(key, it)| (key.into(), Some(Field::Text(it))))
            .collect())
    }
}
