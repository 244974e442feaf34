//! The store of Ferragina and Venturini: k-th order entropy, with access in constant time.

mod ranks;

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::interface::check;
use super::steps::count_smaller;
use super::{Access, MAX_LEN, Plain};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::bits::{PackedInts, bit_width, low_bits};
use crate::store::{Decoder, Encoder, Stored, ensure};
use ranks::{Ranks, class_of, codeword_width, extra_bits};

/// A length of blocks is given up, with all longer ones, once more than one in this many is distinct.
const DISTINCT_SHARE: usize = 16;

/// A string in `n H_k + o(n log σ)` bits, for every `k = o(log_σ n)` at once, with constant-time
/// access.
///
/// The string is cut into short blocks. The distinct blocks stand in a table by falling frequency,
/// and each block is written as the binary string with its rank: ε, 0, 1, 00 and so on. Pointers
/// on two levels and a 4-bit length for each block find a codeword. An access waits for memory
/// three times: for the lengths, the codeword and the table.
///
/// The paper's blocks have `log_σ(n) / 2` symbols. Here the length is the power of two that gives
/// the smallest store, and a string that does not compress is packed plainly. [`Gor`] has an
/// example.
///
/// [`Gor`]: super::Gor
#[derive(Clone, Debug)]
pub struct CompressedStore {
    /// The blocks by rank, or without `ranks` the symbols themselves.
    table: PackedInts,
    ranks: Option<Ranks>,
    /// A block has 2^this symbols.
    block_bits: usize,
    len: usize,
    alphabet_size: u32,
}

/// The distinct blocks of one length, most frequent first, and the bits that the store would take.
struct Census {
    block_bits: usize,
    blocks: Vec<u64>,
    bits: usize,
}

fn symbol_bits(alphabet_size: u32) -> usize {
    bit_width(alphabet_size.saturating_sub(1).into()).max(1)
}

/// Each block as one number, with its first symbol in the lowest bits.
fn blocks<'a>(string: &Plain<'a>, block_bits: usize) -> impl ExactSizeIterator<Item = u64> + 'a {
    let width = symbol_bits(string.alphabet_size);
    let pack = move |it: &[u32]| it.iter().rfold(0, |block, &it| block << width | u64::from(it));
    string.symbols.chunks(1 << block_bits).map(pack)
}

/// Whether an array with a place for every possible block is small beside the string.
fn is_dense(string: &Plain<'_>, block_bits: usize) -> bool {
    block_bits == 0 && string.alphabet_size as usize <= string.len() / 4
}

impl Census {
    /// `None` if the blocks are too many to be worth a table.
    fn new(string: &Plain<'_>, block_bits: usize) -> Option<Self> {
        let (block_count, width) = (string.len() >> block_bits, symbol_bits(string.alphabet_size));
        let mut counted: Vec<(Reverse<u32>, u64)> = if is_dense(string, block_bits) {
            let smaller = count_smaller(string.symbols, string.alphabet_size);
            let counts = smaller.windows(2).map(|pair| Reverse(pair[1] - pair[0])).zip(0..);
            counts.filter(|&(Reverse(count), _)| count > 0).collect()
        } else {
            let mut counts = FxHashMap::default();
            for block in blocks(string, block_bits) {
                *counts.entry(block).or_insert(0) += 1;
                if counts.len() > block_count / DISTINCT_SHARE {
                    return None;
                }
            }
            counts.into_iter().map(|(block, count)| (Reverse(count), block)).collect()
        };
        counted.sort_unstable();
        let extra_bits = extra_bits(counted.len());
        let cost = |(rank, &(Reverse(count), _)): (usize, &(Reverse<u32>, u64))| {
            count as usize * codeword_width(class_of(rank), extra_bits) + (width << block_bits)
        };
        let bits = counted.iter().enumerate().map(cost).sum::<usize>() + block_count * 9 / 2;
        Some(Self { block_bits, blocks: counted.into_iter().map(|it| it.1).collect(), bits })
    }
}

impl CompressedStore {
    /// Compresses `symbols`.
    ///
    /// # Errors
    ///
    /// If a symbol is not less than `alphabet_size`, if there are 2^31 symbols or more, or if the
    /// alphabet is larger than both 2^26 and the string.
    pub fn new(symbols: &[u32], alphabet_size: u32) -> Result<Self> {
        let (string, width) = (Plain { symbols, alphabet_size }, symbol_bits(alphabet_size));
        check(&string)?;
        let lengths = (0..).take_while(|&block_bits| width << block_bits <= 64);
        let best = lengths.map_while(|it| Census::new(&string, it)).min_by_key(|it| it.bits);
        let len = symbols.len();
        let Some(census) = best.filter(|best| best.bits < len * width) else {
            let table = PackedInts::with_largest(low_bits(width), blocks(&string, 0));
            return Ok(Self { table, ranks: None, block_bits: 0, len, alphabet_size });
        };
        let Census { block_bits, blocks: by_rank, .. } = census;
        let ranks = if is_dense(&string, block_bits) {
            let mut rank_of = vec![0; alphabet_size as usize];
            (0..).zip(&by_rank).for_each(|(rank, &symbol)| rank_of[symbol as usize] = rank);
            Ranks::new(symbols.iter().map(|&it| rank_of[it as usize]), by_rank.len())
        } else {
            let rank_of: FxHashMap<u64, u32> = by_rank.iter().copied().zip(0..).collect();
            Ranks::new(blocks(&string, block_bits).map(|it| rank_of[&it]), by_rank.len())
        };
        let table = PackedInts::with_largest(low_bits(width << block_bits), by_rank);
        Ok(Self { table, ranks: Some(ranks), block_bits, len, alphabet_size })
    }

    /// The bytes that the store takes.
    pub fn size_in_bytes(&self) -> usize {
        self.stored_bytes()
    }

    /// The symbol at `position`, whose block is at this place in the table.
    #[inline(always)]
    fn symbol(&self, entry: usize, position: usize) -> u32 {
        let width = self.table.width() >> self.block_bits;
        let within = position & ((1 << self.block_bits) - 1);
        (self.table.get(entry) >> (within * width) & low_bits(width)) as u32
    }

    /// Each pass starts the loads of the next. Between passes, a slot's low bits keep the position's.
    #[inline(always)]
    fn access_in_passes(&self, slots: &mut [usize]) {
        let Some(ranks) = &self.ranks else {
            slots.iter().for_each(|&position| self.table.prefetch(position));
            return slots.iter_mut().for_each(|slot| *slot = self.symbol(*slot, 0) as usize);
        };
        slots.iter().for_each(|&position| ranks.prefetch(position >> self.block_bits));
        for slot in slots.iter_mut() {
            let (start, class) = ranks.find(*slot >> self.block_bits);
            *slot = start << 12 | class << 8 | *slot & 0xff;
        }
        for slot in slots.iter_mut() {
            let rank = ranks.rank((*slot >> 12, *slot >> 8 & 15));
            self.table.prefetch(rank);
            *slot = rank << 8 | *slot & 0xff;
        }
        slots.iter_mut().for_each(|slot| *slot = self.symbol(*slot >> 8, *slot) as usize);
    }
}

impl Access for CompressedStore {
    fn len(&self) -> usize {
        self.len
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    #[inline]
    fn access(&self, position: usize) -> u32 {
        let block = position >> self.block_bits;
        self.symbol(self.ranks.as_ref().map_or(block, |it| it.rank(it.find(block))), position)
    }

    fn access_each(&self, positions: &mut [usize]) {
        accelerated(
            #[inline(always)]
            || self.access_in_passes(positions),
        );
    }
}

impl Stored for CompressedStore {
    fn write(&self, out: &mut Encoder) {
        out.put(&self.table);
        out.put(&self.ranks);
        out.number(self.block_bits);
        out.number(self.len);
        out.number(self.alphabet_size as usize);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let store = Self {
            table: input.get()?,
            ranks: input.get()?,
            block_bits: input.number_up_to(6)?,
            len: input.number_up_to(MAX_LEN)?,
            alphabet_size: input.number_up_to(MAX_LEN)? as u32,
        };
        let blocks = store.ranks.as_ref().map_or(store.table.len(), Ranks::capacity);
        ensure(store.len <= blocks << store.block_bits, "length of a compressed string")?;
        Ok(store)
    }
}
