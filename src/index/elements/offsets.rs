//! Where in the text each parenthesis of the element tree stands.

use std::ops::Range;

use crate::Result;
use crate::bits::{BitVector, EliasFano};
use crate::store::{Decoder, Encoder, Slice, Stored, clamped_sub};
use crate::tree::parentheses::Parentheses;

/// Deeper elements share the usual gap of this depth.
const DEEPEST: usize = 31;

/// The offsets of the parentheses, less those that follow from the next.
///
/// Most siblings are apart by nothing, or by a line break and their depth's indentation. Where an
/// element ends that *usual gap* before the next starts, its end is not stored.
#[derive(Clone, Debug)]
pub(super) struct Offsets {
    usual_gaps: Slice<u32>,
    /// For each closing parenthesis.
    is_implied: BitVector,
    stored: EliasFano,
}

impl Offsets {
    /// `offsets` has one for each parenthesis of `shape`, and they never decrease.
    pub(super) fn new(shape: &Parentheses, offsets: &[u32]) -> Self {
        // For each parenthesis: its offset, whether it closes, and if a sibling follows that, the
        // depth and the gap.
        let parentheses = offsets.iter().enumerate().scan(0, |depth, (at, &offset)| {
            let closes = !shape.bits().get(at);
            *depth = if closes { *depth - 1 } else { *depth + 1 };
            let is_between = closes && shape.bits().get(at + 1);
            let gap = is_between.then(|| (DEEPEST.min(*depth), offsets[at + 1] - offset));
            Some((offset, closes, gap))
        });
        // Boyer and Moore's vote finds a gap that has the majority.
        let (mut usual_gaps, mut leads) = (vec![0; DEEPEST + 1], [0; DEEPEST + 1]);
        for (depth, gap) in parentheses.clone().filter_map(|(_, _, gap)| gap) {
            if leads[depth] == 0 {
                usual_gaps[depth] = gap;
            }
            leads[depth] += if usual_gaps[depth] == gap { 1 } else { -1 };
        }
        let is_usual = |gap: Option<(usize, u32)>| gap.is_some_and(|it| usual_gaps[it.0] == it.1);
        let closing = parentheses.clone().filter(|&(_, closes, _)| closes);
        let is_implied = BitVector::new(closing.map(|(_, _, gap)| is_usual(gap)).collect());
        let stored = parentheses.filter(|&(_, _, gap)| !is_usual(gap));
        let stored = EliasFano::new(stored.map(|(offset, ..)| offset.into()));
        Self { usual_gaps: usual_gaps.into(), is_implied, stored }
    }

    /// From the offset of a node's opening parenthesis to that of its closing one.
    #[inline(always)]
    pub(super) fn of(&self, shape: &Parentheses, node: usize) -> Range<u64> {
        let open = shape.bits().select1(node);
        let close = shape.find_close(open);
        let closed_before = clamped_sub(open, node);
        let closed_inside = closed_before + clamped_sub(close, open) / 2;
        let start = self.stored.get(clamped_sub(open, self.is_implied.rank1(closed_before)));
        // In place of an implied offset, this is the next.
        let end = self.stored.get(clamped_sub(close, self.is_implied.rank1(closed_inside)));
        let usual_gap = self.usual_gaps.at(DEEPEST.min(clamped_sub(node, closed_before)));
        let gap = if self.is_implied.get(closed_inside) { usual_gap } else { 0 };
        start..clamped_sub(end, gap.into())
    }
}

impl Stored for Offsets {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.usual_gaps);
        out.put(&self.is_implied);
        out.put(&self.stored);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(Self { usual_gaps: input.get()?, is_implied: input.get()?, stored: input.get()? })
    }
}
