//! A checksum for each page of a file, compared when the page is first read.
//!
//! The pages are those of the system's file cache, so checking one reads nothing more from the
//! disk than its checksum. CRC-32 finds every change of up to 32 bits in a row, and misses one
//! in 2^32 of the others. The checksums take 0.1% of the file.
//!
//! A file of format 1 has only a checksum for each section. There a whole section is one "page".

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use xxhash_rust::xxh3::xxh3_64;

use super::cold::Coldness;
use super::header::HEADER_LEN;
use super::map::{Hint, Shared};

/// The bytes under one checksum.
pub(super) const PAGE: usize = 4096;
/// The section that holds the checksums. It is the last, and covers all sections before it.
pub(super) const SECTION: &str = "checksums";

/// Collects the checksums of a file that is being written.
pub(super) struct PageSums {
    sums: Vec<u32>,
    current: crc32fast::Hasher,
    offset: usize,
}

impl PageSums {
    /// The header is written last and has a checksum of its own, so the first page leaves it out.
    pub(super) fn after_header() -> Self {
        Self { sums: Vec::new(), current: crc32fast::Hasher::new(), offset: HEADER_LEN }
    }

    pub(super) fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (inside, rest) = bytes.split_at(bytes.len().min(PAGE - self.offset % PAGE));
            self.current.update(inside);
            (self.offset, bytes) = (self.offset + inside.len(), rest);
            if self.offset.is_multiple_of(PAGE) {
                self.sums.push(std::mem::take(&mut self.current).finalize());
            }
        }
    }

    /// Takes the checksums of all pages so far.
    pub(super) fn finish(&mut self) -> Vec<u32> {
        if !self.offset.is_multiple_of(PAGE) {
            self.sums.push(self.current.clone().finalize());
        }
        std::mem::take(&mut self.sums)
    }
}

/// The pages of an open file, and which of them have been found sound.
///
/// A page that fails is remembered, and is read all the same: structures survive any bytes. The
/// query finds out when it asks for the file's health, before it gives an answer.
pub(super) struct Pages {
    /// The file, up to its checksums.
    bytes: Shared<u8>,
    sums: Sums,
    /// A bit for each page, set once the page has passed.
    sound: Box<[AtomicU64]>,
    /// The first page that failed, or [`NONE_FAILED`].
    failed: AtomicUsize,
    pub(super) coldness: Coldness,
}

enum Sums {
    OfPages(Shared<u32>),
    /// The offsets of each section, in order, and its checksum.
    OfSections(Vec<(Range<usize>, u64)>),
}

const NONE_FAILED: usize = usize::MAX;
const PAGES_PER_WORD: usize = u64::BITS as usize;

impl Pages {
    /// `None` unless there is a checksum for each page.
    pub(super) fn new(bytes: Shared<u8>, sums: Shared<u32>) -> Option<Self> {
        let count = sums.len();
        (count == bytes.len().div_ceil(PAGE)).then(|| Self::of(bytes, Sums::OfPages(sums), count))
    }

    /// For a file of format 1, whose sections have these offsets and checksums.
    pub(super) fn of_sections(bytes: Shared<u8>, sums: Vec<(Range<usize>, u64)>) -> Self {
        let count = sums.len();
        Self::of(bytes, Sums::OfSections(sums), count)
    }

    fn of(bytes: Shared<u8>, sums: Sums, count: usize) -> Self {
        let sound = (0..count.div_ceil(PAGES_PER_WORD)).map(|_| AtomicU64::new(0)).collect();
        Self {
            bytes,
            sums,
            sound,
            failed: AtomicUsize::new(NONE_FAILED),
            coldness: Coldness::default(),
        }
    }

    /// Whether every page that holds a byte of `part`, which lies in this file, is sound.
    #[inline]
    pub(super) fn check(&self, part: &[u8]) -> bool {
        if part.is_empty() {
            return true;
        }
        let start = part.as_ptr().addr().wrapping_sub(self.bytes.as_ptr().addr());
        let end = start + part.len();
        let mut pages = match &self.sums {
            Sums::OfPages(_) => start / PAGE..end.div_ceil(PAGE),
            Sums::OfSections(sums) => {
                sums.partition_point(|(it, _)| it.end <= start)
                    ..sums.partition_point(|(it, _)| it.start < end)
            }
        };
        pages.all(|page| self.is_known_sound(page) || self.compare(page))
    }

    /// As [`Self::check`], for one of many scattered reads. They show whether the file is cold.
    #[inline]
    pub(super) fn check_scattered(&self, part: &[u8]) {
        if let Some((_, sums)) = self.unread_page(part.as_ptr()) {
            // The checksums are the last pages of the file.
            self.coldness.note_new_page(self.page_of(sums.as_ptr_range().end.cast()) + 1);
        }
        self.check(part);
    }

    /// In a cold file, starts fetching the page that has `byte`, and that which has its checksum.
    pub(super) fn fetch(&self, byte: &u8) {
        let Some((page, sums)) = self.unread_page(byte) else { return };
        for page in [page, self.page_of(sums[page..].as_ptr().cast())] {
            if let Some(pages) = self.coldness.ask(page) {
                let start = self.bytes.as_ptr().wrapping_add(pages.start * PAGE);
                self.bytes.hint(Hint::Fetch, start..start.wrapping_add(pages.len() * PAGE));
            }
        }
    }

    /// The page at `address` and the checksums of all, unless it has been read or they are not kept.
    #[inline]
    fn unread_page(&self, address: *const u8) -> Option<(usize, &[u32])> {
        let (Sums::OfPages(sums), page) = (&self.sums, self.page_of(address)) else { return None };
        (page < sums.len() && !self.is_known_sound(page)).then_some((page, sums))
    }

    #[inline]
    fn page_of(&self, address: *const u8) -> usize {
        address.addr().wrapping_sub(self.bytes.as_ptr().addr()) / PAGE
    }

    pub(super) fn check_all(&self) {
        self.check(&self.bytes);
    }

    /// The offsets of a page that has failed its checksum.
    #[inline]
    pub(super) fn failure(&self) -> Option<Range<usize>> {
        let page = self.failed.load(Relaxed);
        (page != NONE_FAILED).then(|| self.offsets(page))
    }

    #[inline]
    fn is_known_sound(&self, page: usize) -> bool {
        self.sound[page / PAGES_PER_WORD].load(Relaxed) >> (page % PAGES_PER_WORD) & 1 == 1
    }

    /// Compares a page with its checksum, and notes the result. After one failure, none passes.
    #[inline(never)]
    fn compare(&self, page: usize) -> bool {
        if self.failure().is_some() {
            return false;
        }
        let bytes = &self.bytes[self.offsets(page)];
        let is_sound = match &self.sums {
            Sums::OfPages(sums) => crc32fast::hash(bytes) == sums[page],
            Sums::OfSections(sums) => xxh3_64(bytes) == sums[page].1,
        };
        if is_sound {
            self.sound[page / PAGES_PER_WORD].fetch_or(1 << (page % PAGES_PER_WORD), Relaxed);
        } else {
            self.failed.store(page, Relaxed);
        }
        is_sound
    }

    fn offsets(&self, page: usize) -> Range<usize> {
        match &self.sums {
            Sums::OfPages(_) => {
                HEADER_LEN.max(page * PAGE)..self.bytes.len().min((page + 1) * PAGE)
            }
            Sums::OfSections(sums) => sums[page].0.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_byte_fails_its_own_page_and_no_other() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in [HEADER_LEN + 1, PAGE, PAGE + 1, 70 * PAGE + 64] {
            let mut file: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let (mut sums, cut) = (PageSums::after_header(), rng.usize(HEADER_LEN..len));
            sums.update(&file[HEADER_LEN..cut]);
            sums.update(&file[cut..]);
            let changed = rng.usize(HEADER_LEN..len);
            file[changed] ^= rng.u8(1..);
            let file = Shared::from(file);
            let pages = Pages::new(file.clone(), sums.finish().into()).unwrap();
            for (page, bytes) in file.chunks(PAGE).enumerate() {
                assert!(page == changed / PAGE || pages.check(bytes));
            }
            assert_eq!(pages.failure(), None);
            assert!(!pages.check(&file[changed..=changed]));
            assert!(pages.failure().unwrap().contains(&changed));
        }
    }
}
