//! Finding the matches of a common string in the stored copy, where walking to samples costs more.

use std::ops::Range;

use memchr::memmem::Finder;

use super::{Found, Offset};
use crate::fm::RowCount;
use crate::index::{Index, Shard, Span};
use crate::{Alphabet, Result, parallel};

/// The text that one job searches: whole frames of the copy.
const JOB_BYTES: usize = 1 << 18;
/// Looking for one string costs about this share of decoding the text.
const STRING_SHARE: f64 = 0.25;

/// A search of one shard's copy for some strings.
pub(crate) struct CopySearch<'a> {
    shard: &'a Shard,
    strings: Vec<Finder<'static>>,
}

impl Index {
    /// A search that gives every match of the strings `found` in `shard`, if that is the cheaper way.
    pub(crate) fn copy_search<'a>(
        &self,
        shard: &'a Shard,
        found: &[Found],
    ) -> Result<Option<CopySearch<'a>>> {
        if shard.text.is_none() || shard.alphabet() != Alphabet::Bytes {
            return Ok(None);
        }
        let (costs, rows) =
            (self.costs(shard), found.iter().map(|it| it.rows.len()).sum::<usize>());
        if rows as f64 * costs.locate <= costs.scan * (1.0 + STRING_SHARE * found.len() as f64) {
            return Ok(None);
        }
        // One match of each shows how it is spelled.
        let first_row = |it: &Found| Found { rows: it.rows.start..it.rows.start + 1, ..*it };
        let firsts = Vec::from_iter(found.iter().filter(|it| !it.rows.is_empty()).map(first_row));
        let mut strings = Vec::new();
        for end in shard.ends(&firsts)? {
            let last = end.position.get() as Offset;
            let range = last.saturating_sub(end.symbols.into())..last;
            strings.push(Finder::new(&shard.read(&[range])?).into_owned());
        }
        Ok(Some(CopySearch { shard, strings }))
    }
}

impl CopySearch<'_> {
    /// The stretches of the text that make a job each, in order.
    pub(crate) fn jobs(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        parallel::stretches(0..self.shard.units() as usize, JOB_BYTES)
    }

    /// The matches that start in the stretch of a job, in order.
    pub(crate) fn spans(&self, job: &Range<usize>) -> Result<Vec<Span>> {
        let Self { shard, strings } = self;
        let longest = strings.iter().map(|it| it.needle().len()).max().unwrap_or(0);
        let (start, end) = (job.start as Offset, job.end as Offset);
        // What lies in the next frame is read apart, because the index may have it sooner.
        let mut text = shard.read(&[start..end])?;
        text.append(&mut shard.read(&[end..shard.units().min(end + longest as Offset)])?);
        let (mut spans, mut piece_at) = (Vec::new(), shard.piece_finder());
        for string in strings {
            let mut from = 0;
            while let Some(at) = text.get(from..).and_then(|rest| string.find(rest))
                && from + at < job.len()
            {
                let first = start + (from + at) as Offset;
                let (piece, last) = (piece_at(first), first + string.needle().len() as Offset);
                // A separator reads as a zero byte, and must not match one.
                spans.extend((last <= piece.end).then(|| piece.span(first..last)));
                from += at + 1;
            }
        }
        spans.sort();
        shard.check_reads().map(|()| spans)
    }
}
