//! From the suffix array to the tree, in two sweeps over the rows.
//!
//! The first goes from the last row to the first. It meets the inner nodes in reverse pre-order,
//! and notes where each starts and where its last child starts. The second reads those notes
//! backwards and writes the parentheses. Both keep their stacks compressed, because a run of one
//! symbol makes a tree as deep as the run is long.

use std::convert::Infallible;

use bytemuck::Pod;

use super::layered::LayeredInts;
use super::overlaps::{Boundary, Overlaps};
use super::{Length, SuffixLinks};
use crate::bits::{BitArray, BitVector, BitWriter};
use crate::parallel;
use crate::tree::OrdinalTree;

/// The rows that one thread compares at a time.
const JOB_ROWS: usize = 1 << 15;
/// An opening and a closing parenthesis, the first in the lowest bit.
const LEAF: u64 = 0b01;

pub(super) fn links_of<T: Pod + Eq + Sync>(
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
    let has_length: BitArray = (0..has_length.len()).rev().map(|at| has_length.get(at)).collect();
    let lengths = LayeredInts::new(|keep| {
        let (mut code, mut changes) = (last_code, codes.top_down());
        for (number, (_, depth)) in tree.inner_nodes().enumerate() {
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
    last_code: u32,
}

/// The first sweep.
#[derive(Default)]
struct Sweep {
    notes: Notes,
    /// The length of the deepest node that spans the sweep's place.
    length: u32,
    /// By how much each of those nodes, but the root, is longer than its parent.
    gains: NumberStack,
    depth: usize,
    /// Down to this depth, those nodes are known to fork.
    forking_depth: usize,
}

impl Sweep {
    /// Ends the present row, and moves to the one before it.
    #[inline(always)]
    fn cross(&mut self, boundary: Boundary) {
        let forks = self.leave_longer_than(boundary.shared()) | boundary.forks();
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

    /// Notes the nodes that start at the present row, and says whether any of them forks.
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

/// The second sweep.
fn parentheses(shape: &BitArray) -> BitArray {
    let mut notes = (0..shape.len()).rev().map(|at| shape.get(at));
    let mut bits = BitWriter::default();
    // For each open node, whether its last child has started.
    let (mut ending, mut depth) = (vec![0_u64], 0);
    loop {
        while notes.next() == Some(true) {
            bits.push(true);
            depth += 1;
            if depth / 64 == ending.len() {
                ending.push(0);
            }
        }
        bits.push_field(LEAF, 2);
        while ending[depth / 64] >> (depth % 64) & 1 == 1 {
            ending[depth / 64] ^= 1 << (depth % 64);
            bits.push(false);
            depth -= 1;
        }
        let Some(is_last_child) = notes.next() else { break };
        ending[depth / 64] |= u64::from(is_last_child) << (depth % 64);
    }
    bits.push(false);
    bits.finish()
}

/// A stack of numbers at seven bits a byte. The high bit says that the byte below belongs too.
#[derive(Default)]
struct NumberStack(Vec<u8>);

impl NumberStack {
    const DIGIT_BITS: u32 = 7;
    const GOES_ON: u8 = 1 << Self::DIGIT_BITS;

    #[inline(always)]
    fn push(&mut self, mut number: u32) {
        self.0.push(number as u8 & !Self::GOES_ON);
        while number >= u32::from(Self::GOES_ON) {
            number >>= Self::DIGIT_BITS;
            self.0.push(number as u8 | Self::GOES_ON);
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> u32 {
        Self::read(|| self.0.pop()).unwrap_or(0)
    }

    fn top_down(&self) -> impl Iterator<Item = u32> {
        let mut bytes = self.0.iter().rev().copied();
        std::iter::from_fn(move || Self::read(|| bytes.next()))
    }

    #[inline(always)]
    fn read(mut next: impl FnMut() -> Option<u8>) -> Option<u32> {
        let mut number = 0;
        loop {
            let byte = next()?;
            number = number << Self::DIGIT_BITS | u32::from(byte & !Self::GOES_ON);
            if byte < Self::GOES_ON {
                return Some(number);
            }
        }
    }
}
