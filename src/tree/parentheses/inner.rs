//! A pass over the *inner* nodes: those that have children.

use std::ops::Range;

use super::scan::WORD;
use super::{Node, OrdinalTree};
use crate::bits::{BitArray, low_bits};

/// The inner nodes in pre-order, each with its depth.
pub(crate) struct InnerNodes<'a> {
    bits: &'a BitArray,
    /// The number of the word that is being read.
    index: usize,
    /// The excess before that word.
    excess: isize,
    /// A one for each inner node of that word that is yet to come.
    pending: u64,
}

impl InnerNodes<'_> {
    /// A one for each opening parenthesis of the current word that has another after it.
    #[inline(always)]
    fn in_word(&self) -> u64 {
        self.bits.words().at(self.index) & self.bits.field(self.index * WORD + 1, WORD)
    }
}

impl Iterator for InnerNodes<'_> {
    type Item = (Node, usize);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        while self.pending == 0 {
            let opened = self.bits.words().item(self.index)?.count_ones() as isize;
            self.excess += 2 * opened - WORD as isize;
            self.index += 1;
            self.pending = self.in_word();
        }
        let bit = self.pending.trailing_zeros() as usize;
        self.pending &= self.pending - 1;
        let opened = (self.bits.words().at(self.index) & low_bits(bit)).count_ones() as isize;
        let depth = self.excess + 2 * opened - bit as isize;
        Some((Node(self.index * WORD + bit), depth as usize))
    }
}

impl OrdinalTree {
    /// The inner nodes that open at `position` or later.
    #[inline(always)]
    pub(crate) fn inner_nodes_from(&self, position: usize) -> InnerNodes<'_> {
        let index = position / WORD;
        let excess = self.parentheses.excess(index * WORD);
        let nodes = InnerNodes { bits: self.bits().bits(), index, excess, pending: 0 };
        InnerNodes { pending: nodes.in_word() & !low_bits(position % WORD), ..nodes }
    }

    /// The ranks of a node's leaves, and the position after it. `None` if damage leaves it
    /// unclosed.
    #[inline(always)]
    pub(crate) fn leaves_and_end(&self, node: Node) -> Option<(Range<usize>, usize)> {
        let end = self.parentheses.forward(node.0 + 1, 1)?;
        Some((self.leaves_within(node.0..end), end))
    }
}
