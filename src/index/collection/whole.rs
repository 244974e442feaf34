//! Finding the strings that are whole documents of one shard.
//!
//! Such a string stands between two separators, so it is found like any other: the search starts
//! from the state of a separator, and ends with a step by one. That needs no samples.

use super::Piece;
use crate::fm::{Row, Rows, SEPARATOR};
use crate::index::Shard;
use crate::sequence::Search;

impl Shard {
    /// The state from which its documents start. Row 0 is the start of the text, and the next rows
    /// are those that end in a separator.
    pub(crate) fn document_starts(&self) -> Rows {
        Row::from(self.documents.continues())..(self.documents.len() as Row).min(self.start().end)
    }

    /// How many rows of each of `states` lie at the end of a document.
    pub(crate) fn document_ends(
        &self,
        states: impl Iterator<Item = Rows> + Clone,
    ) -> impl Iterator<Item = u64> {
        let mut steps: Vec<_> = states.clone().map(|rows| Search::new(SEPARATOR, rows)).collect();
        self.step_all(&mut steps);
        // The end of the text counts as a separator, but at a cut it ends no document.
        states.zip(steps).map(|(rows, step)| {
            let has_cut =
                step.start < step.end && self.cut_row().is_some_and(|row| rows.contains(&row));
            step.end - step.start - u64::from(has_cut)
        })
    }

    /// A number of symbols that `piece` has at least, found without reading it.
    pub(crate) fn fewest_symbols(&self, piece: &Piece) -> usize {
        // The anchors inside it have at most its symbols between them.
        let (_, first) = self.codec.cover(piece.start..piece.start);
        self.codec.cover(piece.end..piece.end).0.position.saturating_sub(first)
    }
}
