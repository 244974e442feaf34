//! The work lists that let a batch run without mispredicted branches or waits for memory.
//!
//! A batch goes through one short loop for each stage. A query that needs another stage is pushed
//! onto that stage's queue by arithmetic, not by a branch, and each loop prefetches for the
//! queries further down its queue.

/// The queries that go through the stages together.
pub(super) const CHUNK: usize = 256;
/// Two for each query, and a place for the write of a push that is not kept.
const CAPACITY: usize = 2 * CHUNK + 1;
/// How many entries ahead a loop prefetches.
const LOOKAHEAD: usize = 16;

/// The memory of one queue.
pub(super) struct Store<T>([T; CAPACITY]);

impl<T: Copy + Default> Default for Store<T> {
    fn default() -> Self {
        Self([T::default(); CAPACITY])
    }
}

pub(super) struct Queue<'a, T> {
    items: &'a mut [T; CAPACITY],
    len: usize,
}

impl<'a, T: Copy> Queue<'a, T> {
    #[inline(always)]
    pub(super) fn new(store: &'a mut Store<T>) -> Self {
        Self { items: &mut store.0, len: 0 }
    }

    #[inline(always)]
    pub(super) fn push_if(&mut self, item: T, is_kept: bool) {
        self.items[self.len] = item;
        self.len += usize::from(is_kept);
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Passes each item to `work`, some time after passing it to `prefetch`.
    #[inline(always)]
    pub(super) fn for_each(&self, prefetch: impl Fn(&T), mut work: impl FnMut(&T)) {
        let items = &self.items[..self.len];
        items.iter().take(LOOKAHEAD).for_each(&prefetch);
        for (number, item) in items.iter().enumerate() {
            if let Some(ahead) = items.get(number + LOOKAHEAD) {
                prefetch(ahead);
            }
            work(item);
        }
    }

    /// Replaces each item by what `work` gives, and keeps those for which it says so.
    #[inline(always)]
    pub(super) fn retain(&mut self, mut work: impl FnMut(&T) -> (T, bool)) {
        for number in 0..std::mem::take(&mut self.len) {
            let (item, is_kept) = work(&self.items[number]);
            self.push_if(item, is_kept);
        }
    }
}
