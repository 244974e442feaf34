//! The range min-max directory: the extremes of the excess in blocks, and in groups of them.
//!
//! The excess changes by one at each parenthesis, so it takes every value between its extremes.
//! A search can therefore skip any stretch whose lowest excess is above its target.

use std::ops::{ControlFlow, Range};

use super::scan::Extremes;
use crate::bits::{BitArray, PackedInts};
use crate::store::{ensure, stored};

/// The parentheses in a block.
pub(super) const BLOCK: usize = 512;
/// The cells of one level under a cell of the next.
const FAN_OUT: usize = 8;
/// The bits that a cell's number loses from one level to the next.
const LEVEL_BITS: usize = FAN_OUT.ilog2() as usize;

/// A tree whose nodes, the *cells*, each hold the [`Extremes`] of the blocks below them. Its lowest
/// level has a cell for each block.
///
/// Each field takes the bits that its largest value needs, so a shallow tree pays less.
#[derive(Clone, Debug)]
pub(super) struct Directory {
    levels: Vec<Level>,
}

/// The cells of one height, with an array for each field of their [`Extremes`].
#[derive(Clone, Debug)]
struct Level {
    lows: PackedInts,
    low_counts: PackedInts,
    highs: PackedInts,
}

impl Level {
    fn new(cells: &[Extremes]) -> Self {
        Self {
            lows: PackedInts::new(cells.iter().map(|cell| cell.low as u64)),
            low_counts: PackedInts::new(cells.iter().map(|cell| cell.low_count as u64)),
            highs: PackedInts::new(cells.iter().map(|cell| cell.high as u64)),
        }
    }

    /// The lowest excess in a cell. It is cut to 32 bits, so that damage cannot overflow a sum.
    #[inline(always)]
    fn low(&self, cell: usize) -> isize {
        self.lows.get(cell) as u32 as isize
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> Extremes {
        Extremes {
            low: self.low(cell),
            low_count: self.low_counts.get(cell) as usize,
            high: self.highs.get(cell) as u32 as isize,
        }
    }

    /// The cells of this level that lie under `parent`.
    #[inline(always)]
    fn under(&self, parent: usize) -> Range<usize> {
        parent * FAN_OUT..self.lows.len().min((parent + 1) * FAN_OUT)
    }
}

impl Directory {
    /// `excess` gives the excess at a position.
    pub(super) fn new(bits: &BitArray, excess: impl Fn(usize) -> isize) -> Self {
        let block = |at: usize| Extremes::of(bits, at..bits.len().min(at + BLOCK), excess(at));
        let mut cells: Vec<Extremes> = (0..bits.len()).step_by(BLOCK).map(block).collect();
        let mut levels = vec![Level::new(&cells)];
        while cells.len() > FAN_OUT {
            let join = |group: &[Extremes]| group.iter().fold(Extremes::NONE, |a, &b| a.join(b));
            cells = cells.chunks(FAN_OUT).map(join).collect();
            levels.push(Level::new(&cells));
        }
        Self { levels }
    }

    pub(super) fn blocks(&self) -> usize {
        self.levels[0].lows.len()
    }

    /// Whether the excess is at most `target` anywhere in `block`.
    #[inline(always)]
    pub(super) fn reaches(&self, block: usize, target: isize) -> bool {
        self.levels[0].low(block) <= target
    }

    /// The nearest block after `block`, or before it, where the excess is at most `target`.
    #[inline(always)]
    pub(super) fn nearest<const AFTER: bool>(&self, block: usize, target: isize) -> Option<usize> {
        let search = |level: &Level, mut cells: Range<usize>| {
            let reaches = |&cell: &usize| level.low(cell) <= target;
            if AFTER { cells.find(reaches) } else { cells.rfind(reaches) }
        };
        // Climb until a sibling on the wanted side reaches the target, and then descend into it.
        let mut cell = block;
        for (height, level) in self.levels.iter().enumerate() {
            let siblings = level.under(cell / FAN_OUT);
            let beyond = if AFTER { cell + 1..siblings.end } else { siblings.start..cell };
            if let Some(found) = search(level, beyond) {
                let mut below = self.levels[..height].iter().rev();
                return below.try_fold(found, |parent, level| search(level, level.under(parent)));
            }
            cell /= FAN_OUT;
        }
        None
    }

    /// The extremes of the excess in whole blocks.
    #[inline(always)]
    pub(super) fn extremes(&self, blocks: Range<usize>) -> Extremes {
        let mut extremes = Extremes::NONE;
        let _ = self.cover(blocks, |height, cell| {
            extremes = extremes.join(self.levels[height].get(cell));
            ControlFlow::<()>::Continue(())
        });
        extremes
    }

    /// Finds the block of a *touch*: a position where the excess is `floor`, which it never goes
    /// below.
    ///
    /// The wanted touch has `rank` others before it in `blocks`. The touches of the blocks that are
    /// passed over are taken off `rank`.
    pub(super) fn select_floor(
        &self,
        blocks: Range<usize>,
        floor: isize,
        rank: &mut usize,
    ) -> Option<usize> {
        let mut holds = |level: &Level, cell: usize| {
            let count = if level.low(cell) == floor { level.get(cell).low_count } else { 0 };
            let is_inside = *rank < count;
            if !is_inside {
                *rank -= count;
            }
            is_inside
        };
        let found = self.cover(blocks, |height, cell| match holds(&self.levels[height], cell) {
            true => ControlFlow::Break((height, cell)),
            false => ControlFlow::Continue(()),
        });
        let (height, cell) = found.break_value()?;
        let mut below = self.levels[..height].iter().rev();
        below.try_fold(cell, |parent, level| level.under(parent).find(|&cell| holds(level, cell)))
    }

    /// Visits, from left to right, the height and number of the few cells that make up `blocks`.
    #[inline(always)]
    fn cover<T>(
        &self,
        blocks: Range<usize>,
        mut visit: impl FnMut(usize, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut block = blocks.start;
        while block < blocks.end {
            // The largest power of two that divides `block` and does not reach past the end.
            let fitting = block.trailing_zeros().min((blocks.end - block).ilog2()) as usize;
            let height = (fitting / LEVEL_BITS).min(self.levels.len() - 1);
            visit(height, block >> (height * LEVEL_BITS))?;
            block += 1 << (height * LEVEL_BITS);
        }
        ControlFlow::Continue(())
    }
}

stored!(Level { lows, low_counts, highs });

stored! {
    Directory { levels }
    let narrows = |pair: &[Level]| pair[0].lows.len().div_ceil(FAN_OUT) == pair[1].lows.len();
    let has_top = levels.last().is_some_and(|top| top.lows.len() <= FAN_OUT);
    ensure(has_top && levels.windows(2).all(narrows), "directory of parentheses")?;
}
