//! The rows whose positions are stored, and the way back from a position to its row.

use super::marks::Marks;
use super::{MAX_LEN, SEPARATOR};
use crate::Result;
use crate::bits::{PackedInts, Shortcuts};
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
/// Sampling by position bounds every walk to the next sample by `spacing` steps.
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
        let (text_len, spacing) = (bwt.len() - 1, Self::spacing(rate));
        let count = text_len.div_ceil(spacing as usize) + 1;
        let samples = || sampled.iter().flatten();
        let number = |sample: &Sample| sample.position.div_ceil(spacing);
        let end = samples().find(|sample| sample.position as usize == text_len);
        let before_end = &bwt[..end.map_or(0, |sample| sample.row as usize)];
        let end_rank = before_end.iter().map(|&symbol| u32::from(symbol == SEPARATOR)).sum();
        let kept = if rate == 0 {
            let mut rows = vec![0; count];
            samples().for_each(|sample| rows[number(sample) as usize] = u64::from(sample.row));
            Kept::Checkpoints(PackedInts::new(rows.into_iter()))
        } else {
            let marks = Marks::new(bwt.len(), samples().map(|sample| sample.row));
            let numbers = samples().map(|sample| u64::from(number(sample)));
            let numbers = PackedInts::with_largest(count as u64 - 1, numbers);
            drop(sampled);
            let inverse = Shortcuts::new(count, SHORTCUT_STEP, |mark| numbers.get(mark) as usize);
            Kept::Suffixes(Box::new(SampledSuffixes { marks, numbers, inverse }))
        };
        Self { text_len, spacing: spacing as usize, end_rank, kept }
    }

    /// The `--sample` of the build: 0 for a count-only index.
    pub(crate) fn rate(&self) -> u32 {
        self.suffixes().map_or(0, |_| self.spacing as u32)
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
            Kept::Checkpoints(_) => None,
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
            Kept::Checkpoints(rows) => numbers.map(|number| rows.get(number) as u32).collect(),
            Kept::Suffixes(kept) => kept.marks.rows(&kept.inverse.invert(numbers, &kept.numbers)),
        }
    }
}

impl Stored for Samples {
    fn write(&self, out: &mut Encoder) {
        out.number(self.text_len);
        out.number(self.spacing);
        out.number(self.end_rank as usize);
        out.number(usize::from(self.suffixes().is_some()));
        match &self.kept {
            Kept::Checkpoints(rows) => out.put(rows),
            Kept::Suffixes(suffixes) => {
                out.put(&suffixes.marks);
                out.put(&suffixes.numbers);
                out.put(&suffixes.inverse);
            }
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let text_len = input.number_up_to(MAX_LEN)?;
        let spacing = input.number_up_to(super::MAX_SAMPLE as usize)?;
        let end_rank = input.number_up_to(text_len)? as u32;
        let (count, kept) = if input.number_up_to(1)? == 0 {
            let rows: PackedInts = input.get()?;
            (rows.len(), Kept::Checkpoints(rows))
        } else {
            let suffixes = SampledSuffixes {
                marks: input.get()?,
                numbers: input.get()?,
                inverse: input.get()?,
            };
            (suffixes.numbers.len(), Kept::Suffixes(Box::new(suffixes)))
        };
        if let Kept::Suffixes(suffixes) = &kept {
            ensure(suffixes.inverse.step() <= SHORTCUT_STEP, "shortcuts of the samples")?;
        }
        ensure(spacing > 0 && count == text_len.div_ceil(spacing) + 1, "number of samples")?;
        Ok(Self { text_len, spacing, end_rank, kept })
    }
}
