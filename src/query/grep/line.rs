//! What a search reports.

use crate::index::TextForm;

/// The matches in a line, which are found as they are asked for.
pub(super) type Matches<'a> = Box<dyn Iterator<Item = std::ops::Range<usize>> + Send + Sync + 'a>;

/// A line that a [`Grep`](crate::Grep) reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// The document's number.
    pub document: u64,
    /// The line's number, from 1, if [`line_numbers`](crate::Grep::line_numbers) asked for it.
    pub number: Option<u64>,
    /// Where it starts in the document.
    pub offset: u64,
    /// Its bytes as they are, without the line feed.
    pub text: &'a [u8],
    /// It was not selected, but is near a line that was.
    pub is_context: bool,
    pub(super) form: TextForm,
}

/// One match in a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineMatch<'a> {
    /// The document's number.
    pub document: u64,
    /// The line's number, from 1, if [`line_numbers`](crate::Grep::line_numbers) asked for it.
    pub line_number: Option<u64>,
    /// Where the match starts in the document.
    pub offset: u64,
    /// The bytes that matched.
    pub text: &'a [u8],
}
