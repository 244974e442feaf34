//! What a merge takes of an old index: some stretches of its text, or all of it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::fm::{FmIndex, RowCount, SEPARATOR, Successors, Symbol};
use crate::sequence::Source;
use crate::{Error, Result, parallel};

/// The symbols that one thread reads at a time.
const JOB_LEN: usize = 1 << 17;

/// Stretches of the text of an index, end to end. It reads in the alphabet of that index.
#[derive(Clone)]
pub(crate) struct Excerpt {
    pub(super) fm: FmIndex,
    /// Where each stretch starts in the excerpt, and its positions in the index.
    pub(super) stretches: Vec<(usize, Range<usize>)>,
    len: usize,
    successors: Option<Arc<Successors>>,
    /// The symbol that a merge counts on its way from the old samples to the new ones.
    pub(super) counted: Option<Symbol>,
    counts: Arc<OnceLock<Counts>>,
}

/// How often the counted symbol lies between each new sample and the old one before it.
struct Counts {
    /// Where the first new sample would lie in the excerpt, and how far apart they are.
    first: usize,
    stride: usize,
    /// [`u8::MAX`] where it is not known.
    each: Vec<u8>,
}

impl Excerpt {
    /// There is at least one stretch. They are in order, and no two touch.
    pub(crate) fn new(fm: &FmIndex, stretches: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut len = 0;
        let stretches = Vec::from_iter(stretches.into_iter().map(|stretch| {
            len += stretch.len();
            (len - stretch.len(), stretch)
        }));
        Self {
            fm: fm.clone(),
            stretches,
            len,
            successors: None,
            counted: None,
            counts: Arc::default(),
        }
    }

    /// Has a merge count `symbol` as it moves the samples, for [`Self::count_since_sample`].
    pub(crate) fn counting(self, symbol: Option<Symbol>) -> Self {
        Self { counted: symbol, ..self }
    }

    /// Keeps the count at each of some positions of the excerpt, which are multiples of `stride` apart.
    pub(super) fn note_counts(&self, stride: usize, counts: impl Iterator<Item = (usize, u8)>) {
        let (mut first, mut each) = (0, vec![u8::MAX; self.len / stride + 1]);
        counts.for_each(|(at, count)| (first, each[at / stride]) = (at % stride, count));
        self.counts.get_or_init(|| Counts { first, stride, each });
    }

    /// If a merge has walked to the symbol `at` of the excerpt: the position in the index where
    /// that walk began, and how often it passed the [counted](Self::counting) symbol.
    pub(crate) fn count_since_sample(&self, at: usize) -> Option<(usize, u8)> {
        let Counts { first, stride, each } = self.counts.get()?;
        let count = *each.get(at / stride).filter(|&&it| it < u8::MAX && at % stride == *first)?;
        let position = self.position(at);
        Some((position - position % self.fm.samples.stride(), count))
    }

    /// The positions of each stretch in the index.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        self.stretches.iter().map(|(_, stretch)| stretch.clone())
    }

    /// The symbols that occur in it, in order. Finding them reads only the text that it lacks.
    pub(crate) fn symbols(&self) -> Result<impl Iterator<Item = Symbol> + use<>> {
        let all = 0..self.fm.steps().alphabet_size();
        let mut counts = Vec::from_iter(all.clone().map(|it| self.fm.rows_of_symbol(it).len()));
        let starts = [0].into_iter().chain(self.stretches().map(|stretch| stretch.end));
        let ends = self.stretches().map(|stretch| stretch.start).chain([self.fm.len()]);
        let gaps = Self::new(&self.fm, starts.zip(ends).map(|(start, end)| start..end));
        let read = |job: &Range<usize>| {
            let mut symbols = vec![SEPARATOR; job.len()];
            gaps.read(job.start, &mut symbols);
            symbols
        };
        parallel::stream(parallel::stretches(0..gaps.len, JOB_LEN), read, |_, symbols| {
            for symbol in symbols {
                counts
                    .get_mut(symbol as usize)
                    .into_iter()
                    .for_each(|it| *it = it.saturating_sub(1));
            }
            Ok::<(), Error>(())
        })?;
        Ok(all.zip(counts).filter(|&(_, count)| count > 0).map(|(symbol, _)| symbol))
    }

    /// The same, read through [`Successors`] if they fit in `memory` and would pay.
    pub(super) fn fast_within(&self, memory: u64) -> Self {
        let would_pay = 2 * self.len > self.fm.len();
        let successors = would_pay.then(|| self.fm.successors(memory)).flatten();
        Self { successors: successors.map(Arc::new), ..self.clone() }
    }

    /// Whether the index has any. The end of its text counts as one in the BWT.
    pub(super) fn has_separators(&self) -> bool {
        self.fm.steps().smaller(SEPARATOR + 1) > 1
    }

    /// The symbols at `range` of this excerpt, as another.
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        Self::new(&self.fm, self.positions(range))
    }

    /// The position in the index of the symbol at `at`, or of the end.
    pub(super) fn position(&self, at: usize) -> usize {
        let (start, stretch) = &self.stretches[self.stretch_at(at)];
        stretch.start + (at - start)
    }

    fn stretch_at(&self, at: usize) -> usize {
        self.stretches.partition_point(|&(start, _)| start <= at) - 1
    }

    /// The positions in the index of the symbols at `range`.
    pub(super) fn positions(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let later = self.stretches[self.stretch_at(range.start)..].iter();
        later.take_while(move |(start, _)| *start < range.end).map(move |(start, stretch)| {
            let end = stretch.end.min(stretch.start + (range.end - start));
            stretch.start + range.start.saturating_sub(*start)..end
        })
    }
}

impl Source for Excerpt {
    fn symbol_count(&self) -> usize {
        self.len
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        let ranges = Vec::from_iter(self.positions(start..start + out.len()));
        let mut symbols = Vec::new();
        self.fm.read_with(self.successors.as_deref(), &ranges, &mut symbols);
        out.iter_mut().zip(symbols).for_each(|(to, symbol)| *to = symbol);
    }
}
