//! Locating in a repetitive text, with samples whose number follows the runs of the BWT.
//!
//! A *head* is a row at which a run starts. Two neighbouring rows of one run are still neighbours
//! after a step, and both their positions have grown by one. So the positions of the heads cut the
//! text into *stretches*, each of which ends at a head, and within a stretch the position of a row
//! and that of the row before it differ by a constant. One entry for a stretch therefore leads
//! from each hit to the next. That is the r-index of Gagie, Navarro and Prezza, whose papers call
//! the map the inverse of φ.
//!
//! Most stretches are very short, and lie together where the text says something new. As in the
//! subsampled r-index of Cobas, Gagie and Navarro, those shorter than the sampling rate have no
//! entry. A row in one of them walks through the text to a *mark*, a row whose position is stored.
//!
//! It departs from both in how it finds the first hit of an interval. They carry it through every
//! step of the search. Here the search is that of every layout, and the first row walks until it
//! is near a mark. So any rows can be located, and a count pays nothing.

mod audit;
mod choose;
mod heads;
mod locate;
mod positions;
mod survey;
#[cfg(test)]
mod tests;

use super::{Position, Row};
use crate::bits::{Floor, FloorMap};
use crate::store::{ensure, stored};
pub(super) use audit::{RunAudit, Tally};
pub(super) use heads::Heads;
pub(super) use survey::Survey;

/// The stored value for a position that has no entry. Position 0 is that of the first row, so it is
/// never that of a next row.
const NO_ENTRY: u64 = 0;

/// The samples of the subsampled r-index.
///
/// Space: about `21 + log n` bits for each mark, for each stretch that has an entry, and for each
/// gap between such stretches. Going from one hit to the next is three cache misses.
#[derive(Clone, Debug)]
pub(super) struct RunSamples {
    /// The least length of a stretch that has an entry: the `--sample` of the build.
    pub(super) rate: u32,
    /// From the position of a row to that of the next row. A position that is some distance after
    /// the nearest key leads to the same distance after that key's value.
    next_positions: FloorMap,
    /// From a row to its position. Of the short stretches that end between two multiples of the
    /// rate, the last has its head marked. So a walk from a short stretch takes less than twice
    /// the rate. The end of the text is marked too, and so are rows at equal distances.
    marks: FloorMap,
}

impl RunSamples {
    /// How far before `row` the nearest mark is, and the position of that mark.
    #[inline(always)]
    fn mark(&self, row: Row) -> (Row, Position) {
        let Floor { distance, value } = self.marks.floor(row);
        (distance.into(), Position(value))
    }

    /// The position of the row after that of `position`, if it has an entry.
    #[inline(always)]
    fn next_position(&self, position: Position) -> Option<Position> {
        let Floor { distance, value } = self.next_positions.floor(position.0);
        (value != NO_ENTRY).then_some(Position(value.wrapping_add(distance.into())))
    }

    /// The most steps from a row without an entry to a mark.
    fn longest_walk(&self) -> u32 {
        2 * self.rate
    }
}

stored! {
    RunSamples { rate <= super::MAX_SAMPLE as usize, next_positions, marks }
    ensure(rate > 0, "sampling rate")?;
}
