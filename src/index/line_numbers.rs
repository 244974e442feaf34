//! The number of the line at an offset of a document, which may run through several shards.

use std::ops::Range;

use super::lines::{Lookup, reads_per_job};
use super::{Index, Shard};
use crate::{Error, Result, parallel};

/// As much as one shard holds of the text between the start of a document and a place in it.
struct Stretch<'a> {
    shard: &'a Shard,
    /// The number of that place among those asked for.
    place: usize,
    /// Where it lies in the shard's joined text.
    range: Range<u64>,
}

impl Shard {
    /// The line feeds before each of `offsets` of the joined text, which are in order.
    fn line_feeds_before(&self, offsets: &[u64]) -> Result<Vec<u64>> {
        let table = self.lines.as_ref().ok_or_else(|| Error::damaged("no line table"))?;
        let len = self.documents.joined_len();
        let reads_anywhere = self.text.is_some() || self.has_varied_widths();
        let stride = if reads_anywhere { 1 } else { self.fm.samples().stride() as u64 };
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
    /// The number, from 1, of the line that holds each `(document, offset)`.
    pub(crate) fn line_numbers(
        &self,
        places: impl ExactSizeIterator<Item = (u64, u64)>,
    ) -> Result<Vec<u64>> {
        let mut numbers = vec![1u64; places.len()];
        let mut stretches = Vec::new();
        for (place, (document, mut left)) in places.enumerate() {
            for (shard, piece) in self.document(document).into_iter().flat_map(|it| it.pieces()) {
                let len = left.min(piece.end - piece.start);
                if len > 0 {
                    stretches.push(Stretch { shard, place, range: piece.start..piece.start + len });
                }
                left -= len;
            }
        }
        // Each shard answers for both ends of all its stretches in one batch.
        stretches.sort_by_key(|stretch| std::ptr::from_ref(stretch.shard));
        for stretches in stretches.chunk_by(|a, b| std::ptr::eq(a.shard, b.shard)) {
            let mut offsets: Vec<_> =
                stretches.iter().flat_map(|it| [it.range.start, it.range.end]).collect();
            offsets.sort_unstable();
            offsets.dedup();
            let counts = stretches[0].shard.line_feeds_before(&offsets)?;
            let count = |offset: u64| counts[offsets.partition_point(|&it| it < offset)];
            for Stretch { place, range, .. } in stretches {
                let inside = count(range.end).saturating_sub(count(range.start));
                numbers[*place] = numbers[*place].saturating_add(inside);
            }
        }
        Ok(numbers)
    }
}
