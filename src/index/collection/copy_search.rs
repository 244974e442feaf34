//! Finding the matches of common strings in the stored copy, where walking to samples costs more.

use std::ops::Range;
use std::slice::from_ref;

use aho_corasick::AhoCorasick;
use memchr::memmem::Finder;

use super::{Found, Offset};
use crate::fm::RowCount;
use crate::index::lines::reads_per_job;
use crate::index::{Index, Shard, Span};
use crate::{Alphabet, Result, parallel};

/// The text that one job searches: whole frames of the copy.
const JOB_BYTES: usize = 1 << 18;
/// Looking for one string costs about this share of decoding the text.
const STRING_SHARE: f64 = 0.25;
/// More strings are looked for together, which costs about as much as this many one by one.
const MOST_APART: usize = 32;
/// Locating and reading one match of a string costs about as much as locating this many.
const SPELLING_HITS: usize = 2;

/// A search of one shard's copy for some strings.
pub(crate) struct CopySearch<'a> {
    shard: &'a Shard,
    strings: Strings,
    longest: usize,
}

enum Strings {
    Apart(Vec<Finder<'static>>),
    Together(AhoCorasick),
}

impl Shard {
    /// Whether [`Index::copy_search`] can ever give a search.
    pub(crate) fn has_copy_to_search(&self) -> bool {
        self.text.is_some() && self.alphabet() == Alphabet::Bytes
    }
}

impl Index {
    /// A search that gives every match of the strings `found` in `shard`, if that is the cheaper way.
    pub(crate) fn copy_search<'a>(
        &self,
        shard: &'a Shard,
        found: &[Found],
    ) -> Result<Option<CopySearch<'a>>> {
        if !shard.has_copy_to_search() {
            return Ok(None);
        }
        let (costs, rows) =
            (self.costs(shard), found.iter().map(|it| it.rows.len()).sum::<usize>());
        let saved = rows.saturating_sub(SPELLING_HITS * found.len()) as f64 * costs.locate;
        if saved <= costs.scan * (1.0 + STRING_SHARE * found.len().min(MOST_APART) as f64) {
            return Ok(None);
        }
        let jobs = Vec::from_iter(found.chunks(reads_per_job(found.len())));
        let spelled = parallel::map(&jobs, |found| spellings(shard, found));
        let texts = spelled.into_iter().collect::<Result<Vec<_>>>()?.concat();
        let strings = if texts.len() <= MOST_APART {
            Some(Strings::Apart(texts.iter().map(|it| Finder::new(it).into_owned()).collect()))
        } else {
            AhoCorasick::new(&texts).ok().map(Strings::Together)
        };
        let longest = texts.iter().map(Vec::len).max().unwrap_or(0);
        Ok(strings.map(|strings| CopySearch { shard, strings, longest }))
    }
}

/// The text of each string, from one of its matches.
fn spellings(shard: &Shard, found: &[Found]) -> Result<Vec<Vec<u8>>> {
    let ends = shard.positions(found.iter().map(|it| it.rows.start..it.rows.start + 1))?;
    let ends = ends.iter().map(|end| end.get() as Offset).zip(found);
    let ranges = Vec::from_iter(ends.map(|(end, it)| end.saturating_sub(it.symbols.into())..end));
    let text = shard.read(&ranges)?;
    let mut rest = &text[..];
    let texts = ranges.iter().map(|it| rest.split_off(..(it.end - it.start) as usize));
    Ok(texts.map(|text| text.unwrap_or_default().to_vec()).collect())
}

impl CopySearch<'_> {
    /// The stretches of the text that make a job each, in order.
    pub(crate) fn jobs(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        parallel::stretches(0..self.shard.units() as usize, JOB_BYTES)
    }

    /// The matches that start in the stretch of a job, in order, each with its string's number.
    pub(crate) fn matches(&self, job: &Range<usize>) -> Result<Vec<(Span, usize)>> {
        let (shard, start, end) = (self.shard, job.start as Offset, job.end as Offset);
        // What lies in the next frame is read apart, because the index may have it sooner.
        let onward = end..shard.units().min(end + self.longest as Offset);
        let mut text = shard.read(from_ref(&(start..end)))?;
        text.append(&mut shard.read(from_ref(&onward))?);
        let (mut matches, mut piece_at) = (Vec::new(), shard.piece_finder());
        let mut add = |range: Range<usize>, string: usize| {
            let range = start + range.start as Offset..start + range.end as Offset;
            let piece = piece_at(range.start);
            // A separator reads as a zero byte, and must not match one.
            if range.start < end && range.end <= piece.end {
                matches.push((piece.span(range), string));
            }
        };
        match &self.strings {
            Strings::Apart(finders) => {
                for (string, finder) in finders.iter().enumerate() {
                    let find = |from: usize| Some(from + finder.find(text.get(from..)?)?);
                    let starts = std::iter::successors(find(0), |&at| find(at + 1));
                    starts.for_each(|at| add(at..at + finder.needle().len(), string));
                }
            }
            Strings::Together(automaton) => {
                let found = automaton.find_overlapping_iter(&text);
                found.for_each(|it| add(it.range(), it.pattern().as_usize()));
            }
        }
        matches.sort();
        shard.check_reads().map(|()| matches)
    }
}
