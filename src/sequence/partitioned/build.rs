//! Choosing the parts of an alphabet, and dealing a sequence out to them.

use std::cmp::Reverse;

use super::Partitioned;
use super::shape::{CLASS_BITS, CLASS_SIZE, Shape};
use crate::Result;
use crate::bits::{BitVector, BitWriter};
use crate::sequence::blocks::Blocks;
use crate::sequence::counting::count_smaller;
use crate::sequence::{ShortRow, Steps, Symbol};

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

impl Parts {
    fn new(shape: Shape, symbols: &[Symbol], alphabet_size: Symbol) -> Self {
        let smaller = count_smaller(symbols, alphabet_size);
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

    /// The members, class by class, and the rare symbols.
    fn deal(&self, symbols: &[Symbol]) -> (Vec<u8>, Vec<u32>) {
        let total = |coded: &[Coded]| coded.iter().map(|it| it.count as usize).sum::<usize>();
        let mut members = Vec::new();
        let add_class = |class| {
            let start = members.len();
            members.resize(start + total(class), 0);
            start
        };
        let mut next: Vec<_> =
            self.by_code[self.direct..].chunks(CLASS_SIZE).map(add_class).collect();
        let mut rare = Vec::with_capacity(symbols.len() - total(&self.by_code));
        for &symbol in symbols {
            let byte = usize::from(self.bytes[symbol as usize]);
            let Some(class) = byte.checked_sub(self.direct) else { continue };
            let number = self.numbers[symbol as usize];
            match next.get_mut(class) {
                Some(next) => {
                    members[*next] = ((number as usize - self.direct) % CLASS_SIZE) as u8;
                    *next += 1;
                }
                // The byte after those of the classes is that of the rare symbols.
                None => rare.push(number),
            }
        }
        (members, rare)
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
    /// `make_tail` gets the rare symbols, numbered from 0 in their order, and how many differ.
    pub(crate) fn new(
        shape: Shape,
        symbols: &[Symbol],
        alphabet_size: Symbol,
        make_tail: impl FnOnce(&[u32], u32) -> Result<T>,
    ) -> Result<Self> {
        let parts = Parts::new(shape, symbols, alphabet_size);
        let rare_symbols = alphabet_size - parts.by_code.len() as u32;
        let head_size = (parts.direct + parts.classes) as u32 + u32::from(rare_symbols > 0);
        let (head, (members, rare)) = rayon::join(
            || Blocks::mapped(symbols, head_size, |symbol| parts.bytes[symbol as usize]),
            || {
                let (members, rare) = parts.deal(symbols);
                (Blocks::new(&members, CLASS_SIZE as u32), rare)
            },
        );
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
