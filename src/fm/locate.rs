//! From rows to positions: many rows walk forwards together until each meets a sample.

use super::marks::{Bucket, Marks};
use super::{FmIndex, Rows};
use crate::bits::cpu::{Simd, with_simd};
use crate::bits::low_bits;
use crate::sequence::Walk;
use crate::{Error, ErrorKind, Result};

/// Flocks whose marks are looked up together.
const LOOKUP_BATCH: usize = 64;

/// Up to 64 neighbouring rows. While the same symbol follows them all they stay neighbours,
/// and one LF step moves them all: in repetitive text that is most of the time.
#[derive(Clone, Copy)]
struct Flock {
    row: u32,
    /// The caller's number for the first row. Later rows have later numbers.
    slot: u32,
    /// The rows that have not met a sample yet. The lowest bit is set.
    walking: u64,
}

impl Flock {
    #[inline(always)]
    fn len(self) -> u32 {
        64 - self.walking.leading_zeros()
    }

    /// The rows of `walking`, a subset. The result is of no use if there are none.
    #[inline(always)]
    fn only(self, walking: u64) -> Self {
        let skipped = walking.trailing_zeros() % 64;
        let (row, slot) = (self.row.wrapping_add(skipped), self.slot + skipped);
        Self { row, slot, walking: walking >> skipped }
    }
}

impl FmIndex {
    /// Fails, with the remedy, on a count-only index.
    pub(crate) fn require_samples(&self) -> Result<()> {
        self.samples.suffixes().map(drop).ok_or_else(count_only)
    }

    /// The position of every row of `intervals`, in their order: where each occurrence ends.
    ///
    /// Memory is about 40 bytes a row, and a few thousand rows a call give full speed.
    pub(crate) fn positions(&self, intervals: impl IntoIterator<Item = Rows>) -> Result<Vec<u32>> {
        let suffixes = self.samples.suffixes().ok_or_else(count_only)?;
        let (mut flocks, mut slots) = (Vec::new(), 0);
        for rows in intervals {
            for row in rows.clone().step_by(64) {
                let len = (rows.end - row).min(64);
                flocks.push(Flock { row, slot: slots, walking: low_bits(len as usize) });
                slots += len;
            }
        }
        let mut positions = vec![0; slots as usize];
        let (mut met, mut walks, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for steps in 0..self.samples.stride().min(self.len + 1) as u32 {
            with_simd!(|simd| drop_marked(simd, &suffixes.marks, &mut flocks, &mut met));
            met.iter().for_each(|&(_, mark)| suffixes.numbers.prefetch(mark as usize));
            if !flocks.is_empty() {
                self.move_flocks(&mut flocks, &mut walks, &mut rest);
            }
            for (slot, mark) in met.drain(..) {
                let sample = self.samples.position(suffixes.numbers.get(mark as usize));
                positions[slot as usize] = sample.saturating_sub(steps);
            }
            if flocks.is_empty() {
                return Ok(positions);
            }
        }
        Err(Error::damaged("a walk through the text meets no sample"))
    }

    /// One LF step for every row. A flock that different symbols follow splits.
    fn move_flocks(&self, flocks: &mut Vec<Flock>, walks: &mut Vec<Walk>, rest: &mut Vec<Flock>) {
        let mut moved = 0;
        while moved < flocks.len() {
            walks.clear();
            walks.extend(
                flocks[moved..].iter().map(|it| Walk { run: it.len(), ..Walk::at(it.row) }),
            );
            self.advance(walks);
            for (flock, walk) in flocks[moved..].iter_mut().zip(walks.iter()) {
                let together = low_bits(walk.run as usize) | 1;
                if flock.walking & !together != 0 {
                    rest.push(flock.only(flock.walking & !together));
                }
                flock.row = walk.position;
                flock.walking &= together;
            }
            moved = flocks.len();
            flocks.append(rest);
        }
    }
}

/// Takes the marked rows out of `flocks`, and appends the slot and mark of each to `met`.
#[inline(always)]
fn drop_marked(simd: impl Simd, marks: &Marks, flocks: &mut Vec<Flock>, met: &mut Vec<(u32, u32)>) {
    let mut buckets = [Bucket::default(); LOOKUP_BATCH];
    let mut kept = 0;
    for start in (0..flocks.len()).step_by(LOOKUP_BATCH) {
        let end = flocks.len().min(start + LOOKUP_BATCH);
        for (bucket, index) in buckets.iter_mut().zip(start..end) {
            if let Some(ahead) = flocks.get(index + LOOKUP_BATCH) {
                marks.prefetch(ahead.row);
            }
            *bucket = marks.bucket(flocks[index].row);
        }
        for (&bucket, index) in buckets.iter().zip(start..end) {
            let flock = flocks[index];
            let mut walking = flock.walking;
            marks.find(simd, bucket, (flock.row, flock.len()), |distance, mark| {
                if walking >> distance & 1 == 1 {
                    walking ^= 1 << distance;
                    met.push((flock.slot + distance, mark));
                }
            });
            flocks[kept] = flock.only(walking);
            kept += usize::from(walking != 0);
        }
    }
    flocks.truncate(kept);
}

fn count_only() -> Error {
    let message = "the index is count-only (--sample 0); rebuild it with --sample 64 to locate";
    Error::new(ErrorKind::Unsupported, message)
}
