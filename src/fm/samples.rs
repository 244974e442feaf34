//! The rows whose positions are stored, and the way back from a position to its row.

use super::marks::Marks;
use super::runs::{RunSamples, Survey};
use super::{CHECKPOINT_SPACING, MAX_LEN, MAX_SAMPLE, Position, Row, SEPARATOR, Symbol};
use crate::Result;
use crate::bits::{PackedInts, Shortcuts, bit_width};
use crate::store::{Decoder, Encoder, Stored, ensure, stored, unknown_tag};

/// Finding a position's row follows the sample permutation for at most this many steps.
const SHORTCUT_STEP: usize = 16;

/// A row and its position.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) row: Row,
    pub(super) position: Position,
}

/// Samples of the suffix array, taken at every `stride`-th position and at the end of the text.
///
/// Sampling by position bounds every walk to the next sample by `stride` steps. Where only the way
/// from a position to its row is kept, a sample is called a *checkpoint*. The stride is the *rate*,
/// the `--sample` of the build, except in a count-only index and in the `runs` layout.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    pub(super) text_len: usize,
    stride: usize,
    /// How many separators precede the end of the text in the BWT.
    pub(super) end_rank: Row,
    pub(super) kept: Kept,
}

/// The ways between rows and positions that an index has.
#[derive(Clone, Debug)]
pub(super) enum Kept {
    /// Both ways, in one structure. This is the usual kind.
    Suffixes(Box<SampledSuffixes>),
    /// Only the row of each sampled position, in a count-only index.
    Checkpoints(PackedInts),
    /// Checkpoints, and samples of another kind for the way from a row to its position.
    Runs(PackedInts, Box<RunSamples>),
}

/// The tags of the forms of [`Kept`].
const CHECKPOINTS: usize = 0;
const SUFFIXES: usize = 1;
const RUNS: usize = 2;

/// Both ways between rows and positions, in about `log(n / stride) + 13` bits a sample.
///
/// From a marked row to its position is a lookup in `marks` and one in `numbers`. The way back
/// follows up to [`SHORTCUT_STEP`] entries of `numbers`, and then searches `marks`.
#[derive(Clone, Debug)]
pub(super) struct SampledSuffixes {
    pub(super) marks: Marks,
    /// For each marked row, the *number* of its sample: its position over the stride, rounded up.
    /// These are a permutation.
    pub(super) numbers: PackedInts,
    /// Inverts that permutation.
    inverse: Shortcuts,
}

impl Samples {
    /// The stride that [`Self::new`] has at this rate.
    pub(super) fn usual_stride(rate: u32) -> u32 {
        if rate == 0 { CHECKPOINT_SPACING } else { rate }
    }

    /// `sampled` has the multiples of the usual stride and the end of the text, in row order.
    pub(super) fn new(rate: u32, sampled: Vec<Vec<Sample>>, bwt: &[Symbol]) -> Self {
        let (text_len, stride) = (bwt.len() - 1, Self::usual_stride(rate) as usize);
        let end_rank = end_rank(&sampled, bwt);
        let kept = if rate == 0 {
            Kept::Checkpoints(checkpoints(&sampled, text_len, stride))
        } else {
            let count = sample_count(text_len, stride);
            let samples = || sampled.iter().flatten();
            let marks = Marks::new(bwt.len(), samples().map(|sample| sample.row));
            let numbers = samples().map(|sample| sample.position.get().div_ceil(stride) as u64);
            let numbers = PackedInts::with_largest(count as u64 - 1, numbers);
            drop(sampled);
            let inverse = Shortcuts::new(count, SHORTCUT_STEP, |mark| numbers.get(mark) as usize);
            Kept::Suffixes(Box::new(SampledSuffixes { marks, numbers, inverse }))
        };
        Self { text_len, stride, end_rank, kept }
    }

    /// The samples of the `runs` layout. `sampled` has at least the multiples of the stride.
    pub(super) fn of_runs(survey: Survey, sampled: &[Vec<Sample>], bwt: &[Symbol]) -> Self {
        let (text_len, stride) = (bwt.len() - 1, survey.stride as usize);
        let rows = checkpoints(sampled, text_len, stride);
        let kept = match survey.samples {
            Some(samples) => Kept::Runs(rows, Box::new(samples)),
            None => Kept::Checkpoints(rows),
        };
        Self { text_len, stride, end_rank: end_rank(sampled, bwt), kept }
    }

    /// What [`Self::new`] takes at least: a byte and a number for each sample.
    pub(super) fn least_bytes(rate: u32, text_len: usize) -> usize {
        let count = if rate == 0 { 0 } else { text_len / rate as usize };
        count + count * bit_width(count as u64) / u8::BITS as usize
    }

    /// The `--sample` of the build: 0 for a count-only index.
    pub(crate) fn rate(&self) -> u32 {
        match &self.kept {
            Kept::Suffixes(_) => self.stride as u32,
            Kept::Checkpoints(_) => 0,
            Kept::Runs(_, samples) => samples.rate,
        }
    }

    /// The distance between the positions from which text can be read.
    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// The position of the sample with this number.
    #[inline(always)]
    pub(super) fn position(&self, number: u64) -> Position {
        Position::new((number as usize).saturating_mul(self.stride).min(self.text_len))
    }

    /// The row of each position, which is a multiple of the stride or the end of the text. Their
    /// cache misses overlap.
    pub(crate) fn rows(&self, positions: impl IntoIterator<Item = usize>) -> Vec<Row> {
        let numbers = positions.into_iter().map(|position| position.div_ceil(self.stride));
        match &self.kept {
            Kept::Checkpoints(rows) | Kept::Runs(rows, _) => {
                numbers.map(|number| rows.get(number)).collect()
            }
            Kept::Suffixes(kept) => {
                let marks = kept.inverse.invert(numbers, &kept.numbers);
                kept.marks.rows(&marks)
            }
        }
    }
}

/// The multiples of `stride` before the end of the text, and that end.
fn sample_count(text_len: usize, stride: usize) -> usize {
    text_len.div_ceil(stride) + 1
}

/// The row of each multiple of `stride`, and of the end of the text.
fn checkpoints(sampled: &[Vec<Sample>], text_len: usize, stride: usize) -> PackedInts {
    let mut rows = vec![0; sample_count(text_len, stride)];
    for sample in sampled.iter().flatten() {
        let position = sample.position.get();
        if position.is_multiple_of(stride) || position == text_len {
            rows[position.div_ceil(stride)] = sample.row;
        }
    }
    PackedInts::new(rows.iter().copied())
}

/// How many separators stand in the BWT before the row of the whole text.
fn end_rank(sampled: &[Vec<Sample>], bwt: &[Symbol]) -> Row {
    let end = sampled.iter().flatten().find(|sample| sample.position.get() == bwt.len() - 1);
    let before_end = &bwt[..end.map_or(0, |sample| sample.row as usize)];
    before_end.iter().map(|&symbol| Row::from(symbol == SEPARATOR)).sum()
}

stored! {
    Samples { text_len <= MAX_LEN, stride <= MAX_SAMPLE as usize, end_rank <= text_len, kept }
    let count = match &kept {
        Kept::Checkpoints(rows) | Kept::Runs(rows, _) => rows.len(),
        Kept::Suffixes(suffixes) => suffixes.numbers.len(),
    };
    ensure(stride > 0 && count == sample_count(text_len, stride), "number of samples")?;
}

stored! {
    SampledSuffixes { marks, numbers, inverse }
    ensure(inverse.step() <= SHORTCUT_STEP, "shortcuts of the samples")?;
}

impl Stored for Kept {
    fn write(&self, out: &mut Encoder) {
        match self {
            Self::Checkpoints(rows) => out.tagged(CHECKPOINTS, rows),
            Self::Suffixes(suffixes) => out.tagged(SUFFIXES, &**suffixes),
            Self::Runs(rows, samples) => {
                out.tagged(RUNS, rows);
                out.put(&**samples);
            }
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(match input.number()? {
            CHECKPOINTS => Self::Checkpoints(input.get()?),
            SUFFIXES => Self::Suffixes(Box::new(input.get()?)),
            RUNS => Self::Runs(input.get()?, Box::new(input.get()?)),
            tag => return Err(unknown_tag("kind of samples", tag)),
        })
    }
}
