//! The lines that match a regular expression.
//!
//! The index narrows the text down to *candidates*, by the rarest literal that a match must hold
//! or by walking an automaton through the DAWG. The lines around them are read and matched in
//! full, so candidates only ever have to be too many, never exact. Where they would cost more
//! than the whole text, that is read instead.

mod automaton;
mod candidates;
mod clips;
mod cost;
mod factors;
mod plan;
mod regex;
mod required;
mod run;
mod scan;
mod select;
mod syntax;
mod trie;
mod vocabulary;
mod walk;
mod windows;

use crate::{Document, Error, ErrorKind, Index, Result};
use plan::Choice;
pub use regex::{Regex, RegexOptions};
use run::Run;
pub use syntax::{MAX_REGEX_BYTES, MAX_REGEX_SIZE};

/// A line that a [`Grep`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// The document's number.
    pub document: u64,
    /// The line's number, from 1, if [`Grep::line_numbers`] asked for it.
    pub number: Option<u64>,
    /// Where it starts in the document.
    pub offset: u64,
    /// Its bytes as they are, without the line feed.
    pub text: &'a [u8],
    /// It was not selected, but is near a line that was.
    pub is_context: bool,
}

/// One match in a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineMatch<'a> {
    /// The document's number.
    pub document: u64,
    /// The line's number, from 1, if [`Grep::line_numbers`] asked for it.
    pub line_number: Option<u64>,
    /// Where the match starts in the document.
    pub offset: u64,
    /// The bytes that matched.
    pub text: &'a [u8],
}

/// How a [`Grep`] finds its lines. The answer never depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Locate the rarest literals of which a match must hold one, and check their lines.
    Literal,
    /// Walk an automaton through the DAWG, and check the lines where it leads.
    Automaton,
    /// Read all the text.
    Scan,
}

/// What a [`Grep`] would do.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GrepPlan {
    /// The strategy that is estimated to be cheapest.
    pub strategy: Strategy,
    /// The places that it would check; 0 for a scan.
    pub candidates: u64,
    /// The number of candidates that are estimated to cost as much as a scan.
    pub break_even: u64,
}

/// A search for the lines that match a [`Regex`]. [`Index::grep`] makes one.
///
/// Results come by document and offset. A sink that fails ends the search at once. Memory grows
/// with the longest line that has to be read, and not with the text.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pets.sidx");
/// use sidx::{Builder, Index, Regex};
///
/// Builder::new().build_from([("pets", "one cat\ntwo dogs\nthree cats\n")], &path)?;
/// let (index, regex) = (Index::open(&path)?, Regex::new("cats?$")?);
/// let mut found = Vec::new();
/// index.grep(&regex).line_numbers(true).lines(|line| {
///     found.push((line.number, line.text.to_vec()));
///     Ok(())
/// })?;
/// assert_eq!(found, [(Some(1), b"one cat".to_vec()), (Some(3), b"three cats".to_vec())]);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Grep<'a> {
    index: &'a Index,
    regex: &'a Regex,
    filter: Option<&'a (dyn Fn(Document<'_>) -> bool + Sync)>,
    invert: bool,
    line_numbers: bool,
    max_count: u64,
    before: u64,
    after: u64,
    strategy: Option<Strategy>,
}

impl Index {
    /// A search of every document for the lines that match `regex`.
    pub fn grep<'a>(&'a self, regex: &'a Regex) -> Grep<'a> {
        Grep {
            index: self,
            regex,
            filter: None,
            invert: false,
            line_numbers: false,
            max_count: u64::MAX,
            before: 0,
            after: 0,
            strategy: None,
        }
    }
}

impl<'a> Grep<'a> {
    /// Searches only the documents that `filter` accepts. It may be asked about one repeatedly.
    pub fn documents(self, filter: &'a (dyn Fn(Document<'_>) -> bool + Sync)) -> Self {
        Self { filter: Some(filter), ..self }
    }

    /// Selects the lines that do not match, which takes a scan.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Finds the number of each line, which about doubles its cost.
    pub fn line_numbers(self, line_numbers: bool) -> Self {
        Self { line_numbers, ..self }
    }

    /// Selects only the first `lines` of each document.
    pub fn max_count(self, lines: u64) -> Self {
        Self { max_count: lines, ..self }
    }

    /// Has [`Self::lines`] report so many lines before and after each selected one.
    pub fn context(self, before: u64, after: u64) -> Self {
        Self { before, after, ..self }
    }

    /// Uses `strategy` whatever it costs, or a scan where it cannot be used.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Passes each selected line, and each line of context, to `sink`, once.
    pub fn lines(&self, mut sink: impl FnMut(Line<'_>) -> Result<()>) -> Result<()> {
        self.checked(|| Run::new(self, false).lines(&mut sink))
    }

    /// Passes each match in the selected lines to `sink`. They do not overlap, and none is empty.
    pub fn matches(&self, mut sink: impl FnMut(LineMatch<'_>) -> Result<()>) -> Result<()> {
        self.checked(|| Run::new(&self.context(0, 0), false).matches(&mut sink))
    }

    /// Passes each document that has selected lines, and how many, to `sink`.
    pub fn counts(&self, mut sink: impl FnMut(u64, u64) -> Result<()>) -> Result<()> {
        let (grep, mut current, mut count) = (self.context(0, 0).line_numbers(false), 0, 0);
        let mut add = |document| {
            let finished = std::mem::replace(&mut current, document);
            if finished != document && count > 0 {
                sink(finished, std::mem::take(&mut count))?;
            }
            count += 1;
            if count == self.max_count {
                sink(document, std::mem::take(&mut count))
            } else {
                Ok(())
            }
        };
        self.checked(|| Run::new(&grep, false).documents(&mut add))?;
        if count > 0 { sink(current, count) } else { Ok(()) }
    }

    /// Whether any line is selected. The search stops at the first.
    pub fn exists(&self) -> Result<bool> {
        let grep = self.context(0, 0).line_numbers(false).max_count(self.max_count.min(1));
        let mut found = false;
        let mut note = |_| {
            found = true;
            Ok(())
        };
        self.checked(|| Run::new(&grep, true).documents(&mut note))?;
        Ok(found)
    }

    /// Chooses the strategy of [`Self::lines`], and stops there.
    pub fn plan(&self) -> Result<GrepPlan> {
        let Choice { strategy, candidates, costs, .. } = self.checked(|| Ok(Choice::of(self)))?;
        let break_even = (costs.scan / costs.candidate) as u64;
        Ok(GrepPlan { strategy, candidates: candidates.len(), break_even })
    }

    fn includes(&self, document: u64) -> bool {
        self.filter.is_none_or(|filter| self.index.document(document).is_some_and(filter))
    }

    fn checked<T>(&self, search: impl FnOnce() -> Result<T>) -> Result<T> {
        self.index.named(|| {
            let alphabet = self.index.alphabet();
            if alphabet.unit_bytes() > 1 {
                let message = format!("{} ids have no lines; use `sidx locate`", alphabet.name());
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            search()
        })
    }
}
