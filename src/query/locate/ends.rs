//! The ends of matches in one shard, and sorting any number of them in bounded memory.

use crate::bits::{bit_width, low_bits};
use crate::fm::{Position, RowCount};
use crate::index::{End, Found, Shard};
use crate::query::sorter::Sorter;
use crate::{Index, Result, Span, parallel};

/// The sorted ends that one job turns into spans.
const CHUNK_ENDS: usize = 1 << 14;
/// Fewer ends than this are sorted faster by comparing them.
const LEAST_RADIX_SORT: usize = 96;
const BYTE_VALUES: usize = 1 << u8::BITS;
/// Even numbers of bytes: those of a position in most shards, and in any.
const SHORT_BYTES: usize = 4;
const LONG_BYTES: usize = 6;

/// The matches of one pattern end in the order in which they start.
fn key(end: &End) -> Position {
    end.position
}

/// Sorts by position. Many ends are sorted a byte at a time, through `spare`.
pub(super) fn sort(ends: &mut [End], spare: &mut Vec<End>) {
    if ends.len() < LEAST_RADIX_SORT {
        return ends.sort_unstable_by_key(key);
    }
    let all_bits = ends.iter().fold(0, |bits, end| bits | end.position.get());
    match all_bits >> (u8::BITS as usize * SHORT_BYTES) {
        0 => sort_by_bytes::<SHORT_BYTES>(ends, spare),
        _ => sort_by_bytes::<LONG_BYTES>(ends, spare),
    }
}

fn sort_by_bytes<const BYTES: usize>(ends: &mut [End], spare: &mut Vec<End>) {
    let byte = |end: &End, number: usize| end.position.get() >> (u8::BITS as usize * number) & 0xff;
    // For each byte of a position: first how many ends have each value, then where those go.
    let mut starts = [[0u32; BYTE_VALUES]; BYTES];
    for end in &*ends {
        starts.iter_mut().enumerate().for_each(|(number, counts)| counts[byte(end, number)] += 1);
    }
    spare.resize(ends.len(), ends[0]);
    let (mut from, mut to) = (ends, &mut spare[..]);
    // An even number of passes leaves the result where the ends were.
    for (number, starts) in starts.iter_mut().enumerate() {
        let mut before = 0;
        for start in starts.iter_mut() {
            before += std::mem::replace(start, before);
        }
        for end in &*from {
            let next = &mut starts[byte(end, number)];
            to[*next as usize] = *end;
            *next += 1;
        }
        (from, to) = (to, from);
    }
}

/// The ends of one pattern's matches in one shard, however many.
///
/// An end is sorted as its position, and below that its *kind*: which lengths it has. There are
/// several kinds only where case folding changes a character's width.
pub(super) struct EndSet<'a> {
    shard: &'a Shard,
    sorter: Sorter,
    /// The `symbols` and `units` of each kind, in order.
    kinds: Vec<(u32, u32)>,
    kind_bits: usize,
}

impl<'a> EndSet<'a> {
    pub(super) fn new(index: &Index, shard: &'a Shard, found: &[Found]) -> Self {
        let mut kinds: Vec<_> = found.iter().map(|found| (found.symbols, found.units)).collect();
        kinds.sort_unstable();
        kinds.dedup();
        let kind_bits = bit_width(kinds.len().saturating_sub(1) as u64);
        let count = found.iter().map(|found| found.rows.len() as u64).sum();
        let sorter = Sorter::new(index, count, (shard.len() as u64 + 1) << kind_bits);
        Self { shard, sorter, kinds, kind_bits }
    }

    pub(super) fn extend(&mut self, ends: Vec<End>) -> Result<()> {
        self.sorter.extend(ends.into_iter().map(|end| {
            let kind = self.kinds.partition_point(|&kind| kind < (end.symbols, end.units));
            (end.position.get() << self.kind_bits | kind) as u64
        }))
    }

    /// Passes the spans of the matches to `sink`, in order.
    pub(super) fn pass_on(self, mut sink: impl FnMut(&[Span]) -> Result<()>) -> Result<()> {
        let Self { shard, sorter, kinds, kind_bits } = self;
        let end = |&number: &u64| {
            let (symbols, units) = kinds[(number & low_bits(kind_bits)) as usize];
            End { position: Position::new(number as usize >> kind_bits), symbols, units }
        };
        let to_spans = |numbers: &Vec<u64>| shard.spans(&Vec::from_iter(numbers.iter().map(end)));
        let mut sorted = sorter.into_sorted()?;
        let chunks = parallel::batches(&mut sorted, |_| 1, CHUNK_ENDS);
        parallel::stream(chunks, to_spans, |_, spans| sink(&spans?))?;
        sorted.finish()
    }
}

#[test]
fn positions_of_any_width_are_sorted() {
    let mut rng = fastrand::Rng::with_seed(1);
    for most in [1 << 20, 1 << 32, crate::fm::MAX_LEN] {
        let end = |_| End { position: Position::new(rng.usize(..=most)), symbols: 1, units: 1 };
        let mut ends: Vec<_> = (0..500).map(end).collect();
        sort(&mut ends, &mut Vec::new());
        assert!(ends.is_sorted_by_key(key));
    }
}
