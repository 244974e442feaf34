//! The parts of a query that are looked up in the index.
//!
//! These are the *suffix filters* of Kärkkäinen and Na (2007). Cut a pattern into k + 1 pieces. If
//! a match has at most k errors, then from some piece on it has none in that piece, at most one in
//! the first two, at most two in the first three, and so on. A seed is the pattern from one piece
//! on, with that staircase of errors. It starts exact and is read forwards, as the index requires.
//!
//! Unlike the paper's, a seed ends after four pieces. Any start of a seed is a sound filter too.

use std::ops::Range;

use crate::query::tolerance::Tolerance;

/// The most errors in a seed.
const MOST_ERRORS: usize = 3;
/// The bit of a [`Band`] that stands for as many symbols of the seed as of the text.
const DIAGONAL: u32 = MOST_ERRORS as u32;

/// A split is a way to cut a pattern into pieces. It is given as the length of the last piece,
/// where each of the others has the length [`PIECE_SHARES`].
///
/// No piece follows the last to narrow its seed down, so it is usually best a little longer, as in
/// the first split. The others serve patterns of which some part is common in the text.
pub(super) const SPLITS: [usize; 6] = [15, 30, 10, 60, 5, 2];
/// The splits after so many have a very short last piece, which only a large alphabet can make rare.
pub(super) const EVEN_SPLITS: usize = 4;
const PIECE_SHARES: usize = 10;

/// The query from one of its pieces on, and where errors are allowed in that.
pub(in crate::query) struct Seed {
    pub(super) query: usize,
    /// The position of the query that it starts at, and how many positions it has.
    pub(super) offset: u32,
    len: u32,
    /// An error is allowed only if at least so many symbols of the seed have been read once it is
    /// made. Entry 0 is for the first error. One that is never allowed has `u32::MAX`.
    earliest_errors: [u32; MOST_ERRORS],
    /// Whether an error may be an insertion or a deletion.
    allows_gaps: bool,
}

/// The alignments of a seed with the text read so far: for each number of errors, a set of bits.
/// After `depth` symbols of text, bit b stands for `depth + b - DIAGONAL` symbols of the seed.
/// So a match or a replacement keeps an alignment's bit, and a gap moves it by one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Band([u8; MOST_ERRORS + 1]);

impl Band {
    /// Nothing has been read, and no error made.
    pub(super) const START: Self = Self([1 << DIAGONAL, 0, 0, 0]);

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.0 == [0; MOST_ERRORS + 1]
    }

    /// The alignments with any number of errors.
    #[inline]
    fn any_errors(self) -> u8 {
        let [none, one, two, three] = self.0;
        none | one | two | three
    }

    /// The bit of each alignment, and the position of the seed that it reads next.
    #[inline]
    pub(super) fn alignments(self, depth: u32) -> impl Iterator<Item = (u8, u32)> {
        let mut rest = self.any_errors();
        std::iter::from_fn(move || {
            let bit = (rest != 0).then(|| rest.trailing_zeros())?;
            rest &= rest - 1;
            Some((1 << bit, depth + bit - DIAGONAL))
        })
    }
}

impl Seed {
    /// The seeds of a query of `len` symbols, which are more than the errors allowed.
    pub(in crate::query) fn all_of(
        query: usize,
        len: usize,
        tolerance: Tolerance,
        split: usize,
    ) -> impl Iterator<Item = Self> {
        let errors = tolerance.most() as usize;
        let all_shares = PIECE_SHARES * errors + split;
        // The pieces are numbered from 0 to `errors`, and each has at least one symbol.
        let start_of = move |piece: usize| match piece > errors {
            true => len as u32,
            false => (PIECE_SHARES * piece * len / all_shares).max(piece) as u32,
        };
        (0..=errors).map(move |piece| {
            let offset = start_of(piece);
            // Each piece after the first allows one more error, from its first symbol on.
            let earliest = |error: usize| match piece + error + 1 {
                later if later <= errors => start_of(later) - offset + 1,
                _ => u32::MAX,
            };
            Self {
                query,
                offset,
                len: start_of(piece + MOST_ERRORS + 1) - offset,
                earliest_errors: std::array::from_fn(earliest),
                allows_gaps: tolerance.slack() > 0,
            }
        })
    }

    /// The positions of the query in the piece of the seed that may hold up to `errors`, which are
    /// less than [`MOST_ERRORS`]. There are none if the seed ends before that piece.
    pub(in crate::query) fn piece(&self, errors: usize) -> Range<usize> {
        let end_of = |errors: usize| self.offset + self.len.min(self.earliest_errors[errors] - 1);
        errors.checked_sub(1).map_or(self.offset, end_of) as usize..end_of(errors) as usize
    }

    /// The band after one more symbol of text, which the alignments `accepting` match.
    #[inline(always)]
    pub(super) fn step(&self, Band(old): Band, depth: u32, accepting: u8) -> Band {
        let mut new = old;
        for bits in &mut new {
            *bits &= accepting;
        }
        // Until an error is made, a step reads at most two symbols of the seed: one that matches,
        // and one that is deleted. That may not reach past the first piece yet.
        if depth + 2 < self.earliest_errors[0] {
            return Band(new);
        }
        for errors in 1..MOST_ERRORS + 1 {
            let earliest = self.earliest_errors[errors - 1];
            let replaced = old[errors - 1];
            // An insertion reads only the text's symbol, and a deletion only one of the seed.
            let inserted = old[errors - 1] >> 1;
            let deleted = new[errors - 1] << 1;
            let erring = if self.allows_gaps { replaced | inserted | deleted } else { replaced };
            // So many of the lowest bits stand for fewer than `earliest` symbols of the seed.
            let too_early = earliest.saturating_add(DIAGONAL).saturating_sub(depth + 1);
            new[errors] |= erring & u8::MAX.unbounded_shl(too_early);
        }
        Band(new)
    }

    /// Whether some alignment of a band that is not empty has read all of the seed.
    #[inline]
    pub(super) fn is_complete(&self, band: Band, depth: u32) -> bool {
        depth + band.any_errors().ilog2() >= self.len + DIAGONAL
    }
}
