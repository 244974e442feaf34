//! A Bloom filter whose bits for one hash lie in one word, so that a look-up is
//! one cache miss. It may pass a hash that it lacks, but never the reverse.

const BITS_PER_HASH: u32 = 4;
/// An odd number with well-mixed bits.
const MIXER: u64 = 0xd6e8_feb8_6659_fd93;
const HALF_BITS: u32 = u64::BITS / 2;

/// Spreads every bit of a rolling hash over all the bits. Without this, its low bits would depend
/// only on a part of its tokens.
#[inline(always)]
pub(in crate::query) fn mix(hash: u64) -> u64 {
    let mixed = (hash ^ (hash >> HALF_BITS)).wrapping_mul(MIXER);
    mixed ^ (mixed >> HALF_BITS)
}

/// A hash of up to 32 bytes, in two multiplications. Of more, it leaves out the middle.
#[inline(always)]
pub(super) fn hash_of_short(bytes: &[u8]) -> u64 {
    const WORD: usize = size_of::<u64>();
    let fold = |a: u64, b: u64| {
        let product = u128::from(a ^ MIXER) * u128::from(b ^ MIXER.reverse_bits());
        product as u64 ^ (product >> u64::BITS) as u64
    };
    let Some(last) = bytes.len().checked_sub(WORD) else {
        return mix(bytes.iter().fold(MIXER, |word, &byte| word << u8::BITS | u64::from(byte)));
    };
    let word = |at: usize| bytes[at..].first_chunk().map_or(0, |&it| u64::from_le_bytes(it));
    let ends = fold(word(0), word(last));
    mix(if last <= WORD { ends } else { ends.wrapping_add(fold(word(last - WORD), word(WORD))) })
}

/// One of `len` slots, chosen by the high bits of `hash`.
#[inline]
pub(in crate::query) fn slot_of(hash: u64, len: usize) -> usize {
    ((u128::from(hash) * len as u128) >> u64::BITS) as usize
}

/// The bits of `hash` in its word. Each of its low bytes chooses one.
#[inline]
pub(in crate::query) fn bits_of(hash: u64) -> u64 {
    let bit = |number: u32| 1 << ((hash >> (number * u8::BITS)) % u64::from(u64::BITS));
    (0..BITS_PER_HASH).fold(0, |bits, number| bits | bit(number))
}

/// A filter of well-mixed hashes.
pub(super) struct Bloom(Vec<u64>);

impl Bloom {
    pub(super) fn with_words(words: usize) -> Self {
        Self(vec![0; words + 1])
    }

    #[inline]
    pub(super) fn insert(&mut self, hash: u64) {
        let slot = slot_of(hash, self.0.len());
        self.0[slot] |= bits_of(hash);
    }

    #[inline]
    pub(super) fn may_have(&self, hash: u64) -> bool {
        self.0[slot_of(hash, self.0.len())] & bits_of(hash) == bits_of(hash)
    }
}
