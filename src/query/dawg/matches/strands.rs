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
    let mut merger = Merger { reverse, covered: 0, covered_to: 0, sink };
    match_strand(model, bases.chunks(BLOCK_BYTES), &mut |found| merger.forward(found))?;
    while let Some(found) = merger.reverse.pop() {
        merger.pass(found)?;
    }
    Ok(Coverage { covered: merger.covered, total })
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

/// Puts the matches of two strands in one order: by their starts, and the longer first.
struct Merger<'a> {
    /// Those of the other strand that are still to come. The next is the last.
    reverse: Vec<Match>,
    covered: u64,
    /// Where the last match ended.
    covered_to: u64,
    sink: Sink<'a>,
}

impl Merger<'_> {
    /// Takes the next match of the first strand.
    fn forward(&mut self, mut found: Match) -> Result<()> {
        let order = |it: &Match| (it.start, Reverse(it.end));
        while let Some(other) = self.reverse.pop_if(|other| order(other) <= order(&found)) {
            match order(&other) == order(&found) {
                true => found.count += other.count,
                false => self.pass(other)?,
            }
        }
        self.pass(found)
    }

    /// Passes a match on, unless it lies inside the one before.
    fn pass(&mut self, found: Match) -> Result<()> {
        if found.end <= self.covered_to {
            return Ok(());
        }
        self.covered += found.end.saturating_sub(found.start.max(self.covered_to));
        self.covered_to = found.end;
        (self.sink)(found)
    }
}
