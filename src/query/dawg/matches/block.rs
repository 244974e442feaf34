//! The part of a stream that is matched at one time, and the matches that end in it.

use crate::index::Tokens;

/// The tokens of the stream that are being matched, and the longest match at each end among them.
/// One that ends with the block is *open*, because the next block may lengthen it.
#[derive(Default)]
pub(super) struct Block {
    /// The number of its first token in the stream.
    pub(super) first: u64,
    pub(super) tokens: Tokens,
    /// The fewest tokens in a match that is reported.
    pub(super) min_len: u64,
    /// Entry n is the longest of the matches that end after n of the block's tokens.
    pub(super) longest: Vec<Candidate>,
}

/// A match whose end is known.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// Its first token in the stream.
    pub(super) start: u64,
    /// How often it occurs. Zero stands for no match.
    pub(super) count: u64,
}

impl Block {
    /// Forgets the matches of the block before.
    pub(super) fn reset(&mut self) {
        self.longest.clear();
        self.longest.resize(self.tokens.len() + 1, Candidate { start: u64::MAX, count: 0 });
    }

    /// Notes `count` occurrences of the match from token `start` of the stream to `end` in the block.
    #[inline]
    pub(super) fn add(&mut self, start: u64, end: usize, count: u64) {
        let longest = &mut self.longest[end];
        if start == longest.start {
            longest.count += count;
        } else if start < longest.start {
            *longest = Candidate { start, count };
        }
    }

    /// Drops each match that lies inside one that ends later, or inside an open one that starts at
    /// `first_open`.
    pub(super) fn keep_maximal(&mut self, first_open: Option<u64>) {
        let mut earliest = first_open.unwrap_or(u64::MAX);
        for candidate in self.longest.iter_mut().rev() {
            if candidate.start >= earliest {
                candidate.count = 0;
            }
            earliest = earliest.min(candidate.start);
        }
    }
}
