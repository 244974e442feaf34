//! Putting the hits of a whole shard in order, within the memory that a query may take.
//!
//! A hit is a number, such as its position. The numbers are held as a list, or as a bit for each
//! possible one if that is smaller. Where neither fits, sorted parts of the list go to a file.

mod spill;

use rayon::slice::ParallelSliceMut;

use crate::{Error, Index, Result};
use spill::{Merge, Spill};

/// So much memory is taken without asking what can be spared.
const LEAST_BYTES: usize = 4 << 20;
/// A sorter takes at most one part in this many of the spare memory.
const MEMORY_SHARE: u64 = 2;
/// A list of up to this many comes from work that has started no thread, and sorting starts none.
const MOST_SORTED_ALONE: usize = 1 << 13;
const WORD_BITS: u64 = u64::BITS as u64;

/// A set of numbers that is being gathered.
pub(super) enum Sorter {
    Bits(Vec<u64>),
    List {
        numbers: Vec<u64>,
        /// The list is written to `spill` whenever it has this many and another comes.
        room: usize,
        spill: Option<Spill>,
    },
}

/// The numbers of a [`Sorter`] in order, each once. If they cannot be read back they end early, so
/// [`Self::finish`] must follow.
#[derive(Default)]
pub(super) struct Sorted {
    rest: Option<Rest>,
    last: Option<u64>,
    failure: Option<Error>,
}

/// The numbers that are still to come.
enum Rest {
    /// The words before `word` are used up, and a number's bit is cleared as it is given.
    Bits {
        words: Vec<u64>,
        word: usize,
    },
    List(std::vec::IntoIter<u64>),
    Merge(Merge),
}

impl Sorter {
    /// For about `count` numbers, none of which is above `largest`.
    pub(super) fn new(index: &Index, count: u64, largest: u64) -> Self {
        let spare = || index.spare_memory().map_or(usize::MAX, |it| (it / MEMORY_SHARE) as usize);
        let is_small = count.min(largest / WORD_BITS) as usize <= LEAST_BYTES / size_of::<u64>();
        let bytes = if is_small { LEAST_BYTES } else { spare().max(LEAST_BYTES) };
        Self::within(bytes / size_of::<u64>(), count, largest)
    }

    /// As [`Self::new`], in about `room` words of memory.
    fn within(room: usize, count: u64, largest: u64) -> Self {
        let (count, last_word) = (count as usize, (largest / WORD_BITS) as usize);
        if last_word < count && last_word <= room {
            return Self::Bits(vec![0; last_word + 1]);
        }
        Self::List { numbers: Vec::with_capacity(count.min(room)), room, spill: None }
    }

    /// Only damage can give a number above the largest, and it may be lost.
    pub(super) fn extend(&mut self, more: impl IntoIterator<Item = u64>) -> Result<()> {
        match self {
            Self::Bits(words) => {
                for number in more {
                    match words.get_mut((number / WORD_BITS) as usize) {
                        Some(word) => *word |= 1 << (number % WORD_BITS),
                        None => crate::store::only_through_damage(),
                    }
                }
            }
            Self::List { numbers, room, spill } => {
                for number in more {
                    if numbers.len() == *room {
                        sort(numbers);
                        let file = spill.take().map_or_else(Spill::new, Ok)?;
                        spill.insert(file).push(numbers)?;
                        numbers.clear();
                    }
                    numbers.push(number);
                }
            }
        }
        Ok(())
    }

    pub(super) fn into_sorted(self) -> Result<Sorted> {
        let rest = match self {
            Self::Bits(words) => Rest::Bits { words, word: 0 },
            Self::List { mut numbers, room, spill } => {
                sort(&mut numbers);
                match spill {
                    None => Rest::List(numbers.into_iter()),
                    Some(mut spill) => {
                        spill.push(&numbers)?;
                        drop(numbers);
                        Rest::Merge(spill.merge(room * size_of::<u64>())?)
                    }
                }
            }
        };
        Ok(Sorted { rest: Some(rest), ..Sorted::default() })
    }
}

fn sort(numbers: &mut [u64]) {
    match numbers.len() > MOST_SORTED_ALONE {
        true => numbers.par_sort_unstable(),
        false => numbers.sort_unstable(),
    }
}

impl Sorted {
    /// Fails if the numbers have ended early.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl Iterator for Sorted {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        loop {
            match self.rest.as_mut()?.next() {
                Ok(Some(number)) if self.last.replace(number) == Some(number) => {}
                Ok(Some(number)) => return Some(number),
                ended => (self.rest, self.failure) = (None, ended.err()),
            }
        }
    }
}

impl Rest {
    #[inline]
    fn next(&mut self) -> Result<Option<u64>> {
        match self {
            Self::Bits { words, word } => {
                *word += words[*word..].iter().take_while(|&&bits| bits == 0).count();
                Ok(words.get_mut(*word).map(|bits| {
                    let bit = bits.trailing_zeros();
                    *bits &= *bits - 1;
                    *word as u64 * WORD_BITS + u64::from(bit)
                }))
            }
            Self::List(numbers) => Ok(numbers.next()),
            Self::Merge(merge) => merge.next(),
        }
    }
}

#[test]
fn numbers_come_back_in_order_whatever_the_memory() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (count, largest) in
        [(0, 0), (1, 0), (500, 63), (500, 6400), (9000, 1 << 42), (70, u64::MAX)]
    {
        let numbers = Vec::from_iter((0..count).map(|_| rng.u64(..=largest)));
        let expected = std::collections::BTreeSet::from_iter(numbers.iter().copied());
        for room in [1, 7, 100, 2000, 9000] {
            let mut sorter = Sorter::within(room, count, largest);
            numbers.chunks(33).for_each(|part| sorter.extend(part.iter().copied()).unwrap());
            let (Sorter::Bits(held) | Sorter::List { numbers: held, .. }) = &sorter;
            assert!(held.capacity() <= room + 1);
            let mut sorted = sorter.into_sorted().unwrap();
            assert!(sorted.by_ref().eq(expected.iter().copied()), "{count} {largest} {room}");
            sorted.finish().unwrap();
        }
    }
}
