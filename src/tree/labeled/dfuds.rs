//! The DFUDS order of a tree's nodes, and its conversion to and from pre-order (Lemma 6).

use std::ops::Range;

use crate::bits::BitWriter;
use crate::store::{clamped_sub, stored};
use crate::tree::parentheses::Parentheses;
use crate::tree::relation::Permutation;

/// The depth-first unary degree sequence: one opening parenthesis, and then for each node in
/// pre-order one for each of its children and a closing one.
///
/// The opening parentheses are the nodes in DFUDS order, in which siblings are neighbours. The
/// closing ones are the nodes in pre-order. The opening parentheses before a node's closing one
/// are its *part*, and stand for its children. Here `a` has the children `b` and `d`, and `b` has
/// the child `c`:
///
/// ```text
/// sequence      (   ( ( )   ( )   )   )
/// DFUDS order   a   b d     c
/// pre-order             a     b   c   d
/// ```
///
/// The last parenthesis of a part matches the closing one just before the part of the first child.
/// The one before it does so for the second child, and so on. So matching pairs link the two
/// orders, once a part is read backwards.
#[derive(Clone, Debug)]
pub(super) struct Dfuds {
    sequence: Parentheses,
}

impl Dfuds {
    /// `parents` gives the parent of each node but the root, in pre-order. The result comes with
    /// the pre-order numbers of the nodes in DFUDS order.
    pub(super) fn new(
        nodes: usize,
        parents: impl Iterator<Item = usize> + Clone,
    ) -> (Self, Vec<u32>) {
        let mut degrees = vec![0_u32; nodes];
        parents.clone().for_each(|parent| degrees[parent] += 1);
        let (mut bits, mut opened) = (BitWriter::default(), 1);
        bits.push(true);
        // The array is used again: each degree becomes the DFUDS number of the node's first child.
        let mut next_child = degrees;
        for entry in &mut next_child {
            let degree = std::mem::replace(entry, opened);
            bits.push_run(true, degree as usize);
            bits.push(false);
            opened += degree;
        }
        let mut order = vec![0; nodes];
        for (node, parent) in (1..).zip(parents) {
            order[next_child[parent] as usize] = node;
            next_child[parent] += 1;
        }
        (Self { sequence: Parentheses::new(bits.finish()) }, order)
    }

    /// The DFUDS numbers of the children of the node with this pre-order number.
    pub(super) fn children(&self, node: usize) -> Range<usize> {
        let part = self.part(node);
        // A closing parenthesis comes before the part for each earlier node.
        part.start.saturating_sub(node)..part.end.saturating_sub(node)
    }

    /// [`Self::children`] of each node in turn.
    pub(super) fn families(&self) -> impl Iterator<Item = Range<usize>> {
        let bits = self.sequence.bits();
        let closing = (0..bits.len()).filter(|&position| !bits.get(position));
        let mut start = 1;
        closing.enumerate().map(move |(node, position)| {
            let family = start..position - node;
            start = family.end;
            family
        })
    }

    /// The DFUDS number of the node with this pre-order number: the paper's `find_dfuds`.
    pub(super) fn number_of(&self, node: usize) -> usize {
        if node == 0 {
            return 0;
        }
        let before_part = self.sequence.bits().select0(node - 1);
        let (parent, open) = self.mirror(self.sequence.find_open(before_part));
        clamped_sub(open, parent)
    }

    /// The pre-order number of the node with this DFUDS number: the paper's `find_pre`.
    pub(super) fn node_at(&self, number: usize) -> usize {
        if number == 0 {
            return 0;
        }
        let bits = self.sequence.bits();
        let (_, open) = self.mirror(bits.select1(number));
        let before_part = self.sequence.find_close(open);
        bits.rank0(before_part) + 1
    }

    /// The positions of a node's part.
    fn part(&self, node: usize) -> Range<usize> {
        let bits = self.sequence.bits();
        let before_part = node.checked_sub(1).map_or(0, |before| bits.select0(before));
        before_part + 1..bits.select0(node)
    }

    /// The node whose part holds `open`, and the position as far from that part's other end.
    fn mirror(&self, open: usize) -> (usize, usize) {
        let node = self.sequence.bits().rank0(open);
        let part = self.part(node);
        (node, (part.start + part.end - 1).saturating_sub(open))
    }
}

/// The parent of each node but the root, in pre-order.
pub(super) fn parents(
    parentheses: impl Iterator<Item = bool> + Clone,
) -> impl Iterator<Item = usize> + Clone {
    // The nodes that have been entered and not yet left, and the number of the next.
    let (mut open, mut next) = (Vec::<u32>::new(), 0);
    parentheses.filter_map(move |is_opening| {
        if !is_opening {
            open.pop();
            return None;
        }
        let parent = open.last().map(|&parent| parent as usize);
        open.push(next);
        next += 1;
        parent
    })
}

impl Permutation for Dfuds {
    fn original(&self, object: usize) -> usize {
        self.node_at(object)
    }
}

stored!(Dfuds { sequence });
