//! Choosing the parts of an alphabet, and dealing a sequence out to them.

use std::cmp::Reverse;

use super::Partitioned;
use super::narrow_symbols::NarrowSymbols;
use super::shape::{CLASS_BITS, CLASS_SIZE, Shape};
use crate::Result;
use crate::bits::{BitVector, BitWriter};
use crate::sequence::blocks::Blocks;
use crate::sequence::pieces::{Pieces, to_bytes};
use crate::sequence::{ShortRow, Source, Steps, Symbol};
use crate::store::Scratch;

/// A symbol that has a code.
#[derive(Clone, Copy)]
struct Coded {
    symbol: Symbol,
    /// How many symbols of the sequence are smaller, and how many are this one.
    smaller: ShortRow,
    count: ShortRow,
}

/// Where each symbol goes.
struct Parts {
    by_code: Vec<Coded>,
    /// How many symbols have a byte of their own.
    direct: usize,
    classes: usize,
    /// Each symbol's byte in the head.
    bytes: Vec<u8>,
    /// Each symbol's code, or its number among the rare ones.
    numbers: Vec<u32>,
}

/// What the head leaves untold of one piece.
struct Dealt {
    /// The members of each class.
    members: Vec<Vec<u8>>,
    rare: Vec<Symbol>,
}

impl Parts {
    fn new(shape: Shape, smaller: Vec<ShortRow>) -> Self {
        let alphabet_size = smaller.len() as Symbol - 1;
        let count = |symbol: Symbol| smaller[symbol as usize + 1] - smaller[symbol as usize];
        let mut order: Vec<u32> = (0..alphabet_size).collect();
        order.sort_unstable_by_key(|&symbol| (Reverse(count(symbol)), symbol));
        let coded = shape.coded_symbols(&order.iter().map(|&it| count(it)).collect::<Vec<_>>());
        let describe =
            |&symbol| Coded { symbol, smaller: smaller[symbol as usize], count: count(symbol) };
        let by_code: Vec<Coded> = order[..coded].iter().map(describe).collect();
        // A class takes the byte of one symbol, so it makes room for one less than its size.
        let classes = coded.saturating_sub(shape.head_bytes).div_ceil(CLASS_SIZE - 1);
        let direct = coded.min(shape.head_bytes - classes);

        let rare_byte = (direct + classes) as u8;
        // The order has served, and its memory now holds the numbers.
        let (mut bytes, mut numbers) = (vec![rare_byte; order.len()], order);
        for (code, coded) in by_code.iter().enumerate() {
            let byte = code.checked_sub(direct).map_or(code, |member| direct + member / CLASS_SIZE);
            bytes[coded.symbol as usize] = byte as u8;
            numbers[coded.symbol as usize] = code as u32;
        }
        let rare = numbers.iter_mut().zip(&bytes).filter(|&(_, &byte)| byte == rare_byte);
        (0..).zip(rare).for_each(|(rank, (number, _))| *number = rank);
        Self { by_code, direct, classes, bytes, numbers }
    }

    /// The head's bytes of one piece, and the rest of it.
    fn deal(&self, symbols: &[Symbol]) -> (Vec<u8>, Dealt) {
        let bytes = to_bytes(symbols, |symbol| self.bytes[symbol as usize]);
        let mut dealt = Dealt { members: vec![Vec::new(); self.classes], rare: Vec::new() };
        for (&symbol, &byte) in symbols.iter().zip(&bytes) {
            let Some(class) = usize::from(byte).checked_sub(self.direct) else { continue };
            let number = self.numbers[symbol as usize];
            match dealt.members.get_mut(class) {
                Some(members) => members.push(((number as usize - self.direct) % CLASS_SIZE) as u8),
                // The byte after those of the classes is that of the rare symbols.
                None => dealt.rare.push(number),
            }
        }
        (bytes, dealt)
    }

    /// The head, the members and the rare symbols, in one pass. The members wait as bytes, because
    /// they are stored class by class.
    fn encode(&self, pieces: Pieces<'_>) -> Result<(Blocks, Blocks, NarrowSymbols)> {
        let total = |coded: &[Coded]| coded.iter().map(|it| it.count as usize).sum::<usize>();
        let mut members = Scratch::zeroed(total(&self.by_code[self.direct..]))?;
        let mut rest = &mut members[..];
        let room_for = |class| rest.split_off_mut(..total(class)).unwrap_or_default();
        let mut rooms =
            Vec::from_iter(self.by_code[self.direct..].chunks(CLASS_SIZE).map(room_for));
        let rare_symbols = pieces.alphabet_size - self.by_code.len() as Symbol;
        let mut rare =
            NarrowSymbols::with_capacity(pieces.len() - total(&self.by_code), rare_symbols)?;
        let keep = |dealt: Dealt| {
            for (room, members) in rooms.iter_mut().zip(dealt.members) {
                room[..members.len()].copy_from_slice(&members);
                *room = &mut std::mem::take(room)[members.len()..];
            }
            rare.extend(&dealt.rare);
            Ok(())
        };
        let head_size = (self.direct + self.classes) as Symbol + Symbol::from(rare_symbols > 0);
        let head = Blocks::split_off(pieces, head_size, |symbols| self.deal(symbols), keep)?;
        Ok((head, Blocks::of_bytes(&members, CLASS_SIZE as Symbol)?, rare))
    }

    /// For each code, its symbol and its shift.
    fn meanings(&self, head: &Blocks, members: &Blocks) -> Vec<[u32; 2]> {
        let mut ranks: Vec<_> =
            (0..CLASS_SIZE as u32).map(|it| members.smaller(it) as ShortRow).collect();
        let meaning = |(code, coded): (usize, &Coded)| {
            // The extended rank, in its part, of the symbol's first occurrence.
            let first = match code.checked_sub(self.direct) {
                None => head.smaller(code as u32) as ShortRow,
                Some(member) => {
                    let next = &mut ranks[member % CLASS_SIZE];
                    std::mem::replace(next, *next + coded.count)
                }
            };
            [coded.symbol, coded.smaller.wrapping_sub(first)]
        };
        self.by_code.iter().enumerate().map(meaning).collect()
    }
}

impl<T> Partitioned<T> {
    /// Reads `source` once. `smaller` has, for each symbol and one more, how many there are smaller.
    /// `make_tail` gets the rare symbols, numbered from 0 in their order, and how many differ.
    pub(crate) fn new(
        shape: Shape,
        source: &dyn Source,
        smaller: Vec<ShortRow>,
        make_tail: impl FnOnce(&dyn Source, Symbol) -> Result<T>,
    ) -> Result<Self> {
        let parts = Parts::new(shape, smaller);
        let alphabet_size = parts.bytes.len() as Symbol;
        let rare_symbols = alphabet_size - parts.by_code.len() as u32;
        let (head, members, rare) = parts.encode(Pieces::new(source, alphabet_size))?;
        let mut codes: Vec<u16> = (0..parts.by_code.len() as u16).collect();
        codes.sort_unstable_by_key(|&code| parts.by_code[usize::from(code)].symbol);
        let (mut is_coded, mut coded_before) = (BitWriter::zeros(alphabet_size as usize), vec![0]);
        for (rank, &code) in codes.iter().enumerate() {
            let coded = parts.by_code[usize::from(code)];
            is_coded.set(coded.symbol as usize);
            coded_before.push(coded_before[rank] + coded.count);
        }
        let (meanings, direct) = (parts.meanings(&head, &members).into(), parts.direct as u32);
        // The tail's build takes the most memory.
        drop(parts);
        Ok(Self {
            head,
            members,
            tail: (rare_symbols > 0).then(|| make_tail(&rare, rare_symbols)).transpose()?,
            direct,
            class_bits: CLASS_BITS,
            is_coded: BitVector::new(is_coded.finish()),
            codes: codes.into(),
            coded_before: coded_before.into(),
            meanings,
        })
    }
}
