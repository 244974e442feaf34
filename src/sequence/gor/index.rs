//! The parts of the succinct index, and how they are built.

use std::ops::Range;

use super::counts::{Counts, CountsWriter};
use super::options::{GorOptions, GorVariant};
use crate::Result;
use crate::bits::monotone_hash::{HashWriter, MonotoneHash};
use crate::bits::{Form, Shortcuts, ShortcutsWriter, bit_width};
use crate::sequence::counting::counts_to_starts;
use crate::sequence::{Access, MAX_LEN, Symbol};
use crate::store::{Decoder, Encoder, Stored, ensure};

/// A chunk of the lean form is 2^this times as long as one of the plain form. Its counts then take
/// a tenth of the space, and its stored keys and shortcuts this many more bits each.
const LEAN_CHUNK_BITS: usize = 5;

/// The index of Theorem 5 without its string, which every query is given.
///
/// The string is cut into *chunks*. A *slot* is a position counted from the start of its chunk,
/// and a *cell* is the occurrences of one symbol in one chunk. Sorting each chunk stably by symbol
/// is a permutation, the paper's π, from positions to *indexes*. It is never stored: a probe gives
/// the symbol, `by_chunk` the indexes of that symbol in the chunk, and `hash` the one among them.
#[derive(Clone, Debug)]
pub(crate) struct SuccinctIndex {
    form: Form,
    pub(super) len: usize,
    pub(super) alphabet_size: Symbol,
    /// The counts of the cells, symbol by symbol. Its items are extended ranks.
    pub(super) by_symbol: Counts,
    /// The same, chunk by chunk: the paper's Z. Its items are indexes. With one chunk the two are
    /// equal, and the lean form stores only the first.
    pub(super) by_chunk: Counts,
    /// For each cell of `by_chunk`, the set of its slots.
    pub(super) hash: MonotoneHash,
    /// They invert the permutation, which leads from an index back to its position.
    pub(super) shortcuts: Shortcuts,
    /// These two follow from the form, the length and the alphabet size.
    pub(super) chunk_bits: usize,
    pub(super) chunks: usize,
}

/// The logarithm of the length of a chunk, and the number of chunks.
fn chunking(form: Form, len: usize, alphabet_size: Symbol) -> (usize, usize) {
    let bits_below = |limit: usize| bit_width(limit.saturating_sub(1) as u64).max(1);
    let chunk_bits = match form {
        Form::Plain => bits_below(alphabet_size as usize),
        Form::Lean => (bits_below(alphabet_size as usize) + LEAN_CHUNK_BITS).min(bits_below(len)),
    };
    (chunk_bits, len.div_ceil(1 << chunk_bits).max(1))
}

fn stores_both_counts(form: Form, chunks: usize) -> bool {
    form == Form::Plain || chunks > 1
}

/// The occurrences of one symbol in one chunk.
struct Cell<'a> {
    /// Its number in [`SuccinctIndex::by_symbol`], and its items there.
    by_symbol: usize,
    ranks: Range<usize>,
    /// The same for [`SuccinctIndex::by_chunk`].
    by_chunk: usize,
    indexes: Range<usize>,
    slots: &'a [u32],
}

/// Sorts the slots of each chunk by symbol. `visit_cell` gets the chunk's cells, and then
/// `visit_chunk` its first position and its sorted slots.
fn sort_chunks(
    form: Form,
    string: &impl Access,
    mut visit_cell: impl FnMut(Cell<'_>),
    mut visit_chunk: impl FnMut(usize, &[u32]),
) {
    let (len, size) = (string.len(), string.alphabet_size() as usize);
    let (chunk_bits, chunks) = chunking(form, len, string.alphabet_size());
    // For each symbol, the extended rank of its first occurrence in the chunks to come.
    let mut next_rank = vec![0; size];
    (0..len).for_each(|position| next_rank[string.access(position) as usize] += 1);
    counts_to_starts(&mut next_rank);
    let (mut next_index, mut slots) = (vec![0; size], Vec::new());
    for chunk in 0..chunks {
        let first = chunk << chunk_bits;
        slots.resize((len - first).min(1 << chunk_bits), 0);
        let symbols = (first..first + slots.len()).map(|at| string.access(at) as usize);
        next_index.fill(0);
        symbols.clone().for_each(|symbol| next_index[symbol] += 1);
        counts_to_starts(&mut next_index);
        for (slot, symbol) in (0..).zip(symbols) {
            slots[next_index[symbol] as usize] = slot;
            next_index[symbol] += 1;
        }

        // The sort has left each symbol's entry at the end of its cell.
        let mut start = 0;
        for (symbol, &end) in next_index.iter().enumerate() {
            let (end, rank) = (end as usize, next_rank[symbol] as usize);
            visit_cell(Cell {
                by_symbol: symbol * chunks + chunk,
                ranks: rank..rank + (end - start),
                by_chunk: chunk * size + symbol,
                indexes: first + start..first + end,
                slots: &slots[start..end],
            });
            next_rank[symbol] += (end - start) as u32;
            start = end;
        }
        visit_chunk(first, &slots);
    }
}

impl SuccinctIndex {
    /// Reads `string` three times. It must be one that [`super::Gor::new`] accepts.
    /// The plain form suits a string in which few symbols repeat.
    ///
    /// Memory beyond the result is 8 bytes for each symbol of the alphabet, and `4 + 8 / t` for
    /// each position of one chunk.
    pub(crate) fn new(form: Form, string: &impl Access, options: GorOptions) -> Self {
        let (len, alphabet_size) = (string.len(), string.alphabet_size());
        let (chunk_bits, chunks) = chunking(form, len, alphabet_size);
        let sizes = (alphabet_size as usize * chunks, len);
        let mut by_symbol = CountsWriter::new(form, sizes);
        let mut by_chunk = CountsWriter::new(form, sizes);
        let mut hash = HashWriter::new(form, chunk_bits, options.variant == GorVariant::B);
        let mut shortcuts = ShortcutsWriter::new(1 << chunk_bits, options.probes.max(1) as usize);
        let add_cell = |cell: Cell<'_>| {
            by_symbol.set(cell.by_symbol, cell.ranks);
            by_chunk.set(cell.by_chunk, cell.indexes);
            hash.push(cell.slots);
        };
        sort_chunks(form, string, add_cell, |_, slots| shortcuts.push_inverse(slots));
        let (by_symbol, by_chunk) = (by_symbol.finish(), by_chunk.finish());
        let (hash, shortcuts) = (hash.finish(), shortcuts.finish(form));
        Self { form, len, alphabet_size, by_symbol, by_chunk, hash, shortcuts, chunk_bits, chunks }
    }

    /// [`Stored::read`], for an index that was written in this form.
    pub(super) fn read_as(form: Form, input: &mut Decoder<'_>) -> Result<Self> {
        let (len, size) = (input.number_up_to(MAX_LEN)?, input.number_up_to(MAX_LEN)?);
        let (chunk_bits, chunks) = chunking(form, len, size as u32);
        let mut counts = || Counts::read_as(form, (size * chunks, len), input);
        let by_symbol = counts()?;
        let by_chunk = if stores_both_counts(form, chunks) { counts()? } else { by_symbol.clone() };
        let hash = MonotoneHash::read_as(form, input)?;
        let shortcuts = Shortcuts::read_as(form, input)?;
        ensure(shortcuts.step() <= 1 << chunk_bits, "step of the shortcuts")?;
        let alphabet_size = size as u32;
        Ok(Self {
            form,
            len,
            alphabet_size,
            by_symbol,
            by_chunk,
            hash,
            shortcuts,
            chunk_bits,
            chunks,
        })
    }
}

/// It writes either form, and reads the plain one.
impl Stored for SuccinctIndex {
    fn write(&self, out: &mut Encoder) {
        out.number(self.len);
        out.number(self.alphabet_size as usize);
        self.by_symbol.write(out);
        if stores_both_counts(self.form, self.chunks) {
            self.by_chunk.write(out);
        }
        self.hash.write(out);
        self.shortcuts.write_as(self.form, out);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Self::read_as(Form::Plain, input)
    }
}
