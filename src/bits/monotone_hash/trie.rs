//! The blind trie of one bucket: a Patricia trie that keeps only the bit that each node tests.
//!
//! Take the keys `0010`, `0011`, `0110` and `1000`. Neighbours first differ in the bits 0, 2 and 3,
//! and those three numbers are the whole trie. The root tests bit 3, and parts the last key from
//! the others. Among those, bit 2 parts the third from the first two, and bit 0 tells these apart.
//! The trie is *blind* because it skips all other bits, so any key at all comes to some leaf.

use std::hint::select_unpredictable as choose;
use std::ops::Range;

use super::keys::{Keys, Spacing};
use crate::bits::bit_width;

/// The most keys in a trie.
const MOST_LEAVES: usize = 32;

/// The highest bit in which two keys differ.
#[inline(always)]
pub(super) fn split(a: u32, b: u32) -> u32 {
    bit_width(u64::from(a ^ b) >> 1) as u32
}

/// The bits of a [`split`] among keys of `key_bits`.
#[inline(always)]
pub(super) fn field_width(key_bits: usize) -> usize {
    bit_width(key_bits as u64 - 1).max(1)
}

/// The fields of the [`Trie`] of `bucket`, whose `keys` have `key_bits`.
#[inline]
pub(super) fn fields(
    spacing: Spacing,
    key_bits: usize,
    bucket: Keys,
    keys: &[u32],
) -> impl Iterator<Item = u32> {
    let mut before = None;
    bucket.multiples(spacing.leaves).map(move |leaf| {
        let key = keys[(leaf << spacing.leaves) - bucket.start as usize];
        let top = key >> (key_bits - field_width(key_bits));
        before.replace(key).map_or(top, |before| split(key, before))
    })
}

/// The trie of some sorted keys, its *leaves*, as the [`split`] of each from the one before.
///
/// The largest split is the root, and so on down. The first leaf has no split, so its field holds
/// its own highest bits.
#[derive(Default)]
pub(super) struct Trie {
    fields: [u8; MOST_LEAVES],
    leaves: usize,
}

/// The way of a key down a trie, taken in one pass over the fields of its leaves.
pub(super) struct Descent {
    key: u32,
    /// The number of leaves so far, and the one among them that the key leads to.
    passed: u32,
    found: u32,
    /// After a turn to the left, the splits up to the next larger one are in the right subtree.
    skip_below: u32,
}

impl Descent {
    #[inline(always)]
    pub(super) fn new(key: u32) -> Self {
        Self { key, passed: 0, found: 0, skip_below: 0 }
    }

    /// Takes the field of the next leaf.
    #[inline(always)]
    pub(super) fn pass(&mut self, split: u32) {
        let is_on_path = (split >= self.skip_below) & (self.passed > 0);
        let turns_right = self.key.wrapping_shr(split) & 1 == 1;
        self.found = choose(is_on_path & turns_right, self.passed, self.found);
        self.skip_below = choose(is_on_path, choose(turns_right, 0, split), self.skip_below);
        self.passed += 1;
    }

    /// The leaf that the key's bits lead to. No other shares a longer prefix with the key.
    #[inline(always)]
    pub(super) fn leaf(&self) -> u32 {
        self.found
    }
}

/// A yes or no that locates a key among keys that are not stored.
#[derive(Clone, Copy)]
pub(super) enum Question {
    /// For the node that tests this leaf's split: whether the key has the same higher bits as the
    /// leaves under that node.
    Enters { leaf: usize, split: u32 },
    /// If not, whether it is larger than they.
    Passes { leaf: usize, split: u32 },
    /// Whether the key is at least this leaf.
    Reaches { leaf: usize },
}

impl Trie {
    /// Adds a leaf. A trie has at most 32.
    #[inline(always)]
    pub(super) fn push(&mut self, field: u32) {
        self.fields[self.leaves % MOST_LEAVES] = field as u8;
        self.leaves += 1;
    }

    #[inline(always)]
    pub(super) fn leaves(&self) -> usize {
        self.leaves
    }

    #[inline(always)]
    pub(super) fn field(&self, leaf: usize) -> u32 {
        self.fields[leaf % MOST_LEAVES].into()
    }

    /// The leaf at which the [`Descent`] of `key` ends.
    #[inline(always)]
    pub(super) fn descend(&self, key: u32) -> usize {
        let mut descent = Descent::new(key);
        (0..self.leaves).for_each(|leaf| descent.pass(self.field(leaf)));
        descent.leaf() as usize
    }

    /// The leaves that agree with `leaf` from bit `lowest` up.
    #[inline(always)]
    pub(super) fn subtree(&self, leaf: usize, lowest: u32) -> Range<usize> {
        let is_outside = |&leaf: &usize| self.field(leaf) >= lowest;
        let first = (1..leaf + 1).rfind(is_outside).unwrap_or(0);
        first..(leaf + 1..self.leaves).find(is_outside).unwrap_or(self.leaves)
    }

    /// How many leaves are at most `key`, given true answers.
    #[inline(always)]
    pub(super) fn distribute(&self, key: u32, mut ask: impl FnMut(Question) -> bool) -> usize {
        let mut below = 0..self.leaves;
        while let Some(leaf) = (below.start + 1..below.end).max_by_key(|&leaf| self.field(leaf)) {
            let split = self.field(leaf);
            if !ask(Question::Enters { leaf, split }) {
                return if ask(Question::Passes { leaf, split }) { below.end } else { below.start };
            }
            let turns_right = key.wrapping_shr(split) & 1 == 1;
            below = if turns_right { leaf..below.end } else { below.start..leaf };
        }
        let reaches_last = !below.is_empty() && ask(Question::Reaches { leaf: below.start });
        below.start + usize::from(reaches_last)
    }
}
