//! Putting the stretches of passages together into the result of each record.

use super::finder::Stretch;
use super::job::{Ending, Job};
use super::margins::Margins;
use super::report::{Overlap, OverlapEvent, OverlapSource, OverlapSpan};
use crate::{Alphabet, Index, Result, cancel};

/// The caller's callback.
pub(super) type Listener<'a> = &'a mut dyn FnMut(OverlapEvent<'_>) -> Result<()>;

/// Takes searched jobs in order.
pub(super) struct Reporter<'a, 'b> {
    index: &'a Index,
    lists_spans: bool,
    listener: Listener<'b>,
    /// What is known of the current record, and where its last stretch ends.
    overlap: Overlap,
    covered_to: Option<u64>,
    margins: Margins,
}

impl<'a, 'b> Reporter<'a, 'b> {
    pub(super) fn new(index: &'a Index, lists_spans: bool, listener: Listener<'b>) -> Self {
        let (overlap, margins) = Default::default();
        Self { index, lists_spans, listener, overlap, covered_to: None, margins }
    }

    /// Passes an event on, unless the search was cancelled.
    pub(super) fn tell(&mut self, event: OverlapEvent<'_>) -> Result<()> {
        cancel::check()?;
        (self.listener)(event)
    }

    /// Tells of each record that ends in `job`.
    pub(super) fn report(&mut self, job: &Job, stretches: Vec<Stretch>) -> Result<()> {
        // The job has read every shard.
        self.index.check_reads()?;
        let unit = self.index.alphabet().unit_bytes() as u64;
        let mut stretches = stretches.into_iter().peekable();
        for (number, passage) in job.passages.iter().enumerate() {
            let offset =
                |byte: usize| (passage.skipped + (byte - passage.bytes.start) as u64) / unit;
            let first = stretches.peek().filter(|it| it.passage == number);
            let first = first.map(|it| offset(it.bytes.start));
            while let Some(stretch) = stretches.next_if(|stretch| stretch.passage == number) {
                self.add(offset(stretch.bytes.start), offset(stretch.bytes.end), stretch.sources);
            }
            if self.index.alphabet() == Alphabet::Terms {
                let text = &job.text[passage.bytes.clone()];
                self.margins.pass(text, passage.skipped, first.zip(self.covered_to));
            }
            if matches!(passage.ending, Ending::More) {
                continue;
            }
            self.overlap.length = offset(passage.bytes.end);
            self.overlap.margins = std::mem::take(&mut self.margins).finish(self.overlap.length);
            self.overlap.covered += self.overlap.margins.iter().sum::<u64>();
            self.covered_to = None;
            let overlap = std::mem::take(&mut self.overlap);
            self.end(&passage.ending, overlap)?;
        }
        Ok(())
    }

    /// Tells of what has ended with this `overlap`.
    pub(super) fn end(&mut self, ending: &Ending, overlap: Overlap) -> Result<()> {
        match ending {
            Ending::Complete { name, format, original, text } => {
                self.tell(OverlapEvent::Record { name, format, overlap, original, text })
            }
            Ending::File(path) => self.tell(OverlapEvent::File(path)),
            Ending::More | Ending::Abandoned => Ok(()),
        }
    }

    /// Passages overlap, so a stretch may repeat or lengthen what the passage before it gave.
    fn add(&mut self, start: u64, end: u64, sources: Vec<OverlapSource>) {
        match self.covered_to.filter(|&covered_to| start <= covered_to) {
            Some(covered_to) if end <= covered_to => return,
            Some(covered_to) => {
                self.overlap.covered += end - covered_to;
                if let Some(last) = self.overlap.spans.last_mut() {
                    last.end = end;
                }
            }
            None => {
                self.overlap.covered += end - start;
                if self.lists_spans {
                    self.overlap.spans.push(OverlapSpan { start, end, sources });
                }
            }
        }
        self.covered_to = Some(end);
    }
}
