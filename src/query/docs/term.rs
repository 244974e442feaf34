//! The documents that hold at least one of some patterns.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use crate::bits::BitWriter;
use crate::fm::{RowCount, Rows};
use crate::index::{Shard, row_jobs};
use crate::query::Searcher;
use crate::tree::relation::Holders;
use crate::{Index, Result, parallel};

/// The rows that walk together in one job.
const JOB_ROWS: usize = 4096;

/// The documents that hold any of some patterns, as a set that is read in increasing order.
pub(super) struct Term<'a> {
    index: &'a Index,
    /// In shard order. Those of shards that have been passed are dropped.
    words: VecDeque<Word<'a>>,
    /// A shard's number, and the ends of matches in it whose documents are not known yet.
    unlocated: Vec<(usize, Rows)>,
    /// The documents that were found without the relation. Sorted once all are located.
    listed: VecDeque<u64>,
}

/// One word of one shard's relation.
struct Word<'a> {
    /// The shard's documents, and which of them hold the word.
    documents: Range<u64>,
    pieces: Holders<'a>,
    /// The result of the last search, which holds until it is passed.
    ahead: Option<u64>,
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
            Self { index, words: VecDeque::new(), unlocated: Vec::new(), listed: VecDeque::new() };
        for (number, found) in matches {
            let shard = &index.shards()[number];
            let (documents, is_word) = (shard.document_numbers(), found.symbols == 1 && !by_locate);
            if documents.end - documents.start == 1 {
                term.listed.push_back(documents.start);
            } else if is_word && let Some(pieces) = shard.documents_with_word(found.rows.start) {
                term.words.push_back(Word { documents, pieces, ahead: None });
            } else {
                term.unlocated.push((number, found.rows));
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
        let in_relations: usize = self.words.iter().map(|word| word.pieces.len()).sum();
        let unlocated: usize = self.unlocated.iter().map(|(_, rows)| rows.len()).sum();
        in_relations + unlocated + self.listed.len()
    }

    /// Finds the documents of the matches that the search left as rows.
    pub(super) fn locate(&mut self) -> Result<()> {
        for matches in std::mem::take(&mut self.unlocated).chunk_by(|a, b| a.0 == b.0) {
            let shard = &self.index.shards()[matches[0].0];
            self.listed.extend(documents_at(shard, matches)?);
        }
        self.listed.make_contiguous().sort_unstable();
        Ok(())
    }

    /// The first document from number `from` on. `from` must not decrease between calls.
    pub(super) fn first_from(&mut self, from: u64) -> Option<u64> {
        while self.listed.front().is_some_and(|&document| document < from) {
            self.listed.pop_front();
        }
        while self.words.front().is_some_and(|word| word.documents.end <= from) {
            self.words.pop_front();
        }
        let mut first = self.listed.front().copied().unwrap_or(u64::MAX);
        for word in &mut self.words {
            if word.documents.start >= first {
                break;
            }
            first = first.min(word.first_from(from));
        }
        (first < u64::MAX).then_some(first)
    }
}

impl Word<'_> {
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

/// The documents in which `matches` of `shard` lie, each once.
fn documents_at(shard: &Shard, matches: &[(usize, Rows)]) -> Result<impl Iterator<Item = u64>> {
    let Range { start, end } = shard.document_numbers();
    let count = (end - start) as usize;
    let (mut seen, unseen) = (BitWriter::zeros(count), Cell::new(count));
    // A common pattern is soon seen in every document, and the rest of its rows add nothing.
    let jobs = row_jobs(matches.iter().map(|it| it.1.clone()), |rows| rows, JOB_ROWS);
    let jobs = jobs.take_while(|_| unseen.get() > 0);
    let locate = |job: &Vec<Rows>| -> Result<Vec<usize>> {
        let lasts = shard.last_offsets(job)?;
        Ok(lasts.into_iter().map(|offset| (shard.document_at(offset) - start) as usize).collect())
    };
    parallel::stream(jobs, locate, |_, found| -> Result<()> {
        for piece in found?.into_iter().filter(|&piece| piece < count) {
            unseen.set(unseen.get() - usize::from(!seen.get(piece)));
            seen.set(piece);
        }
        Ok(())
    })?;
    Ok((start..end).filter(move |document| seen.get((document - start) as usize)))
}
