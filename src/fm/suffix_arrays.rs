//! Which strings a permutation is the suffix array of: section 3 of "Succinct Text Indexes on
//! Large Alphabet".
//!
//! A suffix array lists the starts of a string's non-empty suffixes, from 0, in the order of those
//! suffixes. Every permutation is one. Two neighbours in it can start with the same letter only
//! if what follows that letter is in the same order; elsewhere, at the paper's *increasing
//! positions*, the letter must rise. Each function takes linear time, and 4 bytes an entry.
//!
//! ```
//! use sidx::suffix_arrays::{fewest_letters, is_suffix_array, smallest_string};
//!
//! let banana = [5, 3, 1, 0, 4, 2];
//! assert!(is_suffix_array(b"banana", &banana));
//! assert!(!is_suffix_array(b"bonono", &banana));
//! assert_eq!(fewest_letters(&banana), Some(3));
//! assert_eq!(smallest_string(&banana), Some(vec![1, 0, 2, 0, 2, 0]));
//! ```

use crate::bits::cpu::prefetch;

/// How many entries ahead the scattered reads and writes are prefetched.
const LOOKAHEAD: usize = 32;

/// Whether `permutation` is the suffix array of `text`.
pub fn is_suffix_array<T: Ord>(text: &[T], permutation: &[u32]) -> bool {
    let Some(order) = Order::new(permutation).filter(|_| text.len() == permutation.len()) else {
        return false;
    };
    let letter = |index: usize| &text[permutation[index] as usize];
    (1..text.len()).all(|index| {
        prefetch(text, permutation.get(index + LOOKAHEAD).map_or(0, |&start| start as usize));
        if order.must_rise(index) {
            letter(index - 1) < letter(index)
        } else {
            letter(index - 1) <= letter(index)
        }
    })
}

/// The fewest distinct letters in a string whose suffix array is `permutation`. None if that is
/// not a permutation of the numbers below its length.
pub fn fewest_letters(permutation: &[u32]) -> Option<usize> {
    let order = Order::new(permutation)?;
    Some((0..permutation.len()).filter(|&index| index == 0 || order.must_rise(index)).count())
}

/// The one string over the [`fewest_letters`], numbered from 0, whose suffix array is
/// `permutation`. None if that is not a permutation of the numbers below its length.
pub fn smallest_string(permutation: &[u32]) -> Option<Vec<u32>> {
    let order = Order::new(permutation)?;
    let (mut text, mut letter) = (vec![0; permutation.len()], 0);
    for (index, &start) in permutation.iter().enumerate().skip(1) {
        letter += u32::from(order.must_rise(index));
        text[start as usize] = letter;
    }
    Some(text)
}

/// A permutation and its inverse.
struct Order<'a> {
    permutation: &'a [u32],
    /// For each suffix, one more than its index. The empty suffix comes first, with 0.
    ranks: Vec<u32>,
}

impl<'a> Order<'a> {
    fn new(permutation: &'a [u32]) -> Option<Self> {
        let len = u32::try_from(permutation.len()).ok()?;
        let mut ranks = vec![0; permutation.len() + 1];
        for (rank, &start) in (1..=len).zip(permutation) {
            let ahead = permutation.get(rank as usize + LOOKAHEAD);
            prefetch(&ranks, ahead.map_or(0, |&start| start as usize));
            if start >= len || std::mem::replace(&mut ranks[start as usize], rank) != 0 {
                return None;
            }
        }
        Some(Self { permutation, ranks })
    }

    /// Whether the suffix at `index` must start with a greater letter than the one before it.
    #[inline]
    fn must_rise(&self, index: usize) -> bool {
        let ahead = self.permutation.get(index + LOOKAHEAD);
        prefetch(&self.ranks, ahead.map_or(0, |&start| start as usize + 1));
        let rest = |index: usize| self.ranks[self.permutation[index] as usize + 1];
        rest(index - 1) > rest(index)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeSet, HashMap};

    use super::*;

    fn sorted_suffixes(text: &[u32]) -> Vec<u32> {
        let mut starts: Vec<u32> = (0..text.len() as u32).collect();
        starts.sort_by_key(|&start| &text[start as usize..]);
        starts
    }

    #[test]
    fn every_short_string_and_permutation_agrees_with_sorting() {
        for len in 0..=5_u32 {
            let digits = |code: u32| (0..len).map(|at| code / len.pow(at) % len).collect();
            let strings: Vec<Vec<u32>> = (0..len.pow(len)).map(digits).collect();
            let letters = |text: &[u32]| text.iter().collect::<BTreeSet<_>>().len();
            let mut fewest = HashMap::new();
            for text in &strings {
                let least = fewest.entry(sorted_suffixes(text)).or_insert(usize::MAX);
                *least = letters(text).min(*least);
            }
            for text in &strings {
                let sorted = sorted_suffixes(text);
                assert!(fewest.keys().all(|it| is_suffix_array(text, it) == (*it == sorted)));
            }
            // The strings are also every list of small numbers, permutation or not.
            for list in &strings {
                assert_eq!(fewest_letters(list), fewest.get(list).copied());
                let made = smallest_string(list).map(|it| (sorted_suffixes(&it), letters(&it)));
                assert_eq!(made, fewest.get(list).map(|&least| (list.clone(), least)));
            }
        }
    }

    #[test]
    fn a_list_of_the_wrong_length_or_range_is_no_suffix_array() {
        for list in [&[0][..], &[0, 1, 2], &[0, 2], &[1, 1], &[0, u32::MAX]] {
            assert!(!is_suffix_array(b"ab", list));
        }
    }
}
