//! Token ids as the integers of an array, which may be narrower or wider than those of the index.

use super::fields::Values;
use crate::Message;

/// The type of an array's values.
#[derive(Clone, Copy)]
pub(super) struct Integer {
    /// Its bytes: at most eight.
    pub(super) size: usize,
    pub(super) is_signed: bool,
    pub(super) is_big_endian: bool,
}

impl Integer {
    /// Makes `ids` those in `values`, each of `width` bytes. After an error it has those before.
    pub(super) fn read(self, values: &[u8], width: usize, ids: &mut Values) -> Result<(), Message> {
        ids.clear();
        values.chunks_exact(self.size).try_for_each(|it| ids.push_id(self.number(it), width))
    }

    fn number(self, value: &[u8]) -> i128 {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let bits = match self.is_big_endian {
            true => value.iter().fold(0, append),
            false => value.iter().rfold(0, append),
        };
        let is_negative = self.is_signed && bits >> (8 * self.size - 1) == 1;
        i128::from(bits) - (i128::from(is_negative) << (8 * self.size))
    }

    /// The values that `ids`, each of `width` bytes, were read from.
    pub(super) fn write(self, ids: &[u8], width: usize) -> Vec<u8> {
        let mut values = vec![0; ids.len() / width * self.size];
        for (value, id) in values.chunks_exact_mut(self.size).zip(ids.chunks_exact(width)) {
            value.iter_mut().zip(id).for_each(|(slot, &byte)| *slot = byte);
            if self.is_big_endian {
                value.reverse();
            }
        }
        values
    }

    /// The bytes of the narrowest id that is sure to hold a token of this type.
    pub(super) fn id_size(self) -> usize {
        if self.size <= size_of::<u16>() { size_of::<u16>() } else { size_of::<u32>() }
    }
}
