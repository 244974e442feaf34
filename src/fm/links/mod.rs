//! The suffix links of the DAWG, which form the suffix tree of the reversed text.
//!
//! The strings of a state are suffixes of its longest one. Its *suffix link* is the state of the
//! next shorter suffix, which has more rows. In the tree of these links, the leaves are the rows,
//! in order, and an inner node is the state whose rows are its leaves. No string goes through a
//! separator, so the tree is that of the documents and not of their join.
//!
//! `build` makes the tree, from what `overlaps` finds in the suffix array. `length` says which
//! lengths of strings are kept, and `layered` stores them. `statistics` and `repeats` are the
//! queries that read much of the tree.

mod build;
mod layered;
mod length;
mod overlaps;
mod positions;
mod repeats;
mod stacks;
mod statistics;
#[cfg(test)]
mod tests;

use super::{FmIndex, Row, RowCount, Rows};
use crate::bits::BitVector;
use crate::sequence::{ShortRow, Walk};
use crate::store::{ensure, stored};
use crate::tree::parentheses::{Climb, Node, OrdinalTree};
use crate::{Error, Result};
use layered::{LayeredInts, Lookup};
use length::{LENGTH_STEP, Length};
pub(crate) use statistics::{ABSENT, Longest};

/// The tree's shape in about 2.45 bits a node, and the lengths of its inner nodes.
///
/// It is the tree of "Succinct Text Indexes on Large Alphabet", in the parentheses of Lu and Yeh. A
/// link takes two selects of leaves and up to two searches by excess.
#[derive(Clone, Debug)]
pub(crate) struct SuffixLinks {
    tree: OrdinalTree,
    /// For each inner node in pre-order, whether it has an entry in `lengths`.
    has_length: BitVector,
    /// A [`Length`]'s code, less the least that a node of its depth can have.
    lengths: LayeredInts,
}

/// A climb from the node that has these rows. A shard with a tree is one sort, so its rows are short.
#[inline(always)]
fn climb_from(rows: Rows) -> Climb {
    Climb::new(rows.start as ShortRow..rows.end as ShortRow)
}

/// The rows of the node that a climb has reached.
#[inline(always)]
fn rows_of(climb: &Climb) -> Rows {
    climb.leaves.start.into()..climb.leaves.end.into()
}

/// The error for any sign that the tree is damaged.
fn unbalanced() -> Error {
    Error::damaged("the suffix-link tree is unbalanced or does not fit the text")
}

impl SuffixLinks {
    /// What the tree adds to the peak memory of a build, in bytes a symbol.
    pub(crate) const BUILD_BYTES_PER_SYMBOL: f64 = 4.0;

    /// Fails unless the tree has a leaf for each row of `fm`.
    pub(crate) fn check_size(&self, fm: &FmIndex) -> Result<()> {
        ensure(self.tree.leaf_count() == fm.len() + 1, "size of the suffix-link tree")
    }

    /// The suffix link of any state but the start.
    pub(crate) fn link(&self, rows: Rows) -> Result<Rows> {
        let mut climbs = [climb_from(rows)];
        if !self.tree.climb_all(&mut climbs) {
            return Err(unbalanced());
        }
        let [climb] = climbs;
        Ok(rows_of(&climb))
    }

    /// The length of the longest string of a state with several rows.
    pub(crate) fn longest(&self, fm: &FmIndex, rows: Rows) -> Result<u32> {
        // Where no length is stored, one symbol follows all the rows. They then stay neighbours, so
        // only the first need step, until they are a state whose length is stored.
        let mut first = [Walk::at(rows.start)];
        for steps in 0..LENGTH_STEP {
            let row = first[0].row;
            let node = self.spanning(row, row.saturating_add(rows.len() as Row - 1))?;
            if let Some(length) = self.length(node) {
                return length.symbols.checked_sub(steps).ok_or_else(unbalanced);
            }
            fm.advance(&mut first);
        }
        Err(unbalanced())
    }

    /// The length of the common suffix of the prefixes of two different rows. The text must end
    /// after the prefix of `end_row`, which makes that suffix a maximal repeat, with a stored
    /// length.
    pub(crate) fn shared_with_end(&self, row: Row, end_row: Row) -> Result<u32> {
        let node = self.spanning(row, end_row)?;
        Ok(self.length(node).ok_or_else(unbalanced)?.symbols)
    }

    /// The lowest node that has both rows.
    fn spanning(&self, a: Row, b: Row) -> Result<Node> {
        let leaf = |row: Row| self.tree.leaf_select(row as usize).ok_or_else(unbalanced);
        Ok(self.tree.lowest_common_ancestor(leaf(a)?, leaf(b)?))
    }

    /// The length of an inner node, if it is stored.
    fn length(&self, node: Node) -> Option<Length> {
        let number = self.tree.pre_order_rank(node).saturating_sub(self.tree.leaf_rank(node));
        self.has_length.get(number).then(|| self.stored_length(number, self.tree.depth(node)))
    }

    /// The stored length of the inner node with this number and depth, which must have one.
    #[inline(always)]
    fn stored_length(&self, number: usize, depth: usize) -> Length {
        let stored = self.lengths.get(self.has_length.rank1(number));
        Length::from_code(stored.wrapping_add(Length::least_code(depth as u32)))
    }

    /// Replaces the depths of some maximal repeats by their lengths. Each of `nodes` has a node's
    /// slot in `depths`, and its number among the inner nodes.
    #[inline(always)]
    fn replace_depths(&self, nodes: &mut Vec<Lookup>, depths: &mut [u32]) {
        nodes.iter().for_each(|node| self.has_length.prefetch(node.index));
        for node in nodes.iter_mut() {
            node.index = self.has_length.rank1(node.index);
        }
        depths.iter_mut().for_each(|depth| *depth = Length::least_code(*depth));
        self.lengths.add_all(nodes, depths);
        depths.iter_mut().for_each(|code| *code = Length::from_code(*code).symbols);
    }
}

stored! {
    SuffixLinks { tree, has_length, lengths }
    let inner = tree.node_count() - tree.leaf_count();
    ensure(has_length.len() == inner, "number of lengths in the suffix-link tree")?;
}
