//! What is worth knowing about the short documents of one shard.
//!
//! Looking for a short document takes up to a few steps at each position of a record, which is
//! more than its windows take. Two things make that cheap, but each costs time for every document
//! of the shard. So each is done only once the search has cost about as much without it, and no
//! answer depends on either.
//!
//! 1. The lengths of the documents are *tallied*. If none can be short, the search ends.
//! 2. Those that can be are read, and a filter of their openings then rules out most positions.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::openings::{Keys, Openings};
use crate::index::Shard;
use crate::{Result, cancel};

/// What tallying a document costs, in steps of the index, if symbols have one width or several.
const TALLY_STEPS: u64 = 1;
const VARIED_TALLY_STEPS: u64 = 8;
/// The units that are read at a time.
const READ_UNITS: u64 = 1 << 18;

/// Where a short document of the shard may start in a job.
pub(super) enum Starts<'a> {
    Nowhere,
    Anywhere,
    /// At the positions whose keys pass this filter.
    At(&'a Openings),
}

/// Shared by all the jobs of a search.
pub(super) struct Census<'a> {
    shard: &'a Shard,
    /// The pieces that are whole documents.
    pieces: Range<usize>,
    /// The symbols in a short document.
    lens: Range<u32>,
    /// The steps that the search has taken so far.
    spent: AtomicU64,
    tally: OnceLock<Tally>,
    /// Whether some thread has begun to make the filter.
    is_claimed: AtomicBool,
    /// It holds nothing if no document has proved to be short.
    openings: OnceLock<Option<Openings>>,
}

/// The documents that may be short, and the steps that it would take to read them.
#[derive(Default)]
struct Tally {
    documents: usize,
    steps: u64,
}

impl<'a> Census<'a> {
    pub(super) fn new(shard: &'a Shard, pieces: Range<usize>, lens: Range<u32>) -> Self {
        let (spent, tally, is_claimed, openings) = Default::default();
        Self { shard, pieces, lens, spent, tally, is_claimed, openings }
    }

    pub(super) fn spend(&self, steps: u64) {
        self.spent.fetch_add(steps, Relaxed);
    }

    /// For a job of so many `positions`, which is taken to cost a step for each.
    pub(super) fn starts(&self, positions: usize, keys: Keys) -> Result<Starts<'_>> {
        let earned = self.spent.load(Relaxed) + positions as u64;
        let each = if self.shard.has_varied_widths() { VARIED_TALLY_STEPS } else { TALLY_STEPS };
        if earned < each * self.pieces.len() as u64 {
            return Ok(Starts::Anywhere);
        }
        let tally = self.tally.get_or_init(|| self.tally());
        if tally.documents == 0 {
            return Ok(Starts::Nowhere);
        }
        // Other threads go on without the filter while one makes it.
        if earned >= tally.steps && !self.is_claimed.swap(true, Relaxed) {
            let openings = self.read_openings(tally.documents, keys)?;
            self.openings.get_or_init(|| openings);
        }
        Ok(match self.openings.get() {
            Some(Some(openings)) => Starts::At(openings),
            Some(None) => Starts::Nowhere,
            None => Starts::Anywhere,
        })
    }

    fn tally(&self) -> Tally {
        // A read starts from a sample, or goes on from the document before.
        let from_sample = self.shard.fm.samples().stride() as u64;
        let (mut tally, mut last_end) = (Tally::default(), 0);
        for range in self.candidates() {
            let gap = range.start.saturating_sub(last_end);
            let lead = if gap <= u64::from(self.lens.end) { gap } else { from_sample };
            tally.steps += lead + range.end - range.start;
            tally.documents += 1;
            last_end = range.end;
        }
        tally
    }

    fn read_openings(&self, documents: usize, keys: Keys) -> Result<Option<Openings>> {
        let (alphabet, mut candidates) = (self.shard.codec.alphabet(), self.candidates());
        let mut openings = None;
        loop {
            cancel::check()?;
            let (mut ranges, mut units) = (Vec::new(), 0);
            while units < READ_UNITS
                && let Some(range) = candidates.next()
            {
                units += range.end - range.start;
                ranges.push(range);
            }
            if ranges.is_empty() {
                return Ok(openings);
            }
            let text = self.shard.read(&ranges)?;
            let mut rest = &text[..];
            for range in ranges {
                let bytes = (range.end - range.start) as usize * alphabet.unit_bytes();
                let (document, mut symbols) = (rest.split_off(..bytes).unwrap_or_default(), 0);
                alphabet.for_each_token(document, |_| symbols += 1);
                if self.lens.contains(&symbols) {
                    let openings = openings.get_or_insert_with(|| Openings::with_room(documents));
                    openings.insert(keys.of_document(document));
                }
            }
        }
    }

    /// Where the documents that may be short lie in the joined text.
    fn candidates(&self) -> impl Iterator<Item = Range<u64>> {
        let (codec, lens) = (&self.shard.codec, &self.lens);
        // The anchors inside a document have at most its symbols between them.
        let fewest_symbols = move |range: &Range<u64>| {
            let (_, first) = codec.cover(range.start..range.start);
            codec.cover(range.end..range.end).0.position.saturating_sub(first)
        };
        self.pieces.clone().map(|piece| self.shard.documents.range(piece)).filter(move |range| {
            let units = range.end - range.start;
            units >= lens.start.into()
                && (units < lens.end.into() || fewest_symbols(range) < lens.end as usize)
        })
    }
}
