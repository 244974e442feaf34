//! Putting the stretches of passages together into the result of each record.

use super::finder::Stretch;
use super::job::{Ending, Job};
use super::keeper::Keeper;
use super::margins::Margins;
use super::report::{Overlap, OverlapSource, OverlapSpan};
use crate::{Alphabet, Index, Result};

/// Takes searched jobs in order.
pub(super) struct Reporter<'a, 'b> {
    index: &'a Index,
    lists_spans: bool,
    pub(super) keeper: &'a mut Keeper<'b>,
    /// What is known of the current record, and where its last stretch ends.
    overlap: Overlap,
    covered_to: Option<u64>,
    margins: Margins,
}

impl<'a, 'b> Reporter<'a, 'b> {
    pub(super) fn new(index: &'a Index, lists_spans: bool, keeper: &'a mut Keeper<'b>) -> Self {
        let (overlap, margins) = Default::default();
        Self { index, lists_spans, keeper, overlap, covered_to: None, margins }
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
            self.keeper.end(&passage.ending, overlap)?;
        }
        Ok(())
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
