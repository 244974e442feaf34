//! What follows a pattern.

use std::borrow::Cow;

use super::cursor::{Cursor, Interval};
use super::frequent::Continuation;
use crate::index::Found;
use crate::{Alphabet, Error, ErrorKind, Index, Result, Searcher, Setting, message};

impl Index {
    /// How many symbols `pattern` has in the index's alphabet and normal form.
    pub fn symbols_in(&self, pattern: impl AsRef<[u8]>) -> u64 {
        let mut symbols = 0;
        self.alphabet().for_each_token(&self.normal_form(pattern.as_ref()), |_| symbols += 1);
        symbols
    }
}

impl<'a> Searcher<'a> {
    /// The symbols that follow `pattern` in a document: most frequent first, and ties in symbol
    /// order. Every symbol follows the empty pattern. This needs no tree.
    pub fn continuations(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<Continuation>> {
        self.top_continuations(pattern, usize::MAX)
    }

    /// The first `top` of [`Self::continuations`]. On a large alphabet, in the default layout, it
    /// does not look at the rare symbols unless it must.
    pub fn top_continuations(
        &self,
        pattern: impl AsRef<[u8]>,
        top: usize,
    ) -> Result<Vec<Continuation>> {
        self.index.checked(|| {
            let Some(state) = self.state(pattern.as_ref())? else { return Ok(Vec::new()) };
            let mut found = state.most_frequent(top);
            let count = if self.with_end { state.document_ends() } else { 0 };
            if count > 0 {
                // The empty token is the first in symbol order.
                let rank = found.partition_point(|it| it.count > count);
                found.insert(rank, Continuation { token: Vec::new(), count });
                found.truncate(top);
            }
            Ok(found)
        })
    }

    /// The longest suffix of `pattern` that something follows, which may be the empty one.
    /// It is a suffix of the pattern's [normal form](crate::Index::normal_form).
    pub fn back_off<'p>(&self, pattern: &'p [u8]) -> Result<Cow<'p, [u8]>> {
        Ok(match self.index.normal_form(pattern) {
            Cow::Borrowed(normal) => self.followed_suffix(normal)?.into(),
            Cow::Owned(normal) => self.followed_suffix(&normal)?.to_vec().into(),
        })
    }

    fn followed_suffix<'p>(&self, pattern: &'p [u8]) -> Result<&'p [u8]> {
        let is_followed =
            |suffix: &[u8]| self.top_continuations(suffix, 1).map(|it| !it.is_empty());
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
            match is_followed(suffix(tokens))? {
                true => followed = tokens,
                false => too_long = tokens,
            }
        }
        Ok(suffix(followed))
    }

    /// Where the matches of `pattern` end.
    fn state(&self, pattern: &[u8]) -> Result<Option<Cursor<'a>>> {
        if self.regions.is_some() {
            let message = message!("what follows a pattern cannot be kept to elements"; "leave out ", Setting::Within);
            return Err(Error::new(ErrorKind::Query, message));
        }
        let (start, mut ends) = (self.index.cursor(), Vec::new());
        if pattern.is_empty() {
            return Ok(Some(start));
        }
        self.search_shards(&[pattern], |shard, Found { rows, .. }| {
            ends.push(Interval { shard, rows })
        })?;
        self.search_seams(&[pattern], |seam, found| {
            let beyond = || found.iter().map(|(_, tokens)| tokens.end - seam.cut);
            let rows: Vec<_> = seam.rows_after_cut().take(beyond().max().unwrap_or(0)).collect();
            for &(shard, row) in beyond().filter_map(|tokens| rows.get(tokens - 1)) {
                ends.push(Interval { shard: shard.number(), rows: row..row + 1 });
            }
            Ok(())
        })?;
        Ok(start.at(ends))
    }
}
