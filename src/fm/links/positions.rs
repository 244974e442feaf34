//! The positions of a few rows, in any index: the tree's queries work in a count-only one too.

use rustc_hash::FxHashMap;

use crate::fm::{FmIndex, Position, Row};
use crate::sequence::Walk;
use crate::{Error, Result, cancel};

impl FmIndex {
    /// As [`Self::positions`]. A count-only index has no marks on its rows, so there the walks go
    /// on until they meet a checkpoint, which takes a table of those and thousands of steps a row.
    pub(crate) fn positions_of(&self, rows: &[Row]) -> Result<Vec<Position>> {
        if self.samples.rate() > 0 {
            return self.positions(rows.iter().map(|&row| row..row.saturating_add(1)));
        }
        let sampled = (0..self.len).step_by(self.samples.stride()).chain([self.len]);
        let checkpoints: FxHashMap<Row, usize> =
            self.samples.rows(sampled.clone()).into_iter().zip(sampled).collect();
        let mut positions = vec![Position(0); rows.len()];
        let mut slots: Vec<usize> = (0..rows.len()).collect();
        let mut walks: Vec<Walk> = rows.iter().map(|&row| Walk::at(row)).collect();
        for steps in 0..self.samples.stride() {
            for number in (0..walks.len()).rev() {
                if let Some(position) = checkpoints.get(&walks[number].row) {
                    positions[slots.swap_remove(number)] =
                        Position::new(position.saturating_sub(steps));
                    walks.swap_remove(number);
                }
            }
            if walks.is_empty() {
                return Ok(positions);
            }
            cancel::check()?;
            self.advance(&mut walks);
        }
        Err(Error::damaged("a walk through the text meets no checkpoint"))
    }
}
