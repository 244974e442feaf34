//! From positions in a shard to documents and offsets.

use std::ops::Range;

use crate::Span;
use crate::bits::partition_point;
use crate::index::Shard;
use crate::store::{clamp, clamped_sub};

impl Shard {
    /// The document, and the offset in it, at which the token at each of `positions` starts.
    pub(crate) fn places(&self, mut positions: Vec<u32>) -> impl Iterator<Item = (u64, u64)> {
        self.to_offsets(&mut positions);
        positions.into_iter().map(|offset| {
            let piece = self.documents.piece_at(offset.into());
            let within = clamped_sub(u64::from(offset), self.documents.range(piece).start);
            (self.first_document + piece as u64, self.documents.offset_in_document(piece) + within)
        })
    }

    /// For each of the positions `ends`, the span of the token just before it.
    pub(super) fn last_tokens(&self, ends: &[u32]) -> Vec<Span> {
        let last = |&end: &u32| clamped_sub(clamp(end, self.fm.len() as u32), 1);
        let positions: Vec<u32> = ends.iter().map(last).collect();
        let mut symbols = Vec::new();
        if self.has_varied_widths() {
            let ranges: Vec<Range<usize>> =
                positions.iter().map(|&it| it as usize..it as usize + 1).collect();
            self.fm.read(&ranges, &mut symbols);
        }
        let (mut symbols, mut token) = (symbols.into_iter(), Vec::new());
        let span = |(document, start)| {
            // No symbols were read if every token is one unit wide.
            let width = symbols.next().map_or(1, |symbol| {
                token.clear();
                self.codec.token(symbol, &mut token);
                token.len() as u64
            });
            Span::new(document, start..start + width)
        };
        self.places(positions).map(span).collect()
    }

    /// How many symbols of its own piece lie before `position`. There must be at least one.
    pub(super) fn symbols_before(&self, position: u32) -> u32 {
        let document_of = |position: u32| self.places(vec![position]).next().map(|place| place.0);
        let last = clamped_sub(position, 1);
        let document = document_of(last);
        let is_earlier = |at: usize| document_of(at as u32) < document;
        position - partition_point(0..last as usize, is_earlier) as u32
    }

    /// The row of the whole text.
    pub(super) fn end_row(&self) -> u32 {
        clamp(self.fm.samples().rows([self.fm.len()])[0], self.fm.len() as u32)
    }
}
