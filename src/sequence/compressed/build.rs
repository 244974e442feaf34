//! Choosing the length of the blocks, and writing the store.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::CompressedStore;
use super::ranks::{self, FIRST_OF_LAST_CLASS, MOST_CODEWORD_BITS, Ranks};
use crate::Result;
use crate::bits::{Form, PackedInts, bit_width, low_bits};
use crate::sequence::counting::count_smaller;
use crate::sequence::interface::check;
use crate::sequence::{Access, Plain, Symbol};

/// Counting the distinct blocks of a length takes memory for each. So the length is given up, with
/// all longer ones, once more than one block in this many is distinct.
const DISTINCT_SHARE: usize = 16;
/// The lean form goes on as far as one distinct block for this many symbols, or this many in all.
const LEAN_DISTINCT_SHARE: usize = 32;
const LEAN_DISTINCT: usize = 1 << 17;

/// The store that one length of blocks would give.
struct Census {
    /// A block has 2^this symbols.
    block_bits: usize,
    /// The blocks of the table, most frequent first.
    table: Vec<u64>,
    /// One more than the largest rank.
    rank_limit: usize,
    /// The size of the store.
    bits: usize,
}

fn symbol_bits(alphabet_size: Symbol) -> usize {
    bit_width(alphabet_size.saturating_sub(1).into()).max(1)
}

/// Each block as one number, with its first symbol in the lowest bits.
fn blocks<'a>(string: &Plain<'a>, block_bits: usize) -> impl ExactSizeIterator<Item = u64> + 'a {
    let width = symbol_bits(string.alphabet_size);
    let pack = move |it: &[u32]| it.iter().rfold(0, |block, &it| block << width | u64::from(it));
    string.symbols.chunks(1 << block_bits).map(pack)
}

/// Whether an array with a slot for every possible block is small beside the string.
fn is_dense(string: &Plain<'_>, block_bits: usize) -> bool {
    block_bits == 0 && string.alphabet_size as usize <= string.len() / 4
}

/// The count of each distinct block and that block, most frequent first. `None` if there are too
/// many.
fn count_blocks(
    form: Form,
    string: &Plain<'_>,
    block_bits: usize,
) -> Option<Vec<(Reverse<u32>, u64)>> {
    let mut most = (string.len() >> block_bits) / DISTINCT_SHARE;
    if form == Form::Lean {
        most = most.max(string.len() / LEAN_DISTINCT_SHARE).max(LEAN_DISTINCT);
    }
    let mut counted: Vec<_> = if is_dense(string, block_bits) {
        let smaller = count_smaller(string.symbols, string.alphabet_size);
        let counts = smaller.windows(2).map(|pair| Reverse(pair[1] - pair[0])).zip(0..);
        counts.filter(|&(Reverse(count), _)| count > 0).collect()
    } else {
        let mut counts = FxHashMap::default();
        for block in blocks(string, block_bits) {
            *counts.entry(block).or_insert(0) += 1;
            if counts.len() > most {
                return None;
            }
        }
        counts.into_iter().map(|(block, count)| (Reverse(count), block)).collect()
    };
    counted.sort_unstable();
    Some(counted)
}

impl Census {
    fn new(form: Form, string: &Plain<'_>, block_bits: usize) -> Option<Self> {
        let counted = count_blocks(form, string, block_bits)?;
        let block_width = symbol_bits(string.alphabet_size) << block_bits;
        let bits = |table_len: usize, rank_limit: usize| {
            let counts = counted.iter().map(|&(Reverse(count), _)| count as usize);
            table_len * block_width + ranks::size(counts, string.len() >> block_bits, rank_limit)
        };
        let (mut table_len, mut rank_limit) = (counted.len(), counted.len());
        // The blocks of the last class have codewords of one width. If that is nearly the width
        // of a block, they may as well be spelled out, which saves their part of the table.
        let can_spell = block_width <= MOST_CODEWORD_BITS && table_len > FIRST_OF_LAST_CLASS;
        if form == Form::Lean && can_spell {
            let spelled_limit = FIRST_OF_LAST_CLASS + (1 << block_width);
            if bits(FIRST_OF_LAST_CLASS, spelled_limit) < bits(table_len, rank_limit) {
                (table_len, rank_limit) = (FIRST_OF_LAST_CLASS, spelled_limit);
            }
        }
        let table = counted[..table_len].iter().map(|&(_, block)| block).collect();
        Some(Self { block_bits, table, rank_limit, bits: bits(table_len, rank_limit) })
    }

    /// The rank of every block of `string`.
    fn ranks(&self, string: &Plain<'_>) -> Ranks {
        let spelled = |block: u64| (self.table.len() as u64 + block) as u32;
        if is_dense(string, self.block_bits) {
            let mut rank_of: Vec<u32> = (0..string.alphabet_size.into()).map(spelled).collect();
            (0..).zip(&self.table).for_each(|(rank, &symbol)| rank_of[symbol as usize] = rank);
            return Ranks::new(
                string.symbols.iter().map(|&it| rank_of[it as usize]),
                self.rank_limit,
            );
        }
        let rank_of: FxHashMap<u64, u32> = self.table.iter().copied().zip(0..).collect();
        let rank = |block| rank_of.get(&block).copied().unwrap_or_else(|| spelled(block));
        Ranks::new(blocks(string, self.block_bits).map(rank), self.rank_limit)
    }
}

impl CompressedStore {
    /// Both forms are read alike. The lean one tries more lengths, and may spell out rare blocks.
    pub(crate) fn in_form(form: Form, symbols: &[Symbol], alphabet_size: Symbol) -> Result<Self> {
        let (string, width) = (Plain { symbols, alphabet_size }, symbol_bits(alphabet_size));
        check(&string)?;
        let lengths = (0..).take_while(|&block_bits| width << block_bits <= 64);
        let best = lengths.map_while(|it| Census::new(form, &string, it)).min_by_key(|it| it.bits);
        let len = symbols.len();
        let Some(census) = best.filter(|best| best.bits < len * width) else {
            // No length saves anything, so the symbols are packed as they are.
            let table = PackedInts::with_largest(low_bits(width), blocks(&string, 0));
            return Ok(Self { table, ranks: None, block_bits: 0, len, alphabet_size });
        };
        let (ranks, block_bits) = (Some(census.ranks(&string)), census.block_bits);
        let table = PackedInts::with_largest(low_bits(width << block_bits), census.table);
        Ok(Self { table, ranks, block_bits, len, alphabet_size })
    }
}
