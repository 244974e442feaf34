//! Reading the lines around candidates.
//!
//! Where a line starts and ends is not known until it has been read. So a window around each
//! candidate grows, in doubling steps and together with many others, until it holds the line and
//! its context. Windows that meet become one, so a long line with many candidates is read once.

use std::collections::VecDeque;
use std::ops::Range;

use memchr::{memchr_iter, memrchr_iter};

use super::candidates::Candidate;
use super::cost::Shape;
use super::request::Grep;
use super::select::{Block, Selector};
use crate::index::Location;
use crate::index::lines::reads_per_job;
use crate::{Index, Result, Span, cancel, parallel};

/// Batches grow from the least size to the most, so that the first lines come early.
const LEAST_BATCH: usize = 128;
const MOST_BATCH: usize = 1 << 15;
const BATCH_GROWTH: usize = 4;
/// Past this, the later windows of a batch wait for the next.
const BATCH_BYTES: usize = 32 << 20;
/// The most bytes by which a window first grows on each side.
const LONGEST_FIRST_STEP: u64 = 256;

/// The text that has been read around one candidate, or around several that are close.
struct Window {
    /// The first candidate in it, and the offset of the last.
    first: Candidate,
    last: u64,
    /// The start of a line, before which the window need not look.
    floor: u64,
    /// The offset of `text` in the document.
    start: u64,
    text: Vec<u8>,
}

/// Passes the lines that hold `candidates`, and their context, to `selector`, from where it stands.
pub(super) fn check(
    shape: &Shape,
    candidates: &mut dyn Iterator<Item = Result<Candidate>>,
    selector: &mut Selector<'_>,
) -> Result<()> {
    let Selector { grep, wanted, .. } = *selector;
    let (mut queue, mut batch) = (VecDeque::new(), LEAST_BATCH);
    // Every candidate before this location has been dealt with.
    let mut checked = selector.next();
    loop {
        cancel::check()?;
        let is_open = |candidate: &Candidate| {
            candidate.at >= checked && candidate.at.document >= wanted.first()
        };
        queue.retain(is_open);
        while queue.len() < batch {
            let Some(candidate) = candidates.next().transpose()? else { break };
            queue.extend(Some(candidate).filter(is_open));
        }
        let floor = selector.next();
        // Context that the last batch still owes gets a window, unless a candidate starts there.
        let owed = owed_candidate(grep, selector)?.filter(|_| floor >= checked);
        let owed = owed.filter(|_| queue.front().is_none_or(|candidate| candidate.at > floor));
        let candidates = owed.iter().chain(queue.iter().take(batch));
        let mut windows: Vec<_> =
            candidates.map(|&candidate| Window::at(candidate, floor)).collect();
        let is_whole = grow(grep, shape, &mut windows)?;
        let Some(last) = windows.last() else { return Ok(()) };
        let past_candidates = last.index(last.last) + 1;
        checked = last.location(last.lines(grep).end.max(past_candidates));
        batch = if is_whole {
            MOST_BATCH.min(BATCH_GROWTH * batch)
        } else {
            batch.div_ceil(BATCH_GROWTH)
        };
        report(grep, &windows, selector)?;
    }
}

/// The start of the line after the last that `selector` saw, if it needs that as context.
fn owed_candidate(grep: &Grep<'_>, selector: &Selector<'_>) -> Result<Option<Candidate>> {
    let Some(at) = selector.owes_context().then(|| selector.next()) else { return Ok(None) };
    let document_len = grep.index.existing(at.document)?.len()?;
    Ok((at.offset < document_len).then_some(Candidate { at, document_len, skew: 0 }))
}

/// Reads until every window has its lines. False if some were dropped to save memory.
fn grow(grep: &Grep<'_>, shape: &Shape, windows: &mut Vec<Window>) -> Result<bool> {
    let first_step = |lines: u64| {
        (shape.line_bytes.saturating_mul(lines).saturating_add(shape.line_bytes / 2))
            .clamp(1, LONGEST_FIRST_STEP)
    };
    let (mut back, mut forward) = (first_step(grep.before), first_step(grep.after));
    let mut is_whole = true;
    loop {
        cancel::check()?;
        let spans = missing(grep, windows, (back, forward), shape.stride);
        if spans.is_empty() {
            return Ok(is_whole);
        }
        let texts = read(grep.index, &spans)?;
        for ((number, span), mut text) in spans.into_iter().zip(texts) {
            let window = &mut windows[number];
            // Text from before the window is swapped with it, and so ends up in front.
            if span.start < window.start {
                std::mem::swap(&mut window.text, &mut text);
                window.start = span.start;
            }
            window.text.append(&mut text);
        }
        windows.dedup_by(|later, window| window.absorb(later));
        let mut bytes = 0;
        let fitting = windows.iter().take_while(|window| {
            bytes += window.text.len();
            bytes <= BATCH_BYTES
        });
        let kept = fitting.count().max(1);
        is_whole &= kept >= windows.len();
        windows.truncate(kept);
        (back, forward) = (back.saturating_mul(2), forward.saturating_mul(2));
    }
}

/// The text of each span, in order.
fn read(index: &Index, spans: &[(usize, Span)]) -> Result<impl Iterator<Item = Vec<u8>> + use<>> {
    let jobs: Vec<_> = spans.chunks(reads_per_job(spans.len())).collect();
    let texts = parallel::map(&jobs, |spans| {
        let mut texts = Vec::with_capacity(spans.len());
        index.extract_indexed(spans.iter().map(|&(_, span)| span), |_, text| {
            texts.push(text);
            Ok(())
        })?;
        Ok(texts)
    });
    Ok(texts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten())
}

/// The next text to read for each window that lacks some, and the window's number. The spans
/// end at samples, from which reading is cheapest, and overlap no window and no other span.
fn missing(
    grep: &Grep<'_>,
    windows: &[Window],
    (back, forward): (u64, u64),
    stride: u64,
) -> Vec<(usize, Span)> {
    // `taken` is where the window before will end.
    let (mut spans, mut taken) = (Vec::new(), Location::default());
    for (number, window) in windows.iter().enumerate() {
        let Candidate { at: Location { document, .. }, document_len, skew } = window.first;
        let past_sample = |offset: u64| offset.wrapping_add(skew) % stride;
        let (mut start, mut end) = (window.start, window.end());
        if window.lines_start(grep).is_none() {
            let least = if taken.document == document { taken.offset } else { 0 };
            start = start.saturating_sub(back);
            start = start.saturating_sub(past_sample(start)).max(least).max(window.floor);
        }
        if window.lines_end(grep).is_none() {
            let next = windows.get(number + 1).filter(|next| next.first.at.document == document);
            // Round up to a sample, but stop at the next window.
            end = end.saturating_add(forward).min(document_len) + stride - 1;
            end = (end - past_sample(end)).min(next.map_or(document_len, |next| next.start));
        }
        let sides = [start..window.start, window.end()..end].into_iter();
        spans.extend(sides.filter(|it| !it.is_empty()).map(|it| (number, Span::new(document, it))));
        taken = Location { document, offset: end };
    }
    spans
}

/// Passes on the windows in which something matches. Only those get a line number.
fn report(grep: &Grep<'_>, windows: &[Window], selector: &mut Selector<'_>) -> Result<()> {
    let (mut blocks, mut matching) = (Vec::new(), Vec::new());
    for window in windows {
        let (lines, before) = (window.lines(grep), matching.len());
        let (start, text) = (window.location(lines.start), &window.text[lines]);
        grep.regex.try_lines(text, start.offset == 0, &mut matching);
        if matching.len() > before || start == selector.next() {
            blocks.push((start, text, before..matching.len()));
        }
    }
    let starts = blocks.iter().map(|&(start, ..)| start);
    let numbers = if grep.line_numbers { grep.index.line_numbers(starts)? } else { Vec::new() };
    for (index, (start, text, range)) in blocks.into_iter().enumerate() {
        let number = numbers.get(index).copied().unwrap_or(1);
        selector.take(Block { start, number, text, matching: &matching[range] })?;
    }
    Ok(())
}

impl Window {
    fn at(first: Candidate, floor: Location) -> Self {
        let Location { document, offset } = first.at;
        let floor = if floor.document == document { floor.offset } else { 0 };
        Self { first, last: offset, floor, start: offset, text: Vec::new() }
    }

    fn end(&self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// Where an offset of the document lies in the text. [`Self::location`] is the way back.
    fn index(&self, offset: u64) -> usize {
        (offset - self.start) as usize
    }

    fn location(&self, index: usize) -> Location {
        Location { offset: self.start + index as u64, ..self.first.at }
    }

    /// Where the first candidate's context starts in the text, once that has been read.
    fn lines_start(&self, grep: &Grep<'_>) -> Option<usize> {
        let earlier = &self.text[..self.index(self.first.at.offset)];
        let feed = memrchr_iter(b'\n', earlier).nth(grep.before as usize);
        feed.map(|feed| feed + 1).or((self.start <= self.floor).then_some(0))
    }

    /// Where the last candidate's context ends in the text, once that has been read.
    fn lines_end(&self, grep: &Grep<'_>) -> Option<usize> {
        let last = self.index(self.last);
        let feed = memchr_iter(b'\n', &self.text[last..]).nth(grep.after as usize);
        let ends_document = self.end() >= self.first.document_len;
        feed.map(|feed| last + feed + 1).or(ends_document.then_some(self.text.len()))
    }

    fn lines(&self, grep: &Grep<'_>) -> Range<usize> {
        self.lines_start(grep).unwrap_or(0)..self.lines_end(grep).unwrap_or(self.text.len())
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
