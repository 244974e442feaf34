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

    /// Tells `found` of the `states` after which a document ends: the number of the state, some
    /// rows, and by how many symbols those lie past the end. A state may be told of twice.
    pub(crate) fn document_ends(
        &self,
        states: impl Iterator<Item = Rows> + Clone,
        mut found: impl FnMut(usize, Rows, u32),
    ) {
        let mut steps: Vec<_> = states.clone().map(|rows| Search::new(SEPARATOR, rows)).collect();
        self.step_all(&mut steps);
        for (number, (rows, step)) in states.zip(steps).enumerate() {
            if step.start == step.end {
                continue;
            }
            let end_row = self.end_row();
            if !self.context.is_cut && rows.contains(&end_row) {
                found(number, end_row..end_row + 1, 0);
            }
            // The end of the text counts as a separator, but leads to row 0. So the separators
            // before it lead one row further than their rank.
            let row =
                |rank: Row, from: Row| (rank + Row::from(from <= end_row)).min(self.start().end);
            let after = row(step.start, rows.start)..row(step.end, rows.end);
            if !after.is_empty() {
                found(number, after, 1);
            }
        }
    }

    /// A number of symbols that `piece` has at least, found without reading it.
    pub(crate) fn fewest_symbols(&self, piece: &Piece) -> usize {
        // The anchors inside it have at most its symbols between them.
        let (_, first) = self.codec.cover(piece.start..piece.start);
        self.codec.cover(piece.end..piece.end).0.position.saturating_sub(first)
    }
}
