//! A sparse file in a tar archive, which stores only the stretches between its holes.

use std::io::{self, Read};

use tar_core::SparseEntry;

/// Where the stored stretches of a file lie.
pub(super) struct Holes {
    /// In reverse, so that the next one is the last.
    stretches: Vec<SparseEntry>,
    pub(super) file_len: u64,
    /// The bytes of the file that have been read.
    offset: u64,
}

impl Holes {
    pub(super) fn none(file_len: u64) -> Self {
        Self { stretches: vec![SparseEntry { offset: 0, length: file_len }], file_len, offset: 0 }
    }

    /// Fails unless the stretches are in order, lie in the file, and are all that is stored.
    pub(super) fn new(
        mut stretches: Vec<SparseEntry>,
        file_len: u64,
        stored_len: u64,
    ) -> io::Result<Self> {
        let end = stretches
            .iter()
            .try_fold(0, |end, it| it.offset.checked_add(it.length).filter(|_| it.offset >= end));
        let total = || stretches.iter().map(|it| it.length).sum::<u64>();
        if end.is_none_or(|end| end > file_len) || total() != stored_len {
            return Err(io::Error::other("the holes of a sparse file do not fit it"));
        }
        stretches.reverse();
        Ok(Self { stretches, file_len, offset: 0 })
    }

    /// Reads on in the file, which has zeros in its holes.
    pub(super) fn read(&mut self, stored: &mut dyn Read, out: &mut [u8]) -> io::Result<usize> {
        let Self { stretches, file_len, offset } = self;
        while stretches.pop_if(|it| it.offset + it.length <= *offset).is_some() {}
        let len = match stretches.last() {
            Some(it) if it.offset <= *offset => {
                stored.take(it.offset + it.length - *offset).read(out)?
            }
            next => {
                io::repeat(0).take(next.map_or(*file_len, |it| it.offset) - *offset).read(out)?
            }
        };
        *offset += len as u64;
        Ok(len)
    }
}
