//! Matches across the cut at the end of a shard.
//!
//! Each position in a passage can be laid against the cut. How far the two agree on either side of
//! it comes from reading the seam, no further than it matches. A match belongs to the first cut
//! that it crosses.

use std::ops::Range;

use super::text::Text;
use crate::fm::Passage;
use crate::index::{Seam, Shard, TextPosition};
use crate::{Index, Result, cancel};

/// The tokens on each side that are compared at first, and how many times as many follow while all
/// match.
const FIRST_REACH: usize = 256;
const GROWTH: usize = 8;

/// An occurrence that runs across a cut, as far as it goes on both sides.
pub(super) struct Crossing {
    pub(super) passage: usize,
    pub(super) tokens: Range<usize>,
    /// The first of them beyond the cut.
    pub(super) cut: usize,
    /// Where it ends in the index.
    pub(super) end: TextPosition,
}

/// The crossings of the cut after `shard`, if its last document goes on in the next.
pub(super) fn crossings(
    index: &Index,
    shard: &Shard,
    text: &Text<'_>,
    passages: &[Passage],
) -> Result<Vec<Crossing>> {
    let (mut all, mut reach) = (Vec::new(), FIRST_REACH);
    let mut open = Vec::from_iter((0..passages.len()).filter(|_| shard.cut_row().is_some()));
    while !open.is_empty() {
        cancel::check()?;
        let seam = index.seam(shard, reach)?;
        open.retain(|&number| {
            let found = across(&seam, text, number, &passages[number]);
            let may_go_on = |it: &Crossing| {
                it.cut - it.tokens.start >= reach || it.tokens.end - it.cut >= reach
            };
            if found.iter().any(may_go_on) {
                return true;
            }
            all.extend(found.into_iter().filter(|it| it.tokens.len() >= passages[number].min_len));
            false
        });
        reach *= GROWTH;
    }
    Ok(all)
}

/// The crossings of one passage, of any length, as far as `seam` goes.
fn across(seam: &Seam<'_>, text: &Text<'_>, number: usize, passage: &Passage) -> Vec<Crossing> {
    let (Range { start, end }, Seam { tokens, cut, .. }) = (passage.symbols.clone(), seam);
    if *cut == 0 || *cut == tokens.len() {
        return Vec::new();
    }
    // Most passages lack the two tokens that meet at the cut, and need no more work.
    let (last, next) = (tokens.get(cut - 1), tokens.get(*cut));
    let is_cut = |&at: &usize| is_same(text.token(at - 1), last) && is_same(text.token(at), next);
    let cuts = Vec::from_iter((start + 1..end).filter(is_cut));
    if cuts.is_empty() {
        return Vec::new();
    }
    let len = end - start;
    let ahead = common_prefixes(
        (len, |at| text.token(start + at)),
        (tokens.len() - cut, |at| tokens.get(cut + at)),
    );
    let behind = common_prefixes(
        (len, |at| text.token(end - 1 - at)),
        (*cut, |at| tokens.get(cut - 1 - at)),
    );
    let crossing = |cut: usize| Crossing {
        passage: number,
        tokens: cut - behind[end - cut]..cut + ahead[cut - start],
        cut,
        end: seam.shard.text_positions().end + ahead[cut - start] as TextPosition,
    };
    cuts.into_iter().map(crossing).collect()
}

/// Tokens are short, so a loop is quicker than a call.
#[inline(always)]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    a.iter().eq(b)
}

/// For each suffix of `text`, how many tokens of `pattern` it starts with. Each is a length and a
/// way to its tokens. This is the Z algorithm, run on the pattern and then on the text.
fn common_prefixes<'a>(
    (len, text): (usize, impl Fn(usize) -> &'a [u8]),
    (pattern_len, pattern): (usize, impl Fn(usize) -> &'a [u8]),
) -> Vec<usize> {
    let own = pattern_len.min(len);
    let token = |at: usize| if at < own { pattern(at) } else { text(at - own) };
    let mut lengths = vec![own; own + len];
    // The match that reaches furthest so far. Inside it, the tokens are those of the pattern.
    let mut known = 0..0;
    for start in 1..lengths.len() {
        let most = own.min(lengths.len() - start);
        let mut same = if known.contains(&start) {
            lengths[start - known.start].min(known.end - start)
        } else {
            0
        };
        if start + same >= known.end {
            while same < most && is_same(token(start + same), pattern(same)) {
                same += 1;
            }
            known = start..start + same;
        }
        lengths[start] = same;
    }
    lengths.drain(..own);
    lengths
}
