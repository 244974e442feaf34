//! Putting the stretches of passages together into the result of each record.

use std::ops::Range;

use super::finder::{Finder, Stretch};
use super::job::{Ending, Job, Passage};
use super::keeper::Keeper;
use super::margins::Margins;
use super::report::{Overlap, OverlapSpan};
use super::sources::Splitter;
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
    /// Set if spans get sources.
    splitter: Option<Splitter<'a>>,
}

impl<'a, 'b> Reporter<'a, 'b> {
    pub(super) fn new(finder: &'a Finder<'a>, keeper: &'a mut Keeper<'b>) -> Result<Self> {
        let (index, lists_spans, splitter) =
            (finder.index, finder.options.spans, Splitter::new(finder)?);
        let (overlap, covered_to, margins) = Default::default();
        Ok(Self { index, lists_spans, keeper, overlap, covered_to, margins, splitter })
    }

    /// Tells of each record that ends in `job`.
    pub(super) fn report(&mut self, job: &Job, stretches: Vec<Stretch>) -> Result<()> {
        // The job has read every shard.
        self.index.check_reads()?;
        let unit = self.index.alphabet().unit_bytes() as u64;
        let (mut stretches, mut ended) = (stretches.into_iter().peekable(), Vec::new());
        for (number, passage) in job.passages.iter().enumerate() {
            let offset =
                |byte: usize| (passage.skipped + (byte - passage.bytes.start) as u64) / unit;
            let first = stretches.peek().filter(|it| it.passage == number);
            let first = first.map(|it| offset(it.bytes.start));
            while let Some(stretch) = stretches.next_if(|stretch| stretch.passage == number) {
                let (start, end) = (offset(stretch.bytes.start), offset(stretch.bytes.end));
                self.add(start..end, &job.text[passage.bytes.start..stretch.bytes.end]);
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
            ended.push((passage, std::mem::take(&mut self.overlap)));
        }
        self.end(ended)
    }

    /// As [`Self::report`] for a job of whole records, given the result of each passage.
    pub(super) fn report_whole(
        &mut self,
        job: &Job,
        overlaps: impl Iterator<Item = Overlap>,
    ) -> Result<()> {
        let (alphabet, ended) =
            (self.index.alphabet(), Vec::from_iter(job.passages.iter().zip(overlaps)));
        if let Some(splitter) = &mut self.splitter {
            for (passage, Overlap { spans, .. }) in &ended {
                for span in spans {
                    let [start, end] =
                        [span.start, span.end].map(|it| it as usize * alphabet.unit_bytes());
                    splitter.covered.push(
                        alphabet,
                        &job.text[passage.bytes.clone()][..end],
                        start,
                        false,
                    );
                }
            }
        }
        self.end(ended)
    }

    /// Gives the spans of records that have ended their sources, and passes the records on.
    fn end(&mut self, mut ended: Vec<(&Passage, Overlap)>) -> Result<()> {
        if let Some(splitter) = &mut self.splitter {
            for alike in ended.chunk_by_mut(|a, b| a.0.is_sequence == b.0.is_sequence) {
                let is_sequence = alike[0].0.is_sequence;
                let mut overlaps = Vec::from_iter(alike.iter_mut().map(|it| &mut it.1));
                self.index.checked(|| splitter.split(&mut overlaps, is_sequence))?;
            }
        }
        ended
            .into_iter()
            .try_for_each(|(passage, overlap)| self.keeper.end(&passage.ending, overlap))
    }

    /// Adds a stretch, with which `text` ends. Passages overlap, so it may repeat or lengthen what
    /// the passage before it gave.
    fn add(&mut self, Range { start, end }: Range<u64>, text: &[u8]) {
        let before = self.covered_to.filter(|&covered_to| start <= covered_to);
        let added = end.saturating_sub(before.unwrap_or(start));
        self.overlap.covered += added;
        self.covered_to = self.covered_to.max(Some(end));
        match self.overlap.spans.last_mut() {
            Some(last) if before.is_some() => last.end += added,
            _ if self.lists_spans => {
                self.overlap.spans.push(OverlapSpan { start, end, sources: Vec::new() });
            }
            _ => {}
        }
        if let Some(splitter) = &mut self.splitter {
            let alphabet = self.index.alphabet();
            let new = text.len() - added as usize * alphabet.unit_bytes();
            splitter.covered.push(alphabet, text, new, before.is_some());
        }
    }
}
