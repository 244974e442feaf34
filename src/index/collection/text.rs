//! All the shards as one string of symbols.
//!
//! Where a document is cut between two shards nothing stands between them, and elsewhere a separator
//! does. So whoever reads that string needs to know nothing of cuts.

use std::ops::Range;

use super::locate::Side;
use super::{Location, ShardReader};
use crate::Result;
use crate::fm::{Position, SEPARATOR, Symbol};
use crate::index::{Index, Shard, Span};
use crate::store::clamp;

/// A number of symbols from the start of that string.
pub(crate) type TextPosition = u64;

/// Tokens end to end, apart from any shard's symbols, and without the white space between words.
#[derive(Default)]
pub(crate) struct Tokens {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Tokens {
    /// Adds the token that `fill` appends.
    #[inline]
    pub(crate) fn push_with(&mut self, fill: impl FnOnce(&mut Vec<u8>)) {
        fill(&mut self.bytes);
        self.ends.push(self.bytes.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[number]]
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }
}

impl Shard {
    /// Where its text lies in that of all shards.
    pub(crate) fn text_positions(&self) -> Range<TextPosition> {
        let first = self.context.first_position;
        first..first + self.len() as TextPosition
    }

    pub(crate) fn text_position(&self, position: Position) -> TextPosition {
        self.context.first_position + position.get() as TextPosition
    }
}

impl Index {
    /// The length of the string.
    pub(crate) fn text_len(&self) -> TextPosition {
        self.shards[self.shards.len() - 1].text_positions().end
    }

    /// The symbols of all documents.
    pub(crate) fn symbol_count(&self) -> u64 {
        self.shards.iter().map(|it| (it.len() as u64).saturating_sub(it.separator_count())).sum()
    }

    /// The shard that holds a position. The separator between two shards is the first one's.
    fn shard_at(&self, position: TextPosition) -> &Shard {
        let later = self.shards[1..].partition_point(|it| it.context.first_position <= position);
        &self.shards[later]
    }

    /// The symbols at `ranges`, end to end, each changed by what `converter` gives for its shard.
    /// The ranges are in order and apart, and are cut to the string. `bulk` serves its own shard.
    pub(crate) fn read_symbols<'a, T: Copy, F: Fn(Symbol) -> T>(
        &'a self,
        ranges: &[Range<TextPosition>],
        bulk: Option<&ShardReader<'a>>,
        converter: impl Fn(&'a Shard) -> F,
    ) -> Result<Vec<T>> {
        let mut parts: Vec<(&Shard, Range<usize>)> = Vec::new();
        for &Range { mut start, end } in ranges {
            while start < end.min(self.text_len()) {
                let shard = self.shard_at(start);
                let own = shard.text_positions();
                let next = self.shards.get(shard.number() + 1);
                let last = end.min(next.map_or(own.end, |next| next.context.first_position));
                parts.push((shard, (start - own.start) as usize..(last - own.start) as usize));
                start = last;
            }
        }
        let mut out = Vec::with_capacity(parts.iter().map(|(_, part)| part.len()).sum());
        for parts in parts.chunk_by(|a, b| a.0.number() == b.0.number()) {
            let (shard, convert) = (parts[0].0, converter(parts[0].0));
            let inside =
                Vec::from_iter(parts.iter().map(|(_, it)| it.start..it.end.min(shard.len())));
            let reader = bulk.filter(|it| it.shard.number() == shard.number()).cloned();
            reader.unwrap_or_else(|| shard.reader()).read_symbols(&inside, &convert, &mut out)?;
            if parts.last().is_some_and(|(_, part)| part.end > shard.len()) {
                out.push(convert(SEPARATOR));
            }
        }
        Ok(out)
    }

    /// The tokens at `range`, as far as they are in the document that goes on at `inside`. Also
    /// returns how many of them come before `inside`.
    pub(super) fn read_tokens(
        &self,
        range: Range<TextPosition>,
        inside: TextPosition,
    ) -> Result<(Tokens, usize)> {
        let before = (inside - range.start) as usize;
        let with_shard = |shard: &Shard| {
            let number = shard.number() as u32;
            move |symbol| (number, symbol)
        };
        let symbols = self.read_symbols(&[range], None, with_shard)?;
        let is_text = |(_, symbol): &&(u32, Symbol)| *symbol != SEPARATOR;
        let earlier = symbols.iter().take(before).rev().take_while(is_text).count();
        let mut tokens = Tokens::default();
        for &(shard, symbol) in symbols.iter().skip(before - earlier).take_while(is_text) {
            let shard = &self.shards[shard as usize];
            tokens.push_with(|out| shard.token(symbol, out));
        }
        // Shards that share a document are in one file.
        self.shard_at(inside).check_reads().map(|()| (tokens, earlier))
    }

    /// Where the token at each of `positions` starts. Neighbours in one shard share their work.
    pub(crate) fn starts(&self, positions: &[TextPosition]) -> Result<Vec<Location>> {
        self.locations(positions, Side::Start)
    }

    fn locations(&self, mut positions: &[TextPosition], side: Side) -> Result<Vec<Location>> {
        let mut found = Vec::with_capacity(positions.len());
        while let Some(&first) = positions.first() {
            let shard = self.shard_at(first);
            let own = shard.text_positions();
            let count = 1 + positions[1..].iter().take_while(|it| own.contains(it)).count();
            let within =
                |it: &TextPosition| Position::new((clamp(*it, own.end) - own.start) as usize);
            let inside = positions.split_off(..count).unwrap_or_default().iter().map(within);
            found.append(&mut shard.locations_of(&Vec::from_iter(inside), side));
            shard.check_reads()?;
        }
        Ok(found)
    }

    /// Where `ranges` lie in their documents. Each is inside one document, and none is empty.
    pub(crate) fn spans(&self, ranges: &[Range<TextPosition>]) -> Result<Vec<Span>> {
        let starts = self.starts(&Vec::from_iter(ranges.iter().map(|it| it.start)))?;
        let mut ends = Vec::new();
        if self.shards[0].has_varied_widths() {
            let lasts = ranges.iter().map(|it| it.end.saturating_sub(1));
            ends = self.locations(&Vec::from_iter(lasts), Side::End)?;
        }
        let spans = starts.iter().zip(ranges).enumerate().map(|(number, (start, range))| {
            let len = range.end.saturating_sub(range.start);
            let end = ends.get(number).map_or(start.offset + len, |end| end.offset);
            Span::new(start.document, start.offset..end.max(start.offset))
        });
        Ok(spans.collect())
    }
}
