//! Making the table, a part at a time, from the decoded BWT.

use std::sync::{Mutex, PoisonError};

use super::line::{ENTRY_BITS, ENTRY_BYTES, Encoder, LINE_ROWS, LOADED_ROWS, Line};
use super::{FIRST_ESCAPE, PART_LINES, PART_ROWS, SYMBOL_BITS, Successors};
use crate::bits::cpu::with_simd;
use crate::parallel;
use crate::sequence::{AnySequence, Row, Steps, Symbol, Walk};
use crate::store::{Growing, Scratch, Stored, ensure, release};

/// With more symbols, the groups would take much of the table.
const MOST_SYMBOLS: usize = 1 << 13;
/// The lines that are decoded at a time, so that their symbols are still in the cache.
const PIECE_LINES: usize = 1 << 7;
/// How often, at most, the pages of the BWT are let go of on the way.
const RELEASES: usize = 32;

/// What a part adds to the table, beside its lines.
struct Part {
    groups: Vec<u64>,
    escapes: Vec<[u8; ENTRY_BYTES]>,
}

impl Successors {
    /// About the memory that the table of `bwt` takes, if its layout and alphabet allow one.
    ///
    /// Only making it shows how many escapes there are. In text they take less than the BWT does.
    pub(crate) fn bytes_for(bwt: &AnySequence) -> Option<u64> {
        Some(bytes_without_escapes(bwt)? + bwt.stored_bytes() as u64)
    }

    /// The table of a BWT in which `end_rank` separators precede the end of the text. `None` if it
    /// takes more than `memory` bytes or cannot be had, or the work is cancelled.
    ///
    /// A walk needs nothing else, so the pages of the BWT leave this process as the table grows.
    pub(crate) fn new(bwt: &AnySequence, end_rank: Row, memory: u64) -> Option<Self> {
        Self::bytes_for(bwt).filter(|&bytes| bytes <= memory)?;
        let most_escapes = (memory - bytes_without_escapes(bwt)?) / ENTRY_BYTES as u64;
        let (steps, group_bits) = (bwt.steps(), group_bits(bwt));
        let mut lines = Scratch::<Line>::zeroed(steps.len().div_ceil(LINE_ROWS)).ok()?;
        let part_count = steps.len().div_ceil(PART_ROWS);
        let mut groups = Vec::with_capacity(part_count << (ENTRY_BITS - group_bits));
        let (mut escapes, mut escapes_before) = (Growing::default(), Vec::new());
        let fill = |(number, lines): &(usize, Mutex<&mut [Line]>)| {
            let mut lines = lines.lock().unwrap_or_else(PoisonError::into_inner);
            fill(steps, *number, group_bits, &mut lines)
        };
        let parts = lines.chunks_mut(PART_LINES).map(Mutex::new).enumerate();
        let outcome = parallel::stream(parts, fill, |&(number, _), part| {
            if (part_count - 1 - number).is_multiple_of(part_count.div_ceil(RELEASES)) {
                release(bwt);
            }
            groups.extend(part.groups);
            escapes_before.push(escapes.len());
            // The error only ends the stream.
            ensure((escapes.len() + part.escapes.len()) as u64 <= most_escapes, "room")?;
            escapes.extend(&part.escapes)
        });
        outcome.ok().map(|()| Self { lines, escapes, escapes_before, groups, group_bits, end_rank })
    }
}

fn bytes_without_escapes(bwt: &AnySequence) -> Option<u64> {
    let len = bwt.steps().len();
    (bwt.decodes_quickly() && bwt.steps().alphabet_size() as usize <= MOST_SYMBOLS).then(|| {
        let groups = len.div_ceil(PART_ROWS) << (ENTRY_BITS - group_bits(bwt));
        (len.div_ceil(LINE_ROWS) * size_of::<Line>() + groups * size_of::<u64>()) as u64
    })
}

/// The largest groups with which the entries of a part, and a group that each symbol leaves nearly
/// empty, end before the escapes.
fn group_bits(bwt: &AnySequence) -> u32 {
    ((FIRST_ESCAPE - PART_ROWS as u32) / bwt.steps().alphabet_size().max(1)).ilog2()
}

/// Fills the `lines` of the part with this number.
fn fill(steps: &dyn Steps, number: usize, group_bits: u32, lines: &mut [Line]) -> Part {
    let (start, end) = (number * PART_ROWS, steps.len().min((number + 1) * PART_ROWS));
    let (mut next, groups) = lay_out(steps, number, [start, end], group_bits);
    let mut encoder = Encoder { next: &mut next, next_escape: FIRST_ESCAPE, escapes: Vec::new() };
    let needs_two_bytes = steps.alphabet_size() > 1 << u8::BITS;
    let mut symbols = vec![0; (PIECE_LINES * LINE_ROWS).min(end - start)];
    let [mut low, mut high] = [(); 2].map(|()| vec![0; symbols.len() + LOADED_ROWS]);
    let starts = (start..).step_by(PIECE_LINES * LINE_ROWS);
    for (start, lines) in starts.zip(lines.chunks_mut(PIECE_LINES)) {
        symbols.truncate(end - start);
        steps.read(start, &mut symbols);
        with_simd!(|simd| {
            copy_byte(&symbols, 0, &mut low);
            if needs_two_bytes {
                copy_byte(&symbols, 1, &mut high);
            }
            for (first, line) in (0..).step_by(LINE_ROWS).zip(&mut *lines) {
                let (symbols, loaded) = (&symbols[first..], first..first + LOADED_ROWS);
                if needs_two_bytes {
                    encoder.line(simd, symbols, [&low[loaded.clone()], &high[loaded]], line);
                } else {
                    encoder.line(simd, symbols, [&low[loaded]], line);
                }
            }
        });
    }
    Part { groups, escapes: encoder.escapes }
}

#[inline(always)]
fn copy_byte(symbols: &[Symbol], number: u32, out: &mut [u8]) {
    for (byte, symbol) in out.iter_mut().zip(symbols) {
        *byte = (symbol >> (number * u8::BITS)) as u8;
    }
}

/// The first entry of each symbol in the part with this number and these `ends`, and its groups.
fn lay_out(
    steps: &dyn Steps,
    number: usize,
    ends: [usize; 2],
    group_bits: u32,
) -> (Vec<u32>, Vec<u64>) {
    let alphabet = 0..steps.alphabet_size();
    let [before, after] = ends.map(|end| {
        let mut ranks = Vec::from_iter(alphabet.clone().map(|symbol| Walk::of(symbol, end as Row)));
        steps.ranks(&mut ranks);
        ranks
    });
    let (mut firsts, mut groups) = (vec![0; alphabet.len().next_power_of_two()], Vec::new());
    let group_count = 1 << (ENTRY_BITS - group_bits);
    for (symbol, (before, after)) in before.into_iter().zip(after).enumerate() {
        firsts[symbol] = (groups.len() << group_bits) as u32;
        let first_key = (number as Row) << ENTRY_BITS | Row::from(firsts[symbol]);
        let group = (before.row.wrapping_sub(first_key) << SYMBOL_BITS) | symbol as u64;
        let count = crate::store::clamp(after.row.wrapping_sub(before.row), PART_ROWS as Row);
        let len = groups.len() + (count as usize).div_ceil(1 << group_bits);
        groups.resize(len.min(group_count), group);
    }
    groups.resize(group_count, 0);
    (firsts, groups)
}
