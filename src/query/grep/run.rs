//! Carrying out a search by the plan that was chosen.

use super::line::{Line, LineMatch};
use super::plan::Choice;
use super::request::{Grep, Strategy};
use super::select::{Selector, Wanted};
use super::snippets::{self, SnippetMatch};
use super::{around, scan};
use crate::Result;
use crate::index::Location;

/// No line comes from the index until a shard's candidates are all located. Where they cost more
/// steps than this, the start of the text is scanned first, for a share of that cost: so many
/// matches are likely to begin early, and the reader may want only the first few.
const LEAST_COST_FOR_HEAD_START: f64 = (1 << 21) as f64;
const HEAD_START_SHARE: f64 = 1.0 / 32.0;

pub(super) struct Run<'a> {
    grep: &'a Grep<'a>,
    choice: Choice,
    wanted: Wanted<'a>,
}

impl<'a> Run<'a> {
    /// With `ends_with_first`, the search ends when one document has its most lines.
    pub(super) fn new(grep: &'a Grep<'a>, ends_with_first: bool) -> Result<Self> {
        let choice = grep.index.checked(|| Ok(Choice::of(grep)))?;
        Ok(Self { grep, choice, wanted: Wanted::new(grep, ends_with_first) })
    }

    pub(super) fn lines(&self, sink: &mut dyn FnMut(Line<'_>) -> Result<()>) -> Result<()> {
        let Self { choice, wanted, .. } = self;
        let selector = &mut Selector::new(wanted, sink);
        if choice.strategy == Strategy::Scan {
            return scan::scan(u64::MAX, choice.costs.share, selector);
        }
        if let Some(snippets) = self.snippets() {
            // Only the lines in which a snippet has shown a match are read whole.
            let starts = &mut snippets.map(|found| Ok(found?.start));
            return around::check(&choice.shape, starts, selector);
        }
        if choice.cost() >= LEAST_COST_FOR_HEAD_START {
            let share = HEAD_START_SHARE * choice.cost() / choice.costs.scan;
            scan::scan((share * choice.shape.bytes as f64) as u64, choice.costs.share, selector)?;
        }
        let candidates = &mut choice.candidates.located(wanted, self.grep.before == 0);
        around::check(&choice.shape, candidates, selector)
    }

    pub(super) fn matches(&self, sink: &mut dyn FnMut(LineMatch<'_>) -> Result<()>) -> Result<()> {
        if let Some(snippets) = self.snippets() {
            return self.in_snippets(snippets, |found, _| {
                let Location { document, offset } = found.start.at;
                let line_number = self.grep.line_numbers.then_some(found.line_number);
                sink(LineMatch { document, line_number, offset, text: &found.text })
            });
        }
        self.lines(&mut |line| {
            self.grep.regex.find_in(&line).try_for_each(|range| {
                let (offset, text) = (line.offset + range.start as u64, &line.text[range]);
                sink(LineMatch { document: line.document, line_number: line.number, offset, text })
            })
        })
    }

    /// Passes the document of each selected line to `sink`.
    pub(super) fn documents(&self, sink: &mut dyn FnMut(u64) -> Result<()>) -> Result<()> {
        let Some(snippets) = self.snippets() else {
            return self.lines(&mut |line| sink(line.document));
        };
        self.in_snippets(snippets, |found, is_new_line| match is_new_line {
            true => sink(found.start.at.document),
            false => Ok(()),
        })
    }

    /// The matches around the candidates, where lines are too long to be read for each.
    fn snippets(&self) -> Option<impl Iterator<Item = Result<SnippetMatch>>> {
        let Self { grep, choice, wanted } = self;
        let reach =
            choice.shape.snippet_reach(grep).filter(|_| choice.strategy != Strategy::Scan)?;
        Some(snippets::matches(grep, choice.candidates.located(wanted, false), reach))
    }

    /// Passes on the matches in each document's first lines, and whether each is its line's first.
    fn in_snippets(
        &self,
        snippets: impl Iterator<Item = Result<SnippetMatch>>,
        mut sink: impl FnMut(&SnippetMatch, bool) -> Result<()>,
    ) -> Result<()> {
        // The document and line of the last match, and the lines with matches in that document.
        let (mut last, mut lines) = (None, 0);
        for found in snippets {
            let found = found?;
            let document = found.start.at.document;
            let before = last.replace((document, found.line_number));
            if before.is_none_or(|(earlier, _)| earlier != document) {
                lines = 0;
            }
            let is_new_line = before != last;
            lines += u64::from(is_new_line);
            if lines > self.grep.max_count {
                self.wanted.finish(document);
                continue;
            }
            sink(&found, is_new_line)?;
            if self.wanted.ends_with_first {
                break;
            }
        }
        Ok(())
    }
}
