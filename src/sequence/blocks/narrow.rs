//! The extended rank of given symbols at both ends of many intervals, or at many rows.
//!
//! These are the steps of [`rank`](super::rank), each as a loop over a [`tile`](super::tile).

use super::counting::Counting;
use super::geometry::{HALF, block_at, block_of, distance, middle_rank, outwards, side_of};
use super::header::{Coding, CountField, Header, Shape};
use super::rank::{Lookup, Part, Site};
use super::tile::{Column, TILE, Tasks, in_vectors};
use super::view::View;
use crate::bits::cpu::Simd;
use crate::sequence::{Row, Search, ShortRow, ShortSearch, Symbol, Walk};

/// A task is one [`Part`]: an interval has one, or two if it ends in another half than it starts.
/// It counts before the last `ENDS` of the part's two ends.
struct Tile<'a, const ENDS: usize> {
    parts: Column<Part>,
    /// For each interval, its first and its last task.
    tasks: Column<[u8; 2]>,
    /// The tasks whose rank is known, and that have nothing to count.
    settled: Tasks,
    symbols: Column,
    /// The number of the half in which the task counts.
    halves: Column,
    headers: Column<Header<'a>>,
    shapes: Column<Shape>,
    codings: Column<u8>,
    count_fields: Column<CountField>,
    /// At first the entry in the table of centres, and then the rank at the block's middle.
    ranks: Column,
    // The fields of `Counting`. At first, `offsets` and `counts` hold those of `Site`.
    offsets: Column,
    counts: [Column; ENDS],
    index: Column,
    indexes: Column,
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn narrow(self, simd: impl Simd, mut batch: &mut [Search]) {
        let mut tile = Tile::<2>::new();
        let mut prefetched = self.prefetch_searches(batch, 0);
        let is_small = batch.len() <= TILE;
        while !batch.is_empty() {
            let (searches, len) = tile.fill(self, batch);
            let open = tile.find_middles(simd, self, len);
            let done;
            (done, batch) = batch.split_at_mut(searches);
            prefetched = self.prefetch_searches(batch, prefetched - searches);
            if is_small {
                // With no next tile to wait for, load what the next step most likely needs.
                for &middle in &tile.ranks[..len] {
                    self.prefetch_header(self.offset(block_at(middle)));
                }
            }
            tile.count(simd, self, open);
            tile.add_up(len);
            // An interval takes its start from its first task, and its end from its last.
            for (search, [first, last]) in done.iter_mut().zip(&tile.tasks) {
                search.start = tile.counts[0][usize::from(*first) % TILE].into();
                search.end = tile.counts[1][usize::from(*last) % TILE].into();
            }
        }
    }

    /// The rank at a row is that at the end of the row before it. `smaller` answers where there is
    /// no such row, or no such symbol.
    #[inline(always)]
    pub(super) fn rank_each(
        self,
        simd: impl Simd,
        mut batch: &mut [Walk],
        smaller: impl Fn(Symbol) -> Row,
    ) {
        let mut tile = Tile::<1>::new();
        self.prefetch_walks(batch);
        while !batch.is_empty() {
            let walks;
            (walks, batch) = batch.split_at_mut(batch.len().min(TILE));
            for (part, walk) in tile.parts.iter_mut().zip(&*walks) {
                let (symbol, end) = (walk.symbol, walk.row as ShortRow);
                *part = self.last_part(ShortSearch { symbol, start: 0, end });
            }
            let open = tile.find_middles(simd, self, walks.len());
            self.prefetch_walks(batch);
            if self.is_large {
                let later = batch.iter().skip(TILE).take(TILE);
                later.for_each(|walk| self.prefetch_offset(block_at(walk.row as ShortRow)));
            }
            tile.count(simd, self, open);
            tile.add_up(walks.len());
            for ((walk, &rank), part) in walks.iter_mut().zip(&tile.counts[0]).zip(&tile.parts) {
                let is_outside = part.search.end == 0 || walk.symbol >= self.alphabet_size;
                walk.row = if is_outside { smaller(walk.symbol) } else { rank.into() };
            }
        }
    }

    /// Prefetches the headers for the next tile of `batch`, and says how many intervals that
    /// covers. The first `prefetched` of them have been covered before.
    #[inline(always)]
    fn prefetch_searches(self, batch: &[Search], prefetched: usize) -> usize {
        let end = batch.len().min(TILE);
        for search in batch[prefetched.min(end)..end].iter().map(|search| search.short()) {
            self.prefetch_header(self.offset(block_at(search.start)));
            self.prefetch_header(self.offset(block_at(search.end.wrapping_sub(1))));
        }
        end
    }
}

impl<'a, const ENDS: usize> Tile<'a, ENDS> {
    #[inline(always)]
    fn new() -> Self {
        Self {
            parts: [Part::default(); TILE],
            tasks: [[0; 2]; TILE],
            settled: Tasks::default(),
            symbols: [0; TILE],
            halves: [0; TILE],
            headers: [Header::NONE; TILE],
            shapes: [Shape::default(); TILE],
            codings: [0; TILE],
            count_fields: [CountField::default(); TILE],
            ranks: [0; TILE],
            offsets: [0; TILE],
            counts: [[0; TILE]; ENDS],
            index: [0; TILE],
            indexes: [0; TILE],
        }
    }

    /// Takes as many intervals as fit, and says how many they and their tasks are.
    #[inline(always)]
    fn fill(&mut self, view: View<'_>, batch: &[Search]) -> (usize, usize) {
        let (mut searches, mut len) = (0, 0);
        while searches < batch.len().min(TILE) && len + 1 < TILE {
            // The last part is always written, and is kept only if the first is not the whole.
            let first = view.first_part(batch[searches].short());
            let last = len + usize::from(!first.is_whole);
            self.parts[len + 1] = view.last_part(batch[searches].short());
            self.parts[len] = first;
            self.tasks[searches] = [len as u8, last as u8];
            (searches, len) = (searches + 1, last + 1);
        }
        (searches, len)
    }

    /// Takes the first `len` parts as far as the ranks at their middles. Gives the tasks that have
    /// something to count, whose halves are loading by then.
    #[inline(always)]
    fn find_middles(&mut self, simd: impl Simd, view: View<'a>, len: usize) -> Tasks {
        self.find_sites(simd, view, len);
        self.compute_slots(view, len);
        let open = Tasks::first(len).without(self.settled);
        self.load_middles(view, open);
        open
    }

    /// Reads the headers. The tasks that need more of them wait until those have been prefetched.
    #[inline(always)]
    fn find_sites(&mut self, simd: impl Simd, view: View<'a>, len: usize) {
        self.settled = Tasks::default();
        let further = Tasks::first(len).keep(
            #[inline(always)]
            |task| !self.take(view, task, view.look_up(simd, self.parts[task])),
        );
        further.for_each(
            #[inline(always)]
            |task| {
                view.prefetch_first_further(block_at(self.parts[task].search.start));
            },
        );
        further.for_each(
            #[inline(always)]
            |task| {
                let ShortSearch { symbol, start, .. } = self.parts[task].search;
                let mut block = block_at(start);
                while !self.take(view, task, view.look_further(simd, &mut block, symbol)) {}
            },
        );
    }

    /// Takes in what a header told of a task, and says whether that was enough.
    #[inline(always)]
    fn take(&mut self, view: View<'_>, task: usize, lookup: Lookup<'a>) -> bool {
        match lookup {
            Lookup::Found(Site { half, ends, offset, header, index }) => {
                let symbol = self.parts[task].search.symbol;
                view.prefetch_centre(block_of(half), symbol);
                (self.halves[task], self.offsets[task]) = (half, offset);
                self.set_counts(task, &ends[2 - ENDS..]);
                (self.headers[task], self.shapes[task]) = (header, header.shape());
                (self.index[task], self.symbols[task]) = (index, symbol);
            }
            Lookup::Settled(rank) => {
                // The vector loops cannot skip a task, so it gets values that they turn into
                // `rank`. In half 0 the entry of a centre is the symbol itself, which thus ends up
                // as the rank at the middle. Both ends lie at that middle, so nothing is added to
                // it.
                (self.halves[task], self.symbols[task]) = (0, rank);
                self.set_counts(task, &[HALF as u32; ENDS]);
                self.settled.insert(task);
            }
            Lookup::Further => return false,
        }
        true
    }

    /// Works out from each shape where the half and the count are, and turns the ends into slots.
    #[inline(always)]
    fn compute_slots(&mut self, view: View<'_>, len: usize) {
        in_vectors(
            len,
            #[inline(always)]
            |task| {
                let (half, shape) = (self.halves[task], self.shapes[task]);
                let (start, Coding(coding)) = shape.half(side_of(half));
                self.offsets[task] = self.offsets[task].wrapping_add(start);
                self.codings[task] = coding;
                self.count_fields[task] = shape.count_field(self.index[task]);
                self.ranks[task] = view.centre_entry(block_of(half), self.symbols[task]);
                self.indexes[task] = shape.len();
                for counts in &mut self.counts {
                    counts[task] = distance(half, counts[task]);
                }
            },
        );
    }

    /// Finds the rank at each block's middle, and prefetches the half.
    #[inline(always)]
    fn load_middles(&mut self, view: View<'_>, open: Tasks) {
        open.for_each(
            #[inline(always)]
            |task| {
                view.prefetch_half(self.offsets[task], Coding(self.codings[task]));
                let count = self.headers[task].count(self.count_fields[task]);
                let centre = view.centre(self.ranks[task]);
                self.ranks[task] = middle_rank(block_of(self.halves[task]), centre, count);
            },
        );
    }

    /// Counts in the halves: all first levels, then all runs, and then the later levels.
    #[inline(always)]
    fn count(&mut self, simd: impl Simd, view: View<'_>, open: Tasks) {
        let codings = self.codings;
        let later = open.keep_levels(
            simd,
            &codings,
            #[inline(always)]
            |task, width| {
                let mut counting = self.counting(task);
                let goes_on = counting.read_first_level(simd, view, width);
                view.prefetch_level(counting.offset, goes_on);
                self.set_counting(task, counting);
                goes_on
            },
        );
        open.with_runs(simd, &codings).for_each(
            #[inline(always)]
            |task| {
                let mut counting = self.counting(task);
                counting.read_runs(simd, view, Coding(codings[task]));
                self.set_counts(task, &counting.counts);
            },
        );
        later.repeat(
            #[inline(always)]
            |task| {
                let mut counting = self.counting(task);
                let goes_on = counting.read_later_level(simd, view);
                self.set_counting(task, counting);
                goes_on
            },
        );
    }

    #[inline(always)]
    fn counting(&self, task: usize) -> Counting<ENDS> {
        let (offset, counts) =
            (self.offsets[task], std::array::from_fn(|it| self.counts[it][task]));
        Counting { offset, counts, index: self.index[task], indexes: self.indexes[task] }
    }

    #[inline(always)]
    fn set_counting(&mut self, task: usize, counting: Counting<ENDS>) {
        self.set_counts(task, &counting.counts);
        self.offsets[task] = counting.offset;
        (self.index[task], self.indexes[task]) = (counting.index, counting.indexes);
    }

    #[inline(always)]
    fn set_counts(&mut self, task: usize, counts: &[u32]) {
        for (column, &count) in self.counts.iter_mut().zip(counts) {
            column[task] = count;
        }
    }

    /// Turns the counts into extended ranks, by adding those at the middles.
    #[inline(always)]
    fn add_up(&mut self, len: usize) {
        in_vectors(
            len,
            #[inline(always)]
            |task| {
                let (middle, side) = (self.ranks[task], side_of(self.halves[task]));
                for counts in &mut self.counts {
                    counts[task] = middle.wrapping_add(outwards(side, counts[task]));
                }
            },
        );
    }
}
