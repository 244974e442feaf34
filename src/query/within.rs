//! Searching inside the XML nodes that a path selects.
//!
//! For a count, either the hits are located and those outside are dropped, or the selected text is
//! read and searched. The cheaper is chosen.

use aho_corasick::AhoCorasick;

use super::Searcher;
use super::fold::cases::folded;
use super::regions::Regions;
use crate::index::Costs;
use crate::{Alphabet, Error, ErrorKind, Result, Span, message};

/// Where a few hits are enough, so many are located first, and so many times more in each round.
const FIRST_HITS: u64 = 16;
const HITS_GROWTH: u64 = 8;
/// Finding the region of a located hit, in steps.
const REGION_STEPS: f64 = 12.0;
/// A region is held in memory whole, so one that is longer is not read.
const LONGEST_REGION: u64 = 256 << 20;
/// The text that is read on each side of a region, to tell where its outermost words end.
const WORD_MARGIN: u64 = 8;

impl Searcher<'_> {
    /// Keeps the matches that lie wholly inside an XML node that `path` selects.
    pub fn within(self, path: &str) -> Result<Self> {
        let regions = Regions::of(self.index.xpath(path)?.spans())?;
        Ok(Self { regions: Some(regions), ..self })
    }

    /// The number of each pattern's hits inside `regions`, but no more than `most`. The
    /// searcher is plain, and the patterns are in the index's normal form.
    pub(super) fn count_within(
        &self,
        regions: &Regions,
        patterns: &[&[u8]],
        most: u64,
    ) -> Result<Vec<u64>> {
        let mut anywhere = self.clone().sorted(false);
        anywhere.regions = None;
        let totals = anywhere.count(patterns)?;
        let mut counts = vec![0; patterns.len()];
        // The patterns whose counts are not settled yet.
        let mut open: Vec<usize> = (0..patterns.len()).filter(|&it| totals[it] > 0).collect();
        let costs = self.index.costs(&self.index.shards()[0]);
        let reading_steps = self.reading_steps(regions, patterns, costs);
        let mut limit = most.max(FIRST_HITS);
        while !open.is_empty() {
            let batch: Vec<&[u8]> = open.iter().map(|&pattern| patterns[pattern]).collect();
            let hits = open.iter().map(|&it| totals[it].min(limit)).fold(0, u64::saturating_add);
            let locating_steps = hits as f64 * (costs.locate + costs.offset + REGION_STEPS);
            if reading_steps.is_some_and(|steps| steps < locating_steps) {
                let found = self.count_by_reading(regions, &batch, most)?;
                open.iter().zip(found).for_each(|(&pattern, count)| counts[pattern] = count);
                break;
            }
            open.iter().for_each(|&pattern| counts[pattern] = 0);
            anywhere.clone().limit(limit).locate(&batch, |number, hit| {
                counts[open[number]] += u64::from(regions.contains(hit));
                Ok(())
            })?;
            open.retain(|&pattern| counts[pattern] < most && totals[pattern] > limit);
            limit = limit.saturating_mul(HITS_GROWTH);
        }
        Ok(counts.into_iter().map(|count| count.min(most)).collect())
    }

    /// What it costs to read `regions`, if searching their text gives the index's answer.
    fn reading_steps(&self, regions: &Regions, patterns: &[&[u8]], costs: Costs) -> Option<f64> {
        // Otherwise a stray byte at a pattern's edge could match part of a character.
        let is_bytewise = self.index.alphabet() == Alphabet::Bytes && !self.ignore_case;
        let is_text = is_bytewise || patterns.iter().all(|it| str::from_utf8(it).is_ok());
        // Two texts that share a reference to an entity overlap.
        let are_apart =
            regions.spans.is_sorted_by(|a, b| (a.document, a.end) <= (b.document, b.start));
        let lens = || regions.spans.iter().map(|span| span.end.saturating_sub(span.start));
        if !(is_text && are_apart && lens().all(|len| len <= LONGEST_REGION)) {
            return None;
        }
        let scan = self.index.shards().iter().map(|shard| self.index.costs(shard).scan).sum();
        Some(f64::min(lens().map(|len| costs.read(len as f64)).sum(), scan))
    }

    /// Searches the text of `regions`, until every pattern has `most` hits.
    fn count_by_reading(
        &self,
        regions: &Regions,
        patterns: &[&[u8]],
        most: u64,
    ) -> Result<Vec<u64>> {
        let margin = if self.index.alphabet().has_gaps() { WORD_MARGIN } else { 0 };
        let comparable = patterns.iter().map(|pattern| self.comparable(pattern, 0..pattern.len()));
        let finder = AhoCorasick::new(comparable).map_err(|cause| {
            let message = message!("the patterns are too many ({cause})"; "give fewer");
            Error::new(ErrorKind::Limit, message)
        })?;
        let (mut counts, mut unfinished) = (vec![0; patterns.len()], patterns.len());
        let search = |number: usize, text: Vec<u8>| {
            let region = regions.spans[number];
            let start = region.start.min(margin) as usize;
            let inside = start..start + region.end.saturating_sub(region.start) as usize;
            for found in finder.find_overlapping_iter(&self.comparable(&text, inside)) {
                let count = &mut counts[found.pattern().as_usize()];
                *count += 1;
                unfinished -= usize::from(*count == most);
            }
            if unfinished > 0 { Ok(()) } else { Err(Error::stop()) }
        };
        let widened =
            |it: &Span| Span::new(it.document, it.start.saturating_sub(margin)..it.end + margin);
        self.index
            .extract_indexed(regions.spans.iter().map(widened), search)
            .or_else(Error::unless_stopped)?;
        Ok(counts)
    }

    /// The part `inside` of `text`, in a form in which a match is an equal stretch of bytes.
    fn comparable(&self, text: &[u8], inside: std::ops::Range<usize>) -> Vec<u8> {
        let mut form = Vec::with_capacity(text.len());
        let append = |part: &[u8], form: &mut Vec<u8>| match self.ignore_case {
            true => form.extend(folded(part)),
            false => form.extend_from_slice(part),
        };
        if !self.index.alphabet().has_gaps() {
            append(text, &mut form);
            return form;
        }
        // No word holds a space, so one on each side makes words match only as a whole.
        form.push(b' ');
        self.index.alphabet().for_each_key(text, |word, key| {
            if inside.start <= word.start && word.end <= inside.end {
                append(key, &mut form);
                form.push(b' ');
            }
        });
        form
    }
}
