//! Choosing the parts of an alphabet, and dealing a sequence out to them.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Partitioned;
use crate::Result;
use crate::bits::{BitVector, BitWriter};
use crate::sequence::Steps;
use crate::sequence::blocks::Blocks;
use crate::sequence::steps::count_smaller;

/// A class has 2^this symbols. Each costs three bytes in every block that has it.
const CLASS_BITS: u32 = 7;
const MOST_CLASSES: usize = 128;
/// Where there is a tail, it has at least one position in this many.
const TAIL_SHARE: usize = 64;
/// The head's bytes, less the one for rare symbols.
const BYTES: usize = Blocks::MAX_ALPHABET as usize - 1;

/// How many symbols get a code, given their counts from the largest down.
fn coded_symbols(counts: impl DoubleEndedIterator<Item = usize> + Clone, len: usize) -> usize {
    let (symbols, mut left) = (counts.clone().count(), len / TAIL_SHARE);
    let fits = |&count: &usize| left.checked_sub(count).map(|rest| left = rest).is_some();
    match counts.rev().take_while(fits).count() {
        // So few are not worth a third structure.
        _ if symbols <= 2 * BYTES => symbols,
        rare => (symbols - rare).clamp(BYTES, BYTES + MOST_CLASSES * ((1 << CLASS_BITS) - 1)),
    }
}

impl<T: Steps + Send> Partitioned<T> {
    /// `make_tail` gets the rare symbols, numbered from 0 in their order, and how many differ.
    pub(crate) fn new(
        symbols: &[u32],
        alphabet_size: u32,
        make_tail: impl FnOnce(&[u32], u32) -> Result<T> + Send,
    ) -> Result<Self> {
        let smaller = count_smaller(symbols, alphabet_size);
        let count = |symbol: u32| smaller[symbol as usize + 1] - smaller[symbol as usize];
        let mut by_code: Vec<u32> = (0..alphabet_size).collect();
        by_code.sort_unstable_by_key(|&symbol| (Reverse(count(symbol)), symbol));
        by_code
            .truncate(coded_symbols(by_code.iter().map(|&it| count(it) as usize), symbols.len()));
        let class_size = 1 << CLASS_BITS;
        let classes = by_code.len().saturating_sub(BYTES).div_ceil(class_size - 1);
        let direct = by_code.len().min(BYTES - classes);
        let rare_byte = direct + classes;

        // Each symbol's byte in the head, and its number in the members or the tail.
        let mut bytes = vec![rare_byte as u8; alphabet_size as usize];
        let mut numbers = vec![0; alphabet_size as usize];
        let (mut is_coded, mut next_member) = (BitWriter::zeros(bytes.len()), vec![0; classes + 1]);
        for (code, &symbol) in by_code.iter().enumerate() {
            is_coded.set(symbol as usize);
            numbers[symbol as usize] = code as u32;
            bytes[symbol as usize] = code.checked_sub(direct).map_or(code, |member| {
                next_member[member / class_size + 1] += count(symbol) as usize;
                direct + member / class_size
            }) as u8;
        }
        (0..classes).for_each(|class| next_member[class + 1] += next_member[class]);
        let (mut codes, mut coded_before, mut rare_symbols) = (Vec::new(), vec![0], 0);
        for (symbol, number) in numbers.iter_mut().enumerate() {
            if is_coded.get(symbol) {
                coded_before.push(coded_before[codes.len()] + count(symbol as u32));
                codes.push(*number as u16);
                *number = number.saturating_sub(direct as u32) % class_size as u32;
            } else {
                (*number, rare_symbols) = (rare_symbols, rare_symbols + 1);
            }
        }

        let head = || {
            let head: Vec<u8> = symbols.par_iter().map(|&it| bytes[it as usize]).collect();
            Blocks::new(&head, rare_byte as u32 + u32::from(rare_symbols > 0))
        };
        let rest = || {
            let mut members = vec![0; next_member[classes]];
            let mut rare = Vec::with_capacity(symbols.len() - coded_before[codes.len()] as usize);
            for &symbol in symbols {
                match usize::from(bytes[symbol as usize]).checked_sub(direct) {
                    None => {}
                    Some(class) if class == classes => rare.push(numbers[symbol as usize]),
                    Some(class) => {
                        members[next_member[class]] = numbers[symbol as usize] as u8;
                        next_member[class] += 1;
                    }
                }
            }
            let members = Blocks::new(&{ members }, class_size as u32);
            (members, (rare_symbols > 0).then(|| make_tail(&rare, rare_symbols)))
        };
        let (head, (members, tail)) = rayon::join(head, rest);

        let mut member_ranks: Vec<_> =
            (0..class_size).map(|it| members.smaller(it as u32)).collect();
        let meaning = |(code, &symbol): (usize, &u32)| {
            let mut first = head.smaller(code as u32);
            if let Some(member) = code.checked_sub(direct) {
                first = member_ranks[member % class_size];
                member_ranks[member % class_size] += count(symbol) as usize;
            }
            [symbol, smaller[symbol as usize].wrapping_sub(first as u32)]
        };
        Ok(Self {
            meanings: by_code.iter().enumerate().map(meaning).collect::<Vec<_>>().into(),
            head,
            members,
            tail: tail.transpose()?,
            direct: direct as u32,
            class_bits: CLASS_BITS,
            is_coded: BitVector::new(is_coded.finish()),
            codes: codes.into(),
            coded_before: coded_before.into(),
        })
    }
}
