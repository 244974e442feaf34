//! The proof that an FM-index answers as its text does, without sorting or encoding anything.
//!
//! The BWT's structure is shown to answer as some plain sequence does. If the LF mapping of that
//! sequence leads from row 0 through every row and spells the text, it is the text's BWT. That walk
//! also gives the position of each row, to which the samples are held.

use rayon::prelude::*;

use super::links::SuffixLinks;
use super::{FmIndex, Position, SEPARATOR};
use crate::bits::cpu::prefetch;
use crate::sequence::{self, Walk};
use crate::store::{Scratch, ensure};
use crate::text::alphabet::Symbols;
use crate::{Result, cancel};

/// The walks that move together, each through its own stretch of the text.
const WALKS: usize = 256;
/// The length of such a stretch, before it is rounded up to the stride of the samples.
const STRETCH_LEN: usize = 1000;
/// Set in a row's entry once that holds its position. No row has this bit.
const VISITED: u32 = 1 << (u32::BITS - 1);

impl FmIndex {
    /// Fails unless this is an index of `text`. With `tree`, it gives the text's suffix links.
    pub(crate) fn audit(&self, mut text: Symbols, tree: bool) -> Result<Option<SuffixLinks>> {
        ensure(text.len() == self.len, "length of the BWT")?;
        let mut positions = self.positions_of_rows(&text)?;
        ensure(
            self.samples.agree_with(|row| Position::new(positions[row as usize] as usize)),
            "sample",
        )?;
        cancel::check()?;
        Ok(tree.then(|| {
            // A prefix of the text is a suffix of the reversed text.
            positions.par_iter_mut().for_each(|it| *it = self.len as u32 - *it);
            text.reverse();
            SuffixLinks::new(&text, bytemuck::cast_slice(&positions))
        }))
    }

    /// The position of each row, as wide as in a suffix array, if the BWT is that of `text`.
    fn positions_of_rows(&self, text: &Symbols) -> Result<Scratch<u32>> {
        // A row's entry is first its symbol, then its extended rank, and in the end its position.
        let mut entries = sequence::audit(self.steps())?;
        let smaller = (0..=self.steps().alphabet_size()).map(|it| self.steps().smaller(it));
        let smaller: Vec<u32> = smaller.map(|it| it as u32).collect();
        let mut ranks = smaller.clone();
        for entry in entries.iter_mut() {
            let rank = &mut ranks[*entry as usize];
            *entry = std::mem::replace(rank, *rank + 1);
        }

        let stretch_len = STRETCH_LEN.next_multiple_of(self.samples.stride());
        for first in (0..=self.len).step_by(WALKS * stretch_len) {
            cancel::check()?;
            let end = (self.len + 1).min(first + WALKS * stretch_len);
            let starts = (first..end).step_by(stretch_len);
            let mut rows = self.samples.rows(starts.clone());
            for step in first..end.min(first + stretch_len) {
                for (position, row) in (step..end).step_by(stretch_len).zip(&mut rows) {
                    let symbol = if position < self.len { text.get(position) } else { SEPARATOR };
                    let rank = entries.get(*row as usize).map_or(VISITED, |&rank| rank);
                    let ranks = smaller[symbol as usize]..smaller[symbol as usize + 1];
                    ensure(ranks.contains(&rank), "order of the rows")?;
                    entries[*row as usize] = position as u32 | VISITED;
                    let mut walk = Walk { symbol, ..Walk::at(rank.into()) };
                    self.pass_separator(&mut walk);
                    *row = walk.row;
                    prefetch(&entries, *row as usize);
                }
            }
            // Each walk ends where the next began, and the last where the first began.
            let ends =
                starts.map(|it| it + stretch_len).map(|it| if it > self.len { 0 } else { it });
            ensure(rows == self.samples.rows(ends), "order of the rows")?;
        }
        entries.iter_mut().for_each(|entry| *entry &= !VISITED);
        ensure(entries[0] == 0, "order of the rows")?;
        Ok(entries)
    }
}
