//! The rows whose positions are stored, and the way back from a position to its row.

use super::marks::{Marks, MarksWriter};
use super::runs::RunSamples;
use super::{CHECKPOINT_SPACING, FmIndex, MAX_LEN, MAX_SAMPLE, Position, Row, SEPARATOR};
use crate::Result;
use crate::bits::{PackedInts, PackedWriter, Shortcuts, bit_width};
use crate::sequence::Steps;
use crate::store::{Decoder, Encoder, Stored, ensure, stored, unknown_tag};

/// Finding a position's row follows the sample permutation for at most this many steps.
const SHORTCUT_STEP: usize = 16;
/// With so many samples each step waits for memory, and half as many steps are worth 4% more space.
const MANY_SAMPLES: usize = 1 << 23;

/// A row and its position.
#[derive(Clone, Copy, Debug)]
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
    /// The stride at this rate, in every layout but `runs`.
    pub(crate) fn usual_stride(rate: u32) -> u32 {
        if rate == 0 { CHECKPOINT_SPACING } else { rate }
    }

    /// The samples of `bwt`, in which the whole text has `end_row`.
    pub(super) fn new(bwt: &dyn Steps, end_row: Row, stride: u32, kept: Kept) -> Self {
        let end_rank = bwt.extended_rank(SEPARATOR, end_row);
        Self { text_len: bwt.len() - 1, stride: stride as usize, end_rank, kept }
    }

    /// What the usual samples take at least: a byte and a number for each sample.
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

    /// The same as checkpoints, if those fit in `memory` bytes. That makes [`Self::rows`] many
    /// times as fast, for one pass over all the samples.
    pub(super) fn as_checkpoints(&self, memory: u64) -> Option<Self> {
        let Kept::Suffixes(kept) = &self.kept else { return None };
        let count = kept.numbers.len();
        // The rows are held twice while they are packed.
        (2 * count * size_of::<Row>() <= memory as usize).then(|| {
            let mut rows = vec![0; count];
            for (mark, row) in (0..count).zip(kept.marks.iter()) {
                rows.get_mut(kept.numbers.get(mark) as usize).into_iter().for_each(|it| *it = row);
            }
            Self { kept: Kept::Checkpoints(PackedInts::new(rows.iter().copied())), ..*self }
        })
    }
}

impl FmIndex {
    /// Keeps one in `factor` of the usual samples.
    pub(crate) fn thin_samples(&mut self, factor: u32) -> Result<()> {
        let samples = &mut self.samples;
        let Kept::Suffixes(old) = &samples.kept else { return Ok(()) };
        let (stride, factor) = (samples.stride as u32 * factor, factor as usize);
        let (mut writer, count) =
            (SuffixesWriter::new(samples.text_len, stride), old.numbers.len());
        for (mark, row) in (0..count).zip(old.marks.iter()) {
            let number = old.numbers.get(mark) as usize;
            if number.is_multiple_of(factor) || number + 1 == count {
                writer.push(row, number.div_ceil(factor));
            }
        }
        (samples.stride, samples.kept) = (stride as usize, writer.finish()?);
        Ok(())
    }
}

/// The multiples of `stride` before the end of the text, and that end.
pub(super) fn sample_count(text_len: usize, stride: usize) -> usize {
    text_len.div_ceil(stride) + 1
}

impl Kept {
    /// The samples of the `runs` layout. A count-only index has only the `checkpoints`.
    pub(super) fn of_runs(checkpoints: PackedInts, samples: Option<RunSamples>) -> Self {
        match samples {
            Some(samples) => Self::Runs(checkpoints, Box::new(samples)),
            None => Self::Checkpoints(checkpoints),
        }
    }
}

/// Makes the usual samples from the sampled rows, in their order.
pub(super) struct SuffixesWriter {
    marks: MarksWriter,
    numbers: PackedWriter,
}

impl SuffixesWriter {
    pub(super) fn new(text_len: usize, stride: u32) -> Self {
        let count = sample_count(text_len, stride as usize);
        let numbers = PackedWriter::new(bit_width(count as u64 - 1));
        Self { marks: MarksWriter::new(text_len + 1, count), numbers }
    }

    /// The memory of a writer that has got all `count` samples. Its finish adds about a byte each.
    pub(super) fn bytes(text_len: usize, count: usize) -> usize {
        MarksWriter::bytes(text_len + 1, count)
            + count * bit_width(count as u64) / u8::BITS as usize
    }

    /// Adds a row, and the number of its sample.
    #[inline]
    pub(super) fn push(&mut self, row: Row, number: usize) {
        self.marks.push(row);
        self.numbers.push(number as u64);
    }

    pub(super) fn finish(self) -> Result<Kept> {
        let (marks, numbers) = (self.marks.finish(), self.numbers.finish());
        let step = if numbers.len() < MANY_SAMPLES { SHORTCUT_STEP } else { SHORTCUT_STEP / 2 };
        let inverse = Shortcuts::new(&numbers, step)?;
        Ok(Kept::Suffixes(Box::new(SampledSuffixes { marks, numbers, inverse })))
    }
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
