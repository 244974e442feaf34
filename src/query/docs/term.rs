//! The documents that hold at least one of some patterns.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use crate::bits::low_bits;
use crate::fm::{RowCount, Rows};
use crate::index::{Found, Shard, row_jobs};
use crate::query::Searcher;
use crate::tree::relation::Holders;
use crate::{Index, Result, parallel};

/// The rows that walk together in one job.
const JOB_ROWS: usize = 4096;
const WORD_BITS: usize = u64::BITS as usize;

/// The documents that hold any of some patterns, as a set that is read in increasing order.
pub(super) struct Term<'a> {
    index: &'a Index,
    /// In shard order. Those of shards that have been passed are dropped.
    sets: VecDeque<Set<'a>>,
    /// A shard's number, and the ends of matches in it whose documents are not known yet.
    unlocated: Vec<(usize, Found)>,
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
            } else {
                term.unlocated.push((number, found));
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
        let unlocated: usize = self.unlocated.iter().map(|(_, found)| found.rows.len()).sum();
        in_sets + unlocated + self.listed.len()
    }

    /// Finds the documents of the matches that the search left as rows.
    pub(super) fn locate(&mut self) -> Result<()> {
        for matches in std::mem::take(&mut self.unlocated).chunk_by(|a, b| a.0 == b.0) {
            let shard = &self.index.shards()[matches[0].0];
            let (documents, pieces) =
                (shard.document_numbers(), pieces_at(self.index, shard, matches)?);
            self.sets.push_back(Set { documents, pieces, ahead: None });
        }
        self.sets.make_contiguous().sort_by_key(|set| set.documents.start);
        self.listed.make_contiguous().sort_unstable();
        Ok(())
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

/// The pieces in which `matches` of `shard` lie.
fn pieces_at<'a>(index: &Index, shard: &Shard, matches: &[(usize, Found)]) -> Result<Pieces<'a>> {
    let Range { start, end } = shard.document_numbers();
    let count = (end - start) as usize;
    let (mut seen, unseen) = (vec![0; count.div_ceil(WORD_BITS)], Cell::new(count));
    let mut note = |documents: Result<Vec<u64>>| -> Result<()> {
        let pieces = documents?.into_iter().map(|document| (document - start) as usize);
        for piece in pieces.filter(|&piece| piece < count) {
            let (word, bit) = (&mut seen[piece / WORD_BITS], 1 << (piece % WORD_BITS));
            unseen.set(unseen.get() - usize::from(*word & bit == 0));
            *word |= bit;
        }
        Ok(())
    };
    let found = Vec::from_iter(matches.iter().map(|it| it.1.clone()));
    // A common pattern is soon seen in every document, and the rest of its matches add nothing.
    if let Some(search) = index.copy_search(shard, &found)? {
        let scan = |job: &_| Ok(search.matches(job)?.iter().map(|it| it.0.document).collect());
        parallel::stream(search.jobs().take_while(|_| unseen.get() > 0), scan, |_, it| note(it))?;
    } else {
        let jobs = row_jobs(found.into_iter().map(|it| it.rows), |rows| rows, JOB_ROWS);
        let locate = |job: &Vec<Rows>| {
            Ok(shard.last_offsets(job)?.into_iter().map(|it| shard.document_at(it)).collect())
        };
        parallel::stream(jobs.take_while(|_| unseen.get() > 0), locate, |_, it| note(it))?;
    }
    Ok(Pieces::Located(seen))
}
