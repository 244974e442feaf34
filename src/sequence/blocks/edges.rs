//! Every symbol that occurs in an interval, with its narrowed interval.

use std::ops::Range;

use super::Blocks;
use super::geometry::{BLOCK, SUPERBLOCK, SYMBOLS};
use crate::sequence::{Row, RowCount, Rows, Search, Steps, Walk};

/// Up to this many rows are read one by one.
const FEW: usize = 12;

impl Blocks {
    /// [`Steps::narrow_all`].
    ///
    /// A rank is slow in a block that lacks its symbol. So the headers are read first, and each
    /// symbol's interval is cut to the blocks from the first that has it to the last. A long
    /// interval needs only the headers outside its first and its last centre, as a rank at a centre
    /// is quick for any symbol.
    pub(super) fn edges(&self, range: Rows, out: &mut Vec<Search>) {
        let (range, first) = (range.start..range.end.min(self.len.into()), out.len());
        if range.len() <= FEW {
            return self.edges_of_few(range, out);
        }
        let (start, end) = (range.start as usize, range.end as usize);
        let first_centre = (start + SUPERBLOCK / 2).next_multiple_of(SUPERBLOCK) - SUPERBLOCK / 2;
        let last_centre =
            ((end + SUPERBLOCK / 2) / SUPERBLOCK * SUPERBLOCK).saturating_sub(SUPERBLOCK / 2);
        let blocks = |part: Range<usize>| part.start / BLOCK..part.end.div_ceil(BLOCK);
        let (mut starts, mut ends) = ([Row::MAX; SYMBOLS], [0; SYMBOLS]);
        // The blocks that can move the starts, and those that can move the ends.
        let (low, high) = if first_centre < last_centre {
            (starts, ends) = ([first_centre as Row; SYMBOLS], [last_centre as Row; SYMBOLS]);
            (blocks(start..first_centre), blocks(last_centre..end))
        } else {
            (blocks(start..end), blocks(start..end))
        };
        let view = self.view(0);
        let symbols = |block: usize| {
            view.header(self.offsets.at(block)).symbols().iter().map(|&it| usize::from(it))
        };
        for block in low.clone().chain(high.clone()) {
            view.prefetch_header(self.offsets.at(block));
        }
        // The outermost block with a symbol comes last, and so has the last word.
        for block in low.rev() {
            symbols(block).for_each(|symbol| starts[symbol] = start.max(block * BLOCK) as Row);
        }
        for block in high {
            symbols(block).for_each(|symbol| ends[symbol] = end.min((block + 1) * BLOCK) as Row);
        }
        let searches = (0..self.alphabet_size).zip(starts).zip(ends);
        let searches = searches.map(|((symbol, start), end)| Search { symbol, start, end });
        out.extend(searches.filter(|search| search.start < search.end));
        self.narrow_candidates(out, first);
    }

    /// Advances from each row. The extended ranks of one symbol are then its interval.
    fn edges_of_few(&self, range: Rows, out: &mut Vec<Search>) {
        let mut walks: [Walk; FEW] =
            std::array::from_fn(|it| Walk::at(range.start.wrapping_add(it as Row)));
        let walks = &mut walks[..range.len()];
        self.advance(walks);
        walks.sort_unstable_by_key(|walk| (walk.symbol, walk.row));
        out.extend(walks.chunk_by(|a, b| a.symbol == b.symbol).map(|same| {
            let Walk { symbol, row, .. } = same[0];
            Search::new(symbol, row..row.saturating_add(same.len() as Row))
        }));
    }
}
