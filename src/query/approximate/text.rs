//! All the shards as one string of keys.
//!
//! A *place* is a position in that string. Where a document is cut between two shards nothing
//! stands between them, so comparing a pattern with the text needs to know nothing of shards.

use std::ops::Range;
use std::sync::OnceLock;

use super::keys::{BOUNDARY, Key, Keys, Translation};
use crate::index::{Shard, Source};
use crate::store::clamped_sub;
use crate::{Alphabet, Index, Result, Span};

/// Words that are this near each other are read in one stretch.
const NEAR_WORDS: u32 = 64;

/// The place at which a shard starts, and a faster way to read much of that shard.
pub(super) type Bulk<'a> = Option<(u64, &'a Source<'a>)>;

/// The text of an index, for the keys of one round.
pub(super) struct Text<'a> {
    shards: &'a [Shard],
    keys: &'a Keys,
    /// The place at which each shard starts, and the end of the last.
    starts: Vec<u64>,
    /// By shard. Each is made when it is first needed.
    translations: Vec<OnceLock<Translation>>,
}

impl<'a> Text<'a> {
    pub(super) fn new(index: &'a Index, keys: &'a Keys) -> Self {
        let (shards, mut starts) = (index.shards(), vec![0]);
        for (number, shard) in shards.iter().enumerate() {
            let has_boundary = shards.get(number + 1).is_some_and(|it| !it.documents.continues());
            starts.push(starts[number] + shard.fm.len() as u64 + u64::from(has_boundary));
        }
        let translations = shards.iter().map(|_| OnceLock::new()).collect();
        Self { shards, keys, starts, translations }
    }

    pub(super) fn len(&self) -> u64 {
        self.starts[self.shards.len()]
    }

    pub(super) fn start_of(&self, shard: usize) -> u64 {
        self.starts[shard]
    }

    pub(super) fn translation(&self, shard: usize) -> &Translation {
        self.translations[shard]
            .get_or_init(|| Translation::new(self.keys, &self.shards[shard].codec))
    }

    fn shard_at(&self, place: u64) -> usize {
        self.starts[1..self.shards.len()].partition_point(|&start| start <= place)
    }

    /// The keys at `ranges`, end to end. The ranges are in order, apart, and inside the text.
    pub(super) fn read(&self, ranges: &[Range<u64>], bulk: Bulk<'_>) -> Result<Vec<Key>> {
        // Each part is the number of a shard, and positions in it.
        let mut parts: Vec<(usize, Range<u64>)> = Vec::new();
        for &Range { mut start, end } in ranges {
            while start < end {
                let shard = self.shard_at(start);
                let (first, last) = (self.starts[shard], end.min(self.starts[shard + 1]));
                parts.push((shard, start - first..last - first));
                start = last;
            }
        }
        let mut keys = Vec::new();
        for parts in parts.chunk_by(|a, b| a.0 == b.0) {
            let shard = parts[0].0;
            let len = self.shards[shard].fm.len() as u64;
            let inside: Vec<_> = parts.iter().map(|(_, it)| it.start..it.end.min(len)).collect();
            match self.shards[shard].codec.alphabet() {
                // Positions are offsets here, so a stored copy of the text can serve.
                Alphabet::Bytes => {
                    let bytes = match bulk.filter(|&(first, _)| first == self.starts[shard]) {
                        Some((_, source)) => source.read(&inside)?,
                        None => self.shards[shard].read(&inside)?,
                    };
                    self.push_bytes(&self.shards[shard], &inside, &bytes, &mut keys);
                }
                _ => self.read_symbols(shard, &inside, &mut keys),
            }
            // The place after a shard's last symbol, if it has one, is the end of a document.
            if parts.last().is_some_and(|(_, positions)| positions.end > len) {
                keys.push(BOUNDARY);
            }
        }
        Ok(keys)
    }

    /// Appends the keys of the bytes that were read at `ranges` of a shard.
    fn push_bytes(
        &self,
        shard: &Shard,
        ranges: &[Range<u64>],
        mut rest: &[u8],
        keys: &mut Vec<Key>,
    ) {
        let documents = &shard.documents;
        for range in ranges {
            let bytes = rest.split_off(..(range.end - range.start) as usize).unwrap_or_default();
            let first = keys.len();
            keys.extend(bytes.iter().map(|&byte| self.keys.get(&[byte])));
            // A separator reads as a zero byte, but a document may hold zeros too. So each zero
            // only tells which piece to look up, and the end of that piece is the boundary.
            let mut passed = 0;
            while let Some(zero) = bytes.get(passed..).and_then(|rest| memchr::memchr(0, rest)) {
                let piece = documents.piece_at(range.start + (passed + zero) as u64);
                let end = documents.range(piece).end.saturating_sub(range.start) as usize;
                if let Some(key) = keys.get_mut(first + end) {
                    *key = BOUNDARY;
                }
                passed = end.max(passed + zero) + 1;
            }
        }
    }

    fn read_symbols(&self, shard: usize, ranges: &[Range<u64>], keys: &mut Vec<Key>) {
        let (translation, first) = (self.translation(shard), keys.len());
        let positions: Vec<_> =
            ranges.iter().map(|it| it.start as usize..it.end as usize).collect();
        self.shards[shard].fm.read(&positions, keys);
        keys[first..].iter_mut().for_each(|symbol| *symbol = translation.key(*symbol));
    }

    /// Where stretches of places, none of them empty, lie in their documents.
    pub(super) fn spans(&self, stretches: &[Range<u64>]) -> Vec<Span> {
        let firsts: Vec<u64> = stretches.iter().map(|stretch| stretch.start).collect();
        let starts = self.offsets(&firsts, Side::Start).into_iter();
        if !self.shards[0].has_varied_widths() {
            let span = |((document, start), places): (_, &Range<u64>)| {
                Span::new(document, start..start + (places.end - places.start))
            };
            return starts.zip(stretches).map(span).collect();
        }
        let lasts: Vec<u64> = stretches.iter().map(|stretch| stretch.end - 1).collect();
        let span = |((document, start), (_, end)): (_, (u64, u64))| {
            Span::new(document, start..end.max(start))
        };
        starts.zip(self.offsets(&lasts, Side::End)).map(span).collect()
    }

    /// The document of the token at each place, and the offset of one of its sides.
    fn offsets(&self, places: &[u64], side: Side) -> Vec<(u64, u64)> {
        let mut found = Vec::with_capacity(places.len());
        for places in places.chunk_by(|&a, &b| self.shard_at(a) == self.shard_at(b)) {
            let number = self.shard_at(places[0]);
            let (shard, documents) = (&self.shards[number], &self.shards[number].documents);
            let positions = places.iter().map(|place| (place - self.starts[number]) as u32);
            let (mut piece, mut range) = (0, 0..0);
            for offset in side.offsets(shard, positions.collect()).into_iter().map(u64::from) {
                if !range.contains(&offset) {
                    piece = documents.piece_at(offset);
                    range = documents.range(piece);
                }
                let within = clamped_sub(offset, range.start);
                let document = shard.first_document + piece as u64;
                found.push((document, documents.offset_in_document(piece) + within));
            }
        }
        found
    }
}

/// Where a token starts, or where it ends.
#[derive(Clone, Copy)]
enum Side {
    Start,
    End,
}

impl Side {
    /// Where this side of the token at each position is in the shard's joined text.
    fn offsets(self, shard: &Shard, mut positions: Vec<u32>) -> Vec<u32> {
        let mut widths = Vec::new();
        match (self, shard.codec.alphabet()) {
            (Self::Start, _) => {}
            // White space may follow a word, so it does not end where the next one starts.
            (Self::End, Alphabet::Words) => widths = word_widths(shard, &positions),
            (Self::End, _) => positions.iter_mut().for_each(|position| *position += 1),
        }
        shard.to_offsets(&mut positions);
        positions.iter_mut().zip(widths).for_each(|(it, width)| *it = it.saturating_add(width));
        positions
    }
}

/// The bytes in the word at each position.
fn word_widths(shard: &Shard, positions: &[u32]) -> Vec<u32> {
    let groups = || positions.chunk_by(|&a, &b| (a..a + NEAR_WORDS).contains(&b));
    let stretch = |group: &[u32]| group[0] as usize..group[group.len() - 1] as usize + 1;
    let (mut symbols, mut word, mut widths) = (Vec::new(), Vec::new(), Vec::new());
    shard.fm.read(&groups().map(stretch).collect::<Vec<_>>(), &mut symbols);
    let mut rest = &symbols[..];
    for group in groups() {
        let symbols = rest.split_off(..stretch(group).len()).unwrap_or_default();
        for position in group {
            word.clear();
            if let Some(&symbol) = symbols.get((position - group[0]) as usize) {
                shard.codec.token(symbol, &mut word);
            }
            widths.push(word.len() as u32);
        }
    }
    widths
}
