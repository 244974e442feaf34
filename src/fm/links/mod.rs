//! The suffix links of the DAWG, which form the suffix tree of the reversed text.
//!
//! The leaves are the rows, in order, and an inner node is the state whose rows are its leaves.
//! No string goes through a separator, so the tree is that of the documents and not of their join.
//!
//! The length of a state's longest string is stored only where it cannot be worked out. If one
//! symbol always follows that string, the edge by that symbol leads to a state whose longest
//! string is one longer. What remains are the *maximal repeats*, which are the only states whose
//! lengths `match` and `repeats` need. Every [`LENGTH_STEP`]-th length is stored too, which bounds
//! the walk from any other state. A length is stored less its node's depth, which leaves little.

mod build;
mod layered;
mod overlaps;
mod positions;
mod repeats;
mod statistics;
#[cfg(test)]
mod tests;

use super::{FmIndex, Rows};
use crate::bits::BitVector;
use crate::sequence::Walk;
use crate::store::{Decoder, Encoder, Stored, ensure};
use crate::text::alphabet::Symbols;
use crate::tree::parentheses::{Climb, Node, OrdinalTree};
use crate::{Error, Result};
use layered::{LayeredInts, Lookup};
pub(crate) use repeats::Repeated;
pub(crate) use statistics::{ABSENT, Longest};

const LENGTH_STEP: u32 = 32;

/// The tree's shape in about 2.45 bits a node, and the lengths of its inner nodes.
#[derive(Clone, Debug)]
pub(crate) struct SuffixLinks {
    tree: OrdinalTree,
    /// For each inner node in pre-order, whether it has an entry in `lengths`.
    has_length: BitVector,
    /// A [`Length`]'s code, less the least that a node of its depth can have.
    lengths: LayeredInts,
}

/// The length of a state's longest string, and whether that is a maximal repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Length {
    symbols: u32,
    is_maximal: bool,
}

impl Length {
    #[inline(always)]
    fn is_stored(self) -> bool {
        self.is_maximal || self.symbols.is_multiple_of(LENGTH_STEP)
    }

    /// Numbers the stored lengths in order. A multiple of the step has two codes.
    #[inline(always)]
    fn code(self) -> u32 {
        Self::least_code(self.symbols) + u32::from(!self.is_maximal)
    }

    /// The first code of a length, and so the least that a node of that depth can have.
    #[inline(always)]
    fn least_code(symbols: u32) -> u32 {
        symbols.wrapping_add(symbols.div_ceil(LENGTH_STEP))
    }

    #[inline(always)]
    fn from_code(code: u32) -> Self {
        let symbols = code - code.div_ceil(LENGTH_STEP + 1);
        Self { symbols, is_maximal: code % (LENGTH_STEP + 1) != 1 }
    }
}

fn unbalanced() -> Error {
    Error::damaged("the suffix-link tree is unbalanced or does not fit the text")
}

impl SuffixLinks {
    /// What the tree adds to the peak memory of a build, in bytes a symbol.
    pub(crate) const BUILD_BYTES_PER_SYMBOL: f64 = 4.0;

    /// `suffixes[row]` is where that row starts in `reversed`, the text backwards. The first is
    /// the empty suffix.
    pub(crate) fn new(reversed: &Symbols, suffixes: &[i32]) -> Self {
        match reversed {
            Symbols::U8 { values, bias } => build::links_of(values, suffixes, *bias == 0),
            Symbols::U16(values) => build::links_of(values, suffixes, true),
            Symbols::I32(values) => build::links_of(values, suffixes, true),
        }
    }

    /// Fails unless the tree has a leaf for each row of `fm`.
    pub(crate) fn check_size(&self, fm: &FmIndex) -> Result<()> {
        ensure(self.tree.leaf_count() == fm.len() + 1, "size of the suffix-link tree")
    }

    /// The suffix link of any state but the start.
    pub(crate) fn link(&self, rows: Rows) -> Result<Rows> {
        let mut climbs = [Climb::new(rows)];
        let [climb] = if self.tree.climb_all(&mut climbs) { climbs } else { Err(unbalanced())? };
        Ok(climb.leaves)
    }

    /// The length of the longest string of a state with several rows.
    pub(crate) fn longest(&self, fm: &FmIndex, rows: Rows) -> Result<u32> {
        let mut first = [Walk::at(rows.start)];
        for steps in 0..LENGTH_STEP {
            let row = first[0].position;
            let node = self.spanning(row, row.saturating_add(rows.len() as u32 - 1))?;
            if let Some(length) = self.length(node) {
                return length.symbols.checked_sub(steps).ok_or_else(unbalanced);
            }
            fm.advance(&mut first);
        }
        Err(unbalanced())
    }

    /// How many symbols the prefixes of two different rows end in alike, where the text ends
    /// after one of them.
    pub(crate) fn shared_with_end(&self, row: u32, end_row: u32) -> Result<u32> {
        Ok(self.length(self.spanning(row, end_row)?).ok_or_else(unbalanced)?.symbols)
    }

    /// The lowest node that has both rows.
    fn spanning(&self, a: u32, b: u32) -> Result<Node> {
        let leaf = |row: u32| self.tree.leaf_select(row as usize).ok_or_else(unbalanced);
        Ok(self.tree.lowest_common_ancestor(leaf(a)?, leaf(b)?))
    }

    fn length(&self, node: Node) -> Option<Length> {
        let number = self.tree.pre_order_rank(node).saturating_sub(self.tree.leaf_rank(node));
        self.has_length.get(number).then(|| self.stored_length(number, self.tree.depth(node)))
    }

    /// Of the inner node with this number and depth, which must have one.
    #[inline(always)]
    fn stored_length(&self, number: usize, depth: usize) -> Length {
        let stored = self.lengths.get(self.has_length.rank1(number));
        Length::from_code(stored.wrapping_add(Length::least_code(depth as u32)))
    }

    /// Replaces the depths of maximal repeats by their lengths. Each of `nodes` is the place of a
    /// depth and the node's number among the inner ones.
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

impl Stored for SuffixLinks {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.tree);
        out.put(&self.has_length);
        out.put(&self.lengths);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let links = Self { tree: input.get()?, has_length: input.get()?, lengths: input.get()? };
        let inner = links.tree.node_count() - links.tree.leaf_count();
        ensure(links.has_length.len() == inner, "number of lengths in the suffix-link tree")?;
        Ok(links)
    }
}
