//! From runs of lines, and which of them match, to the lines that are reported.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use super::line::Line;
use super::request::Grep;
use crate::Result;
use crate::index::lines::line_feeds;
use crate::index::{Location, TextForm};

/// The documents that can still add to the answer. Whoever reads text skips the others.
pub(super) struct Wanted<'a> {
    pub(super) grep: &'a Grep<'a>,
    /// The search ends when any document has its last line.
    pub(super) ends_with_first: bool,
    first: Cell<u64>,
}

impl<'a> Wanted<'a> {
    pub(super) fn new(grep: &'a Grep<'a>, ends_with_first: bool) -> Self {
        let first = Cell::new(if grep.max_count == 0 { u64::MAX } else { 0 });
        Self { grep, ends_with_first, first }
    }

    /// No document before this one is wanted.
    pub(super) fn first(&self) -> u64 {
        self.first.get()
    }

    pub(super) fn has(&self, document: u64) -> bool {
        document >= self.first() && self.grep.includes(document)
    }

    /// Says that `document` has had its last line.
    pub(super) fn finish(&self, document: u64) {
        self.first.set(if self.ends_with_first { u64::MAX } else { document + 1 });
    }
}

/// Whole lines that follow each other in a document.
pub(super) struct Block<'a> {
    pub(super) start: Location,
    /// The number of the first line. It counts only where text was skipped before the block.
    pub(super) number: u64,
    pub(super) text: &'a [u8],
    /// The lines of `text` that match, each with its line feed.
    pub(super) matching: &'a [Range<usize>],
}

/// Applies inversion, the most lines a document and context, to blocks in index order. A block may
/// start with lines that an earlier one had.
pub(super) struct Selector<'a> {
    pub(super) grep: &'a Grep<'a>,
    pub(super) wanted: &'a Wanted<'a>,
    sink: &'a mut dyn FnMut(Line<'_>) -> Result<()>,
    /// The location and number of the line after the last that was seen.
    next: Location,
    number: u64,
    /// The lines of this document that were selected.
    selected: u64,
    /// The lines of context that the last selected line still lacks.
    owed: u64,
    /// The last lines before `next` that were not reported: they may become context.
    recent: VecDeque<Vec<u8>>,
    form: TextForm,
}

impl<'a> Selector<'a> {
    pub(super) fn new(
        wanted: &'a Wanted<'a>,
        sink: &'a mut dyn FnMut(Line<'_>) -> Result<()>,
    ) -> Self {
        let (next, recent) = (Location::default(), VecDeque::new());
        let (grep, form) = (wanted.grep, wanted.grep.index.text_form());
        Self { grep, wanted, sink, next, number: 1, selected: 0, owed: 0, recent, form }
    }

    /// Where the text that has been seen ends. That is the start of a line, or a document's end.
    pub(super) fn next(&self) -> Location {
        self.next
    }

    /// Whether the line at [`Self::next`], if there is one, is needed as context.
    pub(super) fn owes_context(&self) -> bool {
        self.owed > 0
    }

    pub(super) fn take(&mut self, block: Block<'_>) -> Result<()> {
        if block.start.document < self.wanted.first() {
            return Ok(());
        }
        let mut done = 0;
        if block.start <= self.next {
            if block.start.document < self.next.document {
                return Ok(());
            }
            done = block.text.len().min((self.next.offset - block.start.offset) as usize);
        } else {
            if block.start.document != self.next.document {
                self.selected = 0;
            }
            (self.next, self.number, self.owed) = (block.start, block.number, 0);
            self.recent.clear();
        }
        let seen = block.matching.partition_point(|line| line.start < done);
        for line in &block.matching[seen..] {
            self.take_alike(&block.text[done..line.start], self.grep.invert)?;
            self.take_alike(&block.text[line.clone()], !self.grep.invert)?;
            done = line.end;
        }
        self.take_alike(&block.text[done..], self.grep.invert)?;
        if self.selected == self.grep.max_count && self.owed == 0 {
            self.wanted.finish(self.next.document);
        }
        Ok(())
    }

    /// Lines that all qualify for selection, or of which none does.
    fn take_alike(&mut self, mut lines: &[u8], qualify: bool) -> Result<()> {
        while !lines.is_empty() {
            let is_selected = qualify && self.selected < self.grep.max_count;
            if !is_selected && self.owed == 0 {
                self.pass_over(lines);
                break;
            }
            let len = memchr::memchr(b'\n', lines).map_or(lines.len(), |feed| feed + 1);
            if is_selected {
                self.report_recent()?;
                self.selected += 1;
                self.owed = self.grep.after;
            } else {
                self.owed -= 1;
            }
            self.report(lines.split_off(..len).unwrap_or_default(), !is_selected)?;
        }
        Ok(())
    }

    /// Moves past lines that are not reported, and keeps the last few in case they become context.
    fn pass_over(&mut self, lines: &[u8]) {
        self.next.offset += lines.len() as u64;
        if self.grep.line_numbers {
            self.number = self.number.wrapping_add(line_feeds(lines));
        }
        let Some(further) = self.grep.before.checked_sub(1) else { return };
        let mut feeds = memchr::memrchr_iter(b'\n', &lines[..lines.len() - 1]);
        let start = feeds.nth(further as usize).map_or(0, |feed| feed + 1);
        self.recent.extend(lines[start..].split_inclusive(|&it| it == b'\n').map(<[u8]>::to_vec));
        self.recent.drain(..self.recent.len().saturating_sub(self.grep.before as usize));
    }

    /// Goes back over the lines that were kept, and reports them as context.
    fn report_recent(&mut self) -> Result<()> {
        self.next.offset -= self.recent.iter().map(|line| line.len() as u64).sum::<u64>();
        self.number = self.number.wrapping_sub(self.recent.len() as u64);
        while let Some(line) = self.recent.pop_front() {
            self.report(&line, true)?;
        }
        Ok(())
    }

    fn report(&mut self, line: &[u8], is_context: bool) -> Result<()> {
        let Location { document, offset } = self.next;
        let number = self.grep.line_numbers.then_some(self.number);
        let text = line.strip_suffix(b"\n").unwrap_or(line);
        self.next.offset += line.len() as u64;
        self.number = self.number.wrapping_add(1);
        let form = self.form;
        (self.sink)(Line { document, number, offset, text, is_context, form })
    }
}
