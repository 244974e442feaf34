//! The ∞-gram model of the indexed text: how often each symbol of a record follows the longest
//! context that the index has seen.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::longest::blocks::{Block, Pending};
use super::longest::suffixes::{Suffix, suffixes};
use super::longest::{Matches, Text};
use crate::fm::Passage;
use crate::{Event, Index, Inputs, RecordSink, Result, parallel};

/// The contexts of limited length that are searched together.
const WINDOWS_AT_ONCE: usize = 1 << 14;
/// From this limit on, two more passes over the text cost less than the searches that they spare.
const LEAST_LONG_LIMIT: usize = 16;

/// What the index knows of one symbol of a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// Where the symbol starts in its text, in bytes, or token ids for `u16` and `u32`.
    pub offset: u64,
    /// The symbols in the longest suffix of the text before it that occurs.
    pub context: u64,
    /// How often that suffix occurs with the symbol after it.
    pub count: u64,
    /// How often that suffix occurs, at the end of a document too. For the empty suffix, it is the
    /// number of all symbols.
    pub total: u64,
}

impl Score {
    /// The symbol's ∞-gram probability, from 0 to 1. It is 0 for an empty index.
    pub fn probability(&self) -> f64 {
        self.count as f64 / self.total.max(1) as f64
    }
}

/// Takes some scores of a record, after its number and its name.
type Sink<'a> = &'a mut dyn FnMut(usize, &[u8], &[Score]) -> Result<()>;

impl Index {
    /// The score of each symbol of `text`. With `max_context`, no context has more symbols than
    /// that, so `Some(4)` gives a 5-gram model that backs off. Any index will do.
    ///
    /// If the index has a normal form, the text is given it, and offsets refer to the result.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("fruit.sidx");
    /// sidx::Builder::new().build_from([("fruit", "banana")], &path)?;
    /// let scores = sidx::Index::open(&path)?.score("nan", None)?;
    /// let rows: Vec<_> = scores.iter().map(|it| (it.context, it.count, it.total)).collect();
    /// assert_eq!(rows, [(0, 2, 6), (1, 2, 2), (2, 1, 2)]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn score(&self, text: impl AsRef<[u8]>, max_context: Option<u64>) -> Result<Vec<Score>> {
        Ok(self.score_many([text], max_context)?.pop().unwrap_or_default())
    }

    /// [`Self::score`] of each of `texts`. Many short ones are much faster in one call.
    pub fn score_many(
        &self,
        texts: impl IntoIterator<Item = impl AsRef<[u8]>>,
        max_context: Option<u64>,
    ) -> Result<Vec<Vec<Score>>> {
        let texts = Vec::from_iter(texts);
        let mut all = vec![Vec::new(); texts.len()];
        let feed = |to: &mut dyn RecordSink| self.feed_texts(texts, to);
        self.score_records(feed, max_context, &mut |_| {}, &mut |number, _, scores| {
            all[number].extend_from_slice(scores);
            Ok(())
        })?;
        Ok(all)
    }

    /// As [`Self::score`], for the records of files, which may be of any size.
    ///
    /// `sink` gets a record's name and its scores, in several calls if it is long, and in none if it
    /// has no symbol. `listener` hears of progress, notes and formats.
    pub fn score_inputs(
        &self,
        inputs: &Inputs,
        max_context: Option<u64>,
        mut listener: impl FnMut(Event<'_>),
        mut sink: impl FnMut(&[u8], &[Score]) -> Result<()>,
    ) -> Result<()> {
        let feed =
            |to: &mut dyn RecordSink| self.as_query(inputs).read_records(self.alphabet(), to);
        self.score_records(feed, max_context, &mut listener, &mut |_, name, scores| {
            sink(name, scores)
        })
    }

    fn score_records(
        &self,
        feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
        max_context: Option<u64>,
        listener: &mut dyn FnMut(Event<'_>),
        sink: Sink<'_>,
    ) -> Result<()> {
        let limit = max_context.map_or(usize::MAX, |it| it as usize);
        // The record and the offset of the last score. A block may start before that.
        let mut reported = None;
        Pending::new(self).feed(feed, None, listener, &mut |block| {
            let (scores, carried) = self.checked(|| self.score_block(block, limit))?;
            for (record, tokens) in block.records.iter().enumerate() {
                let (number, scores) = (block.number(record), &scores[tokens.clone()]);
                let new =
                    &scores[scores.partition_point(|it| Some((number, it.offset)) <= reported)..];
                if let Some(last) = new.last() {
                    reported = Some((number, last.offset));
                    sink(number, block.name(record), new)?;
                }
            }
            Ok(carried)
        })
    }

    /// The score of each token, and the context that a token after the last would have.
    fn score_block(&self, block: &Block<'_>, limit: usize) -> Result<(Vec<Score>, usize)> {
        let longest = suffixes(self, &block.text, block.records.iter().cloned())?;
        let empty = Suffix { len: 0, count: self.symbol_count() };
        let mut scores = Vec::with_capacity(longest.len());
        for (record, tokens) in block.records.iter().enumerate() {
            let mut before = empty;
            for token in tokens.clone() {
                let (with, offset) =
                    (longest[token], block.offsets(record, &(token..token + 1)).start);
                let context = before.len.min(limit);
                let count = if with.len > context { with.count } else { 0 };
                scores.push(Score { offset, context: context as u64, count, total: before.count });
                before = if with.len.min(limit) > 0 { with } else { empty };
            }
        }
        self.recount(&block.text, &longest, limit, &mut scores)?;
        Ok((scores, longest.last().map_or(0, |it| it.len.min(limit))))
    }

    /// Corrects the counts of the contexts that were cut to `limit`, which occur more often.
    fn recount(
        &self,
        text: &Text<'_>,
        longest: &[Suffix],
        limit: usize,
        scores: &mut [Score],
    ) -> Result<()> {
        let mut open = Vec::from_iter((0..longest.len()).filter(|&it| longest[it].len > limit));
        // A string occurs as often as a longer one, if one of its own suffixes does. Parts of `limit`
        // tokens, laid out twice, give each token a suffix of at least half that length.
        for first in [0, limit / 2].into_iter().filter(|_| limit >= LEAST_LONG_LIMIT) {
            let mut parts =
                Vec::from_iter(open.iter().map(|last| (last - first) / limit * limit + first));
            parts.dedup();
            let parts = parts.into_iter().map(|start| start..text.len().min(start + limit));
            if !open.is_empty() {
                let shorter = suffixes(self, text, parts)?;
                open.retain(|&last| shorter[last].count != longest[last].count);
            }
        }
        for lasts in parallel::stretches(0..open.len(), WINDOWS_AT_ONCE).map(|it| &open[it]) {
            let window = |len: usize| move |&last: &usize| last + 1 - len..last + 1;
            for (&last, count) in
                lasts.iter().zip(self.counts(text, lasts.iter().map(window(limit + 1)))?)
            {
                scores[last].count = count;
            }
            if limit == 0 {
                continue;
            }
            for (&last, total) in
                lasts.iter().zip(self.counts(text, lasts.iter().map(window(limit)))?)
            {
                // The first token of the next record has no context.
                if let Some(next) = scores.get_mut(last + 1).filter(|it| it.context > 0) {
                    next.total = total;
                }
            }
        }
        Ok(())
    }

    /// How often each of some stretches of `text` occurs.
    fn counts(
        &self,
        text: &Text<'_>,
        windows: impl Iterator<Item = Range<usize>>,
    ) -> Result<Vec<u64>> {
        let passages =
            Vec::from_iter(windows.map(|symbols| Passage { min_len: symbols.len(), symbols }));
        let mut counts = vec![0; passages.len()];
        for found in Matches::find(self, text, &passages, None)?.iter().flatten() {
            counts[found.passage] += found.ends.count();
        }
        Ok(counts)
    }
}
