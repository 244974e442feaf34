//! The parts of a text that are worth showing: the ends of its longest spans, and a little around.

use std::cmp::Reverse;
use std::ops::Range;

use crate::{Alphabet, Overlap};

/// The most spans of a record that an excerpt is made for.
const MOST_SPANS: usize = 6;
/// A cut moves at most so many bytes to come after white space.
const WORD_REACH: usize = 16;
/// A character has at most so many bytes after its first.
const MOST_LATER_BYTES: usize = 3;

/// How much is shown, in bytes. An id counts for about as many as it takes on the page.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// On each side of a span.
    pub(super) context: usize,
    /// At its start and at its end.
    pub(super) head: usize,
    tail: usize,
    /// Less than this is not left out.
    least_gap: usize,
}

pub(super) const RECORD_ROOM: Room = Room { context: 120, head: 480, tail: 120, least_gap: 160 };
pub(super) const SOURCE_ROOM: Room = Room { context: 60, head: 160, tail: 60, least_gap: 60 };
const BYTES_PER_SHOWN_ID: usize = 4;

impl Room {
    /// The same in the bytes of a text of `alphabet`.
    pub(super) fn of(self, alphabet: Alphabet) -> Self {
        let unit = alphabet.unit_bytes();
        let scaled = |bytes| if unit > 1 { bytes / BYTES_PER_SHOWN_ID * unit } else { bytes };
        let [context, head, tail, least_gap] =
            [self.context, self.head, self.tail, self.least_gap].map(scaled);
        Self { context, head, tail, least_gap }
    }
}

/// A text, from its start to its end.
pub(super) struct Excerpt(pub(super) Vec<Part>);

pub(super) enum Part {
    /// `start` counts the bytes before it.
    Text { start: usize, bytes: Vec<u8>, is_covered: bool },
    /// So many bytes are left out, and so many of those are covered.
    Gap { len: usize, covered: usize },
}

impl Excerpt {
    /// The excerpt of a record, and the bytes of the spans that it was made for.
    pub(super) fn of_record(
        alphabet: Alphabet,
        text: &[u8],
        overlap: &Overlap,
    ) -> (Self, Vec<Range<usize>>) {
        let byte = |offset: u64| (offset as usize).saturating_mul(alphabet.unit_bytes());
        let bytes = |it: Range<u64>| byte(it.start).min(text.len())..byte(it.end).min(text.len());
        let spans = overlap.spans.iter().map(|it| bytes(it.start..it.end));
        let mut chosen = Vec::<Range<usize>>::new();
        for span in spans.clone() {
            chosen.push(span);
            chosen.sort_by_key(|it| Reverse(it.len()));
            chosen.truncate(MOST_SPANS);
        }
        chosen.sort_by_key(|it| it.start);
        let shown = shown(alphabet, text, &chosen, RECORD_ROOM);
        let Overlap { length, margins: [before, after], .. } = *overlap;
        let margins = [0..before, length.saturating_sub(after)..length].map(bytes);
        let [before, after] = margins.map(|it| Some(it).filter(|it| !it.is_empty()));
        (Self::new(alphabet, text, shown, before.into_iter().chain(spans).chain(after)), chosen)
    }

    /// Whether it has the text at `byte`.
    pub(super) fn shows(&self, byte: usize) -> bool {
        self.0.iter().any(|part| match part {
            Part::Text { start, bytes, .. } => (*start..start + bytes.len()).contains(&byte),
            Part::Gap { .. } => false,
        })
    }

    /// The excerpt of some text of the index that holds `span`.
    pub(super) fn of_source(alphabet: Alphabet, text: &[u8], span: Range<usize>) -> Self {
        let shown = shown(alphabet, text, std::slice::from_ref(&span), SOURCE_ROOM);
        Self::new(alphabet, text, shown, [span].into_iter())
    }

    /// Both `shown` and `spans` are in order.
    fn new(
        alphabet: Alphabet,
        text: &[u8],
        shown: Vec<Range<usize>>,
        spans: impl Iterator<Item = Range<usize>>,
    ) -> Self {
        let (mut spans, mut parts, mut at) = (spans.peekable(), Vec::new(), 0);
        let last = text.len()..text.len();
        for range in shown.into_iter().chain([last]) {
            let mut covered = 0;
            while let Some(span) = spans.peek().filter(|it| it.start < range.start) {
                covered += span.end.min(range.start).saturating_sub(span.start.max(at));
                if spans.next_if(|it| it.end <= range.start).is_none() {
                    break;
                }
            }
            if at < range.start {
                parts.push(Part::Gap { len: range.start - at, covered });
            }
            at = range.start;
            let mut show_up_to = |end: usize, is_covered| {
                // A span of bytes may start or end inside a character.
                let end = whole_up_to(alphabet, text, end.min(range.end));
                if at < end {
                    parts.push(Part::Text { start: at, bytes: text[at..end].to_vec(), is_covered });
                    at = end;
                }
            };
            while let Some(span) = spans.peek().filter(|it| it.start < range.end) {
                show_up_to(span.start, false);
                show_up_to(span.end, true);
                if spans.next_if(|it| it.end <= range.end).is_none() {
                    break;
                }
            }
            show_up_to(range.end, false);
        }
        Self(parts)
    }
}

/// The ranges of `text` that show `spans`, in order and apart.
fn shown(alphabet: Alphabet, text: &[u8], spans: &[Range<usize>], room: Room) -> Vec<Range<usize>> {
    let Room { context, head, tail, least_gap } = room.of(alphabet);
    let mut shown = Vec::<Range<usize>>::new();
    for &Range { start, end } in spans {
        let first = start.saturating_sub(context)..end.min(start + head);
        for range in [first, start.max(end.saturating_sub(tail))..end + context] {
            let start = if range.start < least_gap { 0 } else { cut(alphabet, text, range.start) };
            let is_last = range.end + least_gap > text.len();
            let end = if is_last { text.len() } else { cut(alphabet, text, range.end) };
            match shown.last_mut() {
                Some(last) if start < last.end + least_gap => last.end = last.end.max(end),
                _ => shown.push(start..end),
            }
        }
    }
    shown
}

/// A place at or a little before `at` where `text` can be cut, between words if there are any.
fn cut(alphabet: Alphabet, text: &[u8], at: usize) -> usize {
    let reach = if alphabet.unit_bytes() > 1 { 0 } else { WORD_REACH.min(at) };
    let blank = text[at - reach..at].iter().rposition(u8::is_ascii_whitespace);
    whole_up_to(alphabet, text, blank.map_or(at, |blank| at - reach + blank + 1))
}

/// `at`, or the start of the character that it lies inside.
pub(super) fn whole_up_to(alphabet: Alphabet, text: &[u8], at: usize) -> usize {
    if alphabet.unit_bytes() > 1 || at == text.len() {
        return at;
    }
    let start = at.saturating_sub(MOST_LATER_BYTES);
    let holds = |&first: &usize| {
        let bytes = &text[first..text.len().min(first + MOST_LATER_BYTES + 1)];
        let character = bytes.utf8_chunks().next().and_then(|it| it.valid().chars().next());
        character.is_some_and(|it| first + it.len_utf8() > at)
    };
    (start..at).find(holds).unwrap_or(at)
}

#[test]
fn an_excerpt_accounts_for_every_byte_and_marks_exactly_the_covered_ones() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let text = Vec::from_iter((0..rng.usize(1..6000)).map(|_| b"abcdefg "[rng.usize(..8)]));
        let mut ends = Vec::from_iter((0..rng.usize(2..40)).map(|_| rng.u64(..=text.len() as u64)));
        ends.sort_unstable();
        let pairs = ends.chunks_exact(2).filter(|it| it[0] < it[1]);
        let span =
            |it: &[u64]| crate::OverlapSpan { start: it[0], end: it[1], sources: Vec::new() };
        let spans = Vec::from_iter(pairs.map(span));
        let is_in = |at: &usize| spans.iter().any(|it| (it.start..it.end).contains(&(*at as u64)));
        let (mut at, overlap) = (0, Overlap { spans: spans.clone(), ..Overlap::default() });
        for part in Excerpt::of_record(Alphabet::Bytes, &text, &overlap).0.0 {
            let (len, covered) = match part {
                Part::Gap { len, covered } => (len, covered),
                Part::Text { start, bytes, is_covered } => {
                    assert!(start == at && text[at..].starts_with(&bytes));
                    (bytes.len(), bytes.len() * usize::from(is_covered))
                }
            };
            assert_eq!((at..at + len).filter(is_in).count(), covered);
            at += len;
        }
        assert_eq!(at, text.len());
    }
}
