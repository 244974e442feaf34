//! A wavelet matrix whose levels are [`Blocks`], for many symbols that are each rare.

use super::unpack::read_through;
use crate::Result;
use crate::bits::{bit_width, low_bits};
use crate::sequence::audit::check_every_symbol;
use crate::sequence::blocks::Blocks;
use crate::sequence::counting::counts_to_starts;
use crate::sequence::pieces::Pieces;
use crate::sequence::{MAX_LEN, Row, RowCount, Rows, Search, Source, Steps, Symbol, Walk};
use crate::store::{Scratch, ensure, stored};

/// The bits of a digit. The highest digit may have one more, which often saves a level.
const DIGIT_BITS: usize = 6;
/// A shorter stretch has so few rows for each digit that it is quicker to step from each.
const LEAST_DECODED: usize = 8 << DIGIT_BITS;

/// A symbol is read as digits, lowest first, and a level holds one digit of every symbol. The
/// extended rank in one level is the row in the next.
///
/// That is a radix sort, so the last level gives the extended rank of the whole symbol. Unlike a
/// wavelet tree it needs no number for each symbol, which for rare symbols is a third of the size.
/// Space: about 7 bits a row for each level. A query is one query of each level.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    levels: Vec<Blocks>,
    alphabet_size: Symbol,
}

/// The number of levels.
fn height(alphabet_size: Symbol) -> usize {
    let bits = bit_width(alphabet_size.saturating_sub(1).into());
    bits.saturating_sub(1).div_ceil(DIGIT_BITS).max(1)
}

/// The digit of `symbol` at this depth of a matrix of this height.
#[inline(always)]
fn digit(symbol: Symbol, depth: usize, height: usize) -> Symbol {
    let upper = symbol >> (depth * DIGIT_BITS);
    if depth + 1 == height { upper } else { upper % (1 << DIGIT_BITS) }
}

impl Matrix {
    /// Reads `source` twice for each level but the first, and holds one level as bytes.
    pub(crate) fn new(source: &dyn Source, alphabet_size: Symbol) -> Result<Self> {
        let (pieces, height) = (Pieces::new(source, alphabet_size), height(alphabet_size));
        let mut digits = Scratch::zeroed(pieces.len())?;
        let level = |depth: usize| {
            // The level is in the order of the lower digits.
            let lower = |symbol: Symbol| symbol as usize & low_bits(depth * DIGIT_BITS) as usize;
            let mut next = vec![0u32; 1 << (depth * DIGIT_BITS)];
            if depth > 0 {
                pieces.for_each(|symbol| next[lower(symbol)] += 1)?;
                counts_to_starts(&mut next);
            }
            let digits = &mut digits[..];
            pieces.for_each(|symbol| {
                digits[next[lower(symbol)] as usize] = digit(symbol, depth, height) as u8;
                next[lower(symbol)] += 1;
            })?;
            let highest = digit(alphabet_size.saturating_sub(1), depth, height);
            let size = if depth + 1 == height { highest + 1 } else { 1 << DIGIT_BITS };
            Blocks::of_bytes(digits, size)
        };
        Ok(Self { levels: (0..height).map(level).collect::<Result<_>>()?, alphabet_size })
    }

    /// Decodes the digits from `depth` on, of a stretch of that level. Its rows that share a digit
    /// are a stretch of the next level.
    fn read_from(&self, depth: usize, start: usize, out: &mut [Symbol]) {
        let level = &self.levels[depth];
        if depth + 1 == self.levels.len() {
            return level.read(start, out);
        }
        if out.len() < LEAST_DECODED {
            let mut walks = Vec::from_iter((start as Row..).take(out.len()).map(Walk::at));
            self.advance_from(depth, &mut walks);
            return out.iter_mut().zip(walks).for_each(|(symbol, walk)| *symbol = walk.symbol);
        }
        read_through(level, start, out, &[], |digit, first, symbols| {
            self.read_from(depth + 1, first as usize, symbols);
            symbols.iter_mut().for_each(|higher| *higher = *higher << DIGIT_BITS | digit);
        });
    }

    /// [`Steps::advance`] through the levels from `depth` on.
    fn advance_from(&self, depth: usize, batch: &mut [Walk]) {
        batch.iter_mut().for_each(|walk| walk.symbol = 0);
        let mut asked = batch.to_vec();
        for (passed, level) in self.levels[depth..].iter().enumerate() {
            level.advance(&mut asked);
            for (walk, found) in batch.iter_mut().zip(&mut asked) {
                walk.symbol |= found.symbol << (passed * DIGIT_BITS);
                (walk.row, walk.run) = (found.row, walk.run.min(found.run));
                *found = *walk;
            }
        }
    }
}

impl Source for Matrix {
    fn symbol_count(&self) -> usize {
        self.levels[0].len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        self.read_from(0, start, out);
    }
}

impl Steps for Matrix {
    fn alphabet_size(&self) -> Symbol {
        self.alphabet_size
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        if symbol >= self.alphabet_size {
            return self.len() as Row;
        }
        self.levels.iter().enumerate().fold(0, |end, (depth, level)| {
            level.extended_rank(digit(symbol, depth, self.levels.len()), end)
        })
    }

    fn narrow(&self, batch: &mut [Search]) {
        let unknown = batch.iter_mut().filter(|search| search.symbol >= self.alphabet_size);
        unknown.for_each(|search| search.end = 0);
        let mut asked = Vec::with_capacity(batch.len());
        for (depth, level) in self.levels.iter().enumerate() {
            asked.clear();
            for search in batch.iter().filter(|search| !search.is_empty()) {
                asked.push(Search {
                    symbol: digit(search.symbol, depth, self.levels.len()),
                    ..*search
                });
            }
            level.narrow(&mut asked);
            for (search, found) in batch.iter_mut().filter(|it| !it.is_empty()).zip(&asked) {
                (search.start, search.end) = (found.start, found.end);
            }
        }
        batch.iter_mut().for_each(|search| search.start = search.start.min(search.end));
    }

    fn ranks(&self, batch: &mut [Walk]) {
        let mut asked = batch.to_vec();
        for (depth, level) in self.levels.iter().enumerate() {
            for (asked, walk) in asked.iter_mut().zip(&*batch) {
                asked.symbol = digit(walk.symbol, depth, self.levels.len());
            }
            level.ranks(&mut asked);
        }
        for (walk, found) in batch.iter_mut().zip(asked) {
            walk.row = if walk.symbol < self.alphabet_size { found.row } else { self.len() as Row };
        }
    }

    fn advance(&self, batch: &mut [Walk]) {
        self.advance_from(0, batch);
    }

    /// Follows only the digits that the range has.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        // Damage could make every interval seem to have every digit.
        let most = range.len().min(self.len()).min(self.alphabet_size as usize);
        let (mut intervals, mut next) = (vec![Search::new(0, range)], Vec::new());
        for (depth, level) in self.levels.iter().enumerate() {
            for Search { symbol: lower, start, end } in intervals.drain(..) {
                let first = next.len();
                level.narrow_all(start..end, &mut next);
                for found in &mut next[first..] {
                    found.symbol = found.symbol << (depth * DIGIT_BITS) | lower;
                }
                next.truncate(most);
            }
            std::mem::swap(&mut intervals, &mut next);
        }
        intervals.sort_unstable_by_key(|edge| edge.symbol);
        out.append(&mut intervals);
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        self.levels.iter().map(|level| level as &dyn Steps).collect()
    }

    fn check_directories(&self, _memory: usize) -> Result<()> {
        check_every_symbol(self)
    }
}

stored! {
    Matrix { alphabet_size <= MAX_LEN, levels }
    ensure(levels.len() == height(alphabet_size), "height of a matrix")?;
}
