//! The text of the covered stretches that wait for their sources.

use std::ops::Range;

use crate::Alphabet;
use crate::query::dawg::longest::Text;

#[derive(Default)]
pub(super) struct Covered {
    bytes: Vec<u8>,
    /// Where each stretch lies in `bytes`. White space before a word can decide where that word
    /// ends, so the character before a stretch is kept too if it is such.
    pub(super) stretches: Vec<Range<usize>>,
}

impl Covered {
    /// Adds the text of `passage` from `start` on, as a stretch or as the rest of the last one.
    pub(super) fn push(&mut self, alphabet: Alphabet, passage: &[u8], start: usize, is_rest: bool) {
        if !is_rest {
            let near = String::from_utf8_lossy(
                &passage[start.saturating_sub(char::MAX.len_utf8())..start],
            );
            let space =
                near.chars().last().filter(|it| alphabet == Alphabet::Words && it.is_whitespace());
            self.bytes.extend_from_slice(&passage[start - space.map_or(0, char::len_utf8)..start]);
            self.stretches.push(self.bytes.len()..self.bytes.len());
        }
        self.bytes.extend_from_slice(&passage[start..]);
        if let Some(last) = self.stretches.last_mut() {
            last.end = self.bytes.len();
        }
    }

    /// The text of the first `count` stretches, at least one, and the tokens of each.
    pub(super) fn text(
        &self,
        count: usize,
        alphabet: Alphabet,
        is_sequence: bool,
    ) -> (Text<'_>, Vec<Range<usize>>) {
        let (bytes, mut start) = (&self.bytes[..self.stretches[count - 1].end], 0);
        let with_space =
            self.stretches[..count].iter().map(|it| std::mem::replace(&mut start, it.end)..it.end);
        Text::of_records(alphabet, bytes, with_space, is_sequence)
    }

    /// Drops the first `count` stretches.
    pub(super) fn forget(&mut self, count: usize) {
        let len = self.stretches.drain(..count).next_back().map_or(0, |last| last.end);
        self.bytes.drain(..len);
        self.stretches.iter_mut().for_each(|it| *it = it.start - len..it.end - len);
    }
}
