//! Reading the lines around candidates.
//!
//! Where a line starts and ends is not known until it has been read. A window around each candidate
//! is first read to the end of its line: from the sample before it, or from its
//! [head](super::heads). Where that is not enough it grows, together with many others, until it
//! holds the line and its context. Windows that meet become one, so a long line with many
//! candidates is read once.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr_iter};

use super::candidates::Candidate;
use super::cost::Shape;
use super::heads::Head;
use super::request::Grep;
use crate::fm::Hint;
use crate::index::Location;
use crate::store::ensure;
use crate::{Alphabet, Result, Span, cancel};

/// Past this, the later windows of a batch are given up.
pub(super) const BATCH_BYTES: usize = 4 << 20;
/// The most bytes that the first read takes on each side of a candidate.
const LONGEST_FIRST_STEP: u64 = 1024;
/// A read that can stop at a line feed leaves room for lines this many times as long as usual.
const ROOM_TO_STOP: u64 = 4;

/// The text that has been read around one candidate, or around several that are close.
pub(super) struct Window {
    /// The first candidate in it, and the offset of the last.
    first: Candidate,
    last: u64,
    /// The offset of `text` in the document.
    start: u64,
    pub(super) text: Vec<u8>,
}

/// The windows of the first `candidates`: of all, unless they take over [`BATCH_BYTES`]. With
/// `needs_one`, there is at least one.
pub(super) fn read(
    grep: &Grep<'_>,
    shape: &Shape,
    candidates: &[Candidate],
    needs_one: bool,
) -> Result<Vec<Window>> {
    let mut windows = open(grep, shape, candidates);
    read_first(grep, shape, &mut windows)?;
    loop {
        cancel::check()?;
        windows.dedup_by(|later, window| window.absorb(later));
        let mut bytes = 0;
        let fitting = windows.iter().take_while(|window| {
            bytes += window.text.len();
            bytes <= BATCH_BYTES
        });
        windows.truncate(fitting.count().max(needs_one.into()));
        let spans = missing(grep, shape, &windows);
        if spans.is_empty() {
            return Ok(windows);
        }
        grep.index.extract_indexed(spans.iter().map(|it| it.1), |number, mut text| {
            let (window, span) = (&mut windows[spans[number].0], spans[number].1);
            ensure(text.len() as u64 == span.end - span.start, "length of a document")?;
            // Text from before the window is swapped with it, and so ends up in front.
            if span.start < window.start {
                std::mem::swap(&mut window.text, &mut text);
                window.start = span.start;
            }
            window.text.append(&mut text);
            Ok(())
        })?;
    }
}

/// Windows without text, each at the start of its first read. Candidates share one where the read
/// for the earlier would pass the sample of the later.
fn open(grep: &Grep<'_>, shape: &Shape, candidates: &[Candidate]) -> Vec<Window> {
    let ahead = shape.reach(grep.after).min(LONGEST_FIRST_STEP);
    let mut windows = Vec::<Window>::with_capacity(candidates.len());
    for &first in candidates {
        // A second read, from an earlier sample, costs little more than starting there. So the first
        // goes back only as far as it most likely has to.
        let back = shape.reach(grep.before).saturating_sub(shape.stride(&first) / 2);
        let (offset, back) = (first.at.offset, back.min(LONGEST_FIRST_STEP));
        let start = match (first.piece_offsets(), first.head) {
            (held, _) if !held.contains(&offset) => offset,
            (held, Some(head)) => {
                (offset + 1).saturating_sub(head.text().len() as u64).max(held.start)
            }
            (held, None) => {
                shape.sample_before(&first, offset.saturating_sub(back)).max(held.start)
            }
        };
        match windows.last_mut().filter(|it| it.first.at.document == first.at.document) {
            Some(it) if start <= it.last + ahead && it.first.piece_offsets().contains(&offset) => {
                it.last = offset;
            }
            before => {
                let start = before.map_or(start, |before| start.max(before.last + 1));
                windows.push(Window { first, last: offset, start, text: Vec::new() });
            }
        }
    }
    windows
}

/// Reads each window as far as the lines after its last candidate end, or are likely to, and no
/// further than its shard has it.
fn read_first(grep: &Grep<'_>, shape: &Shape, windows: &mut [Window]) -> Result<()> {
    let can_stop = grep.index.alphabet() == Alphabet::Bytes;
    let usual = shape.reach(grep.after).min(LONGEST_FIRST_STEP);
    let ahead = if can_stop { LONGEST_FIRST_STEP.min(ROOM_TO_STOP * usual) } else { usual };
    let range_of = |(number, window): (usize, &Window)| {
        let Window { first, last, start, .. } = window;
        let held = Some(first.piece_offsets()).filter(|it| it.contains(start) && it.contains(last));
        let end = shape.sample_after(first, last + ahead + 1).min(limit(windows, number));
        let start = if first.head.is_some() { first.at.offset + 1 } else { *start };
        held.map_or(0..0, |held| first.in_shard(start)..first.in_shard(end.min(held.end)))
    };
    // Line numbers are known at samples, so a window takes one in.
    let least_end = |Window { first, start, .. }: &Window| match grep.line_numbers {
        true => shape.sample_after(first, *start),
        false => *start,
    };
    let hint_of = |window: &Window| Hint {
        first_row: window.first.head.map(|head| head.row),
        counts_from: window.first.in_shard(window.last) as usize,
        least_end: window.first.in_shard(least_end(window)) as usize,
    };
    let ranges = Vec::from_iter(windows.iter().enumerate().map(range_of));
    let (mut ranges, mut joined) = (&ranges[..], Vec::new());
    for windows in windows.chunk_by_mut(|a, b| a.first.shard == b.first.shard) {
        let ranges = ranges.split_off(..windows.len()).unwrap_or_default();
        let hints = Vec::from_iter(windows.iter().map(hint_of));
        let shard = &grep.index.shards()[windows[0].first.shard];
        let text = shard.read_lines(ranges, &hints, grep.after.saturating_add(1))?;
        let mut rest = &text[..];
        for (window, range) in windows.iter_mut().zip(ranges) {
            let text = rest.split_off(..(range.end - range.start) as usize).unwrap_or_default();
            let head = window.first.head.as_ref().map_or(&[][..], Head::text);
            let head_len = head.len().min(window.index(window.first.at.offset) + 1);
            joined.clear();
            joined.extend_from_slice(&head[head.len() - head_len..]);
            joined.extend_from_slice(text);
            let end = window.past_lines_in(&joined, grep.after).unwrap_or(usize::MAX);
            window.text =
                joined[..end.max(window.index(least_end(window))).min(joined.len())].to_vec();
        }
    }
    Ok(())
}

/// The offset past which the window with this number must not grow.
fn limit(windows: &[Window], number: usize) -> u64 {
    let Candidate { at, document_len, .. } = windows[number].first;
    let next = windows.get(number + 1).filter(|next| next.first.at.document == at.document);
    next.map_or(document_len, |next| next.start)
}

/// The next text to read for each window that lacks some, and the window's number. A side grows by
/// half. The spans end at samples, from which reading is cheapest, and overlap no window and no
/// other span.
fn missing(grep: &Grep<'_>, shape: &Shape, windows: &[Window]) -> Vec<(usize, Span)> {
    // `taken` is where the window before will end.
    let (mut spans, mut taken) = (Vec::new(), Location::default());
    for (number, window) in windows.iter().enumerate() {
        let (first, document) = (&window.first, window.first.at.document);
        let (mut start, mut end) = (window.start, window.end());
        let step = |read: u64| (read / 2).max(shape.least_growth(first));
        if window.lines_start(grep).is_none() {
            let least = if taken.document == document { taken.offset } else { 0 };
            let back = start.saturating_sub(step(first.at.offset - start));
            start = shape.sample_before(first, back).max(least);
        }
        if window.lines_end(grep).is_none() {
            let ahead = end.max(window.last) + step(end.saturating_sub(window.last));
            end = shape.sample_after(first, ahead).min(limit(windows, number));
        }
        let sides = [start..window.start, window.end()..end].into_iter();
        spans.extend(sides.filter(|it| !it.is_empty()).map(|it| (number, Span::new(document, it))));
        taken = Location { document, offset: end };
    }
    spans
}

impl Window {
    fn end(&self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// Where an offset of the document lies in the text. [`Self::location`] is the way back.
    fn index(&self, offset: u64) -> usize {
        (offset - self.start) as usize
    }

    pub(super) fn location(&self, index: usize) -> Location {
        Location { offset: self.start + index as u64, ..self.first.at }
    }

    /// Where in its text the number of a line is found most easily: at a sample, if it has one.
    pub(super) fn sample(&self, shape: &Shape) -> usize {
        let sample = shape.sample_after(&self.first, self.start);
        if self.start > 0 && sample <= self.end() { self.index(sample) } else { 0 }
    }

    /// Where the first candidate's context starts in the text, once that has been read.
    fn lines_start(&self, grep: &Grep<'_>) -> Option<usize> {
        let earlier = self.text.get(..self.index(self.first.at.offset))?;
        let feed = memrchr_iter(b'\n', earlier).nth(grep.before as usize);
        feed.map(|feed| feed + 1).or((self.start == 0).then_some(0))
    }

    /// Where the last candidate's context ends in the text, once that has been read.
    fn lines_end(&self, grep: &Grep<'_>) -> Option<usize> {
        let ends_document = self.end() >= self.first.document_len;
        self.past_lines_in(&self.text, grep.after).or(ends_document.then_some(self.text.len()))
    }

    /// Where the last candidate's line and so many `after` it end, if the window had this `text`.
    fn past_lines_in(&self, text: &[u8], after: u64) -> Option<usize> {
        let last = self.index(self.last);
        Some(last + memchr_iter(b'\n', text.get(last..)?).nth(after as usize)? + 1)
    }

    /// Where its candidates' lines and their context lie in the text.
    pub(super) fn lines(&self, grep: &Grep<'_>) -> Range<usize> {
        self.lines_start(grep).unwrap_or(0)..self.lines_end(grep).unwrap_or(self.text.len())
    }

    /// The end of the last candidate's line.
    pub(super) fn past_candidates(&self) -> Location {
        let last = self.index(self.last);
        let rest = self.text.get(last..).unwrap_or_default();
        self.location(last + memchr(b'\n', rest).map_or(rest.len().max(1), |feed| feed + 1))
    }

    /// Takes in the next window, if the two meet.
    fn absorb(&mut self, later: &mut Self) -> bool {
        let meet = self.location(self.text.len()) == later.location(0);
        if meet {
            self.text.append(&mut later.text);
            self.last = later.last;
        }
        meet
    }
}
