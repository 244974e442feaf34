//! Dealing the queries of a batch to the chunks that answer them.

/// So many neighbours for one chunk are answered where they stand.
const LEAST_STRETCH: usize = 64;
/// So are all queries of a batch that is no longer than this.
const FEW: usize = 4;
/// Other queries are sorted by chunk, this many at a time. A small hand has less room to clear.
pub(in crate::sequence) const HAND: usize = 1024;
const SMALL_HAND: usize = 128;
/// The last bucket of that sort takes all chunks from its number on, in no order.
const BUCKETS: usize = 256;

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
            match taken.len() <= SMALL_HAND {
                true => deal_sorted::<Q, SMALL_HAND>(taken, chunk_of, &mut answer),
                false => deal_sorted::<Q, HAND>(taken, chunk_of, &mut answer),
            }
        }
    }
}

/// Has up to `ROOM` queries answered in the order of their chunks.
#[inline(never)]
fn deal_sorted<Q: Copy + Default, const ROOM: usize>(
    hand: &mut [Q],
    chunk_of: impl Fn(&Q) -> usize,
    answer: &mut impl FnMut(usize, &mut [Q]),
) {
    // A query's slot is at first counted from the start of its bucket.
    let (mut buckets, mut slots, mut counts) = ([0u8; ROOM], [0u16; ROOM], [0u16; BUCKETS]);
    for ((query, bucket), slot) in hand.iter().zip(&mut buckets).zip(&mut slots) {
        *bucket = chunk_of(query).min(BUCKETS - 1) as u8;
        *slot = counts[usize::from(*bucket)];
        counts[usize::from(*bucket)] = *slot + 1;
    }
    let used = usize::from(buckets.iter().fold(0, |last, &bucket| last.max(bucket))) + 1;
    let mut starts = [0; BUCKETS];
    (1..used).for_each(|bucket| starts[bucket] = starts[bucket - 1] + counts[bucket - 1]);
    // The remainders only spare bounds checks.
    let mut sorted = [Q::default(); ROOM];
    for ((query, bucket), slot) in hand.iter().zip(&buckets).zip(&mut slots) {
        *slot += starts[usize::from(*bucket)];
        sorted[usize::from(*slot) % ROOM] = *query;
    }
    for bucket in (0..used).filter(|&bucket| counts[bucket] > 0) {
        let group = &mut sorted[starts[bucket].into()..][..counts[bucket].into()];
        if bucket + 1 < BUCKETS {
            answer(bucket, group);
            continue;
        }
        for group in group.chunk_by_mut(|a, b| chunk_of(a) == chunk_of(b)) {
            answer(chunk_of(&group[0]), group);
        }
    }
    for (query, &slot) in hand.iter_mut().zip(&slots) {
        *query = sorted[usize::from(slot) % ROOM];
    }
}
