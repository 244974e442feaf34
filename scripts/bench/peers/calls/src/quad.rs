//! A count-only FM-index of A, C, G and T over the rank structure of the quadrank crate. Like that
//! crate's own index, it takes batches of 32, prefetches, and starts from a table of 8-mers.

use quadrank::{QuadRank16, QuadRanker};

pub const BATCH: usize = 32;
const TABLE_BASES: usize = 8;
const BASES_PER_WORD: usize = 32;
/// The rank structure reads whole blocks, past the end of the sequence.
const SPARE_WORDS: usize = 256;

type Rows = [usize; 2];

pub struct QuadIndex {
    /// The BWT without the end marker, which has no code.
    bwt: QuadRank16,
    marker_row: usize,
    /// For each base, the first row that starts with it.
    starts: [usize; 4],
    table: Vec<Rows>,
}

/// Two bits that tell the four bases apart.
fn two_bits(base: u8) -> u8 {
    (base >> 1) % 4
}

impl QuadIndex {
    pub fn new(text: &[u8]) -> Self {
        let text = Vec::from_iter(text.iter().copied().map(two_bits));
        let sorter = libsais::SuffixArrayConstruction::for_text(&text).in_owned_buffer32();
        let suffixes = sorter.single_threaded().run().expect("the text can be sorted").into_vec();
        let (mut words, mut len, mut marker_row) =
            (vec![0; text.len() / BASES_PER_WORD + SPARE_WORDS], 0, 0);
        for (row, suffix) in std::iter::once(text.len() as i32).chain(suffixes).enumerate() {
            if suffix == 0 {
                marker_row = row;
                continue;
            }
            words[len / BASES_PER_WORD] |=
                u64::from(text[suffix as usize - 1]) << (len % BASES_PER_WORD * 2);
            len += 1;
        }
        let mut starts = [1; 4];
        text.iter()
            .for_each(|&base| starts[usize::from(base) + 1..].iter_mut().for_each(|it| *it += 1));
        let bwt = QuadRank16::new_packed(&words);
        let mut index = Self { bwt, marker_row, starts, table: vec![[0, text.len() + 1]] };
        // Each round puts one more base before the strings, as the highest digit of their keys.
        for _ in 0..TABLE_BASES {
            let longer = (0..4).flat_map(|base| index.table.iter().map(move |&rows| (rows, base)));
            index.table = longer.map(|(rows, base)| index.prepend(rows, base)).collect();
        }
        index
    }

    /// The sum of the counts of up to [`BATCH`] patterns of one length.
    pub fn count_all(&self, patterns: &[&[u8]]) -> u64 {
        let (mut batch, before_table) = ([[0; 2]; BATCH], patterns[0].len() - TABLE_BASES);
        for (rows, pattern) in batch.iter_mut().zip(patterns) {
            let bases = pattern[before_table..].iter().map(|&base| usize::from(two_bits(base)));
            *rows = self.table[bases.fold(0, |key, base| 4 * key + base)];
        }
        for place in (0..before_table).rev() {
            for (rows, pattern) in batch.iter().zip(patterns) {
                for &row in rows {
                    self.bwt.prefetch1(self.without_marker(row), two_bits(pattern[place]));
                }
            }
            for (rows, pattern) in batch.iter_mut().zip(patterns) {
                *rows = self.prepend(*rows, two_bits(pattern[place]));
            }
        }
        batch.into_iter().map(|[start, end]| (end - start) as u64).sum()
    }

    #[inline(always)]
    fn without_marker(&self, row: usize) -> usize {
        if row > self.marker_row { row - 1 } else { row }
    }

    #[inline(always)]
    fn prepend(&self, rows: Rows, base: u8) -> Rows {
        // SAFETY: no row is past the end of the BWT, and spare words follow that.
        let rank = |row| unsafe { self.bwt.rank1_unchecked(self.without_marker(row), base) };
        rows.map(|row| self.starts[usize::from(base)] + rank(row) as usize)
    }
}
