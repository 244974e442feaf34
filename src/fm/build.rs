//! From symbols to an FM-index, in the memory of the text and its suffix array.

use rayon::prelude::*;

use super::links::SuffixLinks;
use super::runs::Survey;
use super::samples::Sample;
use super::sort::reverse_and_sort;
use super::{FmIndex, Position, Row, SEPARATOR, Samples, Symbol};
use crate::bits::cpu::prefetch;
use crate::sequence::{AnySequence, Layout};
use crate::store::Stored;
use crate::text::alphabet::Symbols;
use crate::{Phase, Result};

/// Rows that one thread turns into BWT symbols at a time.
const CHUNK_ROWS: usize = 1 << 18;
/// How many rows ahead the text is prefetched.
const LOOKAHEAD: usize = 48;
/// [`Layout::Auto`] tries `runs` if a run of the BWT seems to be this long on average.
const LEAST_RUN_LEN: usize = 40;
/// It keeps `runs` if that saves one byte in this many, and also this many bytes.
const LEAST_SAVED_SHARE: usize = 4;
const LEAST_SAVED_BYTES: usize = 8 << 10;

/// What shapes an FM-index. `threads` does not change the result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FmOptions {
    /// The sampling rate, or 0 for a count-only index.
    pub(crate) sample: u32,
    pub(crate) layout: Layout,
    /// The trade-off of the `gor` layouts, unless it is their default.
    pub(crate) probes: Option<u32>,
    /// Whether to build the suffix-link tree too.
    pub(crate) tree: bool,
    pub(crate) threads: usize,
    /// A BWT of more rows is kept in chunks. Only tests have it below the structures' own limit.
    pub(crate) narrow_len: usize,
}

impl FmIndex {
    /// Indexes `text`, whose symbols are below `alphabet_size`. It calls `entering` at each stage.
    pub(crate) fn build(
        mut text: Symbols,
        alphabet_size: Symbol,
        options: &FmOptions,
        entering: &dyn Fn(Phase),
    ) -> Result<(Self, Option<SuffixLinks>)> {
        entering(Phase::Sorting);
        let mut suffixes = reverse_and_sort(&mut text, options.threads)?;
        let mut links = None;
        if options.tree {
            entering(Phase::Linking);
            links = Some(SuffixLinks::new(&text, &suffixes));
        }

        entering(Phase::Compressing);
        let FmOptions { sample, layout, probes, narrow_len, .. } = *options;
        let rows = bytemuck::cast_slice_mut::<i32, u32>(&mut suffixes);
        // The samples of `runs` need the suffix array, so they are taken before it is overwritten.
        let must_be_runs = layout == Layout::Runs;
        let may_be_runs =
            layout == Layout::Auto && Survey::guess_run_len(&text, rows) >= LEAST_RUN_LEN;
        let survey = (must_be_runs || may_be_runs).then(|| Survey::new(&text, rows, sample));
        let survey = survey.transpose()?;

        // The stride of `runs` is a multiple of the usual one, whose samples therefore serve both.
        let stride = match &survey {
            Some(survey) if must_be_runs => survey.stride,
            _ => Samples::usual_stride(sample),
        };
        let sampled = match &text {
            Symbols::U8 { values, bias } => {
                transform(rows, values, stride, |v| Symbol::from(v) + bias)
            }
            Symbols::U16(values) => transform(rows, values, stride, Symbol::from),
            Symbols::I32(values) => transform(rows, values, stride, |value| value as Symbol),
        };
        drop(text);
        crate::cancel::check()?;
        let bwt = &*rows;

        let mut by_runs = None;
        if let Some(survey) = survey {
            let (samples, sequence) = rayon::join(
                || Samples::of_runs(survey, &sampled, bwt),
                || AnySequence::runs(&bwt, alphabet_size, layout, probes, narrow_len),
            );
            let index = Self::from_parts(sequence?, samples)?;
            // If `runs` beats the usual samples alone, the usual index need not be built.
            if must_be_runs || index.is_clearly_below(Samples::least_bytes(sample, index.len)) {
                return Ok((index, links));
            }
            by_runs = Some(index);
        }
        let (samples, sequence) = rayon::join(
            || Samples::new(sample, sampled, bwt),
            || AnySequence::new(&bwt, alphabet_size, layout, probes, narrow_len),
        );
        let usual = Self::from_parts(sequence?, samples)?;
        let by_runs = by_runs.filter(|index| index.is_clearly_below(usual.stored_bytes()));
        Ok((by_runs.unwrap_or(usual), links))
    }

    fn stored_bytes(&self) -> usize {
        self.bwt.stored_bytes() + self.samples.stored_bytes()
    }

    /// Whether this index saves enough of `bytes` to pay for its slower short reads.
    fn is_clearly_below(&self, bytes: usize) -> bool {
        self.stored_bytes() + LEAST_SAVED_BYTES.max(bytes / LEAST_SAVED_SHARE) <= bytes
    }
}

/// Overwrites the suffix array with the BWT. Returns, in row order, the rows whose position is
/// a multiple of `stride` or the end of the text.
fn transform<T: Copy + Sync>(
    suffixes: &mut [u32],
    reversed: &[T],
    stride: u32,
    symbol_of: impl Fn(T) -> Symbol + Sync,
) -> Vec<Vec<Sample>> {
    let len = reversed.len() as u32;
    // Lemire's divisibility test: a multiplication in place of a division for every row.
    let multiplier = (u64::MAX / u64::from(stride)).wrapping_add(1);
    let is_multiple = |n: u32| u64::from(n).wrapping_mul(multiplier) <= multiplier.wrapping_sub(1);
    let of_chunk = |(number, chunk): (usize, &mut [u32])| {
        let mut sampled = Vec::new();
        for index in 0..chunk.len() {
            if let Some(&ahead) = chunk.get(index + LOOKAHEAD) {
                prefetch(reversed, (ahead as usize).wrapping_sub(1));
            }
            // This suffix of the reversed text is a prefix of the text, `len - suffix` long.
            let suffix = chunk[index];
            if suffix == 0 || is_multiple(len - suffix) {
                let row = (number * CHUNK_ROWS + index) as Row;
                sampled.push(Sample { row, position: Position((len - suffix).into()) });
            }
            let next = reversed.get((suffix as usize).wrapping_sub(1));
            chunk[index] = next.map_or(SEPARATOR, |&value| symbol_of(value));
        }
        sampled.shrink_to_fit();
        sampled
    };
    suffixes.par_chunks_mut(CHUNK_ROWS).enumerate().map(of_chunk).collect()
}
