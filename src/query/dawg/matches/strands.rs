//! The matches of DNA or RNA on both its strands.
//!
//! Each strand is a stream of its own. The other strand is read from the end, so its matches are
//! kept until those of the first have caught up with them.

use std::cmp::Reverse;

use super::{BLOCK_BYTES, Coverage, Match, MatchStream};
use crate::Result;
use crate::query::dawg::reading::Nucleotides;

type Sink<'a> = &'a mut dyn FnMut(Match) -> Result<()>;

/// Passes on the spans of `bases` that occur on either strand, and lie inside no longer one that
/// does. They are matched as `model` would match them.
pub(super) fn match_both(
    model: &MatchStream<'_>,
    bases: &[u8],
    pairing: Nucleotides,
    sink: Sink<'_>,
) -> Result<Coverage> {
    let (total, mut reverse) = (bases.len() as u64, Vec::new());
    let other_strand = bases.rchunks(BLOCK_BYTES).map(|block| {
        let mut block = block.to_vec();
        pairing.reverse_complement(&mut block);
        block
    });
    match_strand(model, other_strand, &mut |found| {
        reverse.push(Match { start: total - found.end, end: total - found.start, ..found });
        Ok(())
    })?;
    // The two strands are merged into one order: by their starts, and the longer first. A match
    // that lies inside the one before is dropped.
    let order = |it: &Match| (it.start, Reverse(it.end));
    let (mut covered, mut covered_to) = (0, 0);
    let mut pass = |found: Match| {
        if found.end <= covered_to {
            return Ok(());
        }
        covered += found.end.saturating_sub(found.start.max(covered_to));
        covered_to = found.end;
        sink(found)
    };
    match_strand(model, bases.chunks(BLOCK_BYTES), &mut |mut found| {
        while let Some(other) = reverse.pop_if(|other| order(other) <= order(&found)) {
            match order(&other) == order(&found) {
                true => found.count += other.count,
                false => pass(other)?,
            }
        }
        pass(found)
    })?;
    reverse.into_iter().rev().try_for_each(pass)?;
    Ok(Coverage { covered, total })
}

fn match_strand(
    model: &MatchStream<'_>,
    blocks: impl Iterator<Item = impl AsRef<[u8]>>,
    sink: Sink<'_>,
) -> Result<()> {
    let mut stream = model.another()?;
    for block in blocks {
        stream.add_bases(block.as_ref());
        stream.take_pending(sink)?;
    }
    stream.finish(sink).map(drop)
}
