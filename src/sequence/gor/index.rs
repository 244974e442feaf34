//! The parts of the succinct index, and how they are built.

use super::counts::Counts;
use super::{GorOptions, GorVariant};
use crate::Result;
use crate::bits::monotone_hash::{HashWriter, MonotoneHash};
use crate::bits::{BitWriter, Shortcuts, ShortcutsWriter, bit_width};
use crate::sequence::{Access, MAX_LEN};
use crate::store::{Decoder, Encoder, Stored, ensure};

/// The index of Theorem 5 without its string, which every query is given.
///
/// Sorting each chunk stably by symbol is a permutation, the paper's π, from positions to
/// *indexes*. It is never stored: a probe gives the symbol, `by_chunk` the indexes of that symbol
/// in the chunk, and `hash` the one among them.
#[derive(Clone, Debug)]
pub(crate) struct SuccinctIndex {
    pub(super) len: usize,
    pub(super) alphabet_size: u32,
    /// How often each symbol is in each chunk, symbol by symbol. Its items are extended ranks.
    pub(super) by_symbol: Counts,
    /// The same, chunk by chunk: the paper's Z. Its items are indexes.
    pub(super) by_chunk: Counts,
    /// For each cell of `by_chunk`, the set of its places in the chunk.
    pub(super) hash: MonotoneHash,
    pub(super) shortcuts: Shortcuts,
    /// These two follow from the length and the alphabet size.
    pub(super) chunk_bits: usize,
    pub(super) chunks: usize,
}

/// The logarithm of the length of a chunk, and the number of chunks.
fn chunking(len: usize, alphabet_size: u32) -> (usize, usize) {
    let chunk_bits = bit_width(alphabet_size.saturating_sub(1).into()).max(1);
    (chunk_bits, len.div_ceil(1 << chunk_bits).max(1))
}

impl SuccinctIndex {
    /// Reads `string` three times. It must be one that [`super::Gor::new`] accepts.
    ///
    /// Memory beyond the result is 8 bytes for each symbol of the alphabet, and `4 + 8 / t` for
    /// each position of one chunk.
    pub(crate) fn new(string: &impl Access, options: GorOptions) -> Self {
        let (len, alphabet_size) = (string.len(), string.alphabet_size());
        let ((chunk_bits, chunks), size) = (chunking(len, alphabet_size), alphabet_size as usize);
        let mut next_rank = vec![0; size];
        (0..len).for_each(|position| next_rank[string.access(position) as usize] += 1);
        accumulate(&mut next_rank);

        let mut by_symbol = BitWriter::zeros(size * chunks + 1 + len);
        let mut by_chunk = by_symbol.clone();
        let mut hash = HashWriter::new(chunk_bits, options.variant == GorVariant::B);
        let mut shortcuts = ShortcutsWriter::new(1 << chunk_bits, options.probes.max(1) as usize);
        let (mut next_index, mut places) = (vec![0; size], Vec::new());
        for chunk in 0..chunks {
            let first = chunk << chunk_bits;
            places.resize((len - first).min(1 << chunk_bits), 0);
            let symbols = (first..first + places.len()).map(|at| string.access(at) as usize);
            next_index.fill(0);
            symbols.clone().for_each(|symbol| next_index[symbol] += 1);
            accumulate(&mut next_index);
            for (place, symbol) in (0..).zip(symbols) {
                by_symbol.set(symbol * chunks + chunk + 1 + next_rank[symbol] as usize);
                by_chunk.set(chunk * size + symbol + 1 + first + next_index[symbol] as usize);
                places[next_index[symbol] as usize] = place;
                next_rank[symbol] += 1;
                next_index[symbol] += 1;
            }
            let mut start = 0;
            for &end in &next_index {
                hash.push(&places[start..end as usize]);
                start = end as usize;
            }
            shortcuts.push_inverse(&places);
        }
        let (by_symbol, by_chunk) = (Counts::new(by_symbol), Counts::new(by_chunk));
        let (hash, shortcuts) = (hash.finish(), shortcuts.finish());
        Self { len, alphabet_size, by_symbol, by_chunk, hash, shortcuts, chunk_bits, chunks }
    }
}

/// Replaces each count by the sum of those before it.
fn accumulate(counts: &mut [u32]) {
    counts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
}

impl Stored for SuccinctIndex {
    fn write(&self, out: &mut Encoder) {
        out.number(self.len);
        out.number(self.alphabet_size as usize);
        out.put(&self.by_symbol);
        out.put(&self.by_chunk);
        out.put(&self.hash);
        out.put(&self.shortcuts);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let (len, size) = (input.number_up_to(MAX_LEN)?, input.number_up_to(MAX_LEN)?);
        let (chunk_bits, chunks) = chunking(len, size as u32);
        let index = Self {
            len,
            alphabet_size: size as u32,
            by_symbol: input.get()?,
            by_chunk: input.get()?,
            hash: input.get()?,
            shortcuts: input.get()?,
            chunk_bits,
            chunks,
        };
        let is_whole = |counts: &Counts| counts.holds(size * chunks, len);
        ensure(is_whole(&index.by_symbol) && is_whole(&index.by_chunk), "number of counts")?;
        ensure(index.shortcuts.step() <= 1 << chunk_bits, "step of the shortcuts")?;
        Ok(index)
    }
}
