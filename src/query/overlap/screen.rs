//! Ruling out most of a long input by hashes, before a small index is asked.
//!
//! A *gram* is some neighbouring positions of a [`Sketch`], fewer than a window has. The screen is a
//! filter of all the grams of the index. A window holds several grams in a row, so it is enough to
//! look up one in so many of a record's grams, and the neighbours of those that pass. Only the text
//! where enough in a row pass is searched, as a job of its own. That holds every window that
//! occurs, so no answer depends on the screen.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::bloom::{Bloom, hash_of_short};
use super::finder::{Finder, Stretch};
use super::job::{Ending, Job};
use super::short::document_lens;
use super::sketch::Sketch;
use crate::{Alphabet, Index, Result, Span};

/// A screen is made for an input of so many times the index's text. To make it then takes about a
/// tenth of the time that the search would take without it.
const LEAST_INPUT_PER_TEXT: u64 = 4;
/// An index with more text gets none, and nor does one whose screen would take over one part in
/// so many of a bound on memory.
const MOST_TEXT_BYTES: usize = 1 << 26;
const MEMORY_SHARE: u64 = 4;
/// What each byte of text may take: in a filter, as a whole document, and in the sketch of that.
type RoomPerByte = [u8; 10];
/// With so many, about one gram in seventy that a filter lacks is passed.
const GRAMS_PER_WORD: usize = 6;
/// A gram is shorter than its window by one part in so many. Shorter ones would be looked up more
/// seldom, but would more often occur by chance.
const SHORTENING: usize = 3;
/// No more than this goes into a hash.
const LONGEST_GRAM_BYTES: usize = 32;
/// After a job of which most has passed, so many are searched without the screen.
const PAUSED_JOBS: u32 = 16;

pub(super) struct Screen {
    sketch: Sketch,
    /// The most positions in a window.
    reach: usize,
    windows: Grams,
    /// Those of the starts of short documents, if there are any that count.
    documents: Option<Grams>,
    paused_jobs: AtomicU32,
}

/// The grams of some strings, each of which has at least `len + stride - 1` positions.
struct Grams {
    len: usize,
    stride: usize,
    /// The bytes of one position.
    width: usize,
    filter: Bloom,
}

impl Grams {
    /// For strings of `least` positions, of which `room` tells how many grams there are at most.
    fn new(least: usize, width: usize, room: impl FnOnce(usize) -> usize) -> Self {
        let len = (LONGEST_GRAM_BYTES / width).min(least - least / SHORTENING);
        let stride = least - len + 1;
        Self { len, stride, width, filter: Bloom::with_words(room(stride) / GRAMS_PER_WORD) }
    }

    fn insert(&mut self, sketch: &[u8]) {
        let grams = sketch.windows(self.len * self.width).step_by(self.width);
        grams.for_each(|gram| self.filter.insert(hash_of_short(gram)));
    }

    /// So many strides into `sketch`, a gram passes for the first time.
    fn first_passing(&self, mut sketch: &[u8]) -> Option<usize> {
        let (bytes, step, mut strides) = (self.len * self.width, self.stride * self.width, 0);
        while !self.filter.may_have(hash_of_short(sketch.get(..bytes)?)) {
            (sketch, strides) = (sketch.get(step..)?, strides + 1);
        }
        Some(strides)
    }

    /// Appends the positions of `sketch` at which one of the strings may start.
    fn find(&self, sketch: &[u8], starts: &mut Vec<Range<usize>>) {
        let Self { len, stride, width, .. } = *self;
        let passes = |start: &usize| {
            let gram = sketch.get(start * width..(start + len) * width);
            gram.is_some_and(|gram| self.filter.may_have(hash_of_short(gram)))
        };
        let (mut probe, end) = (stride - 1, (sketch.len() / width + 1).saturating_sub(len));
        while let Some(strides) = sketch.get(probe * width..).and_then(|it| self.first_passing(it))
        {
            probe += strides * stride;
            // A string starts with `stride` grams that pass, and the one so far back did not.
            let first = probe - (probe + 1 - stride..probe).rev().take_while(passes).count();
            let last = probe + (probe + 1..end).take_while(passes).count();
            if last + 1 - first >= stride {
                starts.push(first..last + 2 - stride);
            }
            probe = last + 1 + stride;
        }
    }
}

impl Screen {
    /// The bytes of input that pay for a screen of `index`, if it can have one.
    pub(super) fn price(index: &Index) -> Option<u64> {
        let units = index.shards().iter().fold(0, |sum, it| it.units().saturating_add(sum));
        let bytes = units.saturating_mul(index.alphabet().unit_bytes() as u64);
        let fits = bytes <= index.room_for::<RoomPerByte>(MOST_TEXT_BYTES, MEMORY_SHARE) as u64;
        fits.then(|| LEAST_INPUT_PER_TEXT * bytes)
    }

    /// Reads all of the index, which must have a [price](Self::price). None if the search is of a
    /// kind that no screen serves.
    pub(super) fn new(finder: &Finder<'_>) -> Result<Option<Self>> {
        let Finder { index, len, .. } = *finder;
        let sketch = Sketch::new(index.alphabet(), finder.options.ignore_case);
        let Some(mut sketch) = sketch.filter(|_| finder.nucleotides.is_none()) else {
            return Ok(None);
        };
        let (width, reach) = (sketch.width(), len * sketch.widest_token());
        let symbols = MOST_TEXT_BYTES.min(index.symbol_count() as usize);
        let positions = match sketch.widest_token() {
            1 => symbols,
            _ => index.shards().iter().map(|it| it.units() as usize).sum(),
        };
        let (mut windows, mut documents) = (Grams::new(len, width, |_| positions), None);
        let shortest = document_lens(len as u32).start as usize;
        let room =
            |stride: usize| positions.min(stride.saturating_mul(index.document_count() as usize));
        index.extract_indexed((0..index.document_count()).map(Span::whole), |_, text| {
            let sketch = sketch.of(&text);
            if sketch.len() >= len * width {
                windows.insert(sketch);
            }
            if finder.has_short_windows() && (shortest..reach).contains(&(sketch.len() / width)) {
                let grams = documents.get_or_insert_with(|| Grams::new(shortest, width, room));
                grams.insert(&sketch[..shortest * width]);
            }
            Ok(())
        })?;
        // Each job gets a copy, which should not hold the last document.
        sketch.of(b"");
        Ok(Some(Self { sketch, reach, windows, documents, paused_jobs: 0.into() }))
    }

    /// As [`Finder::find`].
    pub(super) fn find(&self, finder: &Finder<'_>, job: &Job) -> Result<Vec<Stretch>> {
        if self.paused_jobs.fetch_update(Relaxed, Relaxed, |it| it.checked_sub(1)).is_ok() {
            return finder.find(job);
        }
        // For each passage of the excerpts, the passage that it is from and where it starts there.
        let (mut excerpts, mut origins) = (Job::default(), Vec::new());
        let mut sketch = self.sketch.clone();
        for (number, passage) in job.passages.iter().enumerate() {
            let text = &job.text[passage.bytes.clone()];
            for bytes in self.suspects(text, &mut sketch, finder.splitter) {
                let goes_on = bytes.end == text.len() && matches!(passage.ending, Ending::More);
                origins.push((number, passage.bytes.start + bytes.start));
                excerpts.text.extend_from_slice(&text[bytes]);
                excerpts.close_passage(
                    0,
                    false,
                    if goes_on { Ending::More } else { Ending::Abandoned },
                );
            }
        }
        if excerpts.text.len() > job.text.len() / 2 {
            self.paused_jobs.store(PAUSED_JOBS, Relaxed);
        }
        let mut stretches = if origins.is_empty() { Vec::new() } else { finder.find(&excerpts)? };
        for Stretch { passage, bytes } in &mut stretches {
            let (number, start) = origins[*passage];
            let start = start + bytes.start - excerpts.passages[*passage].bytes.start;
            (*passage, *bytes) = (number, start..start + bytes.len());
        }
        Ok(stretches)
    }

    /// The parts of `text` that may hold a window. They are whole tokens, and do not touch. Each has
    /// a window's worth of them, or it would be taken for a short record.
    fn suspects(&self, text: &[u8], sketch: &mut Sketch, splitter: Alphabet) -> Vec<Range<usize>> {
        let (width, mut starts) = (sketch.width(), Vec::new());
        let bytes = sketch.of(text);
        let Some(last_start) = (bytes.len() / width).checked_sub(self.reach) else {
            return Vec::from_iter((!bytes.is_empty()).then_some(0..text.len()));
        };
        self.documents.iter().chain([&self.windows]).for_each(|it| it.find(bytes, &mut starts));
        starts.sort_unstable_by_key(|it| it.start);
        let mut parts = Vec::<Range<usize>>::new();
        for Range { start, end } in starts {
            let start = sketch.offset(start.min(last_start), text);
            let end = sketch.offset(end - 1 + self.reach, text);
            // Cuts are looked for only since the last one, which keeps the time linear.
            let done = parts.last().map_or(0, |it| it.end);
            let start = done + splitter.last_cut(&text[done..start.max(done)]);
            let end = start + cut_after(splitter, &text[start..], end.saturating_sub(start));
            match parts.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => parts.push(start..end),
            }
        }
        parts
    }
}

/// An offset from `least` on at which `text` can be cut between two tokens.
fn cut_after(splitter: Alphabet, text: &[u8], least: usize) -> usize {
    let mut distance = 0;
    while least + distance < text.len() {
        match splitter.last_cut(&text[..least + distance]) {
            cut if cut >= least => return cut,
            _ => distance = 2 * distance + size_of::<u64>(),
        }
    }
    text.len()
}
