//! Packing a sequence into lines, a group to a thread.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::line::{self, LETTERS, Line, Mask, SET_BYTES, SIDE};
use super::{GROUP, GROUP_LEN, LINE, LetterTable, Letters, OTHER, letters_by_symbol};
use crate::bits::lowest_bits;
use crate::sequence::blocks::Blocks;
use crate::sequence::counting::count_smaller;
use crate::sequence::{ShortRow, Symbol};

/// The groups that are packed before they are appended, which bounds the second copy.
const WAVE: usize = 256;

/// In a sequence that suits, each letter is at least one symbol in this many,
const RAREST_LETTER: usize = 16;
/// its runs are no longer than this on average, or else `Blocks` is much smaller,
const LONGEST_MEAN_RUN: usize = 4;
/// and at most one line in this many has other symbols. Such a line costs a second cache miss.
const LINES_PER_MASK: usize = 5;

/// What one group adds to the sequence.
#[derive(Default)]
struct Group {
    lines: Vec<Line>,
    masks: Vec<Mask>,
    others: Vec<u8>,
    counts: [u32; LETTERS],
}

impl Letters {
    /// Whether nearly all lines of `symbols` would hold nothing but letters. It looks at a sample.
    pub(crate) fn suits(symbols: &[Symbol], alphabet_size: Symbol) -> bool {
        const SAMPLED_LINES: usize = 4096;
        if !(LETTERS as u32..=Blocks::MAX_ALPHABET).contains(&alphabet_size) {
            return false;
        }
        let lines = symbols.chunks(LINE as usize);
        let sample = lines.clone().step_by(lines.len() / SAMPLED_LINES + 1);
        let mut counts = [0; Blocks::MAX_ALPHABET as usize];
        sample.clone().flatten().for_each(|&symbol| counts[symbol as usize] += 1);
        let chosen = most_frequent(alphabet_size, |symbol| counts[symbol]);
        let letters = letters_by_symbol(chosen);
        let has_others = |line: &&[u32]| line.iter().any(|&it| letters[it as usize] == OTHER);
        let total: usize = counts.iter().sum();
        let runs: usize = sample.clone().map(|line| line.chunk_by(|a, b| a == b).count()).sum();
        let is_common = |&symbol: &u8| counts[usize::from(symbol)] * RAREST_LETTER >= total;
        let has_short_runs = runs * LONGEST_MEAN_RUN >= total;
        let has_few_masks =
            || sample.clone().filter(has_others).count() * LINES_PER_MASK <= sample.clone().count();
        chosen.iter().all(is_common) && has_short_runs && has_few_masks()
    }

    /// The alphabet must have 4 to 256 symbols.
    pub(crate) fn new(sequence: &[Symbol], alphabet_size: Symbol) -> Self {
        let smaller = count_smaller(sequence, alphabet_size);
        let symbols = most_frequent(alphabet_size, |it| (smaller[it + 1] - smaller[it]) as usize);
        let letters = letters_by_symbol(symbols);
        let line_count = sequence.len() / LINE as usize + 1;
        let pack = |group: &usize| {
            let rest = &sequence[group * GROUP_LEN..];
            let lines_left = line_count - group * GROUP as usize;
            Group::new(rest, lines_left.min(GROUP as usize), &letters)
        };
        let (mut lines, mut groups) = (Vec::with_capacity(line_count), Vec::new());
        let (mut masks, mut masks_before, mut others) = (Vec::new(), Vec::new(), Vec::new());
        let mut ranks = symbols.map(|symbol| smaller[usize::from(symbol)]);
        let group_numbers = Vec::from_iter(0..line_count.div_ceil(GROUP as usize));
        for wave in group_numbers.chunks(WAVE) {
            for mut group in wave.par_iter().map(pack).collect::<Vec<_>>() {
                groups.push(ranks);
                masks_before.push(masks.len() as u32);
                (0..LETTERS).for_each(|letter| ranks[letter] += group.counts[letter]);
                lines.append(&mut group.lines);
                masks.append(&mut group.masks);
                others.append(&mut group.others);
            }
        }
        Self {
            lines: lines.into(),
            groups: groups.into(),
            masks: masks.into(),
            masks_before: masks_before.into(),
            others: Blocks::new(&others, alphabet_size),
            smaller: smaller.into(),
            symbols,
            symbols_word: u32::from_le_bytes(symbols),
            letters,
            len: sequence.len() as ShortRow,
        }
    }
}

/// The symbols that become the letters. Of two with the same count, the smaller comes first.
fn most_frequent(alphabet_size: Symbol, count: impl Fn(usize) -> usize) -> [u8; LETTERS] {
    let mut symbols = Vec::from_iter(0..alphabet_size as usize);
    symbols.sort_by_key(|&symbol| Reverse(count(symbol)));
    std::array::from_fn(|letter| symbols[letter] as u8)
}

impl Group {
    /// Packs so many lines from the start of `symbols`. The last line of all is filled up with the
    /// first letter, which the counts treat as real.
    fn new(mut symbols: &[Symbol], line_count: usize, letters: &LetterTable) -> Self {
        let mut group = Self::default();
        for _ in 0..line_count {
            let of_line;
            (of_line, symbols) = symbols.split_at(symbols.len().min(LINE as usize));
            // A code is the number of a letter, or `OTHER`.
            let mut codes = [0; LINE as usize];
            for (code, &symbol) in codes.iter_mut().zip(of_line) {
                *code = letters[symbol as usize % letters.len()];
            }
            let has_others = codes.contains(&OTHER);
            if has_others {
                let others = of_line.iter().zip(codes).filter(|&(_, code)| code == OTHER);
                group.others.extend(others.map(|(&symbol, _)| symbol as u8));
            }
            let (lower, upper) = codes.split_at_mut(SIDE as usize);
            lower.reverse();
            let (lower_planes, lower_mask) = group.count_side(lower);
            let at_middle = group.counts;
            let (upper_planes, upper_mask) = group.count_side(upper);
            let mask_number = has_others.then_some(group.masks.len());
            group.lines.push(line::pack([lower_planes, upper_planes], at_middle, mask_number));
            group.masks.extend(has_others.then(|| [lower_mask, upper_mask].map(u128::to_le_bytes)));
        }
        group
    }

    /// Counts the letters of one side, and gives its two planes and its mask.
    fn count_side(&mut self, codes: &[u8]) -> ([u128; 2], u128) {
        let plane = |bit: u32| {
            let mut bytes = [0; SET_BYTES];
            for (byte, eight) in bytes.iter_mut().zip(codes.as_chunks().0) {
                *byte = lowest_bits(u64::from_le_bytes(*eight) >> bit);
            }
            u128::from_le_bytes(bytes)
        };
        // Only the code of an other has its highest bit set.
        let mask = plane(OTHER.ilog2());
        let (low, high) = (plane(0) & !mask, plane(1) & !mask);
        // The letters 1, 2 and 3 are counted. Letter 0 has the rest, but for the others.
        let later = [low & !high, high & !low, low & high].map(u128::count_ones);
        self.counts[0] += SIDE - mask.count_ones() - later.iter().sum::<u32>();
        self.counts[1..].iter_mut().zip(later).for_each(|(count, more)| *count += more);
        ([low, high], mask)
    }
}
