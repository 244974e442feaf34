//! The documents that hold at least one of some patterns.

use std::collections::VecDeque;
use std::ops::Range;

use super::pieces::{PieceSearch, WORD_BITS};
use crate::bits::low_bits;
use crate::fm::RowCount;
use crate::index::Found;
use crate::query::Searcher;
use crate::tree::relation::Holders;
use crate::{Index, Result};

/// The documents that hold any of some patterns, as a set that is read in increasing order.
pub(super) struct Term<'a> {
    index: &'a Index,
    /// In shard order. Those of shards that have been passed are dropped.
    sets: VecDeque<Set<'a>>,
    /// A shard's number, and the matches in it whose documents are not known yet.
    unlocated: Vec<(usize, Vec<Found>)>,
    /// The documents that the search itself has shown. [`Self::locate`] sorts them.
    listed: VecDeque<u64>,
}

/// Some documents of one shard.
struct Set<'a> {
    /// The shard's documents, and which of them are in the set.
    documents: Range<u64>,
    pieces: Pieces<'a>,
    /// The result of the last search, which holds until it is passed.
    ahead: Option<u64>,
}

enum Pieces<'a> {
    /// Those that hold one word, by the shard's relation.
    OfWord(Holders<'a>),
    /// A bit for each, set where a match has been located.
    Located(Vec<u64>),
}

impl<'a> Term<'a> {
    /// Does all that is cheap. [`Self::locate`] must follow.
    pub(super) fn search(
        searcher: &Searcher<'a>,
        patterns: &[Vec<u8>],
        by_locate: bool,
    ) -> Result<Self> {
        let patterns: Vec<&[u8]> = patterns.iter().map(Vec::as_slice).collect();
        let (index, mut matches) = (searcher.index, Vec::new());
        searcher.search_shards(&patterns, |shard, found| matches.push((shard, found)))?;
        matches.sort_by_key(|&(shard, _)| shard);
        let mut term =
            Self { index, sets: VecDeque::new(), unlocated: Vec::new(), listed: VecDeque::new() };
        for (number, found) in matches {
            let shard = &index.shards()[number];
            let (documents, is_word) = (shard.document_numbers(), found.symbols == 1 && !by_locate);
            if documents.end - documents.start == 1 {
                term.listed.push_back(documents.start);
            } else if is_word && let Some(pieces) = shard.documents_with_word(found.rows.start) {
                term.sets.push_back(Set { documents, pieces: Pieces::OfWord(pieces), ahead: None });
            } else if let Some((_, all)) = term.unlocated.last_mut().filter(|it| it.0 == number) {
                all.push(found);
            } else {
                term.unlocated.push((number, vec![found]));
            }
        }
        searcher.search_seams(&patterns, |seam, _| {
            term.listed.push_back(seam.document());
            Ok(())
        })?;
        Ok(term)
    }

    /// At least the number of documents, and 0 only if there are none.
    pub(super) fn weight(&self) -> usize {
        let in_sets: usize = self.sets.iter().map(|set| set.pieces.len()).sum();
        in_sets + self.unlocated_rows() + self.listed.len()
    }

    pub(super) fn unlocated_rows(&self) -> usize {
        self.unlocated.iter().flat_map(|(_, all)| all).map(|found| found.rows.len()).sum()
    }

    /// Finds the documents of the matches that the search left as rows. With `among`, which is in
    /// order, any others may be left out.
    pub(super) fn locate(&mut self, among: Option<&[u64]>) -> Result<()> {
        for (number, matches) in &std::mem::take(&mut self.unlocated) {
            let (index, shard) = (self.index, &self.index.shards()[*number]);
            let pieces = Pieces::Located(PieceSearch { index, shard, matches, among }.run()?);
            self.sets.push_back(Set { documents: shard.document_numbers(), pieces, ahead: None });
        }
        self.sets.make_contiguous().sort_by_key(|set| set.documents.start);
        self.listed.make_contiguous().sort_unstable();
        Ok(())
    }

    /// All its documents, once it has been located.
    pub(super) fn list(&mut self) -> Vec<u64> {
        let first = self.first_from(0);
        let all = Vec::from_iter(std::iter::successors(first, |last| self.first_from(last + 1)));
        self.sets.clear();
        self.listed = all.clone().into();
        all
    }

    /// The first document from number `from` on. `from` must not decrease between calls.
    pub(super) fn first_from(&mut self, from: u64) -> Option<u64> {
        while self.listed.front().is_some_and(|&document| document < from) {
            self.listed.pop_front();
        }
        while self.sets.front().is_some_and(|set| set.documents.end <= from) {
            self.sets.pop_front();
        }
        let mut first = self.listed.front().copied().unwrap_or(u64::MAX);
        for set in &mut self.sets {
            if set.documents.start >= first {
                break;
            }
            first = first.min(set.first_from(from));
        }
        (first < u64::MAX).then_some(first)
    }
}

impl Set<'_> {
    /// `u64::MAX` if there is none.
    fn first_from(&mut self, from: u64) -> u64 {
        let Range { start, end } = self.documents;
        let search = || {
            let pieces = from.saturating_sub(start) as usize..(end - start) as usize;
            self.pieces.first_in(pieces).map_or(u64::MAX, |piece| start + piece as u64)
        };
        let first = self.ahead.filter(|&ahead| ahead >= from).unwrap_or_else(search);
        self.ahead = Some(first);
        first
    }
}

impl Pieces<'_> {
    fn len(&self) -> usize {
        match self {
            Self::OfWord(holders) => holders.len(),
            Self::Located(words) => words.iter().map(|word| word.count_ones() as usize).sum(),
        }
    }

    /// The first of `pieces`, which reach to the shard's last.
    fn first_in(&self, pieces: Range<usize>) -> Option<usize> {
        let words = match self {
            Self::OfWord(holders) => return holders.first_in(pieces),
            Self::Located(words) => words,
        };
        (pieces.start / WORD_BITS..words.len()).find_map(|word| {
            let bits = words[word] & !low_bits(pieces.start.saturating_sub(word * WORD_BITS));
            (bits != 0).then(|| word * WORD_BITS + bits.trailing_zeros() as usize)
        })
    }
}
