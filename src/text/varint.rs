//! Numbers in as few bytes as they need: seven bits a byte, the lowest first.

/// The bits of a number that each byte holds.
const DIGIT_BITS: usize = 7;
/// Set in each byte of a number but the last.
const MORE: u8 = 1 << DIGIT_BITS;

#[inline]
pub(crate) fn push(mut number: usize, out: &mut Vec<u8>) {
    while number >= usize::from(MORE) {
        out.push(number as u8 | MORE);
        number >>= DIGIT_BITS;
    }
    out.push(number as u8);
}

/// Takes a number off the start of `bytes`. None if they end first, or if it has too many bytes.
#[inline]
pub(crate) fn take(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(DIGIT_BITS) {
        let &byte = bytes.split_off_first()?;
        number |= usize::from(byte & !MORE) << shift;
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
