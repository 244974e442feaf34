//! The proof that a BWT sorts its text, without sorting that text again.

use rayon::prelude::*;

use super::links::SuffixLinks;
use super::suffix_arrays::is_suffix_array;
use super::{FmIndex, FmOptions};
use crate::sequence::Walk;
use crate::store::Scratch;
use crate::text::alphabet::Symbols;
use crate::{Error, Result};

/// A *lane* is the stretch of text that one walk covers. This many walks move together.
const LANES: usize = 256;
/// The length of a lane, before it is rounded up to the stride of the samples.
const LANE_LEN: usize = 1000;
/// Stands for the suffix of a row that no walk meets. It is out of range.
const UNMET: i32 = -1;

impl FmIndex {
    /// The index that a build makes of `text`, with this one's options and encoding.
    ///
    /// The order of the rows is read from this index, and must prove to be the suffix array.
    pub(crate) fn rebuilt(
        &self,
        mut text: Symbols,
        tree: bool,
    ) -> Result<(Self, Option<SuffixLinks>)> {
        let suffixes = self.suffixes()?;
        crate::cancel::check()?;
        // Row 0 is the empty suffix, which a plain suffix array leaves out.
        let order = bytemuck::cast_slice::<i32, u32>(&suffixes[1..]);
        let is_sorted = match &mut text {
            Symbols::U8 { values, .. } => reverse_and_check(values, order),
            Symbols::U16(values) => reverse_and_check(values, order),
            Symbols::I32(values) => reverse_and_check(values, order),
        };
        if !is_sorted || suffixes[0] as usize != self.len {
            return Err(Error::damaged("the BWT and its samples do not sort their text"));
        }
        let (layout, probes) = self.bwt.options();
        let options = FmOptions { sample: self.samples.rate(), layout, probes, tree, threads: 1 };
        let (alphabet_size, encoding) = (self.steps().alphabet_size(), Some(self.bwt.encoding()));
        Self::from_sorted(text, suffixes, alphabet_size, &options, encoding, &|_| {})
    }

    /// Where each row starts in the reversed text, found by walks from the samples.
    fn suffixes(&self) -> Result<Scratch<i32>> {
        let lane_len = LANE_LEN.next_multiple_of(self.samples.stride());
        // First the row of each position, and then the inverse of that.
        let mut rows = Scratch::<u32>::zeroed(self.len + 1)?;
        rows.par_chunks_mut(LANES * lane_len).enumerate().for_each(|(job, rows)| {
            let starts = (job * LANES * lane_len..).step_by(lane_len);
            let starts = starts.take(rows.len().div_ceil(lane_len));
            let mut walks: Vec<Walk> =
                self.samples.rows(starts).into_iter().map(Walk::at).collect();
            for step in 0..lane_len.min(rows.len()) {
                let places = rows[step..].iter_mut().step_by(lane_len);
                places.zip(&walks).for_each(|(row, walk)| *row = walk.position);
                self.advance(&mut walks);
            }
        });
        let mut suffixes = Scratch::zeroed(self.len + 1)?;
        suffixes.fill(UNMET);
        for (position, &row) in rows.iter().enumerate() {
            if let Some(suffix) = suffixes.get_mut(row as usize) {
                *suffix = (self.len - position) as i32;
            }
        }
        Ok(suffixes)
    }
}

/// Reverses `text`, and says whether `order` is then its suffix array.
fn reverse_and_check<T: Ord>(text: &mut [T], order: &[u32]) -> bool {
    text.reverse();
    is_suffix_array(text, order)
}
