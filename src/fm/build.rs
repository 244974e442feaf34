//! From symbols to an FM-index, in the memory of the text and its suffix array.

use rayon::prelude::*;

use super::choice::suggests_runs;
use super::gathered::Gathered;
use super::links::SuffixLinks;
use super::runs::Survey;
use super::samples::{Kept, Sample, SuffixesWriter, sample_count};
use super::sort::reverse_and_sort;
use super::stride::Stride;
use super::{FmIndex, Position, Row, SEPARATOR, Samples, Symbol};
use crate::bits::PackedInts;
use crate::bits::cpu::prefetch;
use crate::sequence::{AnySequence, Layout, Source};
use crate::text::alphabet::Symbols;
use crate::{Phase, Result, cancel};

/// Rows that one thread turns into BWT symbols at a time.
const CHUNK_ROWS: usize = 1 << 18;
/// How many rows ahead the text is prefetched. A row takes so little time that 48 would not cover
/// the wait for memory.
const LOOKAHEAD: usize = 160;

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

impl FmOptions {
    /// Encodes `bwt` as runs, or else in the structure of the layout.
    pub(super) fn encode(
        &self,
        bwt: &dyn Source,
        alphabet_size: Symbol,
        as_runs: bool,
    ) -> Result<AnySequence> {
        let encode = if as_runs { AnySequence::runs } else { AnySequence::new };
        encode(bwt, alphabet_size, self.layout, self.probes, self.narrow_len)
    }
}

/// The rows of one sort whose position is a multiple of some stride, or the end of the text.
pub(super) struct Sampled {
    /// Each row and its position, in row order.
    chunks: Vec<Vec<[u32; 2]>>,
    text_len: usize,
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
        let FmOptions { sample, layout, .. } = *options;
        let rows = bytemuck::cast_slice_mut::<i32, u32>(&mut suffixes);
        // The samples of `runs` need the suffix array, so they are taken before it is overwritten.
        let must_be_runs = layout == Layout::Runs;
        let may_be_runs = layout == Layout::Auto && suggests_runs(&text, rows);
        let survey = (must_be_runs || may_be_runs).then(|| Survey::new(&text, rows, sample));
        let survey = survey.transpose()?;

        // The stride of `runs` is a multiple of the usual one, whose samples therefore serve both.
        let stride = match &survey {
            Some(survey) if must_be_runs => survey.stride,
            _ => Samples::usual_stride(sample),
        };
        let sampled = transform(&text, rows, stride, 0);
        drop(text);
        cancel::check()?;
        let (bwt, end_row) = (&*rows, sampled.end_row());

        let mut by_runs = None;
        if let Some(Survey { stride, samples }) = survey {
            let kept = Kept::of_runs(sampled.checkpoints(stride)?, samples);
            let sequence = options.encode(&bwt, alphabet_size, true)?;
            let index = Self::with_samples(sequence, end_row, stride, kept)?;
            if must_be_runs || index.beats_usual(0) {
                return Ok((index, links));
            }
            by_runs = Some(index);
        }
        let switch = cancel::current();
        let encode = || options.encode(&bwt, alphabet_size, false);
        let (kept, sequence) = rayon::join(
            || cancel::under(switch.as_ref(), || sampled.into_usual(sample)),
            || cancel::under(switch.as_ref(), encode),
        );
        Ok((Self::with_samples(sequence?, end_row, stride, kept?)?.or_runs(by_runs), links))
    }

    /// The index of `bwt`, in which the whole text has `end_row`.
    pub(super) fn with_samples(
        bwt: AnySequence,
        end_row: Row,
        stride: u32,
        kept: Kept,
    ) -> Result<Self> {
        let samples = Samples::new(bwt.steps(), end_row, stride, kept);
        Self::from_parts(bwt, samples)
    }
}

impl Sampled {
    /// In row order.
    pub(super) fn iter(&self) -> impl Iterator<Item = Sample> {
        let widen = |&[row, position]: &[u32; 2]| Sample {
            row: row.into(),
            position: Position(position.into()),
        };
        self.chunks.iter().flatten().map(widen)
    }

    /// The row of the whole text.
    pub(super) fn end_row(&self) -> Row {
        self.iter().find(|sample| sample.position.get() == self.text_len).map_or(0, |it| it.row)
    }

    /// The row of each multiple of `stride`, and of the end of the text.
    fn checkpoints(&self, stride: u32) -> Result<PackedInts> {
        let count = sample_count(self.text_len, stride as usize);
        let mut rows = Gathered::new(count, self.text_len as u64)?;
        let (filler, stride) = (rows.filler(), Stride::new(stride));
        self.chunks.par_iter().flatten_iter().for_each(|&[row, position]| {
            let at_end = (position as usize == self.text_len).then_some(count - 1);
            if let Some(number) = stride.number_of(position as usize).or(at_end) {
                filler.set(number, row.into());
            }
        });
        Ok(rows.into_packed())
    }

    /// The usual samples at `rate`, whose stride these have.
    fn into_usual(self, rate: u32) -> Result<Kept> {
        let stride = Samples::usual_stride(rate);
        if rate == 0 {
            return self.checkpoints(stride).map(Kept::Checkpoints);
        }
        let mut writer = SuffixesWriter::new(self.text_len, stride);
        for [row, position] in self.chunks.into_iter().flatten() {
            writer.push(row.into(), position.div_ceil(stride) as usize);
        }
        writer.finish()
    }
}

/// Overwrites the suffix array of the `reversed` text with the BWT, and samples it at `stride`.
/// The multiples count from `origin` symbols before the text.
pub(super) fn transform(
    reversed: &Symbols,
    suffixes: &mut [u32],
    stride: u32,
    origin: usize,
) -> Sampled {
    let stride = (Stride::new(stride), origin);
    let chunks = match reversed {
        Symbols::U8 { values, bias } => {
            transform_values(values, suffixes, stride, |value| Symbol::from(value) + bias)
        }
        Symbols::U16(values) => transform_values(values, suffixes, stride, Symbol::from),
        Symbols::I32(values) => transform_values(values, suffixes, stride, |it| it as Symbol),
    };
    Sampled { chunks, text_len: reversed.len() }
}

fn transform_values<T: Copy + Sync>(
    reversed: &[T],
    suffixes: &mut [u32],
    (stride, origin): (Stride, usize),
    symbol_of: impl Fn(T) -> Symbol + Sync,
) -> Vec<Vec<[u32; 2]>> {
    let len = reversed.len() as u32;
    let of_chunk = |(number, chunk): (usize, &mut [u32])| {
        let mut sampled = Vec::new();
        for index in 0..chunk.len() {
            if let Some(&ahead) = chunk.get(index + LOOKAHEAD) {
                prefetch(reversed, (ahead as usize).wrapping_sub(1));
            }
            // This suffix of the reversed text is a prefix of the text, `len - suffix` long.
            let suffix = chunk[index];
            if suffix == 0 || stride.number_of(origin + (len - suffix) as usize).is_some() {
                sampled.push([(number * CHUNK_ROWS + index) as u32, len - suffix]);
            }
            let next = reversed.get((suffix as usize).wrapping_sub(1));
            chunk[index] = next.map_or(SEPARATOR, |&value| symbol_of(value));
        }
        sampled.shrink_to_fit();
        sampled
    };
    suffixes.par_chunks_mut(CHUNK_ROWS).enumerate().map(of_chunk).collect()
}
