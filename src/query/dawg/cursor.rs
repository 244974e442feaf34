//! A state of the DAWG, over any number of shards.

use std::cmp::Ordering;

use crate::fm::{RowCount, Rows};
use crate::index::Shard;
use crate::{Alphabet, Index, Result};

/// A state of the documents' DAWG (directed acyclic word graph): the strings that end at one set
/// of positions. [`Index::cursor`] gives that of the empty string. Cursors are equal if their states are.
///
/// A symbol is given as its token: one byte, one character, one word, or one little-endian id.
/// A step costs one rank query a shard. For many patterns a [`Searcher`](crate::Searcher) is
/// faster, because it takes its steps in batches. What is given gets the index's
/// [normal form](Index::normal_form), so give a letter and its accents in one walk.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fruit.sidx");
/// sidx::Builder::new().tree(true).build_from([("fruit", "banana")], &path)?;
/// let index = sidx::Index::open(&path)?;
/// let state = index.cursor().step("a")?.unwrap().step("n")?.unwrap();
/// assert_eq!(state.count(), 2);
/// assert_eq!(state.edges()?[0].0, b"a");
///
/// let state = index.cursor().walk("na")?.unwrap();
/// assert_eq!(state.longest_len()?, "ana".len() as u64);
/// assert_eq!(state.suffix_link()?, index.cursor().walk("a")?);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone)]
pub struct Cursor<'a> {
    pub(super) index: &'a Index,
    /// Sorted, and apart from each other. None for the empty string, which ends everywhere.
    ends: Option<Vec<Interval>>,
    /// What [`Self::string_len`] needs: the state that the last suffix link led to, and the steps
    /// since then or since the start.
    linked: Option<Rows>,
    steps: u64,
}

/// Ends of occurrences, in one shard. Those of occurrences that cross a cut are rows like any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Interval {
    pub(super) shard: usize,
    pub(super) rows: Rows,
}

impl Index {
    /// The start of the DAWG: the state of the empty string.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { index: self, ends: None, linked: None, steps: 0 }
    }
}

impl<'a> Cursor<'a> {
    /// The state after one more symbol. None if that never follows, or `token` is not one token.
    pub fn step(&self, token: impl AsRef<[u8]>) -> Result<Option<Self>> {
        let (token, mut tokens) = (token.as_ref(), Vec::new());
        self.index.alphabet().for_each_token(token, |range| tokens.push(range));
        if tokens.len() != 1 || tokens[0].len() != token.len() {
            return Ok(None);
        }
        self.walk(token)
    }

    /// The state after every symbol of `text`. None if they never follow.
    pub fn walk(&self, text: impl AsRef<[u8]>) -> Result<Option<Self>> {
        let (text, alphabet) = (&*self.index.normal_form(text.as_ref()), self.index.alphabet());
        let mut state = Ok(text.len().is_multiple_of(alphabet.unit_bytes()).then(|| self.clone()));
        alphabet.for_each_token(text, |token| {
            if let Ok(Some(before)) = &state {
                state = before.after(&text[token]);
            }
        });
        state
    }

    /// How often the state's strings occur. The empty one occurs before each symbol, and at the
    /// end of each document.
    pub fn count(&self) -> u64 {
        let Some(ends) = &self.ends else {
            return self.index.symbol_count() + self.index.document_count();
        };
        ends.iter().map(|interval| interval.rows.len() as u64).sum()
    }

    /// The token of each symbol that follows, with the state that it leads to. Ids are in order
    /// of their values, and other tokens in order of their bytes.
    pub fn edges(&self) -> Result<Vec<(Vec<u8>, Self)>> {
        let (mut found, mut edges) = (Vec::new(), Vec::new());
        for (shard, rows) in self.onward() {
            shard.edges(rows, &mut edges);
            found.extend(edges.drain(..).map(|edge| {
                let mut token = Vec::new();
                shard.token(edge.symbol, &mut token);
                (token, Interval { shard: shard.number(), rows: edge.start..edge.end })
            }));
            shard.check_reads()?;
        }
        let alphabet = self.index.alphabet();
        found.sort_by(|a, b| token_order(alphabet, &a.0, &b.0));
        let edge = |same: &mut [(Vec<u8>, Interval)]| {
            let state = self.at(same.iter().map(|(_, interval)| interval.clone()).collect())?;
            Some((std::mem::take(&mut same[0].0), state))
        };
        Ok(found.chunk_by_mut(|a, b| a.0 == b.0).filter_map(edge).collect())
    }

    /// The state of the longest suffix of this state's strings that is not one of them. None for
    /// the start. It needs an index of one shard that was built with the tree.
    pub fn suffix_link(&self) -> Result<Option<Self>> {
        self.index.checked(|| {
            let shard = self.index.sole_tree("suffix links")?;
            let Some(rows) = self.sole_rows() else { return Ok(None) };
            let rows = shard.tree()?.link(rows)?;
            let linked = Some(rows).filter(|rows| *rows != shard.start());
            let ends = linked.clone().map(|rows| vec![Interval { shard: 0, rows }]);
            Ok(Some(Self { linked, steps: 0, ..self.with(ends) }))
        })
    }

    /// The symbols in the state's longest string. It needs what [`Self::suffix_link`] needs.
    pub fn longest_len(&self) -> Result<u64> {
        self.index.checked(|| {
            let shard = self.index.sole_tree("the lengths of states")?;
            self.sole_rows().map_or(Ok(0), |rows| shard.longest_len(rows))
        })
    }

    /// The symbols in the string that led here. That of a suffix link is its state's longest.
    pub(super) fn string_len(&self) -> Result<u64> {
        let Some(rows) = self.linked.clone() else { return Ok(self.steps) };
        Ok(self.index.sole_tree("suffix links")?.longest_len(rows)? + self.steps)
    }

    /// How many of the state's occurrences end a document.
    pub(super) fn document_ends(&self) -> u64 {
        match self.ends {
            Some(_) => self
                .onward()
                .flat_map(|(shard, rows)| shard.document_ends([rows].into_iter()))
                .sum(),
            None => self.index.document_count(),
        }
    }

    /// The rows of the state, in an index of one shard. None for the start.
    fn sole_rows(&self) -> Option<Rows> {
        Some(self.ends().first()?.rows.clone())
    }

    /// Where the state's strings end. For the start, the list is empty.
    pub(super) fn ends(&self) -> &[Interval] {
        self.ends.as_deref().unwrap_or_default()
    }

    /// The state, one step on, that ends at `ends`, if there are any.
    pub(super) fn at(&self, mut ends: Vec<Interval>) -> Option<Self> {
        ends.retain(|interval| !interval.rows.is_empty());
        ends.sort_unstable_by_key(|interval| (interval.shard, interval.rows.start));
        ends.dedup_by(|later, kept| {
            let touches = later.shard == kept.shard && later.rows.start <= kept.rows.end;
            if touches {
                kept.rows.end = kept.rows.end.max(later.rows.end);
            }
            touches
        });
        (!ends.is_empty()).then(|| self.with(Some(ends)))
    }

    /// The cursor one step on, at `ends` that are already sorted and apart.
    fn with(&self, ends: Option<Vec<Interval>>) -> Self {
        Self { index: self.index, ends, linked: self.linked.clone(), steps: self.steps + 1 }
    }

    /// [`Self::step`], for what is known to be a token in the normal form.
    fn after(&self, token: &[u8]) -> Result<Option<Self>> {
        let step = |(shard, rows): (&Shard, Rows)| {
            let rows = shard.step(rows, token);
            shard.check_reads().map(|()| Interval { shard: shard.number(), rows })
        };
        Ok(self.at(self.onward().map(step).collect::<Result<_>>()?))
    }

    /// The rows from which the next symbol is read.
    pub(super) fn onward(&self) -> impl Iterator<Item = (&'a Shard, Rows)> {
        let (index, shards) = (self.index, self.index.shards());
        let everywhere = if self.ends.is_none() { shards } else { &[] };
        let own =
            self.ends().iter().flat_map(move |it| index.onward(&shards[it.shard], it.rows.clone()));
        everywhere.iter().map(|shard| (shard, shard.start())).chain(own)
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.index, other.index) && self.ends == other.ends
    }
}

impl Eq for Cursor<'_> {}

impl std::fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cursor").field("count", &self.count()).finish_non_exhaustive()
    }
}

/// The order of symbols: ids by their values, and other tokens by their bytes.
pub(super) fn token_order(alphabet: Alphabet, a: &[u8], b: &[u8]) -> Ordering {
    if alphabet.unit_bytes() > 1 { a.iter().rev().cmp(b.iter().rev()) } else { a.cmp(b) }
}
