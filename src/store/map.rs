//! Memory mappings, and typed slices that keep their mapping alive.
#![allow(unsafe_code)]

use std::any::Any;
use std::fmt;
use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

/// An immutable array in a mapped file or on the heap. A clone shares the memory.
#[derive(Clone)]
pub(crate) struct Slice<T> {
    items: NonNull<[T]>,
    owner: Arc<dyn Any + Send + Sync>,
}

// SAFETY: the items are plain data that nothing writes to, and their owner is `Send + Sync`.
unsafe impl<T: Pod> Send for Slice<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Pod> Sync for Slice<T> {}

impl<T: Pod> Slice<T> {
    /// The item at `index`, or zero past the end: how an index that came from the file is used.
    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> T {
        self.get(index).copied().unwrap_or_else(T::zeroed)
    }

    /// A part of this slice, if `range` lies inside it.
    pub(crate) fn part(&self, range: Range<usize>) -> Option<Self> {
        Some(self.share(self.get(range)?))
    }

    /// The same memory as another type, if its alignment and length allow.
    pub(crate) fn cast<U: Pod>(&self) -> Option<Slice<U>> {
        if self.is_empty() {
            return Some(Slice::default());
        }
        Some(self.share(bytemuck::try_cast_slice(self).ok()?))
    }

    pub(crate) fn bytes(&self) -> Slice<u8> {
        self.share(bytemuck::cast_slice(self))
    }

    /// `items` must lie inside this slice.
    fn share<U>(&self, items: &[U]) -> Slice<U> {
        Slice { items: NonNull::from(items), owner: Arc::clone(&self.owner) }
    }
}

impl Slice<u8> {
    /// Maps the whole of `file`.
    pub(crate) fn map(file: &File) -> io::Result<Self> {
        // SAFETY: sidx replaces an index by renaming and never writes to one in place, so the
        // bytes stay as they are. What happens if another program does is in docs/limits.md.
        let map = Arc::new(unsafe { Mmap::map(file) }?);
        Ok(Self { items: NonNull::from(&map[..]), owner: map })
    }

    /// Turns the system's read-ahead on or off, from this slice to the end of `last`, which lies
    /// in the same map. It is only a hint, and does nothing on the heap.
    pub(super) fn read_ahead(&self, last: &Self, is_on: bool) {
        #[cfg(unix)]
        if let Some(map) = self.owner.downcast_ref::<Mmap>() {
            let advice = if is_on { memmap2::Advice::Normal } else { memmap2::Advice::Random };
            let offset = self.as_ptr().addr() - map.as_ptr().addr();
            let len = last.as_ptr_range().end.addr().saturating_sub(self.as_ptr().addr());
            let _ = map.advise_range(advice, offset, len.min(map.len() - offset));
        }
        #[cfg(not(unix))]
        let _ = (last, is_on);
    }
}

impl<T: Pod> Deref for Slice<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` points into memory that `owner` keeps alive, in place and unchanged.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Slice<T> {
    fn from(items: Vec<T>) -> Self {
        let owner = Arc::new(items);
        Self { items: NonNull::from(&owner[..]), owner }
    }
}

impl<T: Pod> Default for Slice<T> {
    fn default() -> Self {
        Self { items: NonNull::from(&[][..]), owner: Arc::new(()) }
    }
}

impl<T: Pod> fmt::Debug for Slice<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Slice(len {})", self.len())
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
        let map = MmapMut::map_anon(bytes.max(1)).map_err(|cause| {
            let message = format!("cannot get {bytes} bytes of memory: {cause}; lower --memory");
            crate::Error::new(crate::ErrorKind::Limit, message)
        })?;
        // Only a hint: the array works the same without it.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, len, item: PhantomData })
    }

    /// Shortens the array. Pages that were never written cost no memory.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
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

/// Makes the allocator return large blocks to the system as they are freed. glibc otherwise keeps
/// up to 64 MiB a thread, on top of the next shard's arrays.
pub(crate) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;
        const M_MMAP_THRESHOLD: c_int = -3;
        // SAFETY: this is glibc's signature. It takes two integers, and locks the allocator.
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_MMAP_THRESHOLD, 1 << 20);
    }
}
