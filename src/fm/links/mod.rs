//! The suffix links of the DAWG, which form the suffix tree of the reversed text.
//!
//! The strings of a state are suffixes of its longest one. Its *suffix link* is the state of the
//! next shorter suffix, which has more rows. In the tree of these links, the leaves are the rows,
//! in order, and an inner node is the state whose rows are its leaves. No string goes through a
//! separator, so the tree is that of the documents and not of their join.
//!
//! `build` makes the tree, from what `overlaps` finds in the suffix array. `length` says which
//! lengths of strings are kept, and `layered` stores them. `repeats` is the query that reads all
//! of the tree.

mod build;
mod layered;
mod length;
mod overlaps;
mod positions;
mod repeats;
mod stacks;
#[cfg(test)]
mod tests;

use super::{FmIndex, Row, RowCount, Rows};
use crate::bits::BitVector;
use crate::sequence::Walk;
use crate::store::{ensure, stored};
use crate::tree::parentheses::{Node, OrdinalTree};
use crate::{Error, Result};
use layered::LayeredInts;
use length::{LENGTH_STEP, Length};

/// The tree's shape in about 2.45 bits a node, and the lengths of its inner nodes.
///
/// It is the tree of "Succinct Text Indexes on Large Alphabet", in the parentheses of Lu and Yeh. A
/// link takes two selects of leaves, their lowest common ancestor, and its parent.
#[derive(Clone, Debug)]
pub(crate) struct SuffixLinks {
    tree: OrdinalTree,
    /// For each inner node in pre-order, whether it has an entry in `lengths`.
    has_length: BitVector,
    /// A [`Length`]'s code, less the least that a node of its depth can have.
    lengths: LayeredInts,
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
        let node = self.spanning(rows.start, rows.end.saturating_sub(1))?;
        let parent = self.tree.parent(node).and_then(|parent| self.tree.leaves_and_end(parent));
        let link = parent.map(|(leaves, _)| leaves.start as Row..leaves.end as Row);
        link.filter(|link| link.len() > rows.len()).ok_or_else(unbalanced)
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
}

stored! {
    SuffixLinks { tree, has_length, lengths }
    let inner = tree.node_count() - tree.leaf_count();
    ensure(has_length.len() == inner, "number of lengths in the suffix-link tree")?;
}
