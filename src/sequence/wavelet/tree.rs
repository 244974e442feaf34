//! The shape of an r-ary wavelet tree, over any structure for its levels.

use super::digits::{DIGIT_BITS, Digits};
use crate::Result;
use crate::bits::{PackedInts, bit_width, low_bits};
use crate::sequence::audit::check_every_symbol;
use crate::sequence::counting::count_smaller;
use crate::sequence::steps::read_by_advancing;
use crate::sequence::{
    MAX_LEN, Row, RowCount, Rows, Search, ShortRow, Source, Steps, Symbol, Walk, shifted,
};
use crate::store::{Stored, ensure, stored};

/// A symbol is read as digits, highest first. A level holds one digit of every symbol, with the
/// symbols sorted stably by their earlier digits, so a node is a stretch of its level.
///
/// The leaves are in symbol order. A descent therefore ends at the extended rank, as in the DAWG
/// paper, at one rank a level. Space: the levels, and `log 2n` bits for each node. A query is one
/// of each level, and a cache miss for each node.
#[derive(Clone, Debug)]
pub(crate) struct Tree<D> {
    levels: Vec<Level<D>>,
    digit_bits: usize,
    alphabet_size: Symbol,
}

#[derive(Clone, Debug)]
struct Level<D> {
    digits: D,
    /// For each child of the level's nodes, what turns its digit's extended rank into a row
    /// in the next level, plus the length so that it is not negative. The paper's C vectors.
    shifts: PackedInts,
}

impl<D: Steps> Level<D> {
    #[inline(always)]
    fn shift(&self, child: Symbol) -> ShortRow {
        (self.shifts.get(child as usize) as ShortRow).wrapping_sub(self.digits.len() as ShortRow)
    }
}

impl Tree<Digits> {
    pub(crate) fn new(symbols: &[Symbol], alphabet_size: Symbol) -> Self {
        Self::with_digits(symbols, alphabet_size, DIGIT_BITS)
    }

    /// A digit has `digit_bits`, which is at most [`DIGIT_BITS`].
    fn with_digits(symbols: &[Symbol], alphabet_size: Symbol, digit_bits: usize) -> Self {
        let smaller = count_smaller(symbols, alphabet_size);
        // Where a node starts in its level, if a symbol has so many bits `below` those of the node.
        let start = |node: usize, below: usize| smaller[(node << below).min(smaller.len() - 1)];
        let (last, arity) = (alphabet_size.saturating_sub(1) as usize, 1 << digit_bits);
        let mut digits = vec![0; symbols.len()];
        let level = |depth_left: usize| {
            // The bits of a symbol that lie below this digit, and below the one before it.
            let (below, above) = (depth_left * digit_bits, (depth_left + 1) * digit_bits);
            let mut next: Vec<_> = (0..=last >> above).map(|node| start(node, above)).collect();
            for &symbol in symbols {
                let slot = &mut next[symbol as usize >> above];
                digits[*slot as usize] = ((symbol as usize >> below) % arity) as u8;
                *slot += 1;
            }
            let digits = Digits::new(&digits);
            // For each digit, the extended rank of its first occurrence in the nodes to come.
            let mut ranks: Vec<usize> =
                (0..arity as Symbol).map(|it| digits.smaller(it) as usize).collect();
            let shifts = (0..=last >> below).map(|child| {
                let shift = symbols.len() + start(child, below) as usize - ranks[child % arity];
                ranks[child % arity] += (start(child + 1, below) - start(child, below)) as usize;
                shift as u64
            });
            Level { shifts: PackedInts::with_largest(2 * symbols.len() as u64, shifts), digits }
        };
        let height = bit_width(last as u64).div_ceil(digit_bits).max(1);
        Self { levels: (0..height).rev().map(level).collect(), digit_bits, alphabet_size }
    }

    /// The row of the occurrence of `symbol` that has `rank` occurrences before it.
    pub(super) fn select(&self, symbol: Symbol, rank: usize) -> Option<Row> {
        let leaf = (self.smaller(symbol)..self.smaller(symbol.checked_add(1)?)).nth(rank)?;
        Some(self.descent().rev().fold(leaf, |row, (level, below)| {
            let child = symbol >> below;
            level.digits.select(self.digit(child), shifted(row, level.shift(child).wrapping_neg()))
        }))
    }
}

impl<D: Steps> Tree<D> {
    /// Each level from the root down, with the bits of a symbol that lie below its digit.
    fn descent(&self) -> impl DoubleEndedIterator<Item = (&Level<D>, usize)> {
        self.levels.iter().zip((0..self.levels.len()).rev().map(|it| it * self.digit_bits))
    }

    /// The last digit of the number of a node, which says which child of its parent it is.
    fn digit(&self, child: Symbol) -> Symbol {
        child & low_bits(self.digit_bits) as Symbol
    }

    /// The symbols smaller than `symbol`, plus its occurrences before `end`.
    pub(super) fn descend(&self, symbol: Symbol, end: usize) -> Row {
        if symbol >= self.alphabet_size {
            return self.len() as Row;
        }
        self.descent().fold(end.min(self.len()) as Row, |row, (level, below)| {
            let child = symbol >> below;
            shifted(level.digits.extended_rank(self.digit(child), row), level.shift(child))
        })
    }
}

impl<D: Steps> Source for Tree<D> {
    fn symbol_count(&self) -> usize {
        self.levels[0].digits.len()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        read_by_advancing(self, start, out);
    }
}

impl<D: Steps> Steps for Tree<D> {
    fn alphabet_size(&self) -> Symbol {
        self.alphabet_size
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.descend(symbol, 0)
    }

    fn narrow(&self, batch: &mut [Search]) {
        for search in batch.iter_mut() {
            let end = search.end.min(self.len() as Row);
            search.end = if search.symbol < self.alphabet_size { end } else { 0 };
        }
        let mut asked = Vec::with_capacity(batch.len());
        for (level, below) in self.descent() {
            asked.clear();
            for search in batch.iter().filter(|search| !search.is_empty()) {
                level.shifts.prefetch((search.symbol >> below) as usize);
                asked.push(Search { symbol: self.digit(search.symbol >> below), ..*search });
            }
            level.digits.narrow(&mut asked);
            for (search, found) in batch.iter_mut().filter(|it| !it.is_empty()).zip(&asked) {
                *search = found.moved(search.symbol, level.shift(search.symbol >> below));
            }
        }
        batch.iter_mut().for_each(|search| search.start = search.start.min(search.end));
    }

    fn advance(&self, batch: &mut [Walk]) {
        batch.iter_mut().for_each(|walk| walk.symbol = 0);
        let mut asked = batch.to_vec();
        for level in &self.levels {
            level.digits.advance(&mut asked);
            for (walk, found) in batch.iter_mut().zip(&asked) {
                walk.symbol = walk.symbol << self.digit_bits | found.symbol;
                level.shifts.prefetch(walk.symbol as usize);
            }
            for (walk, found) in batch.iter_mut().zip(&mut asked) {
                walk.row = shifted(found.row, level.shift(walk.symbol));
                walk.run = walk.run.min(found.run);
                *found = *walk;
            }
        }
    }

    /// Visits only the nodes that the range reaches.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        // Damage could make every node seem to have every child.
        let most = range.len().min(self.len()).min(self.alphabet_size as usize);
        let (mut nodes, mut children) = (vec![Search::new(0, range)], Vec::new());
        for level in &self.levels {
            for node in nodes.drain(..) {
                let first = children.len();
                level.digits.narrow_all(node.start..node.end, &mut children);
                for found in &mut children[first..] {
                    let child = node.symbol << self.digit_bits | found.symbol;
                    *found = found.moved(child, level.shift(child));
                }
                children.truncate(most);
            }
            std::mem::swap(&mut nodes, &mut children);
        }
        out.append(&mut nodes);
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        self.levels.iter().map(|level| &level.digits as &dyn Steps).collect()
    }

    fn check_directories(&self, _memory: usize) -> Result<()> {
        check_every_symbol(self)
    }
}

stored!(Level<D: Stored> { digits, shifts });

stored! {
    Tree<D: Stored> { alphabet_size <= MAX_LEN, digit_bits <= u8::BITS as usize, levels }
    let leaves = levels.last().map(|level| level.shifts.len());
    ensure(leaves == Some(alphabet_size.max(1) as usize), "number of leaves")?;
    ensure(digit_bits > 0 && (levels.len() - 1) * digit_bits < 32, "height of a tree")?;
}

#[test]
fn a_binary_tree_has_the_levels_of_the_dawg_paper() {
    let tree = Tree::with_digits(&[3, 6, 1, 2, 0, 4, 3, 4, 5, 1, 7], 8, 1);
    let level = |depth: usize| {
        crate::sequence::tests::audited(
            &mut fastrand::Rng::with_seed(1),
            &tree.levels[depth].digits,
        )
        .unwrap()
    };
    assert_eq!(level(0), [0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 1]);
    assert_eq!(level(1), [1, 0, 1, 0, 1, 0, 1, 0, 0, 0, 1]);
}
