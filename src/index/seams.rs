//! The places where a document is cut between two shards. A *seam* is the text around such a cut.
//!
//! Shards do not overlap. A match across a cut is found by reading the text on both sides, as
//! far as the pattern is long. It belongs to the first cut that it crosses, so it is found once.

use std::ops::Range;

use super::{Index, Shard, Span};
use crate::fm::SEPARATOR;
use crate::store::clamped_sub;

/// The tokens around the cut at the end of a shard.
pub(crate) struct Seam<'a> {
    /// The number of the shard before the cut.
    pub(crate) shard: usize,
    /// How many of the tokens lie before the cut. All of those are in that one shard.
    pub(crate) cut: usize,
    /// The tokens end to end, without the white space that `words` ignores.
    pub(crate) bytes: Vec<u8>,
    /// Where each token ends in `bytes`.
    ends: Vec<usize>,
    /// The shards that the tokens came from, and the positions in each.
    sources: Vec<(&'a Shard, Range<usize>)>,
}

impl Index {
    /// The numbers of the shards that end inside a document.
    pub(crate) fn cuts(&self) -> impl Iterator<Item = usize> {
        (0..self.shards.len() - 1).filter(|&number| self.shards[number + 1].documents.continues())
    }

    /// Up to `reach` tokens on each side of the cut after shard `number`, all of one document.
    pub(crate) fn seam(&self, number: usize, reach: usize) -> Seam<'_> {
        let read = |shard: &Shard, positions: Range<usize>| {
            let mut symbols = Vec::new();
            shard.fm.read(&[positions], &mut symbols);
            symbols
        };
        let (bytes, ends, sources) = Default::default();
        let mut seam = Seam { shard: number, cut: 0, bytes, ends, sources };
        let shard = &self.shards[number];
        let len = shard.fm.len();
        let symbols = read(shard, len.saturating_sub(reach)..len);
        let piece = symbols.rsplit(|&symbol| symbol == SEPARATOR).next().unwrap_or_default();
        seam.push(shard, len - piece.len(), piece);
        seam.cut = piece.len();

        // The next shard may hold fewer than `reach` tokens, so the seam can run through several.
        let later = self.shards[number + 1..].iter();
        for shard in later.take_while(|shard| shard.documents.continues()) {
            let symbols = read(shard, 0..reach - (seam.len() - seam.cut));
            let piece = symbols.split(|&symbol| symbol == SEPARATOR).next().unwrap_or_default();
            seam.push(shard, 0, piece);
            if shard.documents.len() > 1 || seam.len() - seam.cut == reach {
                break;
            }
        }
        seam
    }
}

impl<'a> Seam<'a> {
    fn push(&mut self, shard: &'a Shard, position: usize, symbols: &[u32]) {
        self.sources.push((shard, position..position + symbols.len()));
        for &symbol in symbols {
            shard.codec.token(symbol, &mut self.bytes);
            self.ends.push(self.bytes.len());
        }
    }

    /// The number of tokens.
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn token(&self, number: usize) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[number]]
    }

    /// Where `tokens`, at least one, lie in their document.
    pub(crate) fn span(&self, tokens: Range<usize>) -> Span {
        let shard = self.sources[0].0;
        let last = tokens.end - 1;
        let last_len = self.token(last).len() / shard.codec.alphabet().unit_bytes();
        let end = self.offset(last) + last_len as u64;
        Span::new(shard.end_document() - 1, self.offset(tokens.start)..end)
    }

    /// Where the token with this number starts in its document.
    fn offset(&self, mut token: usize) -> u64 {
        for (shard, positions) in &self.sources {
            if token < positions.len() {
                let mut offsets = [(positions.start + token) as u32];
                shard.to_offsets(&mut offsets);
                let (documents, offset) = (&shard.documents, u64::from(offsets[0]));
                let piece = documents.piece_at(offset);
                let within = clamped_sub(offset, documents.range(piece).start);
                return documents.offset_in_document(piece) + within;
            }
            token -= positions.len();
        }
        0
    }

    /// Calls `found` with the first item of each occurrence of `pattern` in `items` that starts
    /// before item `cut` and ends after it. Knuth-Morris-Pratt keeps periodic text linear.
    pub(crate) fn crossings<T: PartialEq>(
        pattern: &[T],
        (items, cut): (&[T], usize),
        mut found: impl FnMut(usize),
    ) {
        // Most patterns lack the two items that meet at the cut, and need no more work.
        let around = items.get(cut.wrapping_sub(1)..cut + 1);
        if !pattern.windows(2).any(|pair| Some(pair) == around) {
            return;
        }
        // How much of the pattern is matched after `item`, if `matched` items were before it.
        let extend = |borders: &[usize], mut matched: usize, item: &T| {
            while matched > 0 && pattern.get(matched) != Some(item) {
                matched = borders[matched - 1];
            }
            matched + usize::from(pattern[matched] == *item)
        };
        // For each prefix of the pattern, its longest suffix that is also a shorter prefix.
        let mut borders = vec![0];
        for item in &pattern[1..] {
            borders.push(extend(&borders, borders[borders.len() - 1], item));
        }
        let mut matched = 0;
        let first = (cut + 1).saturating_sub(pattern.len());
        for (index, item) in items.iter().enumerate().take(cut + pattern.len() - 1).skip(first) {
            matched = extend(&borders, matched, item);
            if matched == pattern.len() {
                found(index + 1 - matched);
            }
        }
    }
}
