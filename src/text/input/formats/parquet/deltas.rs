//! How many lengths a page of delta-coded strings claims to have.
//!
//! Such a page starts with a list of the lengths of its strings. If each string is stored as a
//! change to the one before, there are two lists: the lengths that are kept, and those that are
//! new. The parquet crate makes room for a whole list as soon as it has read the list's count.
//!
//! A list is a header with its first number, and then *blocks* of differences. A block is its least
//! difference, the bit width of each of its equal *parts*, and the parts that are needed.

use parquet::basic::Encoding;

use crate::text::varint;

/// The memory that the two decoded lists take for each string.
pub(super) const BYTES_PER_STRING: u64 = 2 * size_of::<i32>() as u64;

/// Whether pages in this encoding start with lists of lengths.
pub(super) fn has_lengths(encoding: Encoding) -> bool {
    matches!(encoding, Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY)
}

/// The count of the longest list at the start of `values`. None if a list is cut short.
pub(super) fn claimed_lengths(encoding: Encoding, mut values: &[u8]) -> Option<usize> {
    let mut most = skip_list(&mut values)?;
    if encoding == Encoding::DELTA_BYTE_ARRAY {
        most = most.max(skip_list(&mut values)?);
    }
    Some(most)
}

/// Takes a list off the start of `bytes`, and gives its count.
fn skip_list(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = || varint::take(bytes);
    let (block_len, parts, count, _first) = (number()?, number()?, number()?, number()?);
    let part_len = block_len.checked_div(parts)?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        let _least_difference = varint::take(bytes)?;
        let widths = bytes.split_off(..parts)?;
        for &width in widths {
            if left > 0 {
                let part_bytes = part_len.checked_mul(width.into())? / u8::BITS as usize;
                // A writer may leave out the padding of a page's last part.
                *bytes = bytes.get(part_bytes..).unwrap_or_default();
                left = left.saturating_sub(part_len);
            }
        }
    }
    Some(count)
}
