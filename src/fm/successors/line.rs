//! The 64 bytes of a line, which gives the entry of each of its 104 rows.
//!
//! Each row has a *code* of three bits. The rows of one code have consecutive entries, so the line
//! keeps one entry for each code, and a count in its bit planes gives the others. Where a line has
//! more symbols than codes, the rows of the rarer ones share the last code, and are *escapes*.
//!
//! | bytes | what |
//! |---|---|
//! | 13, three times | the planes of the codes, lowest bit first |
//! | 3, eight times | the entry that each code has reached at row 64 |
//! | 1 | unused |
//!
//! A count goes up or down from row 64, so it needs only one word of each plane.

use std::hint::select_unpredictable as choose;

use crate::bits::cpu::{CACHE_LINE, LANES, Shuffles, vector_at};
use crate::sequence::Symbol;

pub(super) type Line = [u8; CACHE_LINE];

pub(super) const LINE_ROWS: usize = 104;
pub(super) const ENTRY_BYTES: usize = 3;
pub(super) const ENTRY_BITS: u32 = ENTRY_BYTES as u32 * u8::BITS;
/// The bytes from the start of a line's rows on that an encoder loads.
pub(super) const LOADED_ROWS: usize = 2 * LANES;
pub(super) const PLANES: usize = 3;
const CODES: usize = 1 << PLANES;
const PLANE_BYTES: usize = LINE_ROWS / 8;
const ENTRIES_AT: usize = PLANES * PLANE_BYTES;
const WORD_ROWS: usize = u64::BITS as usize;
/// The codes go to the most frequent of the first so many symbols of a line. A later one is seldom
/// frequent.
const CANDIDATES: usize = 16;

/// Some rows of a line, as a bit for each.
type RowSet = u128;

/// The number of the line that has `row`, and the row in that line.
///
/// Vectors cannot divide, or take the high half of a product, so this uses floating point. It is
/// exact for all rows of a shard.
#[inline(always)]
pub(super) fn split(row: u64) -> (u64, u64) {
    /// Whole numbers that are added to this stand in its lowest bits, and others are rounded.
    const WHOLE: f64 = (3u64 << (f64::MANTISSA_DIGITS - 2)) as f64;
    const MIDDLE: f64 = (LINE_ROWS - 1) as f64 / 2.0;
    let from_middle = f64::from_bits(WHOLE.to_bits() | row) - WHOLE - MIDDLE;
    let number = (from_middle * (1.0 / LINE_ROWS as f64) + WHOLE).to_bits() ^ WHOLE.to_bits();
    (number, u64::from((row as u32).wrapping_sub((number as u32).wrapping_mul(LINE_ROWS as u32))))
}

/// The word of each plane that has a bit for `row`.
#[inline(always)]
pub(super) fn words(line: &Line, row: u64) -> [u64; PLANES] {
    let skipped = row as usize / WORD_ROWS % 2 * size_of::<u64>();
    std::array::from_fn(|plane| {
        u64::from_le_bytes(line[plane * PLANE_BYTES + skipped..].as_chunks().0[0])
    })
}

/// The code of `row`, and what to add, wrapping, to the entry of that code for its own.
#[inline(always)]
pub(super) fn decode(words: [u64; PLANES], row: u64) -> (u64, u64) {
    let (is_upper, bit) = (row >= WORD_ROWS as u64, row % WORD_ROWS as u64);
    // The rows between this one and row 64. Below that, it is one of them itself.
    let mut same = choose(is_upper, !(u64::MAX << bit), u64::MAX << bit);
    let mut code = 0;
    for (plane, word) in words.into_iter().enumerate() {
        let own = word >> bit & 1;
        same &= word ^ own.wrapping_sub(1);
        code |= own << plane;
    }
    let count = u64::from(same.count_ones());
    (code, choose(is_upper, count, count.wrapping_neg()))
}

/// The entry of a code, in the lowest [`ENTRY_BITS`].
#[inline(always)]
pub(super) fn entry(line: &Line, code: u64) -> u32 {
    u32::from_le_bytes(line[ENTRIES_AT + code as usize % CODES * ENTRY_BYTES..].as_chunks().0[0])
}

/// Makes consecutive lines.
pub(super) struct Encoder<'a> {
    /// The entry that each symbol gets next. There is a power of two of them.
    pub(super) next: &'a mut [u32],
    /// The entry that the next escape gets in its line.
    pub(super) next_escape: u32,
    /// The true entry of each escape.
    pub(super) escapes: Vec<[u8; ENTRY_BYTES]>,
}

impl Encoder<'_> {
    /// The line of the first rows of `symbols`. `bytes` has the low byte of each, then the high byte
    /// if any symbol needs one, each for at least [`LOADED_ROWS`].
    #[inline(always)]
    pub(super) fn line<const BYTES: usize>(
        &mut self,
        simd: impl Shuffles,
        symbols: &[Symbol],
        bytes: [&[u8]; BYTES],
        line: &mut Line,
    ) {
        let last_symbol = self.next.len() - 1;
        let mut rest: RowSet = (1 << symbols.len().min(LINE_ROWS)) - 1;
        let (all, mut found) = (rest, 0);
        let (mut sets, mut candidates) = ([0; CANDIDATES], [0; CANDIDATES]);
        while rest != 0 && found < CANDIDATES {
            let (first, mut others) = (rest.trailing_zeros() as usize, 0);
            for bytes in bytes {
                let wanted = [bytes[first]; LANES];
                others |= RowSet::from(simd.differences(vector_at(bytes, 0), &wanted))
                    | RowSet::from(simd.differences(vector_at(bytes, LANES), &wanted)) << LANES;
            }
            (sets[found], candidates[found]) = (rest & !others, symbols[first]);
            (rest, found) = (rest & others, found + 1);
        }
        let mut coded = if found > CODES { most_frequent(&sets) } else { (1 << found) - 1 };
        // The last code has every bit set, and each row has it until it gets another.
        let (mut planes, mut entries) = ([all; PLANES], [0; CODES]);
        rest = all;
        for (code, entry) in entries.iter_mut().enumerate() {
            if coded == 0 {
                break;
            }
            let number = coded.trailing_zeros() as usize % CANDIDATES;
            let rows = sets[number];
            *entry = take(&mut self.next[candidates[number] as usize & last_symbol], rows);
            for (bit, plane) in planes.iter_mut().enumerate() {
                *plane ^= if code >> bit & 1 == 0 { rows } else { 0 };
            }
            (rest, coded) = (rest ^ rows, coded & (coded - 1));
        }
        if rest != 0 {
            entries[CODES - 1] = take(&mut self.next_escape, rest);
            self.escapes.extend((0..rest.count_ones()).map(|_| {
                let symbol = symbols[rest.trailing_zeros() as usize];
                let next = &mut self.next[symbol as usize & last_symbol];
                let [entry @ .., _] = next.to_le_bytes();
                (*next, rest) = (*next + 1, rest & (rest - 1));
                entry
            }));
        }
        // The rows that fill up the last line have the first code.
        entries[0] += (!all as u64).count_ones();
        // Each write also covers the start of the next field.
        for (number, plane) in planes.into_iter().enumerate() {
            line[number * PLANE_BYTES..].as_chunks_mut().0[0] = plane.to_le_bytes();
        }
        for (code, entry) in entries.into_iter().enumerate() {
            line[ENTRIES_AT + code * ENTRY_BYTES..].as_chunks_mut().0[0] = entry.to_le_bytes();
        }
    }
}

/// Gives `rows` the entries from `next` on, and returns the one that they have reached at row 64.
#[inline(always)]
fn take(next: &mut u32, rows: RowSet) -> u32 {
    let at_middle = *next + (rows as u64).count_ones();
    *next += rows.count_ones();
    at_middle
}

/// A bit for each of the largest `sets`, as many as leave one code for the escapes.
#[inline(always)]
fn most_frequent(sets: &[RowSet; CANDIDATES]) -> u32 {
    // The number of each set makes the keys distinct.
    let mut keys = [0; CANDIDATES];
    for (number, key) in keys.iter_mut().enumerate() {
        *key = (sets[number].count_ones() as usize * CANDIDATES + number) as i16;
    }
    let mut larger = [0i16; CANDIDATES];
    for other in keys {
        for number in 0..CANDIDATES {
            larger[number] += i16::from(other > keys[number]);
        }
    }
    let mut chosen = 0;
    for (number, &larger) in larger.iter().enumerate() {
        chosen |= u32::from(larger < CODES as i16 - 1) << number;
    }
    chosen
}
