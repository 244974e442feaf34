//! The memory that a page of delta-coded strings will take.
//!
//! Such a page starts with a list of the lengths of its strings. If each string is stored as a
//! change to the one before, there are two lists: the lengths that are kept, and those that are
//! new. The parquet crate makes room for a whole list as soon as it has read the list's count.
//!
//! A list is a header with its first number, and then *blocks* of differences. A block is its least
//! difference, the bit width of each of its equal *parts*, and the parts that are needed.

use parquet::basic::Encoding;
use parquet::file::metadata::ColumnChunkMetaData;

use crate::text::varint;

/// The memory that the two decoded lists take for each string.
pub(super) const BYTES_PER_STRING: u64 = 2 * size_of::<i32>() as u64;

/// Whether pages in this encoding start with lists of lengths.
pub(super) fn has_lengths(encoding: Encoding) -> bool {
    matches!(encoding, Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY)
}

/// Whether the footer says that the column has such pages.
pub(super) fn are_announced(column: &ColumnChunkMetaData) -> bool {
    column.encodings().any(has_lengths)
}

/// The bytes that the strings of a page keep of the one before. The decoder copies them.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) longest: u64,
    pub(super) total: u64,
}

/// None if a list at the start of `values` is cut short, or has more than `most` lengths.
pub(super) fn shared(encoding: Encoding, mut values: &[u8], most: usize) -> Option<Shared> {
    let mut shared = Shared::default();
    if encoding == Encoding::DELTA_BYTE_ARRAY {
        take_list(&mut values, most, |len| {
            shared.longest = shared.longest.max(len.into());
            shared.total += u64::from(len);
        })?;
    }
    take_list(&mut values, most, |_| {}).map(|()| shared)
}

/// Takes a list off the start of `bytes`, and gives `visit` each of its lengths.
fn take_list(bytes: &mut &[u8], most: usize, mut visit: impl FnMut(u32)) -> Option<()> {
    // The lowest bit is the sign. Sums wrap around.
    let signed = |number: usize| (number >> 1) as u32 ^ (number as u32 & 1).wrapping_neg();
    let mut number = || varint::take(bytes);
    let (block_len, parts, count, first) = (number()?, number()?, number()?, number()?);
    let part_len = block_len.checked_div(parts).filter(|_| count <= most)?;
    let (mut len, mut left) = (signed(first), count.saturating_sub(1));
    while left > 0 {
        let least_difference = signed(varint::take(bytes)?);
        for width in bytes.split_off(..parts)?.iter().map(|&width| usize::from(width)) {
            let taken = left.min(part_len);
            for index in 0..taken {
                let difference = least_difference.wrapping_add(bits(bytes, index * width, width));
                len = len.wrapping_add(difference);
                visit(len);
            }
            let part_bytes = if taken > 0 { part_len.checked_mul(width)? / 8 } else { 0 };
            // A writer may leave out the padding of a page's last part.
            *bytes = bytes.get(part_bytes..).unwrap_or_default();
            left -= taken;
        }
    }
    Some(())
}

/// The number in the `width` bits from bit `start` on.
fn bits(bytes: &[u8], start: usize, width: usize) -> u32 {
    let width = width.min(u32::BITS as usize);
    let holders = bytes.iter().skip(start / 8).take((start % 8 + width).div_ceil(8));
    let word = holders.rfold(0, |word, &byte| word << 8 | u64::from(byte));
    (word >> (start % 8) & ((1 << width) - 1)) as u32
}
