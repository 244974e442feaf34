//! Many strings through the DAWG at once.

use super::order::{MOST_BUCKETS, RowOrder};
use super::{FmIndex, Rows};
use crate::bits::cpu::prefetch;
use crate::bits::{bit_width, low_bits};
use crate::sequence::Search;

/// Readers that take a step together: their searches fit in the first-level cache.
const CHUNK: usize = 512;
/// How many readers ahead their strings are prefetched.
const LOOKAHEAD: usize = 12;

/// Strings of symbols, stored end to end.
#[derive(Default)]
pub(crate) struct Strings {
    symbols: Vec<u32>,
    ends: Vec<usize>,
}

impl Strings {
    pub(crate) fn with_capacity(strings: usize, symbols: usize) -> Self {
        Self { symbols: Vec::with_capacity(symbols), ends: Vec::with_capacity(strings) }
    }

    /// Adds the string that `fill` appends, unless `fill` returns false or appends nothing.
    pub(crate) fn push_with(&mut self, fill: impl FnOnce(&mut Vec<u32>) -> bool) -> bool {
        let start = self.symbols.len();
        let kept = fill(&mut self.symbols) && self.symbols.len() > start;
        if kept {
            self.ends.push(self.symbols.len());
        } else {
            self.symbols.truncate(start);
        }
        kept
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[u32] {
        &self.symbols[self.start(number)..self.ends[number]]
    }

    #[inline]
    fn start(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.ends[before])
    }
}

/// A string in flight.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Reader {
    string: u32,
    start: u32,
    end: u32,
    /// Its next symbols, the first in the lowest bits, and then a 1 if more follow. No string
    /// holds symbol 0, so it has ended when this is zero.
    pending: u64,
}

impl FmIndex {
    /// The state of each string; an empty interval for one that does not occur.
    ///
    /// The strings advance in step and stay in row order. So a step of a large batch is one sweep
    /// over the BWT, and strings with a common prefix are neighbours that share its steps.
    pub(crate) fn search(&self, strings: &Strings) -> Vec<Rows> {
        let alphabet_size = self.steps().alphabet_size();
        let bits = bit_width(alphabet_size.saturating_sub(1).into()).max(1);
        let symbol = |reader: &Reader| (reader.pending & low_bits(bits)) as u32;
        let Rows { start, end } = self.start();
        let first = |string| Reader { string, start, end, pending: 0 };
        let mut readers: Vec<_> = (0..strings.len() as u32).map(first).collect();
        let (mut states, mut order) = (vec![0..0; strings.len()], RowOrder::new(alphabet_size));
        let mut steps = SharedSteps::default();
        let mut depth = 0;
        while !readers.is_empty() {
            if depth % (63 / bits) == 0 {
                refill(&mut readers, strings, depth, bits);
                readers.iter().for_each(|reader| order.expect(symbol(reader)));
            }
            order.start();
            let refills_next = (depth + 1) % (63 / bits) == 0;
            for chunk in readers.chunks(CHUNK) {
                steps.take(self, chunk.iter().map(|it| Search::new(symbol(it), it.start..it.end)));
                for (number, Search { start, end, .. }) in steps.results().enumerate() {
                    prefetch(chunk, number + CHUNK);
                    let reader = &chunk[number];
                    let next = Reader { start, end, pending: reader.pending >> bits, ..*reader };
                    if next.pending == 0 {
                        states[next.string as usize] = start..end;
                    } else if start < end {
                        order.push(symbol(reader), next);
                        if !refills_next {
                            order.expect(symbol(&next));
                        }
                    }
                }
            }
            order.finish(&mut readers);
            depth += 1;
        }
        states
    }
}

/// Gives each reader as many of its symbols from `depth` on as a word holds.
fn refill(readers: &mut [Reader], strings: &Strings, depth: usize, bits: usize) {
    for number in 0..readers.len() {
        if let Some(far) = readers.get(number + 2 * LOOKAHEAD) {
            prefetch(&strings.ends, far.string as usize);
            let near = strings.start(readers[number + LOOKAHEAD].string as usize) + depth;
            prefetch(&strings.symbols, near);
            prefetch(&strings.symbols, near + 63 / bits - 1);
        }
        let rest = strings.get(readers[number].string as usize).get(depth..).unwrap_or_default();
        let next = rest[..rest.len().min(63 / bits)].iter();
        readers[number].pending = next.rfold(u64::from(rest.len() > 63 / bits), |word, &symbol| {
            word << bits | u64::from(symbol)
        });
    }
}

/// Steps of which those that are the same, and near each other, are taken once.
struct SharedSteps {
    distinct: Vec<Search>,
    /// For each step asked, its place in `distinct`.
    places: Vec<u16>,
    /// By symbol, the place of the latest step with it. It may be stale.
    latest: [u16; MOST_BUCKETS],
}

impl Default for SharedSteps {
    fn default() -> Self {
        Self { distinct: Vec::new(), places: Vec::new(), latest: [0; MOST_BUCKETS] }
    }
}

impl SharedSteps {
    /// Takes up to [`CHUNK`] steps.
    #[inline]
    fn take(&mut self, fm: &FmIndex, asked: impl Iterator<Item = Search>) {
        self.distinct.clear();
        self.places.clear();
        // Equal intervals are neighbours, so only those since the last change need a look.
        let (mut rows, mut first) = (0..0, 0);
        for search in asked {
            let latest = &mut self.latest[search.symbol as usize % MOST_BUCKETS];
            if rows != (search.start..search.end) {
                (rows, first) = (search.start..search.end, self.distinct.len() as u16);
            } else if *latest >= first
                && self
                    .distinct
                    .get(usize::from(*latest))
                    .is_some_and(|it| it.symbol == search.symbol)
            {
                self.places.push(*latest);
                continue;
            }
            *latest = self.distinct.len() as u16;
            self.places.push(*latest);
            self.distinct.push(search);
        }
        fm.step_all(&mut self.distinct);
    }

    fn results(&self) -> impl Iterator<Item = Search> {
        self.places.iter().map(|&place| self.distinct[usize::from(place)])
    }
}
