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

    /// The line feeds before each of `offsets`, which are in order.
    pub(in crate::index) fn line_feeds_before(&self, offsets: &[Offset]) -> Result<Vec<u64>> {
        let table = self.lines.as_ref().ok_or_else(|| Error::damaged("no line table"))?;
        let (len, stride) =
            (self.units(), if self.text.is_some() { 1 } else { self.read_alignment() });
        let lookups: Vec<_> = offsets.iter().map(|&it| table.lookup(it, len, stride)).collect();
        let jobs: Vec<_> = lookups.chunks(reads_per_job(lookups.len())).collect();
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
        let mut stretches = Vec::new();
        for (asked, Location { document, offset }) in locations.enumerate() {
            let pieces = self.existing(document)?.pieces(0..offset).filter(|it| !it.1.is_empty());
            stretches.extend(pieces.map(|(shard, range)| Stretch { shard, asked, range }));
        }
        // Each shard answers for both ends of all its stretches in one batch.
        stretches.sort_by_key(|stretch| stretch.shard.number());
        for stretches in stretches.chunk_by(|a, b| std::ptr::eq(a.shard, b.shard)) {
            let mut offsets: Vec<_> =
                stretches.iter().flat_map(|it| [it.range.start, it.range.end]).collect();
            offsets.sort_unstable();
            offsets.dedup();
            let counts = stretches[0].shard.line_feeds_before(&offsets)?;
            let count = |offset: u64| counts[offsets.partition_point(|&it| it < offset)];
            for Stretch { asked, range, .. } in stretches {
                let inside = count(range.end).saturating_sub(count(range.start));
                numbers[*asked] = numbers[*asked].saturating_add(inside);
            }
        }
        Ok(numbers)
    }
}
