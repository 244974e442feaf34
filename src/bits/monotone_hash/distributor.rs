//! The hash of the sparse variant: a hollow trie distributor.
//!
//! Most keys are no leaves, so the blind trie alone would lead them astray. On its way down, a key
//! therefore asks [`Question`]s about the keys that it cannot see. The build takes every key of the
//! sets down the same way, and stores just the answers that those need, in about a bit each.

use super::keys::{Keys, Spacing};
use super::trie::{Question, Trie};

/// The answers for 2^this indexes are one segment of the function that stores them.
const SEGMENT_BITS: usize = 11;
/// A question's name has its kind in the lowest bits, then the bits of the key that matter, and
/// then the index that it asks about.
const KIND_BITS: usize = 2;
const PREFIX_BITS: usize = 31;

/// The segment that holds the answers for `bucket`.
#[inline(always)]
pub(super) fn segment_of(bucket: Keys) -> usize {
    bucket.start as usize >> SEGMENT_BITS
}

/// The index of a key of `bucket` in the sparse variant: down the trie to a gap between leaves, and
/// then by halving. Keys that leave the trie at one node share their questions, so there are
/// O(log k) for each key in all.
///
/// `ask` gets a question's name, the index of the key that it compares with, and the question.
#[inline(always)]
pub(super) fn distribute(
    trie: &Trie,
    spacing: Spacing,
    bucket: Keys,
    key: u32,
    mut ask: impl FnMut(u64, u32, Question) -> bool,
) -> u32 {
    let mut ask_about = |index: u32, question| {
        let (kind, prefix) = match question {
            Question::Enters { split, .. } => (0, key.wrapping_shr(split) >> 1),
            Question::Passes { split, .. } => (1, key.wrapping_shr(split) >> 1),
            Question::Reaches { .. } => (2, key),
        };
        let name = (u64::from(index) << PREFIX_BITS | u64::from(prefix)) << KIND_BITS | kind;
        ask(name, index, question)
    };
    if bucket.len() <= 1 {
        return bucket.start;
    }
    let gap = trie.distribute(key, |question| {
        let (Question::Enters { leaf, .. }
        | Question::Passes { leaf, .. }
        | Question::Reaches { leaf }) = question;
        let index = bucket.gap(leaf + 1, spacing).start;
        // No key of the bucket is below its first.
        index == bucket.start || ask_about(index, question)
    });
    let mut open = bucket.gap(gap, spacing);
    while open.len() > 1 {
        let middle = open.start + open.len() / 2;
        match ask_about(middle, Question::Reaches { leaf: gap }) {
            true => open.start = middle,
            false => open.end = middle,
        }
    }
    open.start
}
