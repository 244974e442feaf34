//! Numbers in as few bytes as they need: seven bits a byte, the lowest first.

/// The bits of a number that each byte holds.
const DIGIT_BITS: usize = 7;
/// Set in each byte of a number but the last.
const MORE: u8 = 1 << DIGIT_BITS;

#[inline]
pub(crate) fn push(number: usize, out: &mut Vec<u8>) {
    push_wide(number as u128, out);
}

/// As [`push`], for the cells of tables, which may have a few bits more than a word.
#[inline]
pub(crate) fn push_wide(mut number: u128, out: &mut Vec<u8>) {
    while number >= MORE.into() {
        out.push(number as u8 | MORE);
        number >>= DIGIT_BITS;
    }
    out.push(number as u8);
}

/// Takes a number off the start of `bytes`. None if they end first, or if it has too many bytes.
#[inline]
pub(crate) fn take(bytes: &mut &[u8]) -> Option<usize> {
    take_wide(bytes).map(|number| number as usize)
}

/// Takes what [`push_wide`] wrote, in up to ten bytes.
#[inline]
pub(crate) fn take_wide(bytes: &mut &[u8]) -> Option<u128> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(DIGIT_BITS) {
        let &byte = bytes.split_off_first()?;
        number |= u128::from(byte & !MORE) << shift;
        if byte < MORE {
            return Some(number);
        }
    }
    None
}

/// Appends `string` after its length.
#[inline]
pub(crate) fn push_bytes(string: &[u8], out: &mut Vec<u8>) {
    push(string.len(), out);
    out.extend_from_slice(string);
}

/// Takes what [`push_bytes`] wrote off the start of `bytes`.
#[inline]
pub(crate) fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take(bytes)?;
    bytes.split_off(..len)
}

/// The strings that `bytes` consist of, each after its length.
pub(crate) fn all_bytes(mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    std::iter::from_fn(|| (!bytes.is_empty()).then(|| take_bytes(&mut bytes))).collect()
}
