//! The blind trie of one bucket: a Patricia trie that keeps only the bit that each node tests.

use std::hint::select_unpredictable as choose;
use std::ops::Range;

use crate::bits::bit_width;

/// The most keys in a trie.
pub(super) const MOST_LEAVES: usize = 16;

/// The highest bit in which two keys differ.
#[inline(always)]
pub(super) fn split(a: u32, b: u32) -> u32 {
    bit_width(u64::from(a ^ b) >> 1) as u32
}

/// The trie of some sorted keys, its *leaves*, as the [`split`] of each from the one before.
///
/// The largest split is the root, and so on down. The first leaf has no split, so its field holds
/// its own highest bits.
#[derive(Clone, Copy)]
pub(super) struct Trie {
    pub(super) fields: u128,
    pub(super) width: usize,
    pub(super) leaves: usize,
}

/// A yes or no that places a key among keys that are not stored.
#[derive(Clone, Copy)]
pub(super) enum Question {
    /// Whether the key agrees with the leaves below the node at this leaf's split, above the split.
    Enters { leaf: usize, split: u32 },
    /// If not, whether it is larger than they.
    Passes { leaf: usize, split: u32 },
    /// Whether the key is at least this leaf.
    Reaches { leaf: usize },
}

impl Trie {
    #[inline(always)]
    pub(super) fn field(self, leaf: usize) -> u32 {
        (self.fields >> (leaf * self.width)) as u32 & ((1 << self.width) - 1)
    }

    /// The leaf that `key`'s bits lead to. No other shares a longer prefix with `key`.
    #[inline(always)]
    pub(super) fn descend(self, key: u32) -> usize {
        // After a turn to the left, the splits up to the next larger one are in the right subtree.
        let (mut found, mut skip_below, mut fields) = (0, 0, self.fields);
        for leaf in 1..self.leaves {
            fields >>= self.width % 8;
            let split = fields as u32 & ((1 << self.width) - 1);
            let (is_on_path, turns_right) = (split >= skip_below, key.wrapping_shr(split) & 1 == 1);
            found = choose(is_on_path & turns_right, leaf, found);
            skip_below = choose(is_on_path, choose(turns_right, 0, split), skip_below);
        }
        found
    }

    /// The leaves that agree with `leaf` from bit `lowest` up.
    #[inline(always)]
    pub(super) fn subtree(self, leaf: usize, lowest: u32) -> Range<usize> {
        let is_outside = |&leaf: &usize| self.field(leaf) >= lowest;
        let first = (1..leaf + 1).rfind(is_outside).unwrap_or(0);
        first..(leaf + 1..self.leaves).find(is_outside).unwrap_or(self.leaves)
    }

    /// How many leaves are at most `key`, given true answers.
    #[inline(always)]
    pub(super) fn distribute(self, key: u32, mut ask: impl FnMut(Question) -> bool) -> usize {
        let mut below = 0..self.leaves;
        while let Some(leaf) = (below.start + 1..below.end).max_by_key(|&leaf| self.field(leaf)) {
            let split = self.field(leaf);
            if !ask(Question::Enters { leaf, split }) {
                return if ask(Question::Passes { leaf, split }) { below.end } else { below.start };
            }
            below =
                if key.wrapping_shr(split) & 1 == 1 { leaf..below.end } else { below.start..leaf };
        }
        below.start + usize::from(!below.is_empty() && ask(Question::Reaches { leaf: below.start }))
    }
}
