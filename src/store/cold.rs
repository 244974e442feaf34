//! Finding out that a file is *cold*: its pages come from the disk.
//!
//! A read of a cold page waits for the disk, and so the reads of a batch would wait one after the
//! other. But a batch prefetches what it is about to read. In a cold file that also asks the system
//! for the page, and the disk then works on many at once.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::system::waits_for_the_disk;

/// The system is asked for its count of waits after every so many pages that are new to a file.
const NEW_PAGES: usize = 32;
/// With so many more waits than the last time, the file is cold.
const COLD_WAITS: u64 = 4;
/// A *stretch* of so many pages is fetched in about the time of [`DENSE_PAGES`] single ones. So once
/// that many of it have been asked for, all of it is.
const STRETCH_PAGES: usize = 128;
const DENSE_PAGES: usize = 20;
/// Until it has read this many pages, a query gets only those that it needs.
const FEW_PAGES: usize = 1 << 14;

/// Whether a file is cold, and which of its pages have been asked for since.
///
/// It then stays cold. A page is asked for only once, so a mistake costs one call for each.
#[derive(Default)]
pub(super) struct Coldness {
    new_pages: AtomicUsize,
    waits: AtomicU64,
    asked: OnceLock<Box<[AtomicBool]>>,
}

impl Coldness {
    /// To be called at the first read of a page, of a file that has `page_count`.
    pub(super) fn note_new_page(&self, page_count: usize) {
        let new_pages = self.new_pages.fetch_add(1, Relaxed) + 1;
        if new_pages.is_multiple_of(NEW_PAGES) && !self.is_cold() {
            let waits = waits_for_the_disk();
            if waits >= self.waits.swap(waits, Relaxed) + COLD_WAITS && new_pages > NEW_PAGES {
                self.set_cold(page_count);
            }
        }
    }

    fn set_cold(&self, page_count: usize) {
        self.asked.get_or_init(|| (0..page_count).map(|_| AtomicBool::new(false)).collect());
    }

    #[inline]
    pub(super) fn is_cold(&self) -> bool {
        self.asked.get().is_some()
    }

    /// The pages to ask for, now that `page` is needed. There are none unless the file is cold, and
    /// none the second time.
    pub(super) fn ask(&self, page: usize) -> Option<Range<usize>> {
        let asked = self.asked.get()?;
        if asked.get(page)?.load(Relaxed) || asked[page].swap(true, Relaxed) {
            return None;
        }
        let first = page / STRETCH_PAGES * STRETCH_PAGES;
        let stretch = &asked[first..asked.len().min(first + STRETCH_PAGES)];
        let is_dense = || stretch.iter().filter(|it| it.load(Relaxed)).count() >= DENSE_PAGES;
        if self.new_pages.load(Relaxed) < FEW_PAGES || !is_dense() {
            return Some(page..page + 1);
        }
        stretch.iter().for_each(|it| it.store(true, Relaxed));
        Some(first..first + stretch.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_are_asked_for_once_and_a_long_query_gets_dense_stretches_whole() {
        let coldness = Coldness::default();
        assert_eq!(coldness.ask(3), None);
        coldness.set_cold(3 * STRETCH_PAGES);
        assert!((0..STRETCH_PAGES).all(|page| coldness.ask(page) == Some(page..page + 1)));
        assert_eq!([3, 3 * STRETCH_PAGES].map(|page| coldness.ask(page)), [None, None]);

        coldness.new_pages.store(FEW_PAGES, Relaxed);
        let second = STRETCH_PAGES..2 * STRETCH_PAGES;
        let asked = Vec::from_iter(second.clone().filter_map(|page| coldness.ask(page)));
        assert_eq!((asked.len(), asked.last()), (DENSE_PAGES, Some(&second)));
    }
}
