//! The rows whose positions are stored, and the way back from a position to its row.

use super::marks::Marks;
use super::runs::{RunSamples, Survey};
use super::{MAX_LEN, SEPARATOR};
use crate::Result;
use crate::bits::{PackedInts, Shortcuts, bit_width};
use crate::store::{Decoder, Encoder, Stored, ensure};

/// Finding a position's row follows the sample permutation for at most this many steps.
const SHORTCUT_STEP: usize = 16;
/// A count-only index keeps the row of one position in this many, so that it still holds its text.
const CHECKPOINT_SPACING: u32 = 4096;

/// A row and its position.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) row: u32,
    pub(super) position: u32,
}

/// Samples of the suffix array, taken at every `spacing`-th position and at the end of the text.
///
/// Sampling by position bounds every walk to the next sample by `spacing` steps. Where only the way
/// from a position to its row is kept, a sample is called a *checkpoint*.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    text_len: usize,
    spacing: usize,
    /// How many separators precede the end of the text in the BWT.
    end_rank: u32,
    kept: Kept,
}

#[derive(Clone, Debug)]
enum Kept {
    Suffixes(Box<SampledSuffixes>),
    /// The row of each sampled position.
    Checkpoints(PackedInts),
    /// The same, and samples of another kind for the way from a row to its position.
    Runs(PackedInts, Box<RunSamples>),
}

/// Which of the forms of [`Kept`] a file holds.
#[derive(Clone, Copy)]
enum Tag {
    Checkpoints = 0,
    Suffixes = 1,
    Runs = 2,
}

/// Both directions in about `log(n / spacing) + 13` bits a sample.
#[derive(Clone, Debug)]
pub(super) struct SampledSuffixes {
    pub(super) marks: Marks,
    /// For each marked row, its position over the spacing, rounded up: a permutation.
    pub(super) numbers: PackedInts,
    inverse: Shortcuts,
}

impl Samples {
    /// The distance between the positions that [`Self::new`] needs for this `--sample`.
    pub(super) fn spacing(rate: u32) -> u32 {
        if rate == 0 { CHECKPOINT_SPACING } else { rate }
    }

    /// `sampled` is in row order.
    pub(super) fn new(rate: u32, sampled: Vec<Vec<Sample>>, bwt: &[u32]) -> Self {
        let (text_len, spacing) = (bwt.len() - 1, Self::spacing(rate) as usize);
        let end_rank = end_rank(&sampled, bwt);
        let kept = if rate == 0 {
            Kept::Checkpoints(checkpoints(&sampled, text_len, spacing))
        } else {
            let count = sample_count(text_len, spacing);
            let samples = || sampled.iter().flatten();
            let marks = Marks::new(bwt.len(), samples().map(|sample| sample.row));
            let numbers = samples().map(|sample| sample.position.div_ceil(rate).into());
            let numbers = PackedInts::with_largest(count as u64 - 1, numbers);
            drop(sampled);
            let inverse = Shortcuts::new(count, SHORTCUT_STEP, |mark| numbers.get(mark) as usize);
            Kept::Suffixes(Box::new(SampledSuffixes { marks, numbers, inverse }))
        };
        Self { text_len, spacing, end_rank, kept }
    }

    /// The samples of the `runs` layout. `sampled` has at least the multiples of the stride.
    pub(super) fn of_runs(survey: Survey, sampled: &[Vec<Sample>], bwt: &[u32]) -> Self {
        let (text_len, spacing) = (bwt.len() - 1, survey.stride as usize);
        let rows = checkpoints(sampled, text_len, spacing);
        let kept = match survey.samples {
            Some(samples) => Kept::Runs(rows, Box::new(samples)),
            None => Kept::Checkpoints(rows),
        };
        Self { text_len, spacing, end_rank: end_rank(sampled, bwt), kept }
    }

    /// What [`Self::new`] takes at least: a byte and a number for each sample.
    pub(super) fn least_bytes(rate: u32, text_len: usize) -> usize {
        let count = if rate == 0 { 0 } else { text_len / rate as usize };
        count + count * bit_width(count as u64) / 8
    }

    /// The `--sample` of the build: 0 for a count-only index.
    pub(crate) fn rate(&self) -> u32 {
        match &self.kept {
            Kept::Suffixes(_) => self.spacing as u32,
            Kept::Checkpoints(_) => 0,
            Kept::Runs(_, samples) => samples.rate,
        }
    }

    /// The distance between the positions from which text can be read.
    pub(crate) fn stride(&self) -> usize {
        self.spacing
    }

    pub(super) fn text_len(&self) -> usize {
        self.text_len
    }

    pub(super) fn end_rank(&self) -> u32 {
        self.end_rank
    }

    pub(super) fn suffixes(&self) -> Option<&SampledSuffixes> {
        match &self.kept {
            Kept::Suffixes(suffixes) => Some(suffixes),
            _ => None,
        }
    }

    pub(super) fn by_runs(&self) -> Option<&RunSamples> {
        match &self.kept {
            Kept::Runs(_, samples) => Some(samples),
            _ => None,
        }
    }

    /// The position of the sample with this number.
    #[inline(always)]
    pub(super) fn position(&self, number: u64) -> u32 {
        (number as usize).saturating_mul(self.spacing).min(self.text_len) as u32
    }

    /// The row of each position, which is a multiple of the stride or the end of the text. Their
    /// cache misses overlap.
    pub(crate) fn rows(&self, positions: impl IntoIterator<Item = usize>) -> Vec<u32> {
        let numbers = positions.into_iter().map(|position| position.div_ceil(self.spacing));
        match &self.kept {
            Kept::Checkpoints(rows) | Kept::Runs(rows, _) => {
                numbers.map(|number| rows.get(number) as u32).collect()
            }
            Kept::Suffixes(kept) => kept.marks.rows(&kept.inverse.invert(numbers, &kept.numbers)),
        }
    }
}

/// The multiples of `spacing` before the end of the text, and that end.
fn sample_count(text_len: usize, spacing: usize) -> usize {
    text_len.div_ceil(spacing) + 1
}

/// The row of each multiple of `spacing`, and of the end of the text.
fn checkpoints(sampled: &[Vec<Sample>], text_len: usize, spacing: usize) -> PackedInts {
    let mut rows = vec![0; sample_count(text_len, spacing)];
    for sample in sampled.iter().flatten() {
        let position = sample.position as usize;
        if position.is_multiple_of(spacing) || position == text_len {
            rows[position.div_ceil(spacing)] = sample.row;
        }
    }
    PackedInts::new(rows.iter().map(|&row| row.into()))
}

fn end_rank(sampled: &[Vec<Sample>], bwt: &[u32]) -> u32 {
    let end = sampled.iter().flatten().find(|sample| sample.position as usize == bwt.len() - 1);
    let before_end = &bwt[..end.map_or(0, |sample| sample.row as usize)];
    before_end.iter().map(|&symbol| u32::from(symbol == SEPARATOR)).sum()
}

impl Stored for Samples {
    fn write(&self, out: &mut Encoder) {
        out.number(self.text_len);
        out.number(self.spacing);
        out.number(self.end_rank as usize);
        match &self.kept {
            Kept::Checkpoints(rows) => {
                out.number(Tag::Checkpoints as usize);
                out.put(rows);
            }
            Kept::Suffixes(suffixes) => {
                out.number(Tag::Suffixes as usize);
                out.put(&suffixes.marks);
                out.put(&suffixes.numbers);
                out.put(&suffixes.inverse);
            }
            Kept::Runs(rows, samples) => {
                out.number(Tag::Runs as usize);
                out.put(rows);
                out.put(&**samples);
            }
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let text_len = input.number_up_to(MAX_LEN)?;
        let spacing = input.number_up_to(super::MAX_SAMPLE as usize)?;
        let end_rank = input.number_up_to(text_len)? as u32;
        let tags = [Tag::Checkpoints, Tag::Suffixes, Tag::Runs];
        let kept = match input.tag("kind of samples", &tags)? {
            Tag::Checkpoints => Kept::Checkpoints(input.get()?),
            Tag::Suffixes => {
                let (marks, numbers, inverse) = (input.get()?, input.get()?, input.get()?);
                let suffixes = SampledSuffixes { marks, numbers, inverse };
                ensure(suffixes.inverse.step() <= SHORTCUT_STEP, "shortcuts of the samples")?;
                Kept::Suffixes(Box::new(suffixes))
            }
            Tag::Runs => Kept::Runs(input.get()?, Box::new(input.get()?)),
        };
        let count = match &kept {
            Kept::Checkpoints(rows) | Kept::Runs(rows, _) => rows.len(),
            Kept::Suffixes(suffixes) => suffixes.numbers.len(),
        };
        ensure(spacing > 0 && count == sample_count(text_len, spacing), "number of samples")?;
        Ok(Self { text_len, spacing, end_rank, kept })
    }
}
