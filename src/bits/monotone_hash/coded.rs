//! The fields of the tries, each in a prefix code that the field before it chooses.
//!
//! Over a BWT most splits are small, and one tells much about the next: in a run they go 0, 1, 0,
//! 2. So they take 2 to 3 bits here, where a fixed field has 4 or 5.

use crate::bits::{BitArray, BitWriter, PackedInts};
use crate::store::{Slice, stored};

/// A field has at most this many bits.
const FIELD_BITS: usize = 5;
const FIELD_VALUES: usize = 1 << FIELD_BITS;
/// The longest codeword. A table has an entry for every string of this many bits.
const CODE_BITS: usize = 8;
/// A group has at most 2^this fields.
const MOST_GROUP_BITS: usize = 5;
/// A far pointer serves this many groups, so that a near one fits 16 bits.
const FAR_GROUPS: usize = 256;

/// The fields come in *groups* of at most 32, each of which starts at a stored key and is decoded
/// from its start. The first field of a group is not kept and reads as 0, since its key is known.
///
/// Space: the first-order entropy of the fields, 16 bits a group, and at most 8 KiB of tables.
#[derive(Clone, Debug)]
pub(super) struct CodedFields {
    /// For each field before, and then each string of [`CODE_BITS`]: the field that the string
    /// starts with in the lowest [`FIELD_BITS`], and above them the length of its codeword less 1.
    tables: Slice<u8>,
    codes: BitArray,
    /// The codes of a group start at the sum of its far pointer and its near one.
    far: Slice<u64>,
    near: Slice<u16>,
    group_bits: usize,
}

/// A codeword, with its first bit lowest.
#[derive(Clone, Copy, Default)]
struct Codeword {
    bits: u8,
    len: u8,
}

impl CodedFields {
    /// A group has 2^`group_bits` of `fields`.
    pub(super) fn new(fields: &PackedInts, group_bits: usize) -> Self {
        // Each field that is kept, after the one that chooses its code.
        let pairs = |group: usize| {
            let leaves = (group << group_bits) + 1..fields.len().min((group + 1) << group_bits);
            let values = leaves.map(|leaf| fields.get(leaf) as usize);
            values.scan(0, |before, field| Some((std::mem::replace(before, field), field)))
        };
        let groups = 0..fields.len().div_ceil(1 << group_bits);
        let mut counts = [[0; FIELD_VALUES]; FIELD_VALUES];
        groups.clone().flat_map(pairs).for_each(|(before, field)| counts[before][field] += 1);
        let codewords = counts.map(|counts| codewords(code_lengths(counts)));

        let (mut codes, mut far, mut near) = (BitWriter::default(), Vec::new(), Vec::new());
        for group in groups {
            if group % FAR_GROUPS == 0 {
                far.push(codes.len() as u64);
            }
            near.push((codes.len() as u64 - far[group / FAR_GROUPS]) as u16);
            for (before, field) in pairs(group) {
                let Codeword { bits, len } = codewords[before][field];
                codes.push_field(bits.into(), len.into());
            }
        }
        // The tables after that of the largest field with a successor are never read.
        let used = counts.iter().rposition(|it| *it != [0; FIELD_VALUES]).map_or(0, |it| it + 1);
        let tables: Vec<u8> = codewords[..used].iter().flat_map(table).collect();
        let (tables, far, near) = (tables.into(), far.into(), near.into());
        Self { tables, codes: codes.finish(), far, near, group_bits }
    }

    #[inline(always)]
    fn start(&self, group: usize) -> usize {
        self.far.at(group / FAR_GROUPS).wrapping_add(self.near.at(group).into()) as usize
    }

    /// Starts loading what [`Self::prefetch_codes`] needs.
    #[inline(always)]
    pub(super) fn prefetch_pointer(&self, leaf: usize) {
        self.near.prefetch(leaf >> self.group_bits);
    }

    /// Starts loading the codes of the group of `leaf`.
    #[inline(always)]
    pub(super) fn prefetch_codes(&self, leaf: usize) {
        self.codes.prefetch(self.start(leaf >> self.group_bits));
    }

    /// Calls `visit` with `count` fields from `first` on, which lie in one group.
    #[inline(always)]
    pub(super) fn for_each(&self, first: usize, count: usize, mut visit: impl FnMut(u32)) {
        let (group, skipped) = (first >> self.group_bits, first % (1 << self.group_bits));
        let (tables, mut position) = (self.tables.whole(), self.start(group));
        let (mut field, mut word) = (0, 0);
        for leaf in 0..skipped + count {
            if leaf >= skipped {
                visit(field as u32);
            }
            if leaf % (64 / CODE_BITS) == 0 {
                word = self.codes.field(position, 64);
            }
            let entry = tables.get((field << CODE_BITS) + word as usize % (1 << CODE_BITS));
            let entry = entry.map_or(0, |&it| usize::from(it));
            let len = (entry >> FIELD_BITS) + 1;
            field = entry % FIELD_VALUES;
            word >>= len;
            position = position.wrapping_add(len);
        }
    }
}

/// The lengths of a prefix code for fields with these counts. A field that does not occur has 0.
///
/// Every codeword starts out at the longest length. Then the one that saves most for the room that
/// it takes is shortened, for as long as there is room. That comes close to Huffman's code.
fn code_lengths(counts: [u64; FIELD_VALUES]) -> [usize; FIELD_VALUES] {
    let mut lengths = counts.map(|count| if count > 0 { CODE_BITS } else { 0 });
    let entries = |len: usize| 1 << (CODE_BITS - len);
    let mut room = entries(0) - counts.iter().filter(|&&count| count > 0).count();
    loop {
        let fits = |&field: &usize| lengths[field] > 1 && entries(lengths[field]) <= room;
        let worth = |&field: &usize| counts[field] << lengths[field];
        let Some(field) = (0..FIELD_VALUES).filter(fits).max_by_key(worth) else { return lengths };
        room -= entries(lengths[field]);
        lengths[field] -= 1;
    }
}

/// The canonical code with these lengths: shorter codewords come first.
fn codewords(lengths: [usize; FIELD_VALUES]) -> [Codeword; FIELD_VALUES] {
    let (mut codewords, mut next) = ([Codeword::default(); FIELD_VALUES], 0u32);
    for len in 1..=CODE_BITS {
        for field in (0..FIELD_VALUES).filter(|&field| lengths[field] == len) {
            codewords[field] = Codeword { bits: (next as u8).reverse_bits(), len: len as u8 };
            next += 1 << (CODE_BITS - len);
        }
    }
    codewords
}

/// The decoding table of one code. A codeword fills the entry of every string that starts with it.
fn table(codewords: &[Codeword; FIELD_VALUES]) -> [u8; 1 << CODE_BITS] {
    let mut table = [0; 1 << CODE_BITS];
    for (field, &Codeword { bits, len }) in (0..).zip(codewords).filter(|(_, it)| it.len > 0) {
        let strings = table[usize::from(bits)..].iter_mut().step_by(1 << len);
        strings.for_each(|entry| *entry = (len - 1) << FIELD_BITS | field);
    }
    table
}

stored!(CodedFields { tables, codes, far, near, group_bits <= MOST_GROUP_BITS });
