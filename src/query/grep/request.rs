//! What a search asks for.

use super::regex::Regex;
use crate::{Document, Index};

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

/// A search for the lines that match a [`Regex`]. [`Index::grep`] makes one.
///
/// Results come by document and offset. A sink that fails, as with [`Error::stop`](crate::Error::stop),
/// ends the search at once. Memory grows with the longest line that has to be read, and not
/// with the text.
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
    pub(super) index: &'a Index,
    pub(super) regex: &'a Regex,
    pub(super) filter: Option<&'a (dyn Fn(Document<'_>) -> bool + Sync)>,
    pub(super) invert: bool,
    pub(super) line_numbers: bool,
    pub(super) max_count: u64,
    pub(super) before: u64,
    pub(super) after: u64,
    pub(super) strategy: Option<Strategy>,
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
    /// If it meets damage, the search fails, whatever it answers.
    pub fn documents(self, filter: &'a (dyn Fn(Document<'_>) -> bool + Sync)) -> Self {
        Self { filter: Some(filter), ..self }
    }

    /// Selects the lines that do not match, which takes a scan.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Finds the number of each line.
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

    pub(super) fn includes(&self, document: u64) -> bool {
        self.filter.is_none_or(|filter| self.index.document(document).is_some_and(filter))
    }
}
