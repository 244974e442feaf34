//! Where in the text each parenthesis of the element tree stands.

use std::ops::Range;

use crate::bits::{BitVector, EliasFano};
use crate::store::{Slice, clamped_sub, stored};
use crate::tree::parentheses::Parentheses;

/// Deeper elements share the usual gap of this depth.
const DEEPEST: usize = 31;

/// The offsets of the parentheses, less those that follow from the next.
///
/// Most siblings are apart by nothing, or by a line break and their depth's indentation. Where an
/// element ends that *usual gap* before the next starts, its end is not stored.
#[derive(Clone, Debug)]
pub(super) struct Offsets {
    /// For each depth.
    usual_gaps: Slice<u32>,
    /// For each closing parenthesis.
    is_implied: BitVector,
    stored: EliasFano,
}

struct Parenthesis {
    offset: u32,
    closes: bool,
    /// Only a closing one that a sibling follows has a gap.
    gap: Option<Gap>,
}

/// The bytes between an element and its next sibling.
#[derive(Clone, Copy)]
struct Gap {
    depth: usize,
    len: u32,
}

impl Offsets {
    /// `offsets` has one for each parenthesis of `shape`, and they never decrease.
    pub(super) fn new(shape: &Parentheses, offsets: &[u32]) -> Self {
        let parentheses = offsets.iter().enumerate().scan(0, |depth, (at, &offset)| {
            let closes = !shape.bits().get(at);
            *depth = if closes { *depth - 1 } else { *depth + 1 };
            let sibling_follows = closes && shape.bits().get(at + 1);
            let gap = sibling_follows
                .then(|| Gap { depth: DEEPEST.min(*depth), len: offsets[at + 1] - offset });
            Some(Parenthesis { offset, closes, gap })
        });
        // Boyer and Moore's vote finds a gap that has the majority.
        let (mut usual_gaps, mut leads) = (vec![0; DEEPEST + 1], [0; DEEPEST + 1]);
        for Gap { depth, len } in parentheses.clone().filter_map(|it| it.gap) {
            if leads[depth] == 0 {
                usual_gaps[depth] = len;
            }
            leads[depth] += if usual_gaps[depth] == len { 1 } else { -1 };
        }
        let is_usual = |gap: Option<Gap>| gap.is_some_and(|it| usual_gaps[it.depth] == it.len);
        let closing = parentheses.clone().filter(|it| it.closes);
        let is_implied = BitVector::new(closing.map(|it| is_usual(it.gap)).collect());
        let stored = parentheses.filter(|it| !is_usual(it.gap));
        let stored = EliasFano::new(stored.map(|it| it.offset.into()));
        Self { usual_gaps: usual_gaps.into(), is_implied, stored }
    }

    /// From the offset of a node's opening parenthesis to that of its closing one.
    #[inline(always)]
    pub(super) fn of(&self, shape: &Parentheses, node: usize) -> Range<u64> {
        let open = shape.bits().select1(node);
        let close = shape.find_close(open);
        // The closing parentheses before the node's opening one, and before its closing one.
        let closed_before = clamped_sub(open, node);
        let closed_inside = closed_before + clamped_sub(close, open) / 2;
        let start = self.stored.get(clamped_sub(open, self.is_implied.rank1(closed_before)));
        // In place of an implied offset, this is the next.
        let end = self.stored.get(clamped_sub(close, self.is_implied.rank1(closed_inside)));
        let depth = clamped_sub(node, closed_before);
        let usual_gap = self.usual_gaps.at(DEEPEST.min(depth));
        let gap = if self.is_implied.get(closed_inside) { usual_gap } else { 0 };
        start..clamped_sub(end, gap.into())
    }
}

stored!(Offsets { usual_gaps, is_implied, stored });
