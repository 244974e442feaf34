//! The labels of elements, and their numbers.

use std::hash::{BuildHasher, RandomState};

use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128};

use crate::bits::partition_point;
use crate::store::stored;
use crate::text::names::{Names, NamesBuilder};

/// A longer key is replaced by its 128-bit hash, so that long values are not stored twice.
const LONGEST_KEY: usize = 48;
/// What the key of an element's name starts with.
const NAME_MARK: &str = "<";
/// The slots that an [`Interner`] starts with. It doubles them when three in four are taken.
const FIRST_SLOTS: usize = 64;

/// Something that a node of the element tree has or lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Label<'a> {
    /// The node stands for a whole document, and its one child is the root element.
    Document,
    /// The element has no child of any kind, not even text or a comment.
    Empty,
    Name(&'a str),
    Attribute(&'a str),
    Value(&'a str, &'a str),
}

impl Label<'_> {
    /// Appends the label's *key*, the bytes by which it is sorted and found. The first tells its kind.
    fn append_key(self, out: &mut Vec<u8>) {
        let parts = match self {
            Self::Document => ["/", "", "", ""],
            Self::Empty => ["0", "", "", ""],
            Self::Name(name) => [NAME_MARK, name, "", ""],
            Self::Attribute(name) => ["@", name, "", ""],
            Self::Value(name, value) => ["@", name, "=", value],
        };
        let start = out.len();
        parts.iter().for_each(|part| out.extend_from_slice(part.as_bytes()));
        if out.len() - start > LONGEST_KEY {
            let hash = xxh3_128(&out[start..]);
            out.truncate(start);
            out.push(b'#');
            out.extend(hash.to_le_bytes());
        }
    }
}

/// The keys of a shard's labels, sorted. A label's number is its rank among them.
#[derive(Clone, Debug)]
pub(super) struct Dictionary {
    keys: Names,
}

impl Dictionary {
    pub(super) fn find(&self, label: Label<'_>) -> Option<u32> {
        let mut key = Vec::new();
        label.append_key(&mut key);
        let rank = self.rank_of(&key);
        (rank < self.keys.len() && self.keys.get(rank) == key).then_some(rank as u32)
    }

    pub(super) fn element_names(&self) -> impl Iterator<Item = String> {
        (self.rank_of(NAME_MARK.as_bytes())..self.keys.len()).map_while(|rank| {
            let key = String::from_utf8(self.keys.get(rank)).ok()?;
            key.strip_prefix(NAME_MARK).map(str::to_owned)
        })
    }

    /// The number of keys that are less than `key`.
    fn rank_of(&self, key: &[u8]) -> usize {
        partition_point(0..self.keys.len(), |rank| self.keys.get(rank).as_slice() < key)
    }
}

stored!(Dictionary { keys });

/// Numbers labels as they come. Where every element has an id, a map with a boxed key each
/// would take many times the memory of the text, so the keys lie end to end.
pub(super) struct Interner {
    keys: Vec<u8>,
    /// Where each key starts, and where the last ends.
    bounds: Vec<usize>,
    /// Open addressing: one more than a label's number, or 0.
    slots: Vec<u32>,
    /// It moves slots only, never numbers, so the index does not depend on it.
    seed: u64,
}

impl Interner {
    pub(super) fn new() -> Self {
        let seed = RandomState::new().hash_one(0);
        Self { keys: Vec::new(), bounds: vec![0], slots: vec![0; FIRST_SLOTS], seed }
    }

    pub(super) fn number(&mut self, label: Label<'_>) -> u32 {
        let (start, new_number) = (self.keys.len(), self.bounds.len() as u32 - 1);
        label.append_key(&mut self.keys);
        let slot = self.slot(&self.keys[start..]);
        if let Some(known) = self.slots[slot].checked_sub(1) {
            self.keys.truncate(start);
            return known;
        }
        self.bounds.push(self.keys.len());
        self.slots[slot] = new_number + 1;
        if self.bounds.len() > self.slots.len() / 4 * 3 {
            self.slots = vec![0; 2 * self.slots.len()];
            for number in 0..=new_number {
                let slot = self.slot(self.key(number));
                self.slots[slot] = number + 1;
            }
        }
        new_number
    }

    /// The dictionary, and the number in it of each label as it was numbered here.
    pub(super) fn finish(mut self) -> (Dictionary, Vec<u32>) {
        self.slots = Vec::new();
        let mut order: Vec<u32> = (0..self.bounds.len() as u32 - 1).collect();
        order.sort_unstable_by_key(|&number| self.key(number));
        let (mut keys, mut ranks) = (NamesBuilder::default(), vec![0; order.len()]);
        for (rank, number) in (0..).zip(order) {
            keys.push(self.key(number));
            ranks[number as usize] = rank;
        }
        (Dictionary { keys: keys.finish() }, ranks)
    }

    fn key(&self, number: u32) -> &[u8] {
        &self.keys[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    /// The slot that holds `key`, or the free one where it belongs.
    fn slot(&self, key: &[u8]) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = xxh3_64_with_seed(key, self.seed) as usize & mask;
        while self.slots[slot].checked_sub(1).is_some_and(|number| self.key(number) != key) {
            slot = (slot + 1) & mask;
        }
        slot
    }
}
