//! The predecessor search of Lemma 6, which asks its caller for the few keys that it needs.

use std::ops::Range;

use super::MonotoneHash;
use super::keys::{Keys, multiples_below};
use super::trie::{field_width, split};

/// A search for the first index of a set whose key is at least some number.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ranking {
    key: u32,
    /// The result is one of these indexes, or their end.
    open: Keys,
    /// The leaf that the trie led to, until its key has been fetched.
    leaf: Option<u8>,
}

impl Ranking {
    /// The result, once [`MonotoneHash::wanted`] wants nothing.
    #[inline(always)]
    pub(crate) fn index(self) -> u32 {
        self.open.start
    }
}

impl MonotoneHash {
    /// Begins the search for any `key` in its `bucket`. The caller then fetches each key that is
    /// [`Self::wanted`], and passes it to [`Self::supply`].
    #[inline(always)]
    pub(crate) fn start_ranking(&self, bucket: Keys, key: u32) -> Ranking {
        let (trie, spacing) = (self.trie(bucket), self.spacing);
        let mut ranking = Ranking { key, open: bucket, leaf: None };
        if trie.leaves() == 0 {
            return ranking;
        }
        // What is known of the first leaf often settles it: all of a stored key, or else the top.
        let first = multiples_below(bucket.start, spacing.leaves) << spacing.leaves;
        let (known, unknown_bits) = match first % (1 << spacing.samples) {
            0 => (self.samples.get(first >> spacing.samples) as u32, 0),
            _ => (trie.field(0), self.bits_below_field()),
        };
        let (top, leaf) = (key >> unknown_bits, trie.descend(key));
        let lowest = split(top, known) + unknown_bits;
        if top == known && unknown_bits == 0 {
            ranking.open = Keys { start: first as u32, end: first as u32 };
        } else if top != known && leaf < trie.subtree(0, lowest).end {
            ranking.open = self.beside(bucket, trie.subtree(0, lowest), top > known);
        } else {
            ranking.leaf = Some(leaf as u8);
        }
        ranking
    }

    /// The bits of a key that the field of a first leaf leaves out.
    #[inline(always)]
    fn bits_below_field(&self) -> u32 {
        (self.samples.width() - field_width(self.samples.width())) as u32
    }

    /// The indexes between some leaves and the next leaf on one side.
    #[inline(always)]
    fn beside(&self, bucket: Keys, leaves: Range<usize>, is_after: bool) -> Keys {
        let leaves_before = if is_after { leaves.end } else { leaves.start };
        let gap = bucket.gap(leaves_before, self.spacing);
        Keys { start: gap.start.wrapping_add(u32::from(leaves_before > 0)), ..gap }
    }

    /// The index whose key the search needs next, if any.
    #[inline(always)]
    pub(crate) fn wanted(&self, ranking: Ranking) -> Option<u32> {
        let (Ranking { open, leaf, .. }, bits) = (ranking, self.spacing.leaves);
        match leaf {
            Some(leaf) => Some(((open.multiples(bits).start + usize::from(leaf)) << bits) as u32),
            None => (open.len() > 0).then(|| open.start + open.len() / 2),
        }
    }

    /// Takes the search on with the key at the `wanted` index.
    #[inline(always)]
    pub(crate) fn supply(&self, ranking: &mut Ranking, wanted: u32, found: u32) {
        let Ranking { key, open, leaf } = *ranking;
        ranking.leaf = None;
        ranking.open = match leaf {
            _ if found == key => Keys { start: wanted, end: wanted },
            Some(leaf) => {
                let subtree = self.trie(open).subtree(leaf.into(), split(key, found));
                self.beside(open, subtree, key > found)
            }
            None if found < key => Keys { start: wanted + 1, ..open },
            None => Keys { end: wanted, ..open },
        };
    }
}
