//! What is worth knowing about the short documents of one shard.
//!
//! Looking for a short document takes up to a few steps at each position of a record, which is
//! more than its windows take. Two things make that cheap, but each costs time for every document
//! of the shard. So each is done only once the search has cost about as much without it, and no
//! answer depends on either.
//!
//! 1. The lengths of the documents are tallied. If none can be short, the search ends.
//! 2. Those that can be are read, and a filter of their prefixes then rules out most positions.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::bloom::Bloom;
use super::prefixes::{KEYS_PER_WORD, KeyRoom, Keys};
use crate::index::{Costs, Offset, Piece, Shard};
use crate::{Index, Result, cancel, parallel};

/// What tallying a document costs, in steps of the index, if symbols have one width or several.
const TALLY_STEPS: u64 = 1;
const VARIED_TALLY_STEPS: u64 = 8;
/// The units that are read at a time.
const READ_UNITS: usize = 1 << 18;
/// Under a bound on memory, no filter is made that takes more than one part in this many of it.
const FILTER_SHARE: u64 = 4;

/// Where a short document of the shard may start in a job.
pub(super) enum Starts<'a> {
    Nowhere,
    Anywhere,
    /// At the positions whose keys pass this filter.
    At(&'a Bloom),
}

/// Shared by all the jobs of a search.
#[derive(Default)]
pub(super) struct Census {
    /// The symbols in a short document.
    lens: Range<u32>,
    /// The steps that the search has taken so far.
    spent: AtomicU64,
    tally: OnceLock<Tally>,
    /// Whether some thread has begun to make the filter.
    is_claimed: AtomicBool,
    /// It holds nothing if no document has proved to be short.
    filter: OnceLock<Option<Bloom>>,
}

/// The documents that may be short, and the steps that it would take to read them.
#[derive(Default)]
struct Tally {
    count: usize,
    steps: u64,
}

impl Census {
    pub(super) fn new(lens: Range<u32>) -> Self {
        Self { lens, ..Self::default() }
    }

    pub(super) fn spend(&self, steps: u64) {
        self.spent.fetch_add(steps, Relaxed);
    }

    /// For a job of so many `positions`, which is taken to cost a step for each.
    pub(super) fn starts(
        &self,
        index: &Index,
        shard: &Shard,
        positions: usize,
        keys: Keys,
    ) -> Result<Starts<'_>> {
        let earned = self.spent.load(Relaxed) + positions as u64;
        let each = if shard.has_varied_widths() { VARIED_TALLY_STEPS } else { TALLY_STEPS };
        let documents = shard.whole_documents();
        if earned < each * (documents.end - documents.start) {
            return Ok(Starts::Anywhere);
        }
        let tally = self.tally.get_or_init(|| self.tally(shard, index.costs(shard)));
        if tally.count == 0 {
            return Ok(Starts::Nowhere);
        }
        let fits = tally.count <= index.room_for::<KeyRoom>(usize::MAX, FILTER_SHARE);
        // Other threads go on without the filter while one makes it.
        if fits && earned >= tally.steps && !self.is_claimed.swap(true, Relaxed) {
            let filter = self.read_filter(shard, tally.count, keys)?;
            self.filter.get_or_init(|| filter);
        }
        Ok(match self.filter.get() {
            Some(Some(filter)) => Starts::At(filter),
            Some(None) => Starts::Nowhere,
            None => Starts::Anywhere,
        })
    }

    fn tally(&self, shard: &Shard, costs: Costs) -> Tally {
        let (mut tally, mut last_end) = (Tally::default(), 0);
        for Range { start, end } in self.candidates(shard) {
            // A read goes on from the document before, if that is near.
            let is_near = start.saturating_sub(last_end) <= self.lens.end.into();
            tally.steps += match is_near {
                true => end.saturating_sub(last_end),
                false => costs.read((end - start) as f64) as u64,
            };
            (tally.count, last_end) = (tally.count + 1, end);
        }
        tally
    }

    fn read_filter(&self, shard: &Shard, documents: usize, keys: Keys) -> Result<Option<Bloom>> {
        let (alphabet, mut filter) = (shard.alphabet(), None);
        let units = |range: &Range<Offset>| (range.end - range.start) as usize;
        for ranges in parallel::batches(self.candidates(shard), units, READ_UNITS) {
            cancel::check()?;
            let mut rest = &shard.read(&ranges)?[..];
            for range in ranges {
                let bytes = units(&range) * alphabet.unit_bytes();
                let (document, mut symbols) = (rest.split_off(..bytes).unwrap_or_default(), 0);
                alphabet.for_each_token(document, |_| symbols += 1);
                if self.lens.contains(&symbols) {
                    let filter =
                        filter.get_or_insert_with(|| Bloom::with_words(documents / KEYS_PER_WORD));
                    filter.insert(keys.of_document(document));
                }
            }
        }
        Ok(filter)
    }

    /// Where the documents that may be short lie in the shard.
    fn candidates(&self, shard: &Shard) -> impl Iterator<Item = Range<Offset>> {
        let Range { start: least, end: limit } = self.lens;
        let may_be_short = move |piece: &Piece| {
            let units = piece.end - piece.start;
            units >= least.into()
                && (units < limit.into() || shard.fewest_symbols(piece) < limit as usize)
        };
        let pieces = shard.whole_documents().map(|document| shard.piece(document));
        pieces.filter(may_be_short).map(|piece| piece.start..piece.end)
    }
}
