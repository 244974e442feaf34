//! Matches across the cut at the end of a shard.
//!
//! Each position in the stream can be laid against the cut. The shard's tree says how far the two
//! agree before that position. How far they agree after it comes from reading the text beyond the cut,
//! no further than it matches. A match belongs to the first cut that it crosses.

use std::ops::Range;

use super::block::Block;
use super::tokens::common_prefixes;
use crate::fm::links::{Longest, SuffixLinks};
use crate::fm::{Row, Rows};
use crate::index::{Shard, Tokens};
use crate::{Index, Result};

/// The tokens that are compared at first, and how many times as many follow while all match.
const FIRST_REACH: usize = 256;
const GROWTH: usize = 8;

/// A match that has crossed the cut and reached the end of the last block.
#[derive(Clone, Copy)]
struct Open {
    /// Its first token in the stream.
    start: u64,
    /// Its tokens beyond the cut.
    beyond: usize,
}

/// One cut, and the matches that are on their way across it.
pub(super) struct Cut<'a> {
    index: &'a Index,
    shard: &'a Shard,
    /// The row of the shard's whole text, and the rows that end in the same symbol.
    end_row: Row,
    last_symbol_rows: Rows,
    /// The first [`FIRST_REACH`] tokens beyond the cut, which every block is compared with.
    first_tokens: Tokens,
    open: Vec<Open>,
    /// The tokens that were read to follow the open matches through the last block.
    pub(super) work: usize,
}

impl<'a> Cut<'a> {
    /// The cut at the end of `shard`, if its last document goes on in the next.
    pub(super) fn after(index: &'a Index, shard: &'a Shard) -> Result<Option<Self>> {
        let Some(end_row) = shard.cut_row() else { return Ok(None) };
        let seam = index.seam(shard, 1)?;
        let last = (seam.cut > 0).then(|| seam.tokens.get(0));
        let last_symbol_rows = last.map_or(0..0, |token| shard.step(shard.start(), token));
        let first_tokens = index.beyond_cut(shard, 0..FIRST_REACH)?;
        let (open, work) = Default::default();
        Ok(Some(Self { index, shard, end_row, last_symbol_rows, first_tokens, open, work }))
    }

    /// Takes the open matches through `block`. Returns, for each of its positions, how many tokens
    /// from there on agree with those beyond the cut.
    pub(super) fn enter(&mut self, block: &mut Block) -> Result<Vec<usize>> {
        self.follow_open(block)?;
        let (tokens, mut reach) = (&block.tokens, FIRST_REACH);
        let mut lengths = common_prefixes(tokens, &self.first_tokens, reach);
        while reach < tokens.len() && lengths.contains(&reach) {
            reach *= GROWTH;
            let beyond = self.index.beyond_cut(self.shard, 0..reach.min(tokens.len()))?;
            lengths = common_prefixes(tokens, &beyond, reach);
        }
        Ok(lengths)
    }

    /// Lengthens each open match by as many of the first tokens of `block` as agree with it.
    fn follow_open(&mut self, block: &mut Block) -> Result<()> {
        let (block_len, mut open) = (block.tokens.len(), std::mem::take(&mut self.open));
        open.sort_by_key(|it| it.beyond);
        self.work = 0;
        // Matches that are close together, as in periodic text, share one reading.
        for group in open.chunk_by(|a, b| b.beyond - a.beyond <= block_len) {
            let (first, last) = (group[0].beyond, group[group.len() - 1].beyond);
            let mut reach = FIRST_REACH;
            let lengths = loop {
                let text = self.index.beyond_cut(self.shard, first..last + reach.min(block_len))?;
                let lengths = common_prefixes(&text, &block.tokens, reach);
                let length = |it: &Open| lengths.get(it.beyond - first).copied().unwrap_or(0);
                if reach >= block_len || group.iter().all(|it| length(it) < reach) {
                    self.work += text.len();
                    break group.iter().map(length).collect::<Vec<_>>();
                }
                reach *= GROWTH;
            };
            for (&it, len) in group.iter().zip(lengths) {
                self.extend(it, 0..len, block);
            }
        }
        Ok(())
    }

    /// Lays the cut against the start of `agreeing`, which are tokens of `block` that agree with
    /// those beyond the cut. `before` is the longest match in the shard that ends there.
    pub(super) fn lay(
        &mut self,
        links: &SuffixLinks,
        before: &Longest,
        agreeing: Range<usize>,
        block: &mut Block,
    ) -> Result<()> {
        // Most positions are ruled out without the tree: by the symbol before them, or because even
        // the whole of `before` would make a match that is too short and cannot grow.
        let is_short = u64::from(before.len) + (agreeing.len() as u64) < block.min_len;
        if before.len == 0
            || !self.last_symbol_rows.contains(&before.rows.start)
            || (is_short && agreeing.end < block.tokens.len())
        {
            return Ok(());
        }
        // So many tokens before the position agree with the end of the shard.
        let behind = match before.rows.contains(&self.end_row) {
            true => before.len,
            false => links.shared_with_end(before.rows.start, self.end_row)?.min(before.len),
        };
        let start = (block.first + agreeing.start as u64).saturating_sub(behind.into());
        self.extend(Open { start, beyond: 0 }, agreeing, block);
        Ok(())
    }

    /// Lengthens a match by the tokens `agreeing` of `block`. It stays open if it reaches the end.
    fn extend(&mut self, it: Open, agreeing: Range<usize>, block: &mut Block) {
        block.add(it.start, agreeing.end, 1);
        if agreeing.end == block.tokens.len() {
            self.open.push(Open { beyond: it.beyond + agreeing.len(), ..it });
        }
    }
}
