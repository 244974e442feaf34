//! Walking a stream through one shard.

use rayon::prelude::*;

use super::across::Cut;
use super::block::Block;
use crate::fm::links::{ABSENT, Longest, SuffixLinks};
use crate::fm::{RowCount, Symbol};
use crate::index::Shard;
use crate::{Index, Result};

/// The tokens that one thread turns into symbols at a time.
const JOB_TOKENS: usize = 1 << 14;

/// One shard, and how far the stream has come in it.
pub(super) struct Walker<'a> {
    shard: &'a Shard,
    links: &'a SuffixLinks,
    /// The longest suffix of the stream so far that occurs in the shard.
    longest: Longest,
    /// The cut at the shard's end, if its last document goes on in the next.
    pub(super) cut: Option<Cut<'a>>,
}

impl<'a> Walker<'a> {
    /// Fails if the shard has no tree.
    pub(super) fn new(index: &'a Index, shard: &'a Shard) -> Result<Self> {
        let longest = Longest { rows: shard.start(), len: 0 };
        Ok(Self { shard, links: shard.tree()?, longest, cut: Cut::after(index, shard)? })
    }

    /// Adds the matches that end in `block`, or reach its end.
    pub(super) fn walk(&mut self, block: &mut Block) -> Result<()> {
        let Self { shard, links, longest, cut } = self;
        let symbol = |number| shard.symbol(block.tokens.get(number)).unwrap_or(ABSENT);
        let numbers = (0..block.tokens.len()).into_par_iter().with_min_len(JOB_TOKENS);
        let symbols: Vec<Symbol> = numbers.map(symbol).collect();
        let agreeing = cut.as_mut().map(|cut| cut.enter(block)).transpose()?.unwrap_or_default();
        let add = |block: &mut Block, it: &Longest, end: usize| {
            let start = (block.first + end as u64).saturating_sub(it.len.into());
            block.add(start, end, it.rows.len() as u64);
        };
        let mut at = 0;
        shard.match_all(&longest.clone(), &symbols, |next| {
            // A match ends where the next token does not lengthen it.
            if next.len <= longest.len && u64::from(longest.len) >= block.min_len {
                add(block, longest, at);
            }
            if let Some(cut) = cut.as_mut()
                && let Some(&len) = agreeing.get(at)
                && len > 0
            {
                cut.lay(links, longest, at..at + len, block)?;
            }
            (*longest, at) = (next, at + 1);
            Ok(())
        })?;
        add(block, longest, at);
        Ok(())
    }
}
