//! Keeping a batch in row order from one LF step to the next.
//!
//! The LF mapping keeps the order of rows that have the same symbol, and sends smaller symbols to
//! smaller rows. So a stable sort by symbol, which takes one pass, restores the order. A batch
//! in row order reads the BWT from front to back, which spares most misses of the TLB and many
//! of the caches. No result depends on the order.

use std::ops::Range;

use super::Symbol;
use crate::bits::cpu::{CACHE_LINE, prefetch};

/// A larger alphabet shares buckets, and its order is only partial.
pub(super) const MOST_BUCKETS: usize = 512;

/// The items of a page.
const PAGE: usize = 64;
/// How many pages ahead those that are taken are prefetched.
const LOOKAHEAD: usize = 4;

/// A bucket sort of the items of each step, by symbol.
///
/// [`Self::turn`] begins a step, which takes the items that were pushed before it, and pushes those
/// of the next. A bucket grows by *pages*, and a page that has been taken is the next to be filled.
/// So nothing has to be counted first, all items are held once, and most writes hit the caches.
pub(super) struct RowOrder<T> {
    /// The pages end to end.
    items: Vec<T>,
    /// Where each bucket's next item goes. At a multiple of [`PAGE`] it needs a new page.
    ends: Box<[u32; MOST_BUCKETS]>,
    /// The bucket and the start of each page that was begun in this step.
    begun: Vec<(u32, u32)>,
    /// The items that this step has still to take, a page at a time, the first last.
    waiting: Vec<Range<u32>>,
    /// The starts of the pages that hold nothing.
    free: Vec<u32>,
}

impl<T: Copy + Default> RowOrder<T> {
    /// Room for about `len` items.
    pub(super) fn with_capacity(len: usize) -> Self {
        // Each bucket may have a page that is not full, in this step and in the next.
        let items = Vec::with_capacity(len + 2 * len.min(MOST_BUCKETS) * PAGE);
        let (begun, waiting, free) = Default::default();
        Self { items, ends: Box::new([0; MOST_BUCKETS]), begun, waiting, free }
    }

    /// Adds an item to the next step.
    #[inline(always)]
    pub(super) fn push(&mut self, symbol: Symbol, item: T) {
        let bucket = symbol as usize % MOST_BUCKETS;
        let mut end = self.ends[bucket];
        if (end as usize).is_multiple_of(PAGE) {
            end = self.begin_page(bucket);
        }
        self.ends[bucket] = end + 1;
        self.items[end as usize] = item;
    }

    #[cold]
    fn begin_page(&mut self, bucket: usize) -> u32 {
        let start = self.free.pop().unwrap_or_else(|| {
            self.items.resize(self.items.len() + PAGE, T::default());
            (self.items.len() - PAGE) as u32
        });
        self.begun.push((bucket as u32, start));
        start
    }

    /// Begins a step, once all items of the last are taken, and says whether it has any.
    pub(super) fn turn(&mut self) -> bool {
        self.begun.sort_by_key(|&(bucket, _)| bucket);
        // A bucket's last page comes first, and is the only one that may not be full.
        self.waiting.extend(self.begun.drain(..).rev().map(
            |(bucket, start)| match std::mem::take(&mut self.ends[bucket as usize]) {
                0 => start..start + PAGE as u32,
                end => start..end,
            },
        ));
        !self.waiting.is_empty()
    }

    /// Replaces `out` by the next items of this step, and says whether there were any. They are
    /// at most `most`, which must be a page or more.
    pub(super) fn take(&mut self, most: usize, out: &mut Vec<T>) -> bool {
        out.clear();
        while let Some(page) = self.waiting.pop_if(|page| out.len() + page.len() <= most) {
            if let Some(ahead) = self.waiting.iter().nth_back(LOOKAHEAD) {
                let items = (ahead.start as usize..ahead.end as usize)
                    .step_by((CACHE_LINE / size_of::<T>()).max(1));
                items.for_each(|item| prefetch(&self.items, item));
            }
            out.extend_from_slice(&self.items[page.start as usize..page.end as usize]);
            self.free.push(page.start);
        }
        !out.is_empty()
    }
}

#[test]
fn each_step_takes_what_was_pushed_in_a_stable_order_by_symbol() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (len, alphabet_size) in [(0, 1), (1, 9), (2 * PAGE, 1), (5000, 3), (5000, 700)] {
        let (mut order, mut chunk) = (RowOrder::with_capacity(len), Vec::new());
        let mut pushed = Vec::from_iter((0..len).map(|item| (0, item)));
        pushed.iter().for_each(|&(symbol, item)| order.push(symbol, item));
        while order.turn() {
            pushed.sort_by_key(|&(symbol, _)| symbol as usize % MOST_BUCKETS);
            let (expected, mut taken) = (Vec::from_iter(pushed.drain(..).map(|it| it.1)), vec![]);
            while order.take(3 * PAGE, &mut chunk) {
                assert!(chunk.len() <= 3 * PAGE);
                taken.extend_from_slice(&chunk);
                for &item in &chunk {
                    let symbol = rng.u32(..alphabet_size);
                    if rng.u8(..4) > 0 {
                        pushed.push((symbol, item));
                        order.push(symbol, item);
                    }
                }
            }
            assert_eq!(taken, expected);
        }
        assert!(pushed.is_empty());
        assert!(order.items.len() <= len + 2 * alphabet_size as usize * PAGE);
    }
}
