//! The ends of matches in one shard, and sorting any number of them in bounded memory.

use rayon::slice::ParallelSliceMut;

use crate::fm::{Position, RowCount};
use crate::index::{End, Found};
use crate::parallel;

/// The sorted ends that one job turns into spans.
const CHUNK_ENDS: usize = 1 << 14;
/// Fewer ends than this are sorted faster by comparing them.
const LEAST_RADIX_SORT: usize = 96;
const BYTE_VALUES: usize = 1 << u8::BITS;
/// An even number of bytes that holds any position.
const POSITION_BYTES: usize = 6;
const WORD_BITS: usize = u64::BITS as usize;

/// The matches of one pattern end in the order in which they start.
fn key(end: &End) -> Position {
    end.position
}

/// Sorts by position. Many ends are sorted a byte at a time, through `spare`.
pub(super) fn sort(ends: &mut [End], spare: &mut Vec<End>) {
    if ends.len() < LEAST_RADIX_SORT {
        return ends.sort_unstable_by_key(key);
    }
    let byte = |end: &End, number: usize| end.position.get() >> (u8::BITS as usize * number) & 0xff;
    // For each byte of a position: first how many ends have each value, then where those go.
    let mut starts = [[0u32; BYTE_VALUES]; POSITION_BYTES];
    for end in &*ends {
        starts.iter_mut().enumerate().for_each(|(number, counts)| counts[byte(end, number)] += 1);
    }
    spare.resize(ends.len(), ends[0]);
    let (mut from, mut to) = (ends, &mut spare[..]);
    // An even number of passes leaves the result where the ends were.
    for (number, starts) in starts.iter_mut().enumerate() {
        let mut before = 0;
        for start in starts.iter_mut() {
            before += std::mem::replace(start, before);
        }
        for end in &*from {
            let next = &mut starts[byte(end, number)];
            to[*next as usize] = *end;
            *next += 1;
        }
        (from, to) = (to, from);
    }
}

/// The ends of one pattern's matches: a list while that is smaller, or else a bit a position.
///
/// Only matches of the commonest length go into the bits. Others arise only where case folding
/// changes a character's width, and stay in the list.
pub(super) struct EndSet {
    list: Vec<End>,
    bits: Vec<u64>,
    /// The `symbols` and `units` of every end in `bits`.
    usual: (u32, u32),
}

impl EndSet {
    pub(super) fn new(text_len: usize, found: &[Found]) -> Self {
        let commonest = found.iter().max_by_key(|found| found.rows.len());
        let usual = commonest.map_or((0, 0), |found| (found.symbols, found.units));
        let count: usize = found.iter().map(|found| found.rows.len()).sum();
        let (bytes_as_list, bytes_as_bits) =
            (count * size_of::<End>(), text_len / u8::BITS as usize);
        if bytes_as_list <= bytes_as_bits {
            return Self { list: Vec::with_capacity(count), bits: Vec::new(), usual };
        }
        Self { list: Vec::new(), bits: vec![0; text_len / WORD_BITS + 1], usual }
    }

    pub(super) fn extend(&mut self, ends: Vec<End>) {
        for end in ends {
            match self.bits.get_mut(end.position.get() / WORD_BITS) {
                Some(word) if (end.symbols, end.units) == self.usual => {
                    *word |= 1 << (end.position.get() % WORD_BITS)
                }
                _ => self.list.push(end),
            }
        }
    }

    /// The list and the bits, merged by position.
    pub(super) fn sorted_chunks(&mut self) -> impl Iterator<Item = Vec<End>> {
        self.list.par_sort_unstable_by_key(key);
        let (symbols, units) = self.usual;
        let words = (0..).step_by(WORD_BITS).zip(&self.bits);
        let positions =
            words.flat_map(|(base, &word)| ones(word).map(move |bit| Position::new(base + bit)));
        let set_bits = positions.map(move |position| End { position, symbols, units });
        let (mut usual, mut others) = (set_bits.peekable(), self.list.iter().copied().peekable());
        let merged = std::iter::from_fn(move || {
            let next = usual.peek().map(key);
            others
                .next_if(|other| next.is_none_or(|next| key(other) < next))
                .or_else(|| usual.next())
        });
        parallel::batches(merged, |_| 1, CHUNK_ENDS)
    }
}

/// The numbers of the set bits of `word`, lowest first.
fn ones(word: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}
