//! Prefetching from stored arrays.

use bytemuck::Pod;

use super::cpu::prefetch_address;
use crate::store::{Reader, Slice};

impl<T: Pod> Slice<T> {
    /// Starts loading the cache line of the item at `index`, and its page in a cold file. Any
    /// index is harmless.
    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch_address(self.announce(index));
    }
}

impl<T: Pod> Reader<'_, T> {
    /// As [`Slice::prefetch`].
    #[inline(always)]
    pub(crate) fn prefetch(self, index: usize) {
        prefetch_address(self.announce(index));
    }

    /// Starts loading only the cache line. It saves a test where an item just before was prefetched.
    #[inline(always)]
    pub(crate) fn prefetch_near(self, index: usize) {
        prefetch_address(self.address(index));
    }
}
