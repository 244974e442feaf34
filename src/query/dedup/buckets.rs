//! Lists that are written in any mix, and read one at a time.

use std::borrow::Cow;
use std::path::Path;

use super::spool::{self, Spool};
use crate::Result;
use crate::text::varint;

/// A varint has at most so many bytes.
const LONGEST_NUMBER: usize = 10;

/// Each bucket is a list of items. Its latest wait in a buffer, which becomes a frame of a spool
/// when it is full. So few items are never compressed.
pub(super) struct Buckets {
    buffers: Vec<Vec<u8>>,
    buffer_bytes: usize,
    spool: Spool,
}

impl Buckets {
    /// The buffers share `memory`, and the spool keeps an eighth as much again off the disk.
    pub(super) fn new(count: usize, memory: usize, folder: &Path) -> Self {
        const SPOOL_DIVISOR: usize = 8;
        /// A larger frame would compress no better.
        const LARGEST_BUFFER: usize = 2 << 20;
        Self {
            buffers: vec![Vec::new(); count],
            buffer_bytes: (memory / count.max(1)).min(LARGEST_BUFFER),
            spool: Spool::new(count, memory / SPOOL_DIVISOR, folder),
        }
    }

    /// Appends an item: `numbers` as varints, and then `bytes`. If that displaces a full buffer, the
    /// caller must pack it and [store](Self::store) it, before any later one of the bucket.
    #[inline]
    #[must_use]
    pub(super) fn push(
        &mut self,
        bucket: usize,
        numbers: &[usize],
        bytes: &[u8],
    ) -> Option<Vec<u8>> {
        let (buffer, most) =
            (&mut self.buffers[bucket], LONGEST_NUMBER * numbers.len() + bytes.len());
        let is_full = buffer.len() + most > buffer.capacity();
        let full = is_full
            .then(|| std::mem::replace(buffer, Vec::with_capacity(self.buffer_bytes.max(most))));
        numbers.iter().for_each(|&number| varint::push(number, buffer));
        buffer.extend_from_slice(bytes);
        full.filter(|full| !full.is_empty())
    }

    pub(super) fn store(&mut self, bucket: usize, packed: &[u8]) -> Result<()> {
        self.spool.push(bucket, packed)
    }

    /// Appends an item that is only numbers. Any packing is done on this thread.
    pub(super) fn push_numbers(&mut self, bucket: usize, numbers: &[usize]) -> Result<()> {
        let full = self.push(bucket, numbers, b"");
        full.map_or(Ok(()), |full| self.store(bucket, &spool::pack(&full)?))
    }

    /// Frees the buffers. Only the buckets in `kept` can still be read.
    pub(super) fn keep_only(&mut self, kept: &[usize]) -> Result<()> {
        let buffers = std::mem::take(&mut self.buffers);
        self.buffers.resize(buffers.len(), Vec::new());
        kept.iter().try_for_each(|&it| self.store(it, &spool::pack(&buffers[it])?))
    }

    /// Forgets all items. The buffers are used again.
    pub(super) fn clear(&mut self) {
        self.buffers.iter_mut().for_each(Vec::clear);
        self.spool.clear();
    }

    /// The items of a bucket in order, some at a time.
    pub(super) fn frames(
        &self,
        bucket: usize,
    ) -> Result<impl Iterator<Item = Result<Cow<'_, [u8]>>>> {
        let stored = self.spool.frames(bucket)?.map(|packed| Ok(spool::unpack(&packed?)?.into()));
        Ok(stored.chain([Ok(self.buffers[bucket][..].into())]))
    }

    /// A function that gives the next item of a bucket, in which each is `N` numbers.
    pub(super) fn numbers<const N: usize>(
        &self,
        bucket: usize,
    ) -> Result<impl FnMut() -> Result<Option<[usize; N]>>> {
        let (mut frames, mut frame, mut done) = (self.frames(bucket)?.fuse(), Cow::from(&[]), 0);
        Ok(move || {
            while done == frame.len() {
                let Some(next) = frames.next() else { return Ok(None) };
                (frame, done) = (next?, 0);
            }
            let mut rest = &frame[done..];
            let numbers = take_numbers(&mut rest)?;
            done = frame.len() - rest.len();
            Ok(Some(numbers))
        })
    }
}

/// Takes `N` varints off the start of `bytes`.
#[inline]
pub(super) fn take_numbers<const N: usize>(bytes: &mut &[u8]) -> Result<[usize; N]> {
    let mut numbers = [0; N];
    for number in &mut numbers {
        *number = varint::take(bytes).ok_or_else(spool::garbled)?;
    }
    Ok(numbers)
}
