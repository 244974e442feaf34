//! The documents that hold at least one of some patterns.

use std::collections::VecDeque;

use crate::bits::{BitWriter, partition_point};
use crate::fm::Rows;
use crate::index::Shard;
use crate::query::Searcher;
use crate::query::locate::last_offsets;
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
    shard: &'a Shard,
    /// The shard's pieces of documents that hold the word.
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
            let relation = shard.relation.as_ref().filter(|_| found.symbols == 1 && !by_locate);
            if shard.documents.len() == 1 {
                term.listed.push_back(shard.first_document);
            } else if let Some(relation) = relation {
                let pieces = relation.pieces_with(last_symbol(shard, found.rows.start));
                term.words.push_back(Word { shard, pieces, ahead: None });
            } else {
                term.unlocated.push((number, found.rows));
            }
        }
        searcher.search_seams(&patterns, |seam, _, _| {
            term.listed.push_back(index.shards()[seam.shard + 1].first_document);
        });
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
            let pieces = pieces_at(shard, matches.iter().flat_map(|(_, rows)| rows.clone()))?;
            self.listed.extend(pieces.map(|piece| shard.first_document + piece as u64));
        }
        self.listed.make_contiguous().sort_unstable();
        Ok(())
    }

    /// The first document from number `from` on. `from` must not decrease between calls.
    pub(super) fn first_from(&mut self, from: u64) -> Option<u64> {
        while self.listed.front().is_some_and(|&document| document < from) {
            self.listed.pop_front();
        }
        while self.words.front().is_some_and(|word| word.shard.end_document() <= from) {
            self.words.pop_front();
        }
        let mut first = self.listed.front().copied().unwrap_or(u64::MAX);
        for word in &mut self.words {
            if word.shard.first_document >= first {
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
        let Shard { first_document, documents, .. } = self.shard;
        let search = || {
            let pieces = from.saturating_sub(*first_document) as usize..documents.len();
            self.pieces.first_in(pieces).map_or(u64::MAX, |piece| first_document + piece as u64)
        };
        let first = self.ahead.filter(|&ahead| ahead >= from).unwrap_or_else(search);
        self.ahead = Some(first);
        first
    }
}

/// The last symbol of a row's prefix. Every symbol of a shard occurs in it, so each has rows.
fn last_symbol(shard: &Shard, row: u32) -> u32 {
    let ends_before = |symbol: usize| shard.fm.step(shard.fm.start(), symbol as u32).end <= row;
    partition_point(1..shard.codec.alphabet_size() as usize, ends_before) as u32
}

/// The pieces in which the matches that end at `rows` lie, each once.
fn pieces_at(
    shard: &Shard,
    mut rows: impl Iterator<Item = u32>,
) -> Result<impl Iterator<Item = usize>> {
    let pieces = shard.documents.len();
    let (mut seen, unseen) = (BitWriter::zeros(pieces), std::cell::Cell::new(pieces));
    let jobs = std::iter::from_fn(|| {
        let mut job: Vec<Rows> = Vec::new();
        for row in rows.by_ref().take(JOB_ROWS) {
            match job.last_mut() {
                Some(last) if last.end == row => last.end += 1,
                _ => job.push(row..row + 1),
            }
        }
        // A common pattern is soon seen in every piece, and the rest of its rows add nothing.
        Some(job).filter(|job| !job.is_empty() && unseen.get() > 0)
    });
    let locate = |job: &Vec<Rows>| -> Result<Vec<usize>> {
        let lasts = last_offsets(shard, job)?;
        Ok(lasts.into_iter().map(|offset| shard.documents.piece_at(offset.into())).collect())
    };
    parallel::stream(jobs, locate, |_, found| -> Result<()> {
        for piece in found?.into_iter().filter(|&piece| piece < pieces) {
            let is_new = !seen.get(piece);
            unseen.set(unseen.get() - usize::from(is_new));
            seen.set(piece);
        }
        Ok(())
    })?;
    Ok((0..pieces).filter(move |&piece| seen.get(piece)))
}
