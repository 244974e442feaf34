//! Steps through the table, a tile of walks at a time.
//!
//! A step is a long chain of loads and arithmetic, of which a CPU can overlap only a few. So each
//! link is a loop of its own over a tile, and the arithmetic becomes vector code. `black_box` keeps
//! the compiler from joining the loops again.

use std::hint::black_box;

use super::line::{self, ENTRY_BITS, LINE_ROWS, Line, PLANES};
use super::{FIRST_ESCAPE, PART_LINES, SYMBOL_BITS, Successors};
use crate::bits::cpu::{LANES as TILE, Shuffles, prefetch, with_simd};
use crate::fm::index::after_separator;
use crate::fm::{Row, SEPARATOR, Symbol};
use crate::sequence::Walk;

const ENTRY_MASK: u64 = (1 << ENTRY_BITS) - 1;
/// Each half of a step starts to load lines at so many points.
const LOADS_PER_HALF: usize = 4;

/// One field of every walk of a tile.
type Column<T = u64> = [T; TILE];

/// Some walks. If there are fewer than it has room for, the others start at row 0.
#[repr(C, align(64))]
struct Tile {
    /// The row of each, as its line and the row in that.
    lines: Column,
    rows: Column,
    /// Between the two halves of a step, the key of each, and a bit for each that is an escape.
    keys: Column,
    symbols: Column<Symbol>,
    escaped: u64,
}

/// The lines that the tile before will need. They start to load a few at a time between the loops
/// of this one, because a CPU waits if it is asked for many at once.
struct Loads<'a> {
    lines: &'a [Line],
    numbers: &'a [u64],
}

impl Successors {
    /// The walks to have in flight: a tile in each half of a step, and two whose lines are loading.
    pub(in crate::fm) const LANES: usize = 4 * TILE;

    /// As `FmIndex::advance`, with no runs.
    pub(in crate::fm) fn advance(&self, walks: &mut [Walk]) {
        self.advance_by(1, walks, |_, _, _| ());
    }

    /// Takes so many `steps` with each walk. `put` gets the number of a step, that of a walk, and the
    /// symbols that this walk and some after it have read.
    pub(in crate::fm) fn advance_by(
        &self,
        steps: usize,
        walks: &mut [Walk],
        mut put: impl FnMut(usize, usize, &[Symbol]),
    ) {
        let (len, lines) = (walks.len(), &self.lines[..]);
        with_simd!(|simd| {
            let mut tiles = Vec::with_capacity(len.div_ceil(TILE));
            for walks in walks.chunks(TILE) {
                tiles.push(Tile::new(walks));
            }
            // The first half of a step is a tile ahead of the second, so that its escapes can load.
            let (count, lead) = (tiles.len(), usize::from(tiles.len() > 1));
            let (mut ahead, mut behind, mut step, mut wanted) = (0, 0, 0, [0; TILE]);
            for turn in 0..steps * count + lead {
                let mut loads = Loads { lines, numbers: &wanted };
                if turn < steps * count {
                    tiles[ahead].find_keys(simd, self, &mut loads);
                    ahead = if ahead + 1 < count { ahead + 1 } else { 0 };
                }
                if turn >= lead {
                    let (tile, first) = (&mut tiles[behind], behind * TILE);
                    tile.follow_keys(self, &mut loads);
                    loads.start(TILE);
                    put(step, first, &tile.symbols[..TILE.min(len - first)]);
                    wanted = tile.lines;
                    (behind, step) =
                        if behind + 1 < count { (behind + 1, step) } else { (0, step + 1) };
                }
            }
            Loads { lines, numbers: &wanted }.start(TILE);
            for (walks, tile) in walks.chunks_mut(TILE).zip(&tiles) {
                for (number, walk) in (0..TILE).zip(walks) {
                    let row = tile.lines[number] * LINE_ROWS as Row + tile.rows[number];
                    *walk = Walk::of(tile.symbols[number], row);
                }
            }
        });
    }

    /// Where the list of escapes has the entry for `key`.
    #[inline(always)]
    fn escape_number(&self, key: u64) -> usize {
        let before = self.escapes_before.get((key >> ENTRY_BITS) as usize).unwrap_or(&0);
        before + ((key & ENTRY_MASK) - u64::from(FIRST_ESCAPE)) as usize
    }
}

impl Tile {
    #[inline(always)]
    fn new(walks: &[Walk]) -> Self {
        let (mut lines, mut rows) = ([0; TILE], [0; TILE]);
        rows.iter_mut().zip(walks).for_each(|(row, walk)| *row = walk.row);
        for walk in 0..TILE {
            (lines[walk], rows[walk]) = line::split(rows[walk]);
        }
        Self { lines, rows, keys: [0; TILE], symbols: [0; TILE], escaped: 0 }
    }

    /// The first half of a step. The entries of its escapes start to load.
    #[inline(always)]
    fn find_keys(&mut self, simd: impl Shuffles, table: &Successors, loads: &mut Loads<'_>) {
        let all = &table.lines[..];
        let (mut lines, mut words) = ([&[0; size_of::<Line>()]; TILE], [[0; TILE]; PLANES]);
        loads.start_some();
        for walk in 0..TILE {
            lines[walk] = all.get(self.lines[walk] as usize).unwrap_or_else(|| missing(&[0; _]));
            [words[0][walk], words[1][walk], words[2][walk]] =
                line::words(lines[walk], self.rows[walk]);
        }
        black_box(&mut words);
        loads.start_some();
        let (mut codes, mut counts, mut entries) = ([0; TILE], [0; TILE], [0; TILE]);
        for walk in 0..TILE {
            let words = [words[0][walk], words[1][walk], words[2][walk]];
            (codes[walk], counts[walk]) = line::decode(words, self.rows[walk]);
        }
        loads.start_some();
        for walk in 0..TILE {
            entries[walk] = line::entry(lines[walk], codes[walk]);
        }
        black_box(&mut entries);
        loads.start_some();
        let mut are_escapes = [0; TILE];
        for walk in 0..TILE {
            let entry = u64::from(entries[walk]).wrapping_add(counts[walk]) & ENTRY_MASK;
            self.keys[walk] = (self.lines[walk] / PART_LINES as u64) << ENTRY_BITS | entry;
            are_escapes[walk] = u8::from(entry >= u64::from(FIRST_ESCAPE));
        }
        self.escaped = simd.at_least(&are_escapes, 1);
        let escapes = &table.escapes[..];
        for walk in ones(self.escaped) {
            prefetch(escapes, table.escape_number(self.keys[walk]));
        }
    }

    /// The second half of a step.
    #[inline(always)]
    fn follow_keys(&mut self, table: &Successors, loads: &mut Loads<'_>) {
        let escapes = &table.escapes[..];
        loads.start_some();
        for walk in ones(self.escaped) {
            let key = &mut self.keys[walk];
            let entry = escapes.get(table.escape_number(*key));
            let &[low, middle, high] = entry.unwrap_or_else(|| missing(&[0; _]));
            *key = *key & !ENTRY_MASK | u64::from(u32::from_le_bytes([low, middle, high, 0]));
        }
        loads.start_some();
        let (all, group_bits, end_rank) = (&table.groups[..], table.group_bits, table.end_rank);
        let mut groups = [0; TILE];
        for (group, key) in groups.iter_mut().zip(&self.keys) {
            *group = *all.get((key >> group_bits) as usize).unwrap_or_else(|| missing(&0));
        }
        black_box(&mut groups);
        loads.start_some();
        #[expect(clippy::needless_range_loop, reason = "the number is that of five columns")]
        for walk in 0..TILE {
            let symbol = groups[walk] % (1 << SYMBOL_BITS);
            let rank = (self.keys[walk] << SYMBOL_BITS).wrapping_add(groups[walk]) >> SYMBOL_BITS;
            let is_separator = symbol == u64::from(SEPARATOR);
            let row = if is_separator { after_separator(rank, end_rank) } else { rank };
            (self.lines[walk], self.rows[walk]) = line::split(row);
            self.symbols[walk] = symbol as Symbol;
        }
        loads.start_some();
    }
}

impl Loads<'_> {
    #[inline(always)]
    fn start_some(&mut self) {
        self.start(TILE / LOADS_PER_HALF / 2);
    }

    /// Starts the next `count`, or as many as are left.
    #[inline(always)]
    fn start(&mut self, count: usize) {
        let now = self.numbers.split_off(..count.min(self.numbers.len())).unwrap_or_default();
        now.iter().for_each(|&number| prefetch(self.lines, number as usize));
    }
}

/// The numbers of the bits that are set.
#[inline(always)]
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize % TILE);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// What stands in for an item past the end of an array.
#[cold]
#[inline(never)]
fn missing<T>(zero: &'static T) -> &'static T {
    crate::store::only_through_damage();
    zero
}
