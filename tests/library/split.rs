//! What the spans of `overlap` must be once they have sources.

use std::ops::Range;

use sidx::{OverlapSpan, Strand};

/// The document, the offset and the strand of an occurrence.
pub type Place = (u64, u64, Strand);

/// Checks that `spans` divide the covered `stretches` of a record whose tokens have these `offsets`,
/// for a `window` and the `most` sources. `places` gives all those of some tokens, in index order.
pub fn check_split(
    (spans, stretches): (&[OverlapSpan], &[Range<u64>]),
    offsets: &[Range<u64>],
    (window, most): (usize, usize),
    places: impl Fn(Range<usize>) -> Vec<Place>,
) {
    let tokens_at = |Range { start, end }| {
        let tokens = offsets.partition_point(|it| it.start < start)
            ..offsets.partition_point(|it| it.end <= end);
        assert_eq!(offsets[tokens.start].start..offsets[tokens.end - 1].end, start..end);
        tokens
    };
    let mut spans = spans.iter();
    for stretch in stretches.iter().cloned().map(tokens_at) {
        let mut before = stretch.start..stretch.start;
        while before.end < stretch.end {
            let span = spans.next().unwrap();
            let tokens = tokens_at(span.start..span.end);
            assert!(tokens.start == before.end && tokens.end <= stretch.end);
            let sources =
                Vec::from_iter(span.sources.iter().map(|it| (it.document, it.offset, it.strand)));
            let all = places(tokens.clone());
            assert!((1..=most).contains(&sources.len()) && sources.is_sorted());
            assert!(sources.iter().all(|source| all.contains(source)));
            if tokens.len() >= window || before.is_empty() {
                assert_eq!(sources, all[..most.min(all.len())]);
            }
            // The span before could not have been longer.
            if before.len() >= window {
                assert_eq!(places(before.start..before.end + 1), []);
            }
            before = tokens;
        }
    }
    assert_eq!(spans.next(), None);
}
