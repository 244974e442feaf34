//! Ruling out most windows of the earlier text without hashing each.
//!
//! Several neighbouring windows have a somewhat shorter string in common, their core. If the block
//! lacks that core, it lacks them all. So the block's cores are kept in a Bloom filter.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::table::visit_prefetched;
use super::tokens::Tokens;
use crate::bits::cpu::prefetch;
use crate::query::overlap::bloom::{bits_of, slot_of};

/// With so many, about one core in thirty that the block lacks is passed.
const CORES_PER_WORD: usize = 8;
/// A longer core would be slower to hash, and hardly rarer.
const LONGEST_CORE: usize = 40;

/// The cores of a block, in a byte a token. Looking one up is one cache miss.
pub(super) struct Filter<'a> {
    words: &'a [AtomicU64],
    core_len: usize,
}

impl<'a> Filter<'a> {
    /// The words that a block of so many tokens needs.
    pub(super) fn words_for(tokens: usize) -> usize {
        tokens / CORES_PER_WORD + 1
    }

    /// `words` are zero.
    pub(super) fn new(words: &'a [AtomicU64], window_len: usize) -> Self {
        // A shorter core serves more windows, but more text has it by chance.
        Self { words, core_len: (window_len - window_len / 4).min(LONGEST_CORE) }
    }

    /// Adds every core of the windows at `starts`.
    pub(super) fn insert(&self, tokens: &Tokens<'_>, starts: &Range<usize>) {
        let cores = starts.start..tokens.covered_by(starts).end + 1 - self.core_len;
        self.visit(tokens, cores, |_, word, bits| {
            if word.load(Relaxed) & bits != bits {
                word.fetch_or(bits, Relaxed);
            }
        });
    }

    /// The starts of the windows of `tokens` that the block may have.
    pub(super) fn candidates(&self, tokens: &Tokens<'_>) -> Vec<Range<usize>> {
        let count = tokens.starts_inside(0..tokens.len()).end;
        // The core at the last start of such a group lies in each of its windows.
        let group_len = tokens.window_len() - self.core_len + 1;
        let cores = (0..count).step_by(group_len).map(|first| count.min(first + group_len) - 1);
        let mut candidates = Vec::<Range<usize>>::new();
        self.visit(tokens, cores, |core, word, bits| {
            if word.load(Relaxed) & bits != bits {
                return;
            }
            let first = core - core % group_len;
            match candidates.last_mut() {
                Some(last) if last.end == first => last.end = core + 1,
                _ => candidates.push(first..core + 1),
            }
        });
        candidates
    }

    /// Calls `visit` with each of `cores`, and its word and bits in the filter.
    #[inline]
    fn visit(
        &self,
        tokens: &Tokens<'_>,
        cores: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, &AtomicU64, u64),
    ) {
        visit_prefetched(
            cores.map(|core| (core, tokens.hash_of(core..core + self.core_len))),
            |hash| prefetch(self.words, slot_of(hash, self.words.len())),
            |(core, hash)| visit(core, &self.words[slot_of(hash, self.words.len())], bits_of(hash)),
        );
    }
}
