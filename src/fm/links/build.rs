//! From the suffix array to the tree, in two sweeps over the rows.
//!
//! The first goes from the last row to the first. It meets the inner nodes in reverse pre-order,
//! and notes where each starts and where its last child starts. The second reads those notes
//! backwards and writes the parentheses. Both keep their stacks compressed, because a run of one
//! symbol makes a tree as deep as the run is long.
//!
//! A node's *length* is that of its longest string, which all its rows end in. It *forks* if the
//! text does not go on alike after all those rows, and its string is then a maximal repeat.

use std::convert::Infallible;

use bytemuck::Pod;

use super::SuffixLinks;
use super::layered::LayeredInts;
use super::length::Length;
use super::overlaps::{Boundary, Overlaps};
use super::stacks::{BitStack, NumberStack};
use crate::bits::{BitArray, BitVector, BitWriter};
use crate::parallel;
use crate::text::alphabet::Symbols;
use crate::tree::OrdinalTree;

/// The rows that one thread compares at a time.
const JOB_ROWS: usize = 1 << 15;
/// An opening and a closing parenthesis, the first in the lowest bit.
const LEAF: u64 = 0b01;
const LEAF_BITS: usize = 2;

impl SuffixLinks {
    /// `suffixes[row]` is where that row starts in `reversed`, the text backwards. The first is
    /// the empty suffix.
    pub(crate) fn new(reversed: &Symbols, suffixes: &[i32]) -> Self {
        match reversed {
            Symbols::U8 { values, bias } => links_of(values, suffixes, *bias == 0),
            Symbols::U16(values) => links_of(values, suffixes, true),
            Symbols::I32(values) => links_of(values, suffixes, true),
        }
    }
}

/// `has_separators` says whether a zero in `reversed` is the separator.
fn links_of<T: Pod + Eq + Sync>(
    reversed: &[T],
    suffixes: &[i32],
    has_separators: bool,
) -> SuffixLinks {
    let overlaps = Overlaps::new(reversed, suffixes, has_separators);
    let mut sweep = Sweep::default();
    let Ok(()) = parallel::stream(
        (1..suffixes.len()).step_by(JOB_ROWS).rev(),
        |&first| overlaps.boundaries(first..suffixes.len().min(first + JOB_ROWS)),
        |_, boundaries| {
            boundaries.into_iter().rev().for_each(|boundary| sweep.cross(boundary));
            Ok::<(), Infallible>(())
        },
    );
    drop(overlaps);
    let Notes { shape, has_length, codes, last_code } = sweep.finish();
    let tree = OrdinalTree::from_bits(parentheses(&shape.finish()));
    // The first sweep met the nodes backwards, so its notes are turned round into pre-order.
    let has_length: BitArray = (0..has_length.len()).rev().map(|at| has_length.get(at)).collect();
    let lengths = LayeredInts::new(|keep| {
        let (mut code, mut changes) = (last_code, codes.top_down());
        for (number, (_, depth)) in tree.inner_nodes_from(0).enumerate() {
            if has_length.get(number) {
                keep(code - Length::least_code(depth as u32));
                let change = changes.next().unwrap_or(0);
                code = code.wrapping_sub(from_zigzag(change));
            }
        }
    });
    SuffixLinks { tree, has_length: BitVector::new(has_length), lengths }
}

/// Moves the sign of a difference to its lowest bit, so that a small one is a small number.
#[inline(always)]
fn to_zigzag(difference: u32) -> u32 {
    let sign = (difference as i32 >> (i32::BITS - 1)) as u32;
    (difference << 1) ^ sign
}

/// The inverse of [`to_zigzag`].
fn from_zigzag(number: u32) -> u32 {
    (number >> 1) ^ (number & 1).wrapping_neg()
}

/// What the first sweep leaves, to be read from the end.
#[derive(Default)]
struct Notes {
    /// Read backwards, for each row: a one for each node that starts at it, a zero, and, unless it
    /// is the last row, whether the next row starts a last child of a node other than the root.
    shape: BitWriter,
    /// For each inner node, whether its length is stored.
    has_length: BitWriter,
    /// How each stored [`Length`] code differs from the one before, with the sign in the low bit.
    codes: NumberStack,
    /// The code that was stored last, from which the differences lead back to all the others.
    last_code: u32,
}

/// The first sweep. The nodes that span its row are *open*, and are a path from the root.
#[derive(Default)]
struct Sweep {
    notes: Notes,
    /// The length of the deepest open node.
    length: u32,
    /// By how much each open node but the root is longer than its parent.
    gains: NumberStack,
    /// The depth of the deepest open node.
    depth: usize,
    /// Down to this depth, the open nodes are known to fork.
    forking_depth: usize,
}

impl Sweep {
    /// Ends the present row, and moves to the one before it.
    #[inline(always)]
    fn cross(&mut self, boundary: Boundary) {
        let forks = self.leave_longer_than(boundary.shared()) | boundary.forks();
        // Rows that share more than any open node has make a new node. The present row starts its
        // last child.
        let is_new = self.length < boundary.shared();
        if is_new {
            self.gains.push(boundary.shared() - self.length);
            (self.length, self.depth) = (boundary.shared(), self.depth + 1);
        }
        self.notes.shape.push(is_new);
        if forks {
            self.forking_depth = self.depth;
        }
    }

    /// Closes the open nodes that are longer than `length`, which start at the present row. Says
    /// whether any of them forks.
    #[inline(always)]
    fn leave_longer_than(&mut self, length: u32) -> bool {
        self.notes.shape.push(false);
        while self.length > length {
            self.note_node();
            self.length -= self.gains.pop();
            self.depth -= 1;
        }
        let any_forks = self.forking_depth > self.depth;
        self.forking_depth = self.forking_depth.min(self.depth);
        any_forks
    }

    /// Notes the deepest open node.
    #[inline(always)]
    fn note_node(&mut self) {
        let length = Length { symbols: self.length, is_maximal: self.depth <= self.forking_depth };
        self.notes.shape.push(true);
        self.notes.has_length.push(length.is_stored());
        if length.is_stored() {
            self.notes.codes.push(to_zigzag(length.code().wrapping_sub(self.notes.last_code)));
            self.notes.last_code = length.code();
        }
    }

    fn finish(mut self) -> Notes {
        self.leave_longer_than(0);
        self.note_node();
        self.notes
    }
}

/// The second sweep, which turns [`Notes::shape`] into the parentheses of the tree.
fn parentheses(shape: &BitArray) -> BitArray {
    let mut notes = (0..shape.len()).rev().map(|at| shape.get(at));
    let mut bits = BitWriter::default();
    // For each open node, whether its last child has started.
    let mut is_ending = BitStack::new();
    loop {
        while notes.next() == Some(true) {
            bits.push(true);
            is_ending.push_zero();
        }
        bits.push_field(LEAF, LEAF_BITS);
        while is_ending.pop_if_one() {
            bits.push(false);
        }
        let Some(is_last_child) = notes.next() else { break };
        is_ending.set_top_if(is_last_child);
    }
    // No note marks the last child of the root.
    bits.push(false);
    bits.finish()
}
