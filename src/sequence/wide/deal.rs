//! Dealing the queries of a batch to the chunks that answer them.

use crate::sequence::counts_to_starts;

/// So many neighbours for one chunk are answered where they stand.
const LEAST_STRETCH: usize = 64;
/// So are all queries of a batch that is no longer than this.
const FEW: usize = 4;
/// Other queries are sorted by chunk, this many at a time. They stay in the first-level cache.
const HAND: usize = 512;
/// Chunks beyond this number share the buckets of that sort, whose order is then only partial.
const BUCKETS: usize = 64;

/// Passes every query of `batch` to `answer`, in groups that have the same `chunk_of`.
///
/// A batch in row order is only cut up. It allocates nothing.
#[inline(always)]
pub(super) fn deal<Q: Copy + Default>(
    mut batch: &mut [Q],
    chunk_of: impl Fn(&Q) -> usize + Copy,
    mut answer: impl FnMut(usize, &mut [Q]),
) {
    while let Some(chunk) = batch.first().map(chunk_of) {
        let len = batch.iter().take_while(|query| chunk_of(query) == chunk).count();
        let taken;
        if len >= LEAST_STRETCH.min(batch.len()) || batch.len() <= FEW {
            (taken, batch) = batch.split_at_mut(len);
            answer(chunk, taken);
        } else {
            (taken, batch) = batch.split_at_mut(HAND.min(batch.len()));
            deal_sorted(taken, chunk_of, &mut answer);
        }
    }
}

/// Has up to [`HAND`] queries answered in the order of their chunks.
#[inline(never)]
fn deal_sorted<Q: Copy + Default>(
    hand: &mut [Q],
    chunk_of: impl Fn(&Q) -> usize,
    answer: &mut impl FnMut(usize, &mut [Q]),
) {
    let mut next = [0; BUCKETS];
    hand.iter().for_each(|query| next[chunk_of(query) % BUCKETS] += 1);
    counts_to_starts(&mut next);
    // The remainders by `HAND` only spare bounds checks.
    let (mut sorted, mut slots) = ([Q::default(); HAND], [0; HAND]);
    for (query, slot) in hand.iter().zip(&mut slots) {
        let next = &mut next[chunk_of(query) % BUCKETS];
        (sorted[*next as usize % HAND], *slot) = (*query, *next as u16);
        *next += 1;
    }
    for group in sorted[..hand.len()].chunk_by_mut(|a, b| chunk_of(a) == chunk_of(b)) {
        answer(chunk_of(&group[0]), group);
    }
    hand.iter_mut().zip(slots).for_each(|(query, slot)| *query = sorted[usize::from(slot) % HAND]);
}
