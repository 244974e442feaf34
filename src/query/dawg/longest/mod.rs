//! The longest matches of a text in the whole index, for `match`, `score` and the sources of
//! `overlap`.
//!
//! Each shard, each cut between two (`across`) and each strand gives the matches that it cannot
//! extend. Of those, the ones that lie inside no other are the answer. `blocks` gathers records into
//! a `text`, `suffixes` has the longest match at every token, and `sources` says where matches lie.

mod across;
pub(super) mod blocks;
mod first_ends;
mod sources;
pub(super) mod suffixes;
mod text;

use std::cmp::Reverse;
use std::ops::Range;

use super::reading::Nucleotides;
use crate::fm::{ByteStrings, Longest, OneString, Passage, RowCount, Rows};
use crate::index::{Shard, TextPosition};
use crate::{Index, Result, Strand};
pub use sources::OverlapSource;
pub(in crate::query) use sources::{Sources, Wanted};
pub(in crate::query) use text::Text;

/// Some occurrences of a match.
#[derive(Clone)]
pub(in crate::query) struct Occurrences {
    pub(in crate::query) passage: usize,
    pub(in crate::query) tokens: Range<usize>,
    pub(in crate::query) strand: Strand,
    pub(in crate::query) ends: Ends,
}

/// Where strings end in the index.
#[derive(Clone)]
pub(in crate::query) enum Ends {
    /// At rows of the shard with this number.
    Rows(usize, Rows),
    /// At one position, beyond a cut.
    Across(TextPosition),
}

impl Ends {
    pub(in crate::query) fn count(&self) -> u64 {
        match self {
            Self::Rows(_, rows) => rows.len() as u64,
            Self::Across(_) => 1,
        }
    }
}

/// The occurrences of each longest match, in order.
pub(in crate::query) struct Matches(Vec<Occurrences>);

impl Matches {
    /// Those of `passages` of `text`. With `pairing`, the other strand counts too.
    pub(in crate::query) fn find(
        index: &Index,
        text: &Text<'_>,
        passages: &[Passage],
        pairing: Option<Nucleotides>,
    ) -> Result<Self> {
        let mut all = Self(Vec::new());
        all.add(index, text, passages, Strand::Forward)?;
        if let Some(pairing) = pairing {
            let mirror = |it: &Passage| Passage { symbols: mirrored(&it.symbols, text), ..*it };
            let passages = Vec::from_iter(passages.iter().map(mirror));
            all.add(
                index,
                &Text::of_bases(&text.other_strand(pairing)),
                &passages,
                Strand::Reverse,
            )?;
        }
        Ok(all)
    }

    /// Each match, as its occurrences: those of the forward strand first, and then by shard.
    pub(in crate::query) fn iter(&self) -> impl Iterator<Item = &[Occurrences]> {
        self.0.chunk_by(|a, b| (a.passage, &a.tokens) == (b.passage, &b.tokens))
    }

    fn add(
        &mut self,
        index: &Index,
        text: &Text<'_>,
        passages: &[Passage],
        strand: Strand,
    ) -> Result<()> {
        let occurrences = |passage, tokens: Range<usize>, ends| {
            let tokens = if strand == Strand::Forward { tokens } else { mirrored(&tokens, text) };
            Occurrences { passage, tokens, strand, ends }
        };
        let mut settled = self.0.len();
        for shard in index.shards() {
            let inside = in_shard(shard, text, passages, None)?.into_iter();
            self.0.extend(inside.map(|it| {
                occurrences(it.passage, it.symbols, Ends::Rows(shard.number(), it.rows))
            }));
            let across = across::crossings(index, shard, text, passages)?.into_iter();
            self.0
                .extend(across.map(|it| occurrences(it.passage, it.tokens, Ends::Across(it.end))));
            // Many shards must not pile up the matches that others outdo.
            if self.0.len() > 2 * settled || shard.number() + 1 == index.shards().len() {
                self.keep_longest();
                settled = self.0.len();
            }
        }
        index.check_reads()
    }

    /// Puts them in order, and drops each that lies inside a longer one.
    fn keep_longest(&mut self) {
        self.0.sort_by_key(|it| (it.passage, it.tokens.start, Reverse(it.tokens.end)));
        self.0.dedup_by(|it, kept| {
            it.passage == kept.passage
                && it.tokens.end <= kept.tokens.end
                && it.tokens != kept.tokens
        });
    }
}

/// Where `tokens` of `text` lie on its other strand.
fn mirrored(tokens: &Range<usize>, text: &Text<'_>) -> Range<usize> {
    text.len() - tokens.end..text.len() - tokens.start
}

/// As [`Shard::longest_matches`], for tokens.
fn in_shard(
    shard: &Shard,
    text: &Text<'_>,
    passages: &[Passage],
    counts: Option<&mut [u64]>,
) -> Result<Vec<Longest>> {
    match &text.byte_symbols(shard) {
        Some(symbols) => shard.longest_matches(
            &ByteStrings { strings: &[text.bytes], symbols },
            passages,
            counts,
        ),
        None => shard.longest_matches(&OneString(&text.symbols(shard)), passages, counts),
    }
}
