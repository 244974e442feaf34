//! From rows to positions: many rows walk forwards together until each meets a sample.
//!
//! The `runs` layout has samples of another kind, and its own way in `runs/locate.rs`.

use super::marks::{Bucket, Marks};
use super::order::RowOrder;
use super::{FmIndex, Position, Rows};
use crate::bits::cpu::{Simd, prefetch, with_simd};
use crate::bits::low_bits;
use crate::error::FROM_THE_INDEX;
use crate::sequence::Walk;
use crate::{Error, ErrorKind, Result};

/// Flocks that take a step together: they fit in the first-level cache.
const CHUNK: usize = 512;
/// Flocks whose marks are looked up together.
const LOOKUP_BATCH: usize = 256;

/// The most rows in a flock: a bit of a word for each.
const FLOCK_ROWS: u32 = u64::BITS;

/// A *flock* is up to [`FLOCK_ROWS`] neighbouring rows. While the same symbol follows them all they
/// stay neighbours, and one LF step moves them all. In repetitive text that is most of the time.
#[derive(Clone, Copy, Default)]
struct Flock {
    /// The first row.
    row: u32,
    /// The *slot* of the first row: where its position goes in the result. The others follow it.
    slot: u32,
    /// A bit for each row that has not met a sample yet. The lowest bit is set.
    walking: u64,
}

impl Flock {
    /// The rows from the first to the last that is still walking.
    #[inline(always)]
    fn len(self) -> u32 {
        FLOCK_ROWS - self.walking.leading_zeros()
    }

    /// The flock of the rows in `walking`, a subset of its own. It is of no use if there are none.
    #[inline(always)]
    fn only(self, walking: u64) -> Self {
        let skipped = walking.trailing_zeros() % FLOCK_ROWS;
        let (row, slot) = (self.row.wrapping_add(skipped), self.slot + skipped);
        Self { row, slot, walking: walking >> skipped }
    }
}

impl FmIndex {
    /// Fails, with the remedy, on a count-only index.
    pub(crate) fn require_samples(&self) -> Result<()> {
        if self.samples.rate() > 0 { Ok(()) } else { Err(count_only()) }
    }

    /// The position of every row of `intervals`, in their order: where each occurrence ends.
    ///
    /// Memory is about 50 bytes a row. The rows stay in order as they walk, so the more there are,
    /// the less each costs.
    pub(crate) fn positions(
        &self,
        intervals: impl IntoIterator<Item = Rows>,
    ) -> Result<Vec<Position>> {
        if let Some(samples) = self.samples.by_runs() {
            let positions = self.positions_by_runs(samples, &mut intervals.into_iter())?;
            return Ok(positions.into_iter().map(Position).collect());
        }
        let suffixes = self.samples.suffixes().ok_or_else(count_only)?;
        let (mut flocks, mut slots) = (Vec::new(), 0);
        for rows in intervals {
            for row in rows.clone().step_by(FLOCK_ROWS as usize) {
                let len = (rows.end - row).min(FLOCK_ROWS);
                flocks.push(Flock { row, slot: slots, walking: low_bits(len as usize) });
                slots += len;
            }
        }
        flocks.sort_unstable_by_key(|flock| flock.row);
        let mut positions = vec![Position(0); slots as usize];
        let mut order = RowOrder::new(self.steps().alphabet_size());
        // Of one chunk: the flocks that walk on, and the slot and mark of each row that is done.
        let (mut walking, mut met) = (Vec::new(), Vec::new());
        // Of all chunks: the flocks after this step, and the symbol that each has read.
        let (mut moved, mut symbols) = (Vec::new(), Vec::new());
        let (marks, mut walks) = (&suffixes.marks, Vec::new());
        for steps in 0..self.samples.stride().min(self.len + 1) as u32 {
            for chunk in flocks.chunks(CHUNK) {
                with_simd!(|simd| drop_marked(simd, marks, chunk, &mut walking, &mut met));
                met.iter().for_each(|&(_, mark)| suffixes.numbers.prefetch(mark as usize));
                self.move_flocks(&mut walking, &mut walks, &mut moved, &mut symbols);
                for (slot, mark) in met.drain(..) {
                    let sample = self.samples.position(suffixes.numbers.get(mark as usize));
                    positions[slot as usize] = Position(sample).before(steps);
                }
            }
            if moved.is_empty() {
                return Ok(positions);
            }
            // Put the flocks back in row order for the next step.
            symbols.iter().for_each(|&symbol| order.expect(symbol));
            order.start();
            for (number, (&flock, &symbol)) in moved.iter().zip(&symbols).enumerate() {
                prefetch(&moved, number + CHUNK);
                order.push(symbol, flock);
            }
            order.finish(&mut flocks);
            moved.clear();
            symbols.clear();
        }
        Err(Error::damaged("a walk through the text meets no sample"))
    }

    /// Takes one LF step for every row of `flocks`, which it empties. It appends what they become
    /// to `moved`, and the symbol that each read to `symbols`. A flock that different symbols
    /// follow splits. `walks` is only room to work in.
    fn move_flocks(
        &self,
        flocks: &mut Vec<Flock>,
        walks: &mut Vec<Walk>,
        moved: &mut Vec<Flock>,
        symbols: &mut Vec<u32>,
    ) {
        while !flocks.is_empty() {
            walks.clear();
            walks.extend(flocks.iter().map(|it| Walk { run: it.len(), ..Walk::at(it.row) }));
            self.advance(walks);
            symbols.extend(walks.iter().map(|walk| walk.symbol));
            // The rows in the run of a flock's first row move. The rest go round again.
            let mut left = 0;
            moved.extend(walks.iter().enumerate().map(|(number, walk)| {
                let flock = flocks[number];
                // The first row moves even on damaged data, so the loop ends.
                let together = low_bits(walk.run as usize) | 1;
                if flock.walking & !together != 0 {
                    flocks[left] = flock.only(flock.walking & !together);
                    left += 1;
                }
                Flock { row: walk.position, walking: flock.walking & together, ..flock }
            }));
            flocks.truncate(left);
        }
    }
}

/// Appends the slot and mark of each marked row of `flocks` to `met`, and the rest to `walking`.
#[inline(always)]
fn drop_marked(
    simd: impl Simd,
    marks: &Marks,
    flocks: &[Flock],
    walking: &mut Vec<Flock>,
    met: &mut Vec<(u32, u32)>,
) {
    let mut buckets = [Bucket::default(); LOOKUP_BATCH];
    for (number, batch) in flocks.chunks(LOOKUP_BATCH).enumerate() {
        // Three stages overlap their cache misses: prefetching the groups of the next batch,
        // finding the buckets of this one, and searching those buckets.
        let mut ahead = flocks.iter().skip((number + 1) * LOOKUP_BATCH);
        for (bucket, flock) in buckets.iter_mut().zip(batch) {
            if let Some(ahead) = ahead.next() {
                marks.prefetch(ahead.row);
            }
            *bucket = marks.bucket(flock.row);
        }
        for (number, (&bucket, &flock)) in buckets.iter().zip(batch).enumerate() {
            prefetch(batch, number + CHUNK);
            // Most flocks are a single row without a mark.
            if flock.walking == 1 && marks.surely_lacks(simd, bucket, flock.row) {
                walking.push(flock);
                continue;
            }
            let mut rest = flock.walking;
            marks.find(simd, bucket, (flock.row, flock.len()), |distance, mark| {
                if rest >> distance & 1 == 1 {
                    rest ^= 1 << distance;
                    met.push((flock.slot + distance, mark));
                }
            });
            if rest != 0 {
                walking.push(flock.only(rest));
            }
        }
    }
}

fn count_only() -> Error {
    let message = format!(
        "the index is count-only (`Builder::sample(0)`); rebuild it with `Builder::sample(64)` to \
         locate, {FROM_THE_INDEX}"
    );
    Error::new(ErrorKind::Unsupported, message)
}
