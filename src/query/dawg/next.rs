//! What follows a pattern.

use std::cmp::Reverse;

use super::cursor::{Cursor, Place};
use crate::{Alphabet, Error, ErrorKind, Result, Searcher};

/// A symbol that follows a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Continuation {
    /// Its bytes; for `u16` and `u32`, the little-endian id.
    pub token: Vec<u8>,
    /// How often it follows.
    pub count: u64,
}

impl<'a> Searcher<'a> {
    /// The symbols that follow `pattern` in a document: most frequent first, and ties in symbol
    /// order. Every symbol follows the empty pattern. This needs no tree.
    pub fn continuations(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<Continuation>> {
        let edges = self.state(pattern.as_ref())?.map(|state| state.edges()).unwrap_or_default();
        let counted =
            |(token, state): (_, Cursor<'_>)| Continuation { token, count: state.count() };
        let mut found: Vec<Continuation> = edges.into_iter().map(counted).collect();
        found.sort_by_key(|it| Reverse(it.count));
        Ok(found)
    }

    /// The longest suffix of `pattern` that something follows, which may be the empty one.
    pub fn back_off<'p>(&self, pattern: &'p [u8]) -> Result<&'p [u8]> {
        let is_followed = |suffix: &[u8]| {
            Ok::<_, Error>(self.state(suffix)?.is_some_and(|state| !state.edges().is_empty()))
        };
        if is_followed(pattern)? {
            return Ok(pattern);
        }
        // Half a character has no other case, so folding backs off by whole ones.
        let alphabet = match self.index.alphabet() {
            Alphabet::Bytes if self.ignore_case => Alphabet::Chars,
            alphabet => alphabet,
        };
        let mut starts = Vec::new();
        alphabet.for_each_token(pattern, |token| starts.push(token.start as u32));
        let suffix = |tokens: usize| match starts.get(starts.len() - tokens) {
            Some(&start) => &pattern[start as usize..],
            None => &[],
        };
        // Doubling before halving makes the cost follow the answer's length, not the pattern's.
        let (mut followed, mut too_long) = (0, starts.len());
        while followed + 1 < too_long {
            let tokens = (2 * followed + 1).min(followed.midpoint(too_long));
            *(if is_followed(suffix(tokens))? { &mut followed } else { &mut too_long }) = tokens;
        }
        Ok(suffix(followed))
    }

    /// Where the matches of `pattern` end.
    fn state(&self, pattern: &[u8]) -> Result<Option<Cursor<'a>>> {
        if self.regions.is_some() {
            let message = "what follows a pattern cannot be kept to elements; leave out --within";
            return Err(Error::new(ErrorKind::Query, message));
        }
        let (start, mut places) = (self.index.cursor(), Vec::new());
        if pattern.is_empty() {
            return Ok(Some(start));
        }
        let keep = |shard, found: crate::query::matcher::Found| {
            places.push(Place { shard, rows: found.rows });
        };
        self.index.named(|| self.search_shards(&[pattern], keep))?;
        // The matches across one cut end further and further beyond it, so one walk serves them all.
        let mut last: Option<(usize, usize, Cursor<'a>)> = None;
        self.search_seams(&[pattern], |seam, _, tokens| {
            let reached = last.take().filter(|it| it.0 == seam.shard && it.1 <= tokens.end);
            let (from, state) = match reached {
                Some((_, end, state)) => (end, Some(state)),
                None => (seam.cut, start.at_cut(seam.shard)),
            };
            let step = |state: Cursor<'a>, token| state.after(seam.token(token));
            if let Some(state) = state.and_then(|state| (from..tokens.end).try_fold(state, step)) {
                places.extend_from_slice(state.places());
                last = Some((seam.shard, tokens.end, state));
            }
        });
        Ok(start.at(places))
    }
}
