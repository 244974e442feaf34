//! The one way in which structures reach their bytes.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytemuck::Pod;

use super::map::{Hint, Scratch, Shared};
use super::pages::{PAGE, Pages};

/// Once an array has had this many reads for each of its pages, checking the rest of it costs less
/// than looking up the page of every further read.
const READS_PER_PAGE: usize = 2;
/// The same in a cold file, where the rest must be fetched too. Most pages have been by then.
const READS_PER_COLD_PAGE: usize = 16;
/// More reads than a small query makes. It therefore never checks a page that it does not need.
const FEW_READS: usize = 2048;

/// An immutable array in a mapped file or on the heap. A clone shares the memory.
///
/// Every read first checks the pages that it touches, if the file has checksums for them. Once the
/// whole array is known to be sound, a read costs only its bounds check, because that is made
/// against `sound_len`, and only a read that fails it takes the slow path.
pub(crate) struct Slice<T> {
    items: Shared<T>,
    /// How many items can be read with no check: none, or all.
    sound_len: AtomicUsize,
    /// The reads so far, roughly, until the whole array is checked.
    reads: AtomicUsize,
    /// The bytes of the longest of them, which tell whether the next may reach into another page.
    longest_read: AtomicUsize,
    pages: Option<Arc<Pages>>,
}

impl<T: Pod> Slice<T> {
    pub(super) fn new(items: Shared<T>, pages: Option<Arc<Pages>>) -> Self {
        let sound_len = if pages.is_some() { 0 } else { items.len() };
        Self { items, sound_len: sound_len.into(), reads: 0.into(), longest_read: 0.into(), pages }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The item at `index`, or zero past the end: how an index that came from the file is used.
    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> T {
        self.item(index).copied().unwrap_or_else(T::zeroed)
    }

    /// The item at `index`, if there is one.
    #[inline(always)]
    pub(crate) fn item(&self, index: usize) -> Option<&T> {
        self.reader().item(index)
    }

    /// The `N` items from `start` on, if there are so many.
    #[inline(always)]
    pub(crate) fn array<const N: usize>(&self, start: usize) -> Option<&[T; N]> {
        self.reader().array(start)
    }

    /// The items of `range`, if it lies inside the array.
    #[inline]
    pub(crate) fn get(&self, range: Range<usize>) -> Option<&[T]> {
        self.reader().sound.get(range.clone()).or_else(|| self.checked(range.start, range.end))
    }

    /// All items. It checks every page, so it is for a small array or for reading all of it.
    #[inline]
    pub(crate) fn whole(&self) -> &[T] {
        if self.sound_len.load(Relaxed) < self.len() {
            self.check_whole();
        }
        &self.items
    }

    /// The array in a form that a hot loop can keep in registers.
    #[inline(always)]
    pub(crate) fn reader(&self) -> Reader<'_, T> {
        let sound = &self.items[..self.sound_len.load(Relaxed).min(self.len())];
        Reader { sound, slice: self }
    }

    /// As [`Self::reader`], for a batch that will make about so many scattered reads.
    #[inline]
    pub(crate) fn reader_for(&self, reads: usize) -> Reader<'_, T> {
        if self.sound_len.load(Relaxed) < self.len() && self.pays_to_check_whole(reads) {
            self.check_whole();
        }
        self.reader()
    }

    /// Where the item at `index` would be, for a prefetch. If it is on the disk, it starts to load.
    #[inline(always)]
    pub(crate) fn announce(&self, index: usize) -> *const T {
        if self.sound_len.load(Relaxed) == 0 {
            self.fetch(index);
        }
        self.items.as_ptr().wrapping_add(index)
    }

    #[cold]
    #[inline(never)]
    fn fetch(&self, index: usize) {
        if let Some(pages) = self.pages.as_ref().filter(|pages| pages.coldness.is_cold()) {
            let bytes: &[u8] = bytemuck::cast_slice(self.items.get(index..).unwrap_or_default());
            let read = &bytes[..bytes.len().min(self.longest_read.load(Relaxed).clamp(1, PAGE))];
            read.first().into_iter().chain(read.last()).for_each(|byte| pages.fetch(byte));
        }
    }

    pub(super) fn bytes(&self) -> Slice<u8> {
        Slice::new(self.items.bytes(), self.pages.clone())
    }

    /// The memory itself, for what does not read it.
    pub(super) fn memory(&self) -> &Shared<T> {
        &self.items
    }

    /// The slow path of a read: checks the pages of some items, and all pages when that pays.
    #[cold]
    #[inline(never)]
    fn checked(&self, start: usize, end: usize) -> Option<&[T]> {
        let items = self.items.get(start..end)?;
        if let Some(pages) = &self.pages {
            pages.check_scattered(bytemuck::cast_slice(items));
            if size_of_val(items) > self.longest_read.load(Relaxed) {
                self.longest_read.store(size_of_val(items), Relaxed);
            }
            // Threads may lose each other's counts, which only puts off the whole check.
            self.reads.store(self.reads.load(Relaxed) + 1, Relaxed);
            if self.sound_len.load(Relaxed) == 0 && self.pays_to_check_whole(0) {
                self.check_whole();
            }
        }
        Some(items)
    }

    fn pays_to_check_whole(&self, coming_reads: usize) -> bool {
        let page_count = size_of_val(&self.items[..]) / PAGE;
        let is_cold = self.pages.as_ref().is_some_and(|pages| pages.coldness.is_cold());
        let per_page = if is_cold { READS_PER_COLD_PAGE } else { READS_PER_PAGE };
        self.reads.load(Relaxed) + coming_reads > FEW_READS.max(per_page * page_count)
    }

    /// Checks every page, and if all are sound no later read does.
    #[cold]
    #[inline(never)]
    fn check_whole(&self) {
        let Some(pages) = &self.pages else { return };
        let bytes = bytemuck::cast_slice(&self.items);
        if pages.coldness.is_cold() && bytes.len() > PAGE {
            self.items.hint(Hint::ReadAhead(true), bytes.as_ptr_range());
        }
        if pages.failure().is_none() && pages.check(bytes) {
            self.sound_len.store(self.len(), Relaxed);
        }
    }
}

/// Reads a [`Slice`], and checks as it does.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a, T> {
    /// The items that need no check.
    sound: &'a [T],
    slice: &'a Slice<T>,
}

impl<'a, T: Pod> Reader<'a, T> {
    /// As [`Slice::at`].
    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> T {
        self.item(index).copied().unwrap_or_else(T::zeroed)
    }

    /// As [`Slice::item`].
    #[inline(always)]
    pub(crate) fn item(self, index: usize) -> Option<&'a T> {
        match self.sound.get(index) {
            Some(item) => Some(item),
            None => self.slice.checked(index, index.wrapping_add(1))?.first(),
        }
    }

    /// As [`Slice::array`].
    #[inline(always)]
    pub(crate) fn array<const N: usize>(self, start: usize) -> Option<&'a [T; N]> {
        let end = start.wrapping_add(N);
        match self.sound.get(start..end) {
            Some(items) => items.first_chunk(),
            None => self.slice.checked(start, end)?.first_chunk(),
        }
    }

    /// As [`Slice::announce`].
    #[inline(always)]
    pub(crate) fn announce(self, index: usize) -> *const T {
        if self.sound.is_empty() {
            self.slice.fetch(index);
        }
        self.address(index)
    }

    /// Where the item at `index` would be.
    #[inline(always)]
    pub(crate) fn address(self, index: usize) -> *const T {
        self.sound.as_ptr().wrapping_add(index)
    }
}

impl<T: Clone> Clone for Slice<T> {
    fn clone(&self) -> Self {
        Self {
            items: self.items.clone(),
            sound_len: self.sound_len.load(Relaxed).into(),
            reads: self.reads.load(Relaxed).into(),
            longest_read: self.longest_read.load(Relaxed).into(),
            pages: self.pages.clone(),
        }
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Slice<T> {
    fn from(items: Vec<T>) -> Self {
        Self::new(items.into(), None)
    }
}

impl<T: Pod + Send + Sync> From<Scratch<T>> for Slice<T> {
    fn from(items: Scratch<T>) -> Self {
        Self::new(items.into(), None)
    }
}

impl<T: Pod> Default for Slice<T> {
    fn default() -> Self {
        Self::new(Shared::default(), None)
    }
}

impl<T> fmt::Debug for Slice<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Slice")
    }
}
