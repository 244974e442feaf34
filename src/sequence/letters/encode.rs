//! Packing a sequence into lines, a few groups to a thread.

use std::cmp::Reverse;

use super::line::{self, LETTERS, Line, Mask, SIDE};
use super::{GROUP, GROUP_LEN, LINE, Letters, OTHER, letters_by_symbol};
use crate::Result;
use crate::bits::cpu::{Simd, with_simd};
use crate::sequence::blocks::{Blocks, BlocksWriter};
use crate::sequence::counting::{counts_to_starts, tally};
use crate::sequence::pieces::{PIECE, Pieces, SAMPLED_LEN};
use crate::sequence::{MAX_LEN, Source, Steps, Symbol};
use crate::store::Growing;

/// In a sequence that suits, each letter is at least one symbol in this many,
const RAREST_LETTER: usize = 16;
/// its runs are no longer than this on average, or else `Blocks` is much smaller,
const LONGEST_MEAN_RUN: usize = 4;
/// and at most one line in this many has other symbols. Such a line costs a second cache miss.
const LINES_PER_MASK: usize = 5;

/// The symbols of a side as bytes, going outwards. They start with a few of the other side, so that
/// they fill whole vectors.
type Side = [u8; u128::BITS as usize];

/// What one group adds to the sequence.
#[derive(Default)]
struct Group {
    lines: Vec<Line>,
    masks: Vec<Mask>,
    others: Vec<u8>,
    counts: [u32; LETTERS],
}

impl Letters {
    /// The symbols of the letters, if nearly all lines of `source` would hold nothing else. It
    /// looks at a sample.
    pub(crate) fn suiting(
        source: &dyn Source,
        alphabet_size: Symbol,
    ) -> Result<Option<[u8; LETTERS]>> {
        const { assert!(SAMPLED_LEN == LINE as usize) };
        if !(LETTERS as u32..=Blocks::MAX_ALPHABET).contains(&alphabet_size) {
            return Ok(None);
        }
        let sample = Pieces::new(source, alphabet_size).sample()?;
        let mut counts = vec![0; alphabet_size as usize];
        tally(&sample, &mut counts);
        // Of two symbols with the same count, the smaller comes first.
        let mut order = Vec::from_iter(0..counts.len());
        order.sort_by_key(|&symbol| Reverse(counts[symbol]));
        let chosen = std::array::from_fn(|letter| order[letter] as u8);
        let (letters, lines) = (letters_by_symbol(chosen), || sample.chunks(LINE as usize));
        let has_others = |line: &&[u32]| line.iter().any(|&it| letters[it as usize] == OTHER);
        let runs = |line: &[u32]| 1 + line.iter().zip(&line[1..]).filter(|(a, b)| a != b).count();
        let suits = counts[order[LETTERS - 1]] as usize * RAREST_LETTER >= sample.len()
            && lines().map(runs).sum::<usize>() * LONGEST_MEAN_RUN >= sample.len()
            && lines().filter(has_others).count() * LINES_PER_MASK <= lines().len();
        Ok(suits.then_some(chosen))
    }

    /// Reads `source` once. `symbols` are those of the letters: four of an alphabet of up to 256.
    pub(crate) fn new(
        source: &dyn Source,
        alphabet_size: Symbol,
        symbols: [u8; LETTERS],
    ) -> Result<Self> {
        let len = source.symbol_count();
        assert!(len <= MAX_LEN);
        let (mut lines, mut masks) = (Growing::default(), Growing::default());
        let (mut groups, mut masks_before) = (Vec::new(), Vec::new());
        let (mut others, mut ranks) = (BlocksWriter::new(alphabet_size), [0; LETTERS]);
        let mut append = |group: Group| {
            groups.push(ranks);
            masks_before.push(masks.len() as u32);
            (0..LETTERS).for_each(|letter| ranks[letter] += group.counts[letter]);
            lines.extend(&group.lines)?;
            masks.extend(&group.masks)?;
            others.extend(&group.others)
        };
        let pack = |part: &[Symbol]| with_simd!(|simd| Group::new(simd, part, symbols));
        Pieces::new(source, alphabet_size).stream(
            PIECE.next_multiple_of(GROUP_LEN),
            |piece| Vec::from_iter(piece.chunks(GROUP_LEN).map(pack)),
            |packed| packed.into_iter().try_for_each(&mut append),
        )?;
        if len.is_multiple_of(GROUP_LEN) {
            append(pack(&[]))?;
        }
        ranks[0] -= LINE - len as u32 % LINE;

        // Only now are the totals known, which turn the ranks of the groups into extended ones.
        let others = others.finish()?;
        let count = |symbol| (others.smaller(symbol + 1) - others.smaller(symbol)) as u32;
        let mut smaller = Vec::from_iter((0..=alphabet_size).map(count));
        (0..LETTERS).for_each(|letter| smaller[usize::from(symbols[letter])] = ranks[letter]);
        counts_to_starts(&mut smaller);
        for (rank, &symbol) in groups.as_flattened_mut().iter_mut().zip(symbols.iter().cycle()) {
            *rank += smaller[usize::from(symbol)];
        }
        Ok(Self {
            lines: lines.finish()?,
            groups: groups.into(),
            masks: masks.finish()?,
            masks_before: masks_before.into(),
            others,
            smaller: smaller.into(),
            symbols,
            symbols_word: u32::from_le_bytes(symbols),
            letters: letters_by_symbol(symbols),
            len: len as u32,
        })
    }
}

impl Group {
    /// Packs at most a group of symbols. A shorter one is the last, and ends in a line that is
    /// filled up with the first letter, which the counts treat as real.
    #[inline(always)]
    fn new(simd: impl Simd, sequence: &[Symbol], symbols: [u8; LETTERS]) -> Self {
        let mut group = Self { lines: Vec::with_capacity(GROUP as usize), ..Self::default() };
        let (whole, rest) = sequence.as_chunks();
        let mut last = [symbols[0].into(); LINE as usize];
        last[..rest.len()].copy_from_slice(rest);
        for of_line in whole.iter().chain([&last]).take(GROUP as usize) {
            let [mut lower, mut upper] = [[0; size_of::<Side>()]; 2];
            for slot in 0..size_of::<Side>() {
                lower[slot] = of_line[size_of::<Side>() - 1 - slot] as u8;
                upper[slot] = of_line[LINE as usize - size_of::<Side>() + slot] as u8;
            }
            let (lower_planes, lower_mask) = group.count_side(simd, &lower, symbols);
            let at_middle = group.counts;
            let (upper_planes, upper_mask) = group.count_side(simd, &upper, symbols);
            let mask_number = (lower_mask | upper_mask != 0).then_some(group.masks.len());
            group.lines.push(line::pack([lower_planes, upper_planes], at_middle, mask_number));
            if mask_number.is_some() {
                group.masks.push([lower_mask, upper_mask].map(u128::to_le_bytes));
                let bytes = of_line.iter().map(|&symbol| symbol as u8);
                group.others.extend(bytes.filter(|byte| !symbols.contains(byte)));
            }
        }
        group
    }

    /// Counts the letters of one side, and gives its two planes and its mask.
    #[inline(always)]
    fn count_side(
        &mut self,
        simd: impl Simd,
        side: &Side,
        symbols: [u8; LETTERS],
    ) -> ([u128; 2], u128) {
        let mut slots = [0; LETTERS];
        for (letter, slots) in slots.iter_mut().enumerate() {
            for (first, bytes) in (0u32..).step_by(u32::BITS as usize).zip(side.as_chunks().0) {
                *slots |= u128::from(simd.equal_mask(bytes, symbols[letter])) << first;
            }
            *slots >>= u128::BITS - SIDE;
            self.counts[letter] += slots.count_ones();
        }
        let (low, high) = (slots[1] | slots[3], slots[2] | slots[3]);
        ([low, high], !(slots[0] | low | high) % (1 << SIDE))
    }
}
