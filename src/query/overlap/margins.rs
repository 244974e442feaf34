//! What lies before the first term of a record, and after its last.
//!
//! No window holds it. So that a question is not kept from being wholly covered by its quotes or
//! its question mark, each margin counts as covered if the term beside it is.

use crate::text::alphabet::next_term;

/// Follows one record of `terms` through its passages. Offsets are those of the record.
#[derive(Default)]
pub(super) struct Margins {
    /// Where its first term starts, and whether a stretch starts there.
    first_term: Option<u64>,
    is_first_covered: bool,
    /// Where the last stretch ends, and where the latest term that was seen after one starts.
    covered_to: Option<u64>,
    uncovered_term: Option<u64>,
}

impl Margins {
    /// Takes the `text` of the next passage, which starts at `offset`, and what is `covered` of it:
    /// from the start of its first stretch to the end of its last.
    pub(super) fn pass(&mut self, text: &[u8], offset: u64, covered: Option<(u64, u64)>) {
        let term_from = |from: u64| {
            let term = next_term(text, from.saturating_sub(offset) as usize)?;
            Some(offset + term.start as u64)
        };
        self.first_term = self.first_term.or_else(|| term_from(0));
        if let Some((start, end)) = covered {
            self.is_first_covered |= self.first_term == Some(start);
            self.covered_to = self.covered_to.max(Some(end));
        }
        self.uncovered_term = self.uncovered_term.max(self.covered_to.and_then(term_from));
    }

    /// The margins that count, once the record has ended at `length`.
    pub(super) fn finish(self, length: u64) -> [u64; 2] {
        let first = self.first_term.filter(|_| self.is_first_covered);
        let last = self.covered_to.filter(|&end| self.uncovered_term < Some(end));
        [first.unwrap_or(0), last.map_or(0, |end| length - end)]
    }
}
