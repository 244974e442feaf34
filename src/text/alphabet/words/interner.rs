//! Numbering the distinct strings.

use std::hash::Hasher;
use std::ops::Range;

use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHasher;

use crate::text::alphabet::joined::key_of;

/// The slots of a new table, which is a power of two.
const FIRST_SLOTS: usize = 64;

/// Where an [`Interner`] keeps its strings.
pub(super) trait Strings: Sync {
    fn len(&self) -> usize;
    fn get(&self, index: usize) -> &[u8];
    fn push(&mut self, string: &[u8]);
}

/// Strings that are parts of one text, and so need no copy.
pub(super) struct InText<'a> {
    text: &'a [u8],
    ranges: Vec<Range<u32>>,
}

impl<'a> InText<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, ranges: Vec::new() }
    }
}

impl Strings for InText<'_> {
    fn len(&self) -> usize {
        self.ranges.len()
    }

    #[inline(always)]
    fn get(&self, index: usize) -> &[u8] {
        let range = &self.ranges[index];
        &self.text[range.start as usize..range.end as usize]
    }

    fn push(&mut self, string: &[u8]) {
        let start = string.as_ptr().addr() - self.text.as_ptr().addr();
        self.ranges.push(start as u32..(start + string.len()) as u32);
    }
}

/// Copies of strings, end to end.
pub(super) struct Copies {
    bytes: Vec<u8>,
    /// Where each starts, and the last ends.
    bounds: Vec<usize>,
}

impl Strings for Copies {
    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.bounds[index]..self.bounds[index + 1]]
    }

    fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.bounds.push(self.bytes.len());
    }
}

/// Numbers strings from 1 in the order of their first occurrence, in under 20 bytes each beside
/// any copy.
pub(super) struct Interner<S> {
    strings: S,
    /// A hash table with linear probing, at most three quarters full. A slot holds a number in
    /// the bits that index the table. Above them stands its *tag*: more bits of the hash, which
    /// spare most comparisons. A free slot is zero.
    slots: Vec<u32>,
}

impl Default for Interner<Copies> {
    fn default() -> Self {
        // The first byte is no string's. Without it the empty string would have no valid address,
        // and comparing it would take some processors a hundred times as long.
        Self::new(Copies { bytes: vec![0], bounds: vec![1] })
    }
}

impl Interner<Copies> {
    pub(super) fn heap_bytes(&self) -> usize {
        let Copies { bytes, bounds } = &self.strings;
        bytes.len() + size_of_val(&bounds[..]) + size_of_val(&self.slots[..])
    }
}

impl<S: Strings> Interner<S> {
    pub(super) fn new(strings: S) -> Self {
        Self { strings, slots: vec![0; FIRST_SLOTS] }
    }

    pub(super) fn len(&self) -> u32 {
        self.strings.len() as u32
    }

    #[inline(always)]
    pub(super) fn get(&self, number: u32) -> &[u8] {
        self.strings.get(number as usize - 1)
    }

    #[inline(always)]
    pub(super) fn number(&mut self, string: &[u8]) -> u32 {
        let (slot, tag) = self.find(string);
        if self.slots[slot] != 0 {
            return self.slots[slot] ^ tag;
        }
        self.strings.push(string);
        self.slots[slot] = tag | self.len();
        if 4 * self.strings.len() > 3 * self.slots.len() {
            self.grow();
        }
        self.len()
    }

    /// The slot that has `string` or is free for it, and its tag.
    #[inline(always)]
    fn find(&self, string: &[u8]) -> (usize, u32) {
        let mut hasher = FxHasher::default();
        hasher.write(string);
        let (hash, mask) = (hasher.finish() as u32, self.slots.len() as u32 - 1);
        let (mut slot, tag) = (hash & mask, hash & !mask);
        loop {
            let held = self.slots[slot as usize];
            if held == 0 || held & !mask == tag && self.get(held & mask) == string {
                return (slot as usize, tag);
            }
            slot = (slot + 1) & mask;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let len = 2 * std::mem::take(&mut self.slots).len();
        self.slots = vec![0; len];
        for number in 1..=self.len() {
            let (slot, tag) = self.find(self.get(number));
            self.slots[slot] = tag | number;
        }
    }

    /// The numbers in the order of their strings. No string can be added afterwards.
    pub(super) fn sorted(&mut self) -> Vec<u32> {
        self.slots = Vec::new();
        // Most comparisons end within the first four bytes, and so never touch the text.
        let keyed = |number| (key_of(self.get(number)), number);
        let mut order: Vec<(u32, u32)> = (1..=self.len()).map(keyed).collect();
        order.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| self.get(a.1).cmp(self.get(b.1)))
        });
        order.iter().map(|&(_, number)| number).collect()
    }
}
