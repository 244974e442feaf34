//! Finding the positions of the heads in a walk through the text, in memory that follows the runs.
//!
//! A *tail* is the row before a head, and the last row counts as the tail of the first head. The
//! positions of the tails cut the text as those of the heads do, into stretches of the same
//! lengths: the one that ends at a tail has the rows before those of the one that ends at its head.

use super::RunSamples;
use super::choose::{Rules, Stretch};
use crate::bits::{BitArray, BitWriter, PackedInts, PackedWriter, bit_width, partition_point};
use crate::fm::Row;
use crate::fm::gathered::{Filler, Gathered};
use crate::fm::walker::Visits;
use crate::sequence::Source;
use crate::{Result, cancel};

/// The rows whose runs are read at a time.
const PIECE_ROWS: usize = 1 << 16;
/// The rows are cut into equal *cells*, from this many for each head to twice as many.
const CELLS_PER_HEAD: usize = 16;
/// A *bucket* has 2^this cells.
const BUCKET_CELL_BITS: usize = 7;
/// The peak has four rows or positions for each head, and these bits: those of a key in a map, of
/// the sorting and of a flag. The cells take less, and are gone by then.
const NUMBERS_PER_HEAD: usize = 4;
const MORE_BITS_PER_HEAD: usize = 16 + 6 + 1;
/// For a row that the marks may fill in: its position, and a bucket with a key in each map.
const NUMBERS_PER_FILLED_ROW: usize = 3;
const MORE_BITS_PER_FILLED_ROW: usize = 2 * (32 + 16);

/// The heads of a BWT.
pub(in crate::fm) struct Heads {
    /// In order. The end of the text is a run of its own.
    rows: PackedInts,
    row_count: usize,
}

/// Picks the rows that the samples need out of a walk, and writes their positions down.
pub(in crate::fm) struct Finder<'a> {
    heads: &'a Heads,
    /// A cell has 2^this rows.
    cell_bits: usize,
    /// Whether each cell has a head or a tail. Most rows of a walk look no further.
    cells: BitArray,
    /// For each bucket and one more, the heads before it.
    heads_before: PackedInts,
    /// The positions of each head, of its tail, and of each multiple of 2^`filled_bits`.
    of_heads: Filler<'a>,
    of_tails: Filler<'a>,
    of_filled: Filler<'a>,
    filled_bits: usize,
}

/// A row that may be a head or a tail.
#[derive(Clone, Copy)]
pub(in crate::fm) struct Candidate {
    row: Row,
    position: u64,
    /// The heads before its bucket, once they are known.
    heads: usize,
}

impl Heads {
    pub(in crate::fm) fn new(bwt: &dyn Source, end_row: Row) -> Result<Self> {
        let (row_count, end_row) = (bwt.symbol_count(), end_row as usize);
        let mut rows = PackedWriter::new(bit_width(row_count as u64));
        let (mut runs, mut last) = (Vec::new(), None);
        for part in [0..end_row, end_row..end_row + 1, end_row + 1..row_count] {
            for mut row in part.clone().step_by(PIECE_ROWS) {
                cancel::check()?;
                let end = part.end.min(row + PIECE_ROWS);
                runs.clear();
                bwt.read_runs(row..end, &mut runs);
                for run in &runs {
                    if last.replace(run.symbol) != Some(run.symbol) && row < end {
                        rows.push(row as u64);
                    }
                    row += run.len;
                }
            }
            last = None;
        }
        let rows = rows.finish();
        crate::store::ensure(rows.len() > 0 && rows.get(0) == 0, "runs of the BWT")?;
        Ok(Self { rows, row_count })
    }

    /// The most memory that the samples of so many runs take, from the heads to the result.
    pub(in crate::fm) fn bytes(text_len: usize, run_count: usize, rate: u32) -> usize {
        // The end of the text may cut a run in three.
        let (row_count, width) = (text_len + 1, bit_width(text_len as u64 + 1));
        let rules = Rules { rate, row_count, head_count: row_count.min(run_count + 2) };
        let checkpoints = 2 * width * (row_count / rules.stride() as usize);
        let (per_head, filled) = match rate {
            0 => (width, 0),
            _ => (
                NUMBERS_PER_HEAD * width + MORE_BITS_PER_HEAD,
                row_count >> rules.filled_row_bits(),
            ),
        };
        let per_filled = NUMBERS_PER_FILLED_ROW * width + MORE_BITS_PER_FILLED_ROW;
        (checkpoints + rules.head_count * per_head + filled * per_filled) / u8::BITS as usize
    }

    /// The distance between the checkpoints.
    pub(in crate::fm) fn stride(&self, rate: u32) -> u32 {
        self.rules(rate).stride()
    }

    fn rules(&self, rate: u32) -> Rules {
        Rules { rate, row_count: self.row_count, head_count: self.rows.len() }
    }

    /// The samples at `rate`, which is not 0, and the result of `walk`. That must show every row to
    /// the finder once.
    pub(in crate::fm) fn sample<T>(
        self,
        rate: u32,
        walk: impl FnOnce(&Finder<'_>) -> Result<T>,
    ) -> Result<(T, RunSamples)> {
        let (rules, count, text_len) = (self.rules(rate), self.rows.len(), self.row_count - 1);
        let filled_bits = rules.filled_row_bits();
        let positions = |count| Gathered::new(count, text_len as u64);
        let (mut of_heads, mut of_tails) = (positions(count)?, positions(count)?);
        let mut of_filled = positions((text_len >> filled_bits) + 1)?;
        let fillers = [&mut of_heads, &mut of_tails, &mut of_filled].map(Gathered::filler);
        let walked = walk(&Finder::new(&self, fillers, filled_bits))?;

        let is_marked = choose_marks(rules, &of_heads)?;
        let marked = (1..count).filter(|&head| is_marked.get(head));
        let entries = marked.clone().map(|head| (self.rows.get(head), of_heads.get(head)));
        let position_of = |row: Row| of_filled.get(row as usize >> filled_bits);
        let marks = rules.marks(marked.count(), entries, position_of);
        drop((self, is_marked, of_filled));

        let next_positions = rules.next_positions(|keep| {
            let mut before = 0;
            of_tails.in_order(|tail, head| {
                let len = tail + 1 - before;
                if head > 0 && rules.has_entry(len as usize) {
                    let first = (of_heads.get(head) + 1).saturating_sub(len);
                    keep(Stretch { before, first, len });
                }
                before = tail + 1;
            })
        })?;
        Ok((walked, RunSamples { rate, next_positions, marks }))
    }
}

/// Whether each head gets a mark, given their positions.
fn choose_marks(rules: Rules, positions: &Gathered) -> Result<BitWriter> {
    let mut is_marked = BitWriter::zeros(rules.head_count);
    // A head waits, with its position and the start of its stretch, until the next one is known.
    let (mut waiting, mut start) = (None, 0);
    let mut meet = |next: usize, number: usize| {
        if let Some((head, last)) = waiting.replace((number, next)) {
            if rules.has_mark(last, last + 1 - start, |later| later.contains(&next)) {
                is_marked.set(head);
            }
            start = last + 1;
        }
    };
    positions.in_order(|position, head| meet(position as usize, head))?;
    meet(rules.row_count, 0);
    Ok(is_marked)
}

impl<'a> Finder<'a> {
    fn new(heads: &'a Heads, fillers: [Filler<'a>; 3], filled_bits: usize) -> Self {
        let (rows, last_row) = (&heads.rows, heads.row_count - 1);
        let cell_bits = (heads.row_count / (CELLS_PER_HEAD * rows.len())).max(1).ilog2() as usize;
        let mut cells = BitWriter::zeros((last_row >> cell_bits) + 1);
        for row in (0..rows.len()).map(|head| rows.get(head) as usize) {
            cells.set(row >> cell_bits);
            cells.set(row.checked_sub(1).unwrap_or(last_row) >> cell_bits);
        }
        let (bucket_bits, mut head) = (cell_bits + BUCKET_CELL_BITS, 0);
        let heads_before = (0..(last_row >> bucket_bits) as u64 + 2).map(|bucket| {
            while head < rows.len() && rows.get(head) >> bucket_bits < bucket {
                head += 1;
            }
            head as u64
        });
        let heads_before = PackedInts::with_largest(rows.len() as u64, heads_before);
        let ([of_heads, of_tails, of_filled], cells) = (fillers, cells.finish());
        Self { heads, cell_bits, cells, heads_before, of_heads, of_tails, of_filled, filled_bits }
    }

    /// Looks at some rows of the walk. Each pass starts to load what the next one needs.
    pub(in crate::fm) fn visit(&self, candidates: &mut Vec<Candidate>, visits: Visits<'_>) {
        let rows = &self.heads.rows;
        let bucket_of = |row: Row| row as usize >> (self.cell_bits + BUCKET_CELL_BITS);
        for (position, row) in visits.iter() {
            self.cells.prefetch(row as usize >> self.cell_bits);
            if row.trailing_zeros() as usize >= self.filled_bits {
                self.of_filled.set(row as usize >> self.filled_bits, position.0);
            }
        }
        candidates.clear();
        for (position, row) in visits.iter() {
            if self.cells.get(row as usize >> self.cell_bits) {
                self.heads_before.prefetch(bucket_of(row));
                candidates.push(Candidate { row, position: position.0, heads: 0 });
            }
        }
        for Candidate { row, heads, .. } in &mut *candidates {
            *heads = self.heads_before.get(bucket_of(*row)) as usize;
            rows.prefetch(*heads);
            self.of_heads.prefetch(*heads);
            self.of_tails.prefetch(*heads);
        }
        for &Candidate { row, position, heads: first } in &*candidates {
            let end = self.heads_before.get(bucket_of(row) + 1) as usize;
            let next = partition_point(first..end, |head| rows.get(head) <= row);
            if let Some(head) = next.checked_sub(1).filter(|&head| rows.get(head) == row) {
                self.of_heads.set(head, position);
            }
            if row as usize + 1 == self.heads.row_count {
                self.of_tails.set(0, position);
            } else if next < rows.len() && rows.get(next) == row + 1 {
                self.of_tails.set(next, position);
            }
        }
    }
}
