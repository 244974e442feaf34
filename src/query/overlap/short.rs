//! The windows that are shorter than the rest: short records, and short documents of the index.

use std::cell::OnceCell;
use std::ops::Range;

use super::census::Starts;
use super::prefixes::Keys;
use super::probe::{Hit, Prober};
use super::target::Target;
use super::text::{JobPosition, Positions, Text};
use crate::query::fold::cases::MOST_GROWTH;
use crate::{Index, Result};

/// A document counts if it has one in so many of a window's symbols. A shorter one, such as `Yes.`,
/// is in many texts by chance.
const LEAST_SHARE: u32 = 3;
/// So many windows that end at their first token cost as much as a step of the index.
const WINDOWS_PER_STEP: u64 = 4;

/// The symbols in a short document, where a window has `len`.
pub(super) fn document_lens(len: u32) -> Range<u32> {
    len.div_ceil(LEAST_SHARE)..len
}

/// The search of one job for its short windows.
pub(super) struct Short<'a> {
    index: &'a Index,
    text: &'a Text<'a>,
    lens: Range<u32>,
    keys: Keys,
    /// The key of each position, once a shard has a filter.
    position_keys: OnceCell<Vec<u64>>,
    /// The short records that have not been found yet.
    records: Vec<Positions>,
    pub(super) found_records: Vec<Positions>,
    /// The positions that equal a short document. They are sorted.
    pub(super) found_documents: Vec<Positions>,
}

impl<'a> Short<'a> {
    /// `len` is the tokens in any other window. A part of a long record has at least that many.
    pub(super) fn new(index: &'a Index, text: &'a Text<'a>, len: u32) -> Self {
        let is_short = |passage: &&Positions| (1..len as usize).contains(&passage.len());
        let lens = document_lens(len);
        Self {
            index,
            text,
            keys: Keys::new(text, lens.start),
            lens,
            position_keys: OnceCell::new(),
            records: text.passages.iter().filter(is_short).cloned().collect(),
            found_records: Vec::new(),
            found_documents: Vec::new(),
        }
    }

    pub(super) fn search(&mut self, target: &Target<'_>, prober: &dyn Prober) -> Result<()> {
        self.search_records(target, prober)?;
        self.search_documents(target, prober)
    }

    fn search_records(&mut self, target: &Target<'_>, prober: &dyn Prober) -> Result<()> {
        if self.records.is_empty() {
            return Ok(());
        }
        let (records, mut occurs) = (&self.records, vec![false; self.records.len()]);
        prober.follow(target.shard().start(), records, &mut |hit| {
            occurs[hit.probe] |= hit.tokens as usize == records[hit.probe].len();
        })?;
        let mut occurs = occurs.into_iter();
        self.found_records.extend(self.records.extract_if(.., |_| occurs.next() == Some(true)));
        Ok(())
    }

    fn search_documents(&mut self, target: &Target<'_>, prober: &dyn Prober) -> Result<()> {
        let text = self.text;
        let Some(census) = &target.census else { return Ok(()) };
        let windows =
            match census.starts(self.index, target.shard(), text.tokens.len(), self.keys)? {
                Starts::Nowhere => return Ok(()),
                Starts::Anywhere => self.windows(|_| true),
                Starts::At(filter) => {
                    let keys = self.position_keys.get_or_init(|| self.keys.of_positions(text));
                    self.windows(|start| filter.may_have(keys[start as usize]))
                }
            };
        let (lens, found) = (&self.lens, &mut self.found_documents);
        let prefix = |hit: &Hit| windows[hit.probe].start..windows[hit.probe].start + hit.tokens;
        let (known, mut steps) = (found.len(), windows.len() as u64 / WINDOWS_PER_STEP);
        let is_short = |hit: &Hit| {
            steps += 1;
            lens.contains(&hit.symbols) && text.is_whole(&prefix(hit))
        };
        let keep = |hit: &Hit| found.push(prefix(hit));
        target.find_documents(prober, &windows, is_short, keep)?;
        census.spend(steps);
        if found.len() > known {
            found.sort_unstable_by_key(|window| (window.start, window.end));
            found.dedup();
        }
        Ok(())
    }

    /// From each start that `passes`, the longest text that could be a short document.
    fn windows(&self, passes: impl Fn(JobPosition) -> bool) -> Vec<Positions> {
        let growth = if self.text.vocabulary.has_parts { MOST_GROWTH as u32 } else { 1 };
        let (least, most) = (self.lens.start.div_ceil(growth), self.lens.end - 1);
        let mut windows = Vec::new();
        for passage in &self.text.passages {
            let starts = passage.start..(passage.end + 1).saturating_sub(least);
            let starts = starts.filter(|&start| passes(start));
            windows.extend(starts.map(|start| start..passage.end.min(start + most)));
        }
        windows
    }
}
