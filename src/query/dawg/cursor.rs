//! A state of the DAWG, over any number of shards.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::fm::Rows;
use crate::index::Shard;
use crate::{Alphabet, Index, Result};

/// The row at which a shard's text starts.
const EMPTY_PREFIX: Rows = 0..1;

/// A state of the documents' DAWG (directed acyclic word graph): the strings that end at one set
/// of places. [`Index::cursor`] gives that of the empty string. Cursors are equal if their states are.
///
/// A symbol is given as its token: one byte, one character, one word, or one little-endian id.
/// A step costs one rank query a shard. For many patterns a [`Searcher`](crate::Searcher) is
/// faster, because it takes its steps in batches. Tokens are taken as they are, in no normal form.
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
    /// For each shard that ends inside a document, the row of its whole text.
    cut_rows: Arc<[Option<u32>]>,
    /// Sorted, and apart from each other. None for the empty string, which ends everywhere.
    places: Option<Vec<Place>>,
    /// What [`Self::string_len`] needs: the state that the last suffix link led to, and the steps
    /// since then or since the start.
    linked: Option<Rows>,
    steps: u64,
}

/// Ends of occurrences, in one shard. Those of occurrences that cross a cut are rows like any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) shard: usize,
    pub(super) rows: Rows,
}

impl Index {
    /// The start of the DAWG: the state of the empty string.
    pub fn cursor(&self) -> Cursor<'_> {
        let mut cut_rows = vec![None; self.shards().len()];
        self.cuts().for_each(|shard| cut_rows[shard] = Some(self.shards()[shard].end_row()));
        Cursor { index: self, cut_rows: cut_rows.into(), places: None, linked: None, steps: 0 }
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
        let (text, alphabet) = (text.as_ref(), self.index.alphabet());
        let mut state = text.len().is_multiple_of(alphabet.unit_bytes()).then(|| self.clone());
        alphabet.for_each_token(text, |token| {
            state = state.take().and_then(|state| state.after(&text[token]));
        });
        self.index.vouch().map(|()| state)
    }

    /// How often the state's strings occur. The empty one occurs before each symbol, and at the
    /// end of each document.
    pub fn count(&self) -> u64 {
        let Some(places) = &self.places else {
            // Each row is an occurrence. But both shards at a cut have a row for it, and a shard
            // without documents has a row for nothing.
            let shards = self.index.shards();
            let rows: u64 = shards.iter().map(|shard| shard.fm.len() as u64 + 1).sum();
            let blanks = shards.iter().filter(|shard| shard.documents.len() == 0).count();
            return rows - (blanks + self.index.cuts().count()) as u64;
        };
        places.iter().map(|place| place.rows.len() as u64).sum()
    }

    /// The token of each symbol that follows, with the state that it leads to. Ids are in order
    /// of their values, and other tokens in order of their bytes.
    pub fn edges(&self) -> Result<Vec<(Vec<u8>, Self)>> {
        let (mut found, mut edges) = (Vec::new(), Vec::new());
        self.for_each_source(|number, shard, rows| {
            shard.fm.edges(rows, &mut edges);
            found.extend(edges.drain(..).map(|edge| {
                let mut token = Vec::new();
                shard.codec.token(edge.symbol, &mut token);
                (token, Place { shard: number, rows: edge.start..edge.end })
            }));
        });
        let alphabet = self.index.alphabet();
        found.sort_by(|a, b| token_order(alphabet, &a.0, &b.0));
        let edge = |same: &mut [(Vec<u8>, Place)]| {
            let state = self.at(same.iter().map(|(_, place)| place.clone()).collect())?;
            Some((std::mem::take(&mut same[0].0), state))
        };
        self.index.vouch()?;
        Ok(found.chunk_by_mut(|a, b| a.0 == b.0).filter_map(edge).collect())
    }

    /// The state of the longest suffix of this state's strings that is not one of them. None for
    /// the start. It needs an index of one shard that was built with the tree.
    pub fn suffix_link(&self) -> Result<Option<Self>> {
        self.index.checked(|| {
            let (shard, links) = self.index.sole_tree("suffix links")?;
            let Some(rows) = self.sole_rows() else { return Ok(None) };
            let rows = links.link(rows)?;
            let linked = Some(rows).filter(|rows| *rows != shard.fm.start());
            let places = linked.clone().map(|rows| vec![Place { shard: 0, rows }]);
            Ok(Some(Self { linked, steps: 0, ..self.with(places) }))
        })
    }

    /// The symbols in the state's longest string. It needs what [`Self::suffix_link`] needs.
    pub fn longest_len(&self) -> Result<u64> {
        self.index.checked(|| {
            let (shard, links) = self.index.sole_tree("the lengths of states")?;
            Ok(match self.sole_rows() {
                None => 0,
                Some(rows) if rows.len() > 1 => links.longest(&shard.fm, rows)?.into(),
                // What occurs once has the whole of its document before it.
                Some(rows) => shard.symbols_before(shard.fm.positions_of(&[rows.start])?[0]).into(),
            })
        })
    }

    /// The symbols in the string that led here. That of a suffix link is its state's longest.
    pub(super) fn string_len(&self) -> Result<u64> {
        let Some(rows) = self.linked.clone() else { return Ok(self.steps) };
        let (shard, links) = self.index.sole_tree("suffix links")?;
        Ok(u64::from(links.longest(&shard.fm, rows)?) + self.steps)
    }

    /// The rows of the state, in an index of one shard. None for the start.
    fn sole_rows(&self) -> Option<Rows> {
        Some(self.places().first()?.rows.clone())
    }

    /// Where the state's strings end. For the start, the list is empty.
    pub(super) fn places(&self) -> &[Place] {
        self.places.as_deref().unwrap_or_default()
    }

    /// The state that ends only at the cut after `shard`.
    pub(super) fn at_cut(&self, shard: usize) -> Option<Self> {
        self.at(vec![Place { shard, rows: self.cut_rows[shard].map(|row| row..row + 1)? }])
    }

    /// The state, one step on, that ends at `places`, if there are any.
    pub(super) fn at(&self, mut places: Vec<Place>) -> Option<Self> {
        places.retain(|place| !place.rows.is_empty());
        places.sort_unstable_by_key(|place| (place.shard, place.rows.start));
        places.dedup_by(|later, kept| {
            let touches = later.shard == kept.shard && later.rows.start <= kept.rows.end;
            if touches {
                kept.rows.end = kept.rows.end.max(later.rows.end);
            }
            touches
        });
        (!places.is_empty()).then(|| self.with(Some(places)))
    }

    /// The cursor one step on, at `places` that are already sorted and apart.
    fn with(&self, places: Option<Vec<Place>>) -> Self {
        let (cut_rows, linked) = (Arc::clone(&self.cut_rows), self.linked.clone());
        Self { index: self.index, cut_rows, places, linked, steps: self.steps + 1 }
    }

    /// [`Self::step`], for what is known to be a token.
    pub(super) fn after(&self, token: &[u8]) -> Option<Self> {
        let mut places = Vec::new();
        self.for_each_source(|number, shard, rows| {
            let rows = shard.codec.symbol(token).map(|symbol| shard.fm.step(rows, symbol));
            places.extend(rows.map(|rows| Place { shard: number, rows }));
        });
        self.at(places)
    }

    /// Visits the rows from which the next symbol is read. What ends at a cut goes on from the
    /// empty prefix of the next shard.
    pub(super) fn for_each_source(&self, mut visit: impl FnMut(usize, &'a Shard, Rows)) {
        let shards = self.index.shards();
        let Some(places) = &self.places else {
            for (number, shard) in shards.iter().enumerate() {
                visit(number, shard, shard.fm.start());
            }
            return;
        };
        for Place { mut shard, mut rows } in places.iter().cloned() {
            visit(shard, &shards[shard], rows.clone());
            while self.cut_rows[shard].is_some_and(|row| rows.contains(&row)) {
                (shard, rows) = (shard + 1, EMPTY_PREFIX);
                visit(shard, &shards[shard], EMPTY_PREFIX);
            }
        }
    }
}

impl PartialEq for Cursor<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.index, other.index) && self.places == other.places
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
