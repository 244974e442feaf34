//! From rows to positions: the first row of an interval walks, and each hit gives the next.

use super::RunSamples;
use crate::bits::cpu::accelerated;
use crate::fm::{FmIndex, Position, Row, Rows};
use crate::sequence::Walk;
use crate::store::clamp;
use crate::{Error, Result};

/// A step through the text takes about as long as going from hit to hit this many times.
const HITS_PER_STEP: Row = 3;
/// No row is further than this after a mark, so a walk to a first hit ends within so many steps.
const FARTHEST_FROM_MARK: u32 = u16::MAX as u32;

/// A *chain* is some neighbouring rows, whose positions are found one from the other.
#[derive(Clone, Copy)]
struct Chain {
    /// The first row, and its position once that is known.
    row: Row,
    position: Position,
    /// How many rows follow.
    left: Row,
    /// Where the first row's position goes in the result.
    slot: Row,
}

/// A chain that shares its mark with the interval before it, as the hits of a random draw often do.
/// It goes on from there, so that all of them cost no more than the rows between them.
#[derive(Clone, Copy)]
struct Trailer {
    chain: Chain,
    /// How many trailers must be followed before it.
    turn: usize,
    /// The last row of that interval, and its slot.
    after: (Row, Row),
}

/// Where a walk ended.
#[derive(Clone, Copy)]
struct Arrival {
    /// How far through the text it went.
    steps: u32,
    /// The rows from a mark to the row that the walk reached.
    from_mark: Chain,
}

impl FmIndex {
    /// [`Self::positions`] for the `runs` layout.
    pub(in crate::fm) fn positions_by_runs(
        &self,
        samples: &RunSamples,
        intervals: &mut dyn Iterator<Item = Rows>,
    ) -> Result<Vec<Position>> {
        // An interval is cut at its marks. That gives more chains, whose cache misses overlap.
        let (mut marked, mut unmarked, mut slots) = (Vec::new(), Vec::new(), 0);
        let (mut trailers, mut last_row) = (Vec::<Trailer>::new(), Row::MAX);
        for Rows { start, mut end } in intervals.filter(|it| !it.is_empty()) {
            let (first_slot, row_before) = (slots, std::mem::replace(&mut last_row, end - 1));
            slots += end - start;
            while start < end {
                let (distance, position) = samples.mark(end - 1);
                let mark = end - 1 - distance;
                let row = mark.max(start);
                let slot = first_slot + (row - start);
                let chain = Chain { row, position, left: end - 1 - row, slot };
                if row == mark {
                    marked.push(chain)
                } else if (mark..row).contains(&row_before) {
                    let leader =
                        trailers.last().filter(|it| it.chain.slot + it.chain.left + 1 == slot);
                    let turn = leader.map_or(0, |it| it.turn + 1);
                    trailers.push(Trailer { chain, turn, after: (row_before, slot - 1) })
                } else {
                    unmarked.push(chain)
                }
                end = row;
            }
        }
        self.find_first_hits(samples, &mut unmarked)?;
        marked.append(&mut unmarked);
        let mut positions = vec![Position(0); slots as usize];
        self.follow(samples, marked, &mut positions, true)?;
        trailers.sort_unstable_by_key(|it| it.turn);
        for together in trailers.chunk_by(|a, b| a.turn == b.turn) {
            self.follow_trailers(samples, together, &mut positions)?;
        }
        Ok(positions)
    }

    /// Fills in the positions of `trailers`, given those of the rows that they come after.
    fn follow_trailers(
        &self,
        samples: &RunSamples,
        trailers: &[Trailer],
        positions: &mut [Position],
    ) -> Result<()> {
        let bridge = |&Trailer { chain, after: (row, slot), .. }| Chain {
            row,
            position: positions[slot as usize],
            left: chain.row - row,
            ..chain
        };
        self.follow(samples, trailers.iter().map(bridge).collect(), positions, false)?;
        let reached =
            |it: &Trailer| Chain { position: positions[it.chain.slot as usize], ..it.chain };
        self.follow(samples, trailers.iter().map(reached).collect(), positions, true)
    }

    /// Fills in the position of each chain, wherever its row is.
    ///
    /// A row in the midst of many copies may never meet a mark. So it walks only until going on
    /// from the mark before it, hit by hit, costs less than the walk has.
    fn find_first_hits(&self, samples: &RunSamples, chains: &mut [Chain]) -> Result<()> {
        let arrivals = self.walk_to_marks(samples, chains, HITS_PER_STEP, FARTHEST_FROM_MARK)?;
        let mut reached = vec![Position(0); chains.len()];
        let from_marks = arrivals.iter().map(|arrival| arrival.from_mark).collect();
        self.follow(samples, from_marks, &mut reached, false)?;
        for Arrival { steps, from_mark } in arrivals {
            let number = from_mark.slot as usize;
            chains[number].position = reached[number].before(steps);
        }
        Ok(())
    }

    /// Follows each chain to its end. With `keeps_all`, the position of every row is written to
    /// `out`, from the chain's slot on. Otherwise only that of the last row is, to the slot.
    fn follow(
        &self,
        samples: &RunSamples,
        mut chains: Vec<Chain>,
        out: &mut [Position],
        keeps_all: bool,
    ) -> Result<()> {
        let end = Position::new(self.len);
        // The chains whose next row lies in a stretch without an entry.
        let mut broken = Vec::new();
        while !chains.is_empty() {
            accelerated!(|| {
                // The chains take turns, so that their cache misses overlap.
                let mut number = 0;
                while let Some(chain) = chains.get_mut(number) {
                    let position = clamp(chain.position, end);
                    out[chain.slot as usize] = position;
                    if chain.left == 0 {
                        chains.swap_remove(number);
                    } else {
                        let next = samples.next_position(position);
                        chain.row += 1;
                        chain.left -= 1;
                        chain.slot += Row::from(keeps_all);
                        if let Some(next) = next {
                            chain.position = next;
                            number += 1;
                        } else {
                            broken.push(chains.swap_remove(number));
                        }
                    }
                    if number >= chains.len() {
                        number = 0;
                    }
                }
            });
            // Those rows walk all the way to a mark, and their chains then go on.
            for arrival in self.walk_to_marks(samples, &broken, 0, samples.longest_walk())? {
                let Chain { position, slot: number, .. } = arrival.from_mark;
                broken[number as usize].position = position.before(arrival.steps);
            }
            std::mem::swap(&mut chains, &mut broken);
        }
        Ok(())
    }

    /// Walks from the row of each chain until it is at most `rows_per_step` rows after a mark for
    /// each step so far. The slot of an arrival is the number of its chain.
    fn walk_to_marks(
        &self,
        samples: &RunSamples,
        chains: &[Chain],
        rows_per_step: Row,
        most_steps: u32,
    ) -> Result<Vec<Arrival>> {
        let mut walks: Vec<Walk> = chains.iter().map(|chain| Walk::at(chain.row)).collect();
        let mut numbers: Vec<Row> = (0..chains.len() as Row).collect();
        let mut arrivals = Vec::with_capacity(chains.len());
        for steps in 0..=self.len.min(most_steps as usize) as u32 {
            accelerated!(|| {
                for walk in (0..walks.len()).rev() {
                    let reached = clamp(walks[walk].row, self.len as Row);
                    let (left, position) = samples.mark(reached);
                    if left <= rows_per_step * steps as Row {
                        walks.swap_remove(walk);
                        let slot = numbers.swap_remove(walk);
                        let from_mark = Chain { row: reached - left, position, left, slot };
                        arrivals.push(Arrival { steps, from_mark });
                    }
                }
            });
            if walks.is_empty() {
                return Ok(arrivals);
            }
            self.advance(&mut walks);
        }
        Err(Error::damaged("a walk through the text meets no sample"))
    }
}
