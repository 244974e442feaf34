//! From a BWT without a suffix array to its FM-index: one walk through the text finds the samples.
//!
//! The result has the bytes that one sort of the same text gives.

#[cfg(test)]
mod tests;

use super::build::{Sampled, transform};
use super::choice::{LEAST_RUN_LEN, guess_run_len, suggests_runs};
use super::gathered::Gathered;
use super::runs::Heads;
use super::samples::{Kept, Sample, SuffixesWriter, sample_count};
use super::sort::reverse_and_sort;
use super::stride::Stride;
use super::walker::{Lane, Visits, Walker};
use super::{FmIndex, FmOptions, Position, Row, Samples, Symbol};
use crate::sequence::{AnySequence, Layout, Walk};
use crate::store::Stored;
use crate::text::alphabet::Symbols;
use crate::{Result, cancel};

/// The usual distance between the starts of a [`Walkable`].
pub(super) const START_SPACING: u32 = 1 << 14;
/// Work that takes no more memory than this is never left out for want of it.
const ALWAYS_FITS: u64 = 4 << 20;
/// The size of a BWT in another structure is guessed from so many stretches of this length.
const TRIAL_STRETCHES: usize = 32;
const TRIAL_STRETCH_LEN: usize = 1 << 14;
/// Without its symbols, a BWT with long runs is taken to need a byte for so many in `blocks`.
const REPEATS_PER_BYTE: usize = 4;

/// A BWT, and enough known rows to walk through its text in many lanes.
pub(crate) struct Walkable {
    /// The end of the text holds the separator.
    pub(super) bwt: AnySequence,
    /// The row of the whole text.
    pub(super) end_row: Row,
    /// Any rows with their positions, by position. Position 0 is among them.
    pub(super) starts: Vec<Sample>,
}

/// Whether one of the samples at `stride` serves as a start.
pub(super) fn is_start(sample: &Sample, stride: u32) -> bool {
    sample.position.get() % (START_SPACING as usize) < stride as usize
}

impl FmIndex {
    /// Those of its samples that serve as starts.
    pub(super) fn starts(&self) -> Vec<Sample> {
        self.note_reads(self.len);
        let spacing = (START_SPACING as usize).next_multiple_of(self.samples.stride());
        let positions = (0..=self.len).step_by(spacing);
        let start = |(row, position)| Sample { row, position: Position::new(position) };
        self.samples.rows(positions.clone()).into_iter().zip(positions).map(start).collect()
    }
}

impl Walkable {
    /// Sorts `text`. The BWT is kept as runs if that is the layout, or if `auto` would try them.
    /// It also gives the samples at `stride`, unless they are of no use for runs.
    pub(super) fn sorted(
        mut text: Symbols,
        alphabet_size: Symbol,
        options: &FmOptions,
        stride: u32,
    ) -> Result<(Self, Option<Sampled>)> {
        let FmOptions { layout, threads, .. } = *options;
        let mut suffixes = reverse_and_sort(&mut text, threads)?;
        let rows = bytemuck::cast_slice_mut::<i32, u32>(&mut suffixes);
        let is_runs = layout == Layout::Runs || suggests_runs(&text, rows);
        let stride = if is_runs { START_SPACING } else { stride };
        let sampled = transform(&text, rows, stride, 0);
        drop(text);
        cancel::check()?;
        let bwt = options.encode(&&*rows, alphabet_size, is_runs)?;
        let mut starts = Vec::from_iter(sampled.iter().filter(|it| is_start(it, stride)));
        starts.sort_unstable_by_key(|start| start.position);
        Ok((Self { bwt, end_row: sampled.end_row(), starts }, (!is_runs).then_some(sampled)))
    }

    /// The most memory that [`Self::finish`] needs for `len` symbols, with the `bwt_bytes` that it is
    /// given. `run_count` is that of a BWT that is kept as runs. Where those must be encoded in
    /// another structure, its size is a guess.
    pub(crate) fn finishing_bytes(
        len: usize,
        run_count: Option<usize>,
        bwt_bytes: u64,
        options: &FmOptions,
    ) -> u64 {
        let by_runs = |run_count| Heads::bytes(len, run_count, options.sample) as u64;
        let usual = usual_bytes(len, options.sample) as u64;
        let encoded_again = usual + bwt_bytes + (len / REPEATS_PER_BYTE) as u64;
        let work = match (options.layout, run_count) {
            (Layout::Runs, _) => by_runs(run_count.unwrap_or(len)),
            (_, None) => usual,
            (Layout::Auto, Some(count)) => by_runs(count),
            (_, Some(_)) => encoded_again,
        };
        bwt_bytes + lane_bytes(len) + work
    }

    /// Takes the samples. `progress` gets the numbers of symbols walked since its last call.
    ///
    /// `memory` is what it may take in all, and what is left of that makes the walk faster. Where
    /// `auto` has to build the other kind of index, and that does not fit, it keeps the kind that
    /// the BWT has. Only there can the result differ from that of one sort.
    pub(crate) fn finish(
        mut self,
        options: &FmOptions,
        memory: u64,
        mut progress: &(dyn Fn(u64) + Sync),
    ) -> Result<FmIndex> {
        let (len, FmOptions { sample, layout, .. }) = (self.len(), *options);
        let was_runs = self.bwt.is_runs();
        let spare = |held: usize| memory.saturating_sub(lane_bytes(len) + held as u64);
        let fits = |held: usize| held as u64 <= ALWAYS_FITS || spare(held) > 0;
        let tries_runs = match layout {
            Layout::Auto => match self.guess_run_len() {
                LEAST_RUN_LEN.. if was_runs => true,
                // The runs themselves take less than their heads.
                run_len @ LEAST_RUN_LEN.. => {
                    fits(self.bwt.stored_bytes() + 2 * Heads::bytes(len, len / run_len, sample))
                }
                // Short runs are kept only if the usual index cannot be made beside them.
                _ => {
                    let beside = self.bwt.stored_bytes().max(usual_bytes(len, sample));
                    if was_runs && !fits(beside + self.guess_usual_bytes(options)?) {
                        return self.index_by_runs(
                            self.encoded(true, options)?,
                            sample,
                            0,
                            progress,
                        );
                    }
                    false
                }
            },
            _ => layout == Layout::Runs,
        };

        let mut by_runs = None;
        if tries_runs {
            let bwt = self.encoded(true, options)?;
            let held = bwt.stored_bytes() + if was_runs { 0 } else { self.bwt.stored_bytes() };
            let spare = spare(held + Heads::bytes(len, bwt.run_count().unwrap_or(len), sample));
            let index = self.index_by_runs(bwt, sample, spare, progress)?;
            if layout == Layout::Runs
                || index.beats_usual(0)
                || was_runs && !fits(index.stored_bytes() + self.guess_usual_bytes(options)?)
            {
                return Ok(index);
            }
            (by_runs, progress) = (Some(index), &|_| {});
        }

        self.bwt = self.encoded(false, options)?;
        let bwt_bytes = self.bwt.stored_bytes();
        let held = bwt_bytes + usual_bytes(len, sample);
        let held = held + by_runs.as_ref().map_or(0, FmIndex::stored_bytes);
        if let Some(index) =
            by_runs.take_if(|it| it.beats_usual(bwt_bytes) || was_runs && !fits(held))
        {
            return Ok(index);
        }
        Ok(self.usual_index(sample, spare(held), progress)?.or_runs(by_runs))
    }

    /// The symbols in the text.
    fn len(&self) -> usize {
        self.bwt.steps().len() - 1
    }

    pub(super) fn guess_run_len(&self) -> usize {
        guess_run_len(self.len() + 1, |row| {
            let mut walk = [Walk::at(row as Row)];
            self.bwt.steps().advance(&mut walk);
            (row as Row != self.end_row).then_some(walk[0].symbol)
        })
    }

    /// The BWT as runs, or in the structure of the layout. It is shared if it is that already.
    fn encoded(&self, as_runs: bool, options: &FmOptions) -> Result<AnySequence> {
        let (bwt, FmOptions { layout, probes, .. }) = (&self.bwt, *options);
        if bwt.is_runs() == as_runs && bwt.options() == (layout, probes) {
            return Ok(bwt.clone());
        }
        options.encode(bwt.steps(), bwt.steps().alphabet_size(), as_runs)
    }

    /// About the size of the BWT in the structure of the layout, from some stretches of it.
    fn guess_usual_bytes(&self, options: &FmOptions) -> Result<usize> {
        let (steps, row_count) = (self.bwt.steps(), self.len() + 1);
        let spacing = row_count.div_ceil(TRIAL_STRETCHES).max(TRIAL_STRETCH_LEN);
        let mut symbols = Vec::new();
        for start in (0..row_count).step_by(spacing) {
            let filled = symbols.len();
            symbols.resize(filled + TRIAL_STRETCH_LEN.min(row_count - start), 0);
            steps.read(start, &mut symbols[filled..]);
        }
        let bytes_of = |symbols: &[Symbol]| {
            options
                .encode(&symbols, steps.alphabet_size(), false)
                .map(|sequence| sequence.stored_bytes())
        };
        // The tables of the alphabet do not grow with the text.
        let tables = bytes_of(&symbols[..1])?;
        Ok(tables + bytes_of(&symbols)?.saturating_sub(tables) * row_count.div_ceil(symbols.len()))
    }

    fn usual_index(
        &self,
        rate: u32,
        spare_bytes: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<FmIndex> {
        let stride = Samples::usual_stride(rate);
        let walker = Walker::new(&self.bwt, self.end_row, spare_bytes, progress);
        let rows = self.checkpoints(walker, stride, |(), _| {})?;
        let kept = if rate == 0 {
            Kept::Checkpoints(rows.into_packed())
        } else {
            let mut writer = SuffixesWriter::new(self.len(), stride);
            rows.in_order(|row, number| writer.push(row, number))?;
            drop(rows);
            writer.finish()?
        };
        FmIndex::with_samples(self.bwt.clone(), self.end_row, stride, kept)
    }

    /// `bwt` is this BWT as runs.
    fn index_by_runs(
        &self,
        bwt: AnySequence,
        rate: u32,
        spare_bytes: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<FmIndex> {
        let heads = Heads::new(bwt.steps(), self.end_row)?;
        let stride = heads.stride(rate);
        let walker = Walker::new(&bwt, self.end_row, spare_bytes, progress);
        let (rows, samples) = if rate == 0 {
            (self.checkpoints(walker, stride, |(), _| {})?, None)
        } else {
            let (rows, samples) = heads.sample(rate, |finder| {
                self.checkpoints(walker, stride, |state, visits| finder.visit(state, visits))
            })?;
            (rows, Some(samples))
        };
        FmIndex::with_samples(bwt, self.end_row, stride, Kept::of_runs(rows.into_packed(), samples))
    }

    /// Walks through the whole text, which `visit` sees too. Returns the row of each multiple of
    /// `stride`, and of the end.
    fn checkpoints<S: Default + Send>(
        &self,
        walker: Walker<'_>,
        stride: u32,
        visit: impl Fn(&mut S, Visits<'_>) + Sync,
    ) -> Result<Gathered> {
        let (len, count) = (self.len(), sample_count(self.len(), stride as usize));
        let mut rows = Gathered::new(count, len as u64)?;
        let (filler, stride) = (rows.filler(), Stride::new(stride));
        filler.set(count - 1, self.end_row);
        let ends = self.starts.iter().skip(1).map(|next| next.position.get()).chain([len + 1]);
        let lane = |(&Sample { row, position }, end): (&Sample, usize)| Lane {
            row,
            position,
            len: end - position.get(),
        };
        let lanes = Vec::from_iter(self.starts.iter().zip(ends).map(lane));
        walker.walk(&lanes, <(S, Vec<_>)>::default, |(state, found), visits| {
            for (position, row) in visits.iter() {
                if let Some(number) = stride.number_of(position.get()) {
                    filler.prefetch(number);
                    found.push((number, row));
                }
            }
            visit(state, visits);
            found.drain(..).for_each(|(number, row)| filler.set(number, row));
        })?;
        Ok(rows)
    }
}

/// The memory of the starts and the lanes.
fn lane_bytes(len: usize) -> u64 {
    (len / START_SPACING as usize * (size_of::<Sample>() + size_of::<Lane>())) as u64
}

/// The most memory that the usual samples take, from the walk to the result.
fn usual_bytes(len: usize, rate: u32) -> usize {
    let count = sample_count(len, Samples::usual_stride(rate) as usize);
    let rows = Gathered::bytes(count, len as u64);
    match rate {
        0 => 2 * rows,
        _ => rows + Gathered::sorting_bytes(count) + SuffixesWriter::bytes(len, count),
    }
}
