//! Operations on one 64-bit word.

/// A one in every byte. A byte times this stands in every byte, and a word times this has in each
/// byte the sum of its own bytes up to there.
pub(crate) const BYTE_ONES: u64 = 0x0101_0101_0101_0101;

/// The bits needed to write `value`: none for zero.
#[inline(always)]
pub(crate) const fn bit_width(value: u64) -> usize {
    (u64::BITS - value.leading_zeros()) as usize
}

/// A word whose lowest `count` bits are set; all of them from 64 up.
#[inline(always)]
pub(crate) const fn low_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

/// The lowest bit of each byte of `word`, as one byte.
#[inline(always)]
pub(crate) fn lowest_bits(word: u64) -> u8 {
    /// Multiplying by this moves the lowest bit of byte `i` to bit `i` of the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    ((word & BYTE_ONES).wrapping_mul(GATHER) >> (u64::BITS - u8::BITS)) as u8
}

/// `SELECT_IN_BYTE[rank][byte]` is the position of that set bit of `byte`.
static SELECT_IN_BYTE: [[u8; 256]; 8] = {
    let mut table = [[8; 256]; 8];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut rank) = (byte as u8, 0);
        while rest != 0 {
            table[rank][byte] = rest.trailing_zeros() as u8;
            rest &= rest - 1;
            rank += 1;
        }
        byte += 1;
    }
    table
};

/// The position of the set bit that has `rank` set bits below it; at most 64 if there is none.
///
/// This uses byte-wise sums and not PDEP, which takes hundreds of cycles on AMD Zen 2.
#[inline(always)]
pub(crate) fn select_in_word(word: u64, rank: usize) -> usize {
    const HIGHS: u64 = BYTE_ONES << 7;
    // The set bits of each pair of bits, of each half byte, and then of each byte and those below.
    let pairs = word - ((word >> 1) & (0x55 * BYTE_ONES));
    let nibbles = (pairs & (0x33 * BYTE_ONES)) + ((pairs >> 2) & (0x33 * BYTE_ONES));
    let sums = ((nibbles + (nibbles >> 4)) & (0x0f * BYTE_ONES)).wrapping_mul(BYTE_ONES);
    // A byte keeps its high bit if its sum is at most the rank. The first that does not is ours.
    let rank = rank as u64 % 64;
    let passed = (((rank * BYTE_ONES) | HIGHS) - sums) & HIGHS;
    let shift = (!passed & HIGHS).trailing_zeros() % 64 / 8 * 8;
    // A table finishes the search inside that byte.
    let in_lower_bytes = ((sums << 8) >> shift) & 0xff;
    let (byte, rank_in_byte) = ((word >> shift) as u8, rank.wrapping_sub(in_lower_bytes) % 8);
    shift as usize + usize::from(SELECT_IN_BYTE[rank_in_byte as usize][usize::from(byte)])
}
