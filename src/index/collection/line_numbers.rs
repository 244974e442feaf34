//! The number of the line at an offset of a document, which may run through several shards.

use std::ops::Range;

use super::{Location, Offset};
use crate::index::lines::{Lookup, reads_per_job};
use crate::index::{Index, Shard};
use crate::{Error, Result, parallel};

/// As much as one shard holds of the text between the start of a document and a location in it.
struct Stretch<'a> {
    shard: &'a Shard,
    /// The number of that location among those asked for.
    asked: usize,
    /// Where it lies in the shard.
    range: Range<Offset>,
}

impl Shard {
    /// About how many lines it holds. None for token ids, which have no lines.
    pub(crate) fn line_count(&self) -> Option<u64> {
        Some(self.lines.as_ref()?.total().min(self.units()) + self.documents.len() as u64)
    }

    /// The line feeds before each of `offsets`, fastest if they are in order.
    pub(in crate::index) fn line_feeds_before(&self, offsets: &[Offset]) -> Result<Vec<u64>> {
        let table = self.lines.as_ref().ok_or_else(|| Error::damaged("no line table"))?;
        let (len, stride) =
            (self.units(), if self.text.is_some() { 1 } else { self.read_alignment() });
        let lookups: Vec<_> = offsets.iter().map(|&it| table.lookup(it, len, stride)).collect();
        let reads = lookups.iter().filter(|lookup| !lookup.between.is_empty()).count();
        let job_count = reads.div_ceil(reads_per_job(reads)).max(1);
        let jobs: Vec<_> = lookups.chunks(lookups.len().div_ceil(job_count).max(1)).collect();
        let counts = parallel::map(&jobs, |lookups| {
            let ranges: Vec<_> = lookups.iter().map(|lookup| lookup.between.clone()).collect();
            let text = self.read(&ranges)?;
            let mut rest = &text[..];
            let count = |lookup: &Lookup| {
                let len = (lookup.between.end - lookup.between.start) as usize;
                lookup.count(rest.split_off(..len).unwrap_or_default())
            };
            Ok(lookups.iter().map(count).collect::<Vec<_>>())
        });
        Ok(counts.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}

impl Index {
    /// The number, from 1, of the line that holds each of `locations`.
    pub(crate) fn line_numbers(
        &self,
        locations: impl ExactSizeIterator<Item = Location>,
    ) -> Result<Vec<u64>> {
        let mut numbers = vec![1u64; locations.len()];
        // `pieces` are those of the `last` document.
        let (mut stretches, mut pieces, mut last) = (Vec::new(), Vec::new(), None);
        for (asked, Location { document, mut offset }) in locations.enumerate() {
            if last.replace(document) != Some(document) {
                pieces.clear();
                pieces.extend(self.existing(document)?.pieces(0..u64::MAX));
            }
            for &(shard, Range { start, end }) in &pieces {
                let len = offset.min(end - start);
                stretches.extend((len > 0).then(|| Stretch {
                    shard,
                    asked,
                    range: start..start + len,
                }));
                offset -= len;
            }
        }
        // Each shard answers for both ends of all its stretches in one batch.
        stretches.sort_by_key(|stretch| stretch.shard.number());
        for stretches in stretches.chunk_by(|a, b| std::ptr::eq(a.shard, b.shard)) {
            // Those of one document start at the same offset, which is asked for once.
            let by_start = || stretches.chunk_by(|a, b| a.range.start == b.range.start);
            let mut offsets = Vec::new();
            for alike in by_start() {
                offsets.push(alike[0].range.start);
                offsets.extend(alike.iter().map(|stretch| stretch.range.end));
            }
            let mut counts = stretches[0].shard.line_feeds_before(&offsets)?.into_iter();
            for alike in by_start() {
                let before = counts.next().unwrap_or_default();
                for (&Stretch { asked, .. }, count) in alike.iter().zip(counts.by_ref()) {
                    numbers[asked] = numbers[asked].saturating_add(count.saturating_sub(before));
                }
            }
        }
        Ok(numbers)
    }
}
