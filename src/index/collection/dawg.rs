//! One shard as the DAWG of its text: tokens in, and intervals of rows out.

use crate::bits::partition_point;
use crate::error::from_the_index;
use crate::fm::links::SuffixLinks;
use crate::fm::{
    ByteStrings, Longest, OneString, Passage, Patterns, Row, RowCount, Rows, Strings, Symbol,
};
use crate::index::elements::Elements;
use crate::index::{Index, Shard};
use crate::sequence::{Search, Walk};
use crate::tree::relation::Holders;
use crate::{Alphabet, Error, ErrorKind, Result, Setting, message};

/// A string that matches a pattern, and where it ends in one shard.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    /// The pattern's number in its batch.
    pub(crate) pattern: usize,
    pub(crate) rows: Rows,
    /// The string's length in symbols.
    pub(crate) symbols: u32,
    /// Its length in bytes, or ids. It means nothing for `words` and `terms`, whose gaps vary.
    pub(crate) units: u32,
}

impl Found {
    /// The rows that were found for each of so many `patterns`.
    pub(crate) fn counts(all: Vec<Self>, patterns: usize) -> Vec<u64> {
        let mut counts = vec![0; patterns];
        all.into_iter().for_each(|found| counts[found.pattern] += found.rows.len() as u64);
        counts
    }
}

/// Its alphabet. Each shard numbers its symbols in its own way.
impl Shard {
    pub(crate) fn alphabet(&self) -> Alphabet {
        self.codec.alphabet()
    }

    /// One more than its largest symbol.
    pub(crate) fn alphabet_size(&self) -> Symbol {
        self.codec.alphabet_size()
    }

    /// The symbol of a token, in any spelling, if the shard has it.
    #[inline]
    pub(crate) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        self.codec.symbol(token)
    }

    /// In a `words` or `terms` index, the symbol of the first word that is not less than `bytes`.
    pub(crate) fn first_word_from(&self, bytes: &[u8]) -> Option<Symbol> {
        self.codec.first_word_from(bytes)
    }

    /// Appends the symbols of `text`. False, with anything appended, if the shard lacks one.
    #[inline]
    pub(crate) fn symbols(&self, text: &[u8], out: &mut Vec<Symbol>) -> bool {
        self.codec.pattern(text, out)
    }

    /// Appends the token of a symbol, which for `terms` is a key.
    #[inline]
    pub(crate) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        self.codec.token(symbol, out);
    }
}

/// Its states and transitions, which [`FmIndex`](crate::fm::FmIndex) explains.
impl Shard {
    /// The symbols in its text, separators included.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.fm.len()
    }

    /// The state of the empty string.
    #[inline]
    pub(crate) fn start(&self) -> Rows {
        self.fm.start()
    }

    /// The state of a string followed by `token`.
    pub(crate) fn step(&self, rows: Rows, token: &[u8]) -> Rows {
        self.symbol(token).map_or(0..0, |symbol| self.fm.step(rows, symbol))
    }

    /// Many transitions at once.
    #[inline]
    pub(crate) fn step_all(&self, batch: &mut [Search]) {
        self.fm.step_all(batch);
    }

    /// Reads the symbol after each row, and moves to the row after that symbol.
    #[inline]
    pub(crate) fn advance(&self, batch: &mut [Walk]) {
        self.fm.advance(batch);
    }

    /// Appends the transitions out of a state, in symbol order. Document ends are not among them.
    #[inline]
    pub(crate) fn edges(&self, rows: Rows, out: &mut Vec<Search>) {
        self.fm.edges(rows, out);
    }

    /// As [`Self::edges`], in any order, but it may leave out those with fewer rows than each of
    /// the `top` largest. None that is left out has more rows than the number returned.
    pub(crate) fn frequent_edges(&self, rows: Rows, top: usize, out: &mut Vec<Search>) -> Row {
        self.fm.frequent_edges(rows, top, out)
    }

    /// Rows that hold all those after the ends of documents, given what a step by the separator
    /// gave. The end of the text shares that symbol, so each may be one further.
    pub(crate) fn after_separator(&self, rows: Rows) -> Rows {
        let end = (rows.end + 1).min(self.documents.len().max(1) as Row).min(self.start().end);
        rows.start..end.max(rows.start)
    }

    /// As [`FmIndex::longest_matches`](crate::fm::FmIndex::longest_matches).
    pub(crate) fn longest_matches(
        &self,
        text: &(impl Patterns<Item: Sync> + Sync),
        passages: &[Passage],
        counts: Option<&mut [u64]>,
    ) -> Result<Vec<Longest>> {
        self.fm.longest_matches(text, passages, counts)
    }

    /// How often one pattern occurs, without the vectors of a batch.
    pub(crate) fn count(&self, pattern: &[u8]) -> usize {
        if let Some(symbols) = self.codec.byte_symbols() {
            return self.fm.search_one(&ByteStrings { strings: &[pattern], symbols }, 0).len();
        }
        let mut symbols = Vec::with_capacity(pattern.len());
        if !self.symbols(pattern, &mut symbols) {
            return 0;
        }
        self.fm.search_one(&OneString(&symbols), 0).len()
    }

    /// How often each of `patterns` occurs as it is written.
    pub(crate) fn count_each(&self, patterns: &[&[u8]]) -> Vec<u64> {
        let Some(symbols) = self.codec.byte_symbols() else {
            return Found::counts(self.search(patterns), patterns.len());
        };
        let states = self.fm.search(&ByteStrings { strings: patterns, symbols });
        states.into_iter().map(|rows| rows.len() as u64).collect()
    }

    /// Those of `patterns` that occur as they are written, in order.
    pub(crate) fn search(&self, patterns: &[&[u8]]) -> Vec<Found> {
        if let Some(symbols) = self.codec.byte_symbols() {
            let states = self.fm.search(&ByteStrings { strings: patterns, symbols });
            // Made after the search, it gets the memory that the search has freed.
            let mut all = Vec::with_capacity(patterns.len());
            for (pattern, rows) in states.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
                let len = patterns[pattern].len() as u32;
                all.push(Found { pattern, rows, symbols: len, units: len });
            }
            return all;
        }
        let bytes = patterns.iter().map(|pattern| pattern.len()).sum();
        let mut strings = Strings::with_capacity(patterns.len(), bytes);
        // A pattern with a token that the shard lacks cannot occur, and gets no string.
        let is_known = |&it: &usize| strings.push_with(|out| self.symbols(patterns[it], out));
        let known: Vec<usize> = (0..patterns.len()).filter(is_known).collect();
        let unit = self.alphabet().unit_bytes();
        let states = self.fm.search(&strings).into_iter().zip(known).enumerate();
        let mut all = Vec::with_capacity(patterns.len());
        for (string, (rows, pattern)) in states.filter(|(_, (rows, _))| !rows.is_empty()) {
            let symbols = strings.get(string);
            let units = patterns[pattern].len() / unit;
            all.push(Found { pattern, rows, symbols: symbols.len() as u32, units: units as u32 });
        }
        all
    }
}

/// The structures that only some shards have.
impl Shard {
    /// The numbers, within the shard, of the documents that hold the word which ends at `row`.
    pub(crate) fn documents_with_word(&self, row: Row) -> Option<Holders<'_>> {
        let relation = self.relation.as_ref()?;
        // Every symbol of a shard occurs in it, so each has rows.
        let ends_before = |symbol: usize| self.fm.step(self.start(), symbol as Symbol).end <= row;
        let word = partition_point(1..self.alphabet_size() as usize, ends_before);
        Some(relation.pieces_with(word as Symbol))
    }

    /// The element tree, if it was built as XML.
    pub(crate) fn xml(&self) -> Option<&Elements> {
        self.elements.as_deref()
    }

    /// Fails, with the remedy, if the shard was built without the suffix-link tree.
    pub(crate) fn tree(&self) -> Result<&SuffixLinks> {
        let Some(links) = &self.links else {
            let message = message!(
                "the index has no suffix-link tree";
                "rebuild it with ", Setting::Tree, ", ", from_the_index()
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        links.check_size(&self.fm).map(|()| &**links)
    }

    /// The symbols in the longest string of a state. It needs the tree.
    pub(crate) fn longest_len(&self, rows: Rows) -> Result<u64> {
        if rows.len() > 1 {
            return Ok(self.tree()?.longest(&self.fm, rows)?.into());
        }
        // What occurs once has the whole of its document before it.
        Ok(self.symbols_before(self.positions_of(&[rows.start])?[0]))
    }
}

impl Index {
    /// The one shard, for a query of the tree that cannot be put together from several. `what`
    /// names that query in the error, in the plural.
    pub(crate) fn sole_tree(&self, what: &str) -> Result<&Shard> {
        self.shards.iter().try_for_each(|shard| shard.tree().map(drop))?;
        let [shard] = &self.shards[..] else {
            let count = self.shards.len();
            let message = message!(
                "{what} need an index of one shard, and this has {count}";
                "make one with ", Setting::Compact
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        Ok(shard)
    }
}
