//! Numbering the distinct strings of a text without copying them.

use std::hash::Hasher;
use std::ops::Range;

use rayon::slice::ParallelSliceMut;
use rustc_hash::FxHasher;

use crate::text::alphabet::joined::key_of;

/// The slots of a new table, which is a power of two.
const FIRST_SLOTS: usize = 64;

/// Numbers strings from 1 in the order of their first occurrence, in under 20 bytes each.
pub(super) struct Interner<'a> {
    text: &'a [u8],
    /// Where each string first occurs.
    ranges: Vec<Range<u32>>,
    /// A hash table with linear probing, at most three quarters full. A slot holds a number in
    /// the bits that index the table. Above them stands its *tag*: more bits of the hash, which
    /// spare most comparisons. A free slot is zero.
    slots: Vec<u32>,
}

impl<'a> Interner<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, ranges: Vec::new(), slots: vec![0; FIRST_SLOTS] }
    }

    pub(super) fn len(&self) -> u32 {
        self.ranges.len() as u32
    }

    #[inline(always)]
    pub(super) fn get(&self, number: u32) -> &'a [u8] {
        let range = &self.ranges[number as usize - 1];
        &self.text[range.start as usize..range.end as usize]
    }

    /// The number of the string at `range` in the text.
    #[inline(always)]
    pub(super) fn number(&mut self, range: Range<usize>) -> u32 {
        let (slot, tag) = self.find(&self.text[range.clone()]);
        if self.slots[slot] != 0 {
            return self.slots[slot] ^ tag;
        }
        self.ranges.push(range.start as u32..range.end as u32);
        self.slots[slot] = tag | self.len();
        if 4 * self.ranges.len() > 3 * self.slots.len() {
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
