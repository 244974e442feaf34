//! The proof that the samples of the `runs` layout are right, in memory that follows neither the
//! text nor its runs.
//!
//! Each map makes *claims*, pairs of a row and its position: a mark of its own row, and an entry of
//! the row after the one that a walk has reached. The walks pass every true pair. Those whose
//! position is claimed must be the claims, which two fingerprints tell. A *window* of positions at
//! a time has a bit for each that says whether it is claimed.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::RunSamples;
use crate::bits::cpu::accelerated;
use crate::bits::{Fingerprint, low_bits};
use crate::fm::{MAX_LEN, Position, Row};
use crate::store::{Scratch, ensure};
use crate::{Result, parallel};

/// The rows or positions that one thread looks up at a time.
const JOB_LEN: usize = 1 << 20;
/// The positions in a word of a window.
const WORD: usize = u64::BITS as usize;

/// An audit, between its windows.
pub(in crate::fm) struct RunAudit<'a> {
    samples: &'a RunSamples,
    row_count: usize,
    /// The claims of the marks.
    marks: Fingerprint,
    /// The first position since the last mark whose row must walk to one.
    walking: Option<usize>,
}

/// Which of some positions are claimed.
pub(in crate::fm) struct Window<'a> {
    samples: &'a RunSamples,
    start: usize,
    by_marks: Scratch<u64>,
    by_entries: Scratch<u64>,
}

/// What some walks have passed.
#[derive(Default)]
pub(in crate::fm) struct Tally {
    /// The claims of the entries.
    entries: Fingerprint,
    /// The true pairs whose positions are claimed.
    by_marks: Fingerprint,
    by_entries: Fingerprint,
}

impl<'a> RunAudit<'a> {
    /// Fails unless each row finds the last mark at or before it.
    pub(in crate::fm) fn new(samples: &'a RunSamples, row_count: usize) -> Result<Self> {
        let claims = |rows: &Range<usize>| {
            let (mut claims, mut is_right) = (Fingerprint::default(), true);
            let mut before = samples.mark(rows.start.saturating_sub(1) as Row);
            accelerated!(|| {
                for row in rows.start as Row..rows.end as Row {
                    let (distance, position) = samples.mark(row);
                    match distance.checked_sub(1) {
                        None => claims.insert(row, claimed(position)),
                        Some(less) => is_right &= before == (less, position),
                    }
                    before = (distance, position);
                }
            });
            ensure(is_right, "mark").map(|()| claims)
        };
        let (jobs, mut marks) =
            (parallel::stretches(0..row_count, JOB_LEN), Fingerprint::default());
        parallel::stream(jobs, claims, |_, claims| claims.map(|claims| marks.merge(&claims)))?;
        Ok(Self { samples, row_count, marks, walking: None })
    }

    /// The positions in a window that takes `memory` bytes.
    pub(in crate::fm) fn window_len(memory: usize) -> usize {
        memory.saturating_mul(u8::BITS as usize / 2).max(1)
    }

    /// The next window. It fails if a row of its `positions` would walk too far to a mark.
    pub(in crate::fm) fn window(&mut self, positions: Range<usize>) -> Result<Window<'a>> {
        let (samples, words) = (self.samples, positions.len().div_ceil(WORD));
        let (mut by_marks, mut by_entries) = (Scratch::zeroed(words)?, Scratch::zeroed(words)?);
        let (of_marks, of_entries) = (by_marks.atomics(), by_entries.atomics());
        // Both maps are read from key to key, backwards.
        parallel::check_stretches(self.row_count, JOB_LEN, |job| {
            let mut end = job.end;
            while end > job.start {
                let (distance, position) = samples.mark(end as Row - 1);
                claim(of_marks, &positions, position, 1);
                end = (end - 1).saturating_sub(distance as usize);
            }
            end = job.end;
            while end > job.start {
                let distance = samples.next_positions.floor(end as u64 - 1).distance as usize;
                let key = (end - 1).saturating_sub(distance);
                if let Some(next) = samples.next_position(Position::new(key)) {
                    claim(of_entries, &positions, next, end - key);
                }
                end = key;
            }
            Ok(())
        })?;
        let window = Window { samples, start: positions.start, by_marks, by_entries };
        for position in positions {
            let [by_mark, by_entry] = window.is_claimed(position);
            // No row comes before that of position 0, and no walk may pass the end of the text.
            if (!by_entry && position > 0) || position + 1 == self.row_count {
                self.walking.get_or_insert(position);
            }
            if let Some(from) = self.walking {
                ensure(position - from <= samples.longest_walk() as usize, "distance to a mark")?;
                self.walking.take_if(|_| by_mark);
            }
        }
        Ok(window)
    }

    /// Fails unless all claims are true. `tally` is that of all walks.
    pub(in crate::fm) fn finish(self, tally: &Tally) -> Result<()> {
        let are_true = self.marks == tally.by_marks && tally.entries == tally.by_entries;
        ensure(are_true && self.walking.is_none(), "sample")
    }
}

/// A stored position for a fingerprint, in which a huge number could pass for a small one.
#[inline(always)]
fn claimed(position: Position) -> u64 {
    position.0.min(MAX_LEN as u64 + 1)
}

/// Sets the bits of `len` positions from `first` on, as far as they lie in the `window`.
fn claim(bits: &[AtomicU64], window: &Range<usize>, first: Position, len: usize) {
    let [start, end] = [first.get(), first.get().saturating_add(len)]
        .map(|it| it.clamp(window.start, window.end) - window.start);
    if start < end {
        for (word, bits) in bits.iter().enumerate().take(end.div_ceil(WORD)).skip(start / WORD) {
            let before = |end: usize| low_bits(end.saturating_sub(word * WORD));
            bits.fetch_or(before(end) & !before(start), Relaxed);
        }
    }
}

impl Window<'_> {
    /// Whether a mark claims `position`, and whether an entry does.
    #[inline(always)]
    fn is_claimed(&self, position: usize) -> [bool; 2] {
        let bit = position - self.start;
        let is_set = |words: &[u64]| words[bit / WORD] >> (bit % WORD) & 1 == 1;
        [is_set(&self.by_marks), is_set(&self.by_entries)]
    }

    /// Notes that a walk has reached `row` at one of the window's positions.
    #[inline(always)]
    pub(in crate::fm) fn note(&self, row: Row, position: usize, tally: &mut Tally) {
        if let Some(next) = self.samples.next_position(Position::new(position)) {
            tally.entries.insert(row.wrapping_add(1), claimed(next));
        }
        let [by_mark, by_entry] = self.is_claimed(position);
        if by_mark {
            tally.by_marks.insert(row, position as u64);
        }
        if by_entry {
            tally.by_entries.insert(row, position as u64);
        }
    }
}

impl Tally {
    pub(in crate::fm) fn merge(&mut self, other: &Self) {
        self.entries.merge(&other.entries);
        self.by_marks.merge(&other.by_marks);
        self.by_entries.merge(&other.by_entries);
    }
}
