//! Edit distances, 64 cells of the dynamic program at a time.
//!
//! This is the bit-vector algorithm of Myers (1999). The table has a row for each position of the
//! pattern and a column for each key of the text. A column is kept as the differences between
//! neighbouring rows, in blocks of 64 rows, and blocks whose cells are all too far are left out.

use super::edits::{Aligner, Direction, Distance};
use super::keys::{Class, Key, Keys};

const BLOCK_ROWS: usize = u64::BITS as usize;

/// For each key, the positions of a pattern that accept it: Myers's Peq. A key's mask has a word
/// for each block. One value serves many patterns in turn.
#[derive(Clone, Debug)]
pub(super) struct Masks {
    /// The symbols in the pattern.
    len: usize,
    /// By key, where its mask starts. The keys that the pattern lacks share the empty mask at 0.
    starts: Vec<u32>,
    /// The keys that have a mask of their own.
    used: Vec<Key>,
    /// The masks of the pattern, end to end, and those of the pattern read from its end.
    forwards: Vec<u64>,
    backwards: Vec<u64>,
}

impl Masks {
    pub(super) fn new(keys: &Keys) -> Self {
        let (used, forwards, backwards) = Default::default();
        Self { len: 0, starts: vec![0; keys.len()], used, forwards, backwards }
    }

    /// Takes on another pattern, which is not empty.
    pub(super) fn load(&mut self, keys: &Keys, pattern: &[Class]) {
        self.used.drain(..).for_each(|key| self.starts[key as usize] = 0);
        self.len = pattern.len();
        let blocks = self.len.div_ceil(BLOCK_ROWS);
        for masks in [&mut self.forwards, &mut self.backwards] {
            masks.clear();
            masks.resize(blocks, 0);
        }
        for (row, class) in pattern.iter().enumerate() {
            for &key in keys.members(class) {
                let start = &mut self.starts[key as usize];
                if *start == 0 {
                    *start = self.forwards.len() as u32;
                    self.used.push(key);
                    self.forwards.resize(*start as usize + blocks, 0);
                    self.backwards.resize(*start as usize + blocks, 0);
                }
                let (start, mirrored) = (*start as usize, self.len - 1 - row);
                self.forwards[start + row / BLOCK_ROWS] |= 1 << (row % BLOCK_ROWS);
                self.backwards[start + mirrored / BLOCK_ROWS] |= 1 << (mirrored % BLOCK_ROWS);
            }
        }
    }

    /// Appends the last row's cell of each column. Those up to `most` are exact.
    ///
    /// The row above the first grows by `top_change` a column: by 0 if a stretch may start anywhere,
    /// and by 1 if it must start with the text.
    fn run<'a>(
        &self,
        masks: &[u64],
        text: impl Iterator<Item = &'a Key>,
        top_change: i32,
        most: i32,
        out: &mut Vec<Distance>,
    ) {
        let start = |key: &Key| self.starts[*key as usize] as usize;
        let capped = |cell: i32| cell.min(most + 1) as Distance;
        if self.len <= BLOCK_ROWS {
            let mut block = Block::below(0, self.len);
            return out.extend(text.map(move |key| {
                block.advance(masks[start(key)], top_change);
                block.last_cell as Distance
            }));
        }
        let all_blocks = self.len.div_ceil(BLOCK_ROWS);
        let mut blocks = vec![Block::below(0, BLOCK_ROWS)];
        for key in text {
            // A block can get a cell that is near enough only if the cell above it is.
            while blocks.len() < all_blocks && blocks[blocks.len() - 1].last_cell <= most {
                let rows = BLOCK_ROWS.min(self.len - blocks.len() * BLOCK_ROWS);
                blocks.push(Block::below(blocks[blocks.len() - 1].last_cell, rows));
            }
            let mut carry = top_change;
            for (block, &accepting) in blocks.iter_mut().zip(&masks[start(key)..]) {
                carry = block.advance(accepting, carry);
            }
            let last_cell = blocks[blocks.len() - 1].last_cell;
            out.push(capped(if blocks.len() == all_blocks { last_cell } else { i32::MAX }));
            // Neighbouring cells differ by at most 1, so all those of such a block are too far.
            while blocks.len() > 1 && blocks[blocks.len() - 1].last_cell > most + BLOCK_ROWS as i32
            {
                blocks.pop();
            }
        }
    }
}

impl Aligner for Masks {
    fn len(&self) -> usize {
        self.len
    }

    fn distances(
        &self,
        text: &[Key],
        direction: Direction,
        most: Distance,
        out: &mut Vec<Distance>,
    ) {
        out.clear();
        out.push(self.len.min(usize::from(most) + 1) as Distance);
        match direction {
            Direction::Forwards => self.run(&self.forwards, text.iter(), 0, most.into(), out),
            Direction::Backwards => {
                self.run(&self.backwards, text.iter().rev(), 1, most.into(), out);
            }
        }
    }
}

/// Up to 64 rows of one column.
#[derive(Clone, Copy)]
struct Block {
    /// The rows whose cell is one more, and one less, than the cell above: Myers's Pv and Mv.
    rises: u64,
    falls: u64,
    /// The bit of the lowest row, and the cell in that row.
    last_row: u32,
    last_cell: i32,
}

impl Block {
    /// The rows that follow a cell, each one more than the one above.
    fn below(cell: i32, rows: usize) -> Self {
        Self { rises: u64::MAX, falls: 0, last_row: rows as u32 - 1, last_cell: cell + rows as i32 }
    }

    /// Moves to the next column, whose key the rows `accepting` match. It takes the change of the
    /// cell above the block, and returns that of its own last cell: -1, 0 or 1.
    #[inline(always)]
    fn advance(&mut self, accepting: u64, carry: i32) -> i32 {
        // `vertical` and `horizontal` are Myers's Xv and Xh. The addition carries a match down
        // through the rising rows below it.
        let vertical = accepting | self.falls;
        let accepting = accepting | u64::from(carry < 0);
        let horizontal =
            ((accepting & self.rises).wrapping_add(self.rises) ^ self.rises) | accepting;
        // The rows whose cell is one more, and one less, than in the column before: Ph and Mh.
        let grown = self.falls | !(horizontal | self.rises);
        let shrunk = self.rises & horizontal;
        let change = (grown >> self.last_row & 1) as i32 - (shrunk >> self.last_row & 1) as i32;
        let grown_above = grown << 1 | u64::from(carry > 0);
        let shrunk_above = shrunk << 1 | u64::from(carry < 0);
        self.rises = shrunk_above | !(vertical | grown_above);
        self.falls = grown_above & vertical;
        self.last_cell += change;
        change
    }
}
