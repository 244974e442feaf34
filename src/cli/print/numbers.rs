//! Numbers and token ids in decimal.

use sidx::Alphabet;

const MOST_DIGITS: usize = u64::MAX.ilog10() as usize + 1;

/// Appends a number in decimal. Printing hits is mostly this, so it takes two digits at a time.
#[inline]
pub(super) fn push_number(mut number: u64, out: &mut Vec<u8>) {
    const PAIRS: [[u8; 2]; 100] = {
        let (mut pairs, mut pair) = ([[0; 2]; 100], 0);
        while pair < 100 {
            pairs[pair as usize] = [b'0' + pair / 10, b'0' + pair % 10];
            pair += 1;
        }
        pairs
    };
    let start = out.len();
    // A copy of a fixed length and a cut are quicker than a copy of a varying length.
    out.extend_from_slice(&[0; MOST_DIGITS]);
    let digits = number.max(1).ilog10() as usize + 1;
    out.truncate(start + digits);
    let (odd_digit, pairs) = out[start..].as_rchunks_mut();
    for pair in pairs.iter_mut().rev() {
        *pair = PAIRS[(number % 100) as usize];
        number /= 100;
    }
    if let [digit] = odd_digit {
        *digit = b'0' + number as u8;
    }
}

/// Appends the little-endian ids in `bytes`, with `separator` between them.
pub(super) fn push_ids(alphabet: Alphabet, bytes: &[u8], separator: u8, out: &mut Vec<u8>) {
    for (index, id) in bytes.chunks(alphabet.unit_bytes()).enumerate() {
        out.extend((index > 0).then_some(separator));
        push_number(id.iter().rfold(0, |id, &byte| id << 8 | u64::from(byte)), out);
    }
}
