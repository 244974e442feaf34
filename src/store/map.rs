//! Memory mappings, and typed views that keep their memory alive.
#![allow(unsafe_code)]

use std::any::Any;
use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

use super::faults::Watch;
use crate::{Setting, message};

/// An immutable array in a mapped file or on the heap. A clone shares the memory.
///
/// Nothing checks what is read from it, so only `store` uses it. Structures use a `Slice`.
#[derive(Clone)]
pub(super) struct Shared<T> {
    items: NonNull<[T]>,
    owner: Arc<dyn Any + Send + Sync>,
}

// SAFETY: the items are plain data that nothing writes to, and their owner is `Send + Sync`.
unsafe impl<T: Pod> Send for Shared<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Pod> Sync for Shared<T> {}

impl<T: Pod> Shared<T> {
    /// A part of this array, if `range` lies inside it.
    pub(super) fn part(&self, range: Range<usize>) -> Option<Self> {
        Some(Self { items: NonNull::from(self.get(range)?), owner: Arc::clone(&self.owner) })
    }

    /// The same memory as another type, if its alignment and length allow.
    pub(super) fn cast<U: Pod>(&self) -> Option<Shared<U>> {
        if self.is_empty() {
            return Some(Shared::default());
        }
        let items: &[U] = bytemuck::try_cast_slice(self).ok()?;
        Some(Shared { items: NonNull::from(items), owner: Arc::clone(&self.owner) })
    }

    pub(super) fn bytes(&self) -> Shared<u8> {
        let bytes: &[u8] = bytemuck::cast_slice(self);
        Shared { items: NonNull::from(bytes), owner: Arc::clone(&self.owner) }
    }
}

/// A mapped file.
pub(super) struct Mapping {
    /// Comes first, so that the watch ends before the addresses are given back.
    watch: Watch,
    map: Mmap,
}

impl Mapping {
    /// Maps the whole of `file`.
    pub(super) fn new(file: &File) -> io::Result<Arc<Self>> {
        // SAFETY: sidx replaces an index by renaming and never writes to one in place, so the
        // bytes stay as they are. What happens if another program does is in docs/limits.md.
        let map = unsafe { Mmap::map(file) }?;
        Ok(Arc::new(Self { watch: Watch::new(&map), map }))
    }

    pub(super) fn bytes(self: &Arc<Self>) -> Shared<u8> {
        Shared { items: NonNull::from(&self.map[..]), owner: self.clone() }
    }

    /// The byte at `offset` as it is now, whatever an earlier read gave.
    #[inline]
    pub(super) fn read_again(&self, offset: usize) -> Option<u8> {
        // SAFETY: the pointer comes from a reference.
        self.map.get(offset).map(|byte| unsafe { std::ptr::read_volatile(byte) })
    }

    /// Whether the system could not deliver some page, so that it now reads as zeros.
    #[inline]
    pub(super) fn has_failed_read(&self) -> bool {
        self.watch.has_fired()
    }
}

/// What the system is told about some pages of a mapped file.
#[derive(Clone, Copy)]
pub(super) enum Hint {
    /// Whether to read their neighbours with those that it must fetch.
    ReadAhead(bool),
    /// To start fetching them.
    Fetch,
    /// That this process can do without them. They stay in the file cache.
    Release,
}

impl<T: Pod> Shared<T> {
    /// Gives `hint` for the pages at `addresses`, as far as they lie in the same map as this array.
    /// It does nothing on the heap.
    pub(super) fn hint(&self, hint: Hint, addresses: Range<*const u8>) {
        #[cfg(unix)]
        if let Some(Mapping { map, .. }) = self.owner.downcast_ref() {
            use memmap2::{Advice, UncheckedAdvice};
            let offset = addresses.start.addr().wrapping_sub(map.as_ptr().addr());
            let Some(rest) = map.len().checked_sub(offset) else { return };
            let len = rest.min(addresses.end.addr().saturating_sub(addresses.start.addr()));
            let _ = match hint {
                Hint::ReadAhead(true) => map.advise_range(Advice::Normal, offset, len),
                Hint::ReadAhead(false) => map.advise_range(Advice::Random, offset, len),
                Hint::Fetch => map.advise_range(Advice::WillNeed, offset, len),
                // SAFETY: nothing writes to the map, so the next read finds the same bytes.
                Hint::Release => unsafe {
                    map.unchecked_advise_range(UncheckedAdvice::DontNeed, offset, len)
                },
            };
        }
        #[cfg(not(unix))]
        let _ = (hint, addresses);
    }
}

impl Shared<u8> {
    /// Turns the system's read-ahead on or off, from this array to the end of `last`.
    pub(super) fn read_ahead(&self, last: &Self, is_on: bool) {
        self.hint(Hint::ReadAhead(is_on), self.as_ptr()..last.as_ptr_range().end);
    }
}

impl<T: Pod> Deref for Shared<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` points into memory that `owner` keeps alive, in place and unchanged.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Shared<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(&owner[..]), owner }
    }
}

impl<T: Pod + Send + Sync> From<Scratch<T>> for Shared<T> {
    fn from(items: Scratch<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(&owner[..]), owner }
    }
}

impl<T: Pod> Default for Shared<T> {
    fn default() -> Self {
        Self { items: NonNull::from(&[][..]), owner: Arc::new(()) }
    }
}

/// A large zeroed work array, outside the allocator so that dropping it returns the memory.
///
/// It asks for huge pages: suffix sorting is bound by address translation without them.
pub(crate) struct Scratch<T> {
    map: MmapMut,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Scratch<T> {
    pub(crate) fn zeroed(len: usize) -> crate::Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        let map = MmapMut::map_anon(bytes.max(1)).map_err(|cause| no_memory(bytes, cause))?;
        // Only a hint: the array works the same without it.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, len, item: PhantomData })
    }

    /// Changes the length, and takes or returns the memory. On Linux nothing is copied.
    pub(super) fn resize(&mut self, len: usize) -> crate::Result<()> {
        #[cfg(target_os = "linux")]
        {
            let (bytes, options) = (len * size_of::<T>(), memmap2::RemapOptions::new());
            // SAFETY: no file lies behind the mapping, so all of the new length can be used, and
            // the exclusive borrow shows that nothing points into the old addresses.
            unsafe { self.map.remap(bytes.max(1), options.may_move(true)) }
                .map_err(|cause| no_memory(bytes, cause))?;
        }
        #[cfg(not(target_os = "linux"))]
        if len * size_of::<T>() > self.map.len() {
            // Doubling makes the copies few, and the pages that are never written cost nothing.
            let mut larger = Self::zeroed(2 * len)?;
            larger[..self.len].copy_from_slice(self);
            *self = larger;
        }
        self.len = len;
        Ok(())
    }

    /// Shortens the array. Pages that were never written cost no memory.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

fn no_memory(bytes: usize, cause: io::Error) -> crate::Error {
    let message =
        message!("cannot get {bytes} bytes of memory: {cause}"; "lower ", Setting::Memory);
    crate::Error::new(crate::ErrorKind::Limit, message)
}

impl Scratch<u64> {
    /// The same words, for several threads to change at once.
    pub(crate) fn atomics(&mut self) -> &[AtomicU64] {
        // SAFETY: `AtomicU64` has the size and the valid values of `u64`, a mapping is aligned to
        // a page, and the exclusive borrow keeps plain accesses away while the result lives.
        unsafe { &*(std::ptr::from_mut::<[u64]>(self) as *const [AtomicU64]) }
    }
}

impl<T: Pod> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[..self.len * size_of::<T>()])
    }
}
