//! Random collections as lists of tokens, and the places where each of their strings ends.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index};

use crate::support::{LAYOUTS, index_of, random_text};

/// A string as the numbers of its tokens, which are in symbol order.
pub type Symbols = Vec<u8>;
/// The document and the end of each occurrence.
pub type Ends = BTreeSet<(usize, usize)>;

pub struct Model {
    pub alphabet: Alphabet,
    tokens: Vec<Vec<u8>>,
    pub documents: Vec<Symbols>,
}

/// The maximal stretches that `windows`, which start in order, make by overlapping or touching.
pub fn stretches(windows: impl IntoIterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut merged = Vec::<Range<u64>>::new();
    for window in windows {
        match merged.last_mut() {
            Some(last) if window.start <= last.end => last.end = last.end.max(window.end),
            _ => merged.push(window),
        }
    }
    merged
}

impl Model {
    /// Up to four documents of up to `most` symbols. `round` chooses the alphabet.
    pub fn random(rng: &mut Rng, round: usize, most: usize) -> Self {
        use Alphabet::*;
        let alphabet = [Bytes, Chars, [Words, Terms][round / 5 % 2], U16, U32][round % 5];
        let text = |tokens: [&str; 5]| tokens.map(Vec::from).to_vec();
        let id = |id: u32| id.to_le_bytes()[..alphabet.unit_bytes()].to_vec();
        let tokens = match alphabet {
            Bytes => [0, 1, b'a', b'b', 255].map(|byte| vec![byte]).to_vec(),
            Chars => text(["\0", "a", "é", "日", "😀"]),
            Words => text(["!", "a", "an", "cat", "é"]),
            Terms => text(["1", "a", "fin", "ss", "é"]),
            _ => [0, 1, 255, 256, 65_535].map(id).to_vec(),
        };
        let mut pieces = [[0], [1], [2], [3], [4]];
        rng.shuffle(&mut pieces);
        let pieces = &pieces[..rng.usize(1..5)];
        let mut documents: Vec<Symbols> = Vec::new();
        for _ in 0..rng.usize(1..=4) {
            let len = if rng.u8(..8) == 0 { 0 } else { rng.usize(..=most) };
            let fresh = random_text(rng, pieces, len);
            documents.push(match (rng.u8(..6), documents.last()) {
                (0, Some(last)) => last[rng.usize(..=last.len().min(2))..].to_vec(),
                (1, _) => fresh.iter().take(rng.usize(1..4)).cycle().take(len).copied().collect(),
                _ => fresh,
            });
        }
        Self { alphabet, tokens, documents }
    }

    /// An index with the tree, in any layout and at any sampling.
    pub fn index(&self, rng: &mut Rng, has_tiny_shards: bool) -> Index {
        let texts: Vec<Vec<u8>> = self.documents.iter().map(|it| self.spaced(rng, it).0).collect();
        index_of(self.builder(rng, &texts, has_tiny_shards).tree(true), &texts)
    }

    /// The same without the tree.
    pub fn plain_index(&self, rng: &mut Rng, has_tiny_shards: bool) -> Index {
        let texts: Vec<Vec<u8>> = self.documents.iter().map(|it| self.spaced(rng, it).0).collect();
        index_of(self.builder(rng, &texts, has_tiny_shards), &texts)
    }

    /// For each symbol of `query`, the length and the count of the longest string of up to `most`
    /// symbols that ends with it and occurs. They come from the table of what each prefix of `query`
    /// shares with each prefix of a document.
    pub fn suffixes(&self, query: &[u8], most: u64) -> Vec<(u64, u64)> {
        let joined: Vec<u8> = self.documents.join(&u8::MAX);
        let (mut shared, mut longest) = (vec![0; joined.len() + 1], Vec::new());
        for &symbol in query {
            for (at, &other) in joined.iter().enumerate().rev() {
                shared[at + 1] = if other == symbol { most.min(shared[at] + 1) } else { 0 };
            }
            let len: u64 = shared.iter().copied().max().unwrap();
            longest.push((len, shared.iter().filter(|&&it| it == len).count() as u64));
        }
        longest
    }

    /// A builder for `texts`, in any layout and at any sampling.
    pub fn builder(
        &self,
        rng: &mut Rng,
        texts: &[Vec<u8>],
        has_tiny_shards: bool,
    ) -> Builder<'static> {
        let builder =
            Builder::new().alphabet(self.alphabet).layout(LAYOUTS[rng.usize(..LAYOUTS.len())]);
        let builder = builder.sample([0, 1, 5, 64][rng.usize(..4)]);
        let shard_size = 16 + rng.u64(..=texts.concat().len() as u64 / 2) / rng.u64(1..4);
        if has_tiny_shards { builder.shard_size(shard_size) } else { builder }
    }

    pub fn token(&self, symbol: u8) -> &[u8] {
        &self.tokens[usize::from(symbol)]
    }

    /// The text of `symbols`, with one space between words.
    pub fn text(&self, symbols: &[u8]) -> Vec<u8> {
        let gap = if matches!(self.alphabet, Alphabet::Words | Alphabet::Terms) {
            &b" "[..]
        } else {
            b""
        };
        symbols.iter().map(|&symbol| self.token(symbol)).collect::<Vec<_>>().join(gap)
    }

    /// The text of `symbols` with any gaps and spellings, and the offsets of its tokens.
    pub fn spaced(&self, rng: &mut Rng, symbols: &[u8]) -> (Vec<u8>, Vec<Range<u64>>) {
        let (mut text, mut places) = (Vec::new(), Vec::new());
        let offset = |text: &[u8]| (text.len() / self.alphabet.unit_bytes()) as u64;
        for &symbol in symbols {
            let (is_term, mut token) = (self.alphabet == Alphabet::Terms, self.token(symbol));
            if is_term && rng.bool() {
                token = ["１", "A", "ﬁN", "ß", "E\u{301}"][usize::from(symbol)].as_bytes();
            }
            if is_term || self.alphabet == Alphabet::Words {
                let gaps = if rng.u8(..200) == 0 { rng.usize(250..260) } else { 1 };
                text.extend(
                    [" ", if is_term { "’_" } else { " " }, "\n", "\r\n  "][rng.usize(..4)]
                        .repeat(gaps)
                        .bytes(),
                );
            }
            let start = offset(&text);
            text.extend_from_slice(token);
            places.push(start..offset(&text));
        }
        (text, places)
    }

    /// Stretches of the documents and random symbols, about `len` in all.
    pub fn query(&self, rng: &mut Rng, len: usize) -> Symbols {
        let (joined, mut query) = (self.documents.concat(), Vec::new());
        while query.len() < len {
            let start = rng.usize(..=joined.len());
            query.extend(joined[start..].iter().take(rng.usize(..=len) >> rng.u8(..6)));
            query.extend((0..rng.u8(..3)).map(|_| rng.u8(..5)));
        }
        query
    }

    /// Every string of the documents, the empty one included.
    pub fn strings(&self) -> BTreeMap<&[u8], Ends> {
        let mut strings = BTreeMap::<_, Ends>::new();
        for (number, document) in self.documents.iter().enumerate() {
            for (start, end) in
                (0..=document.len()).flat_map(|end| (0..=end).map(move |it| (it, end)))
            {
                strings.entry(&document[start..end]).or_default().insert((number, end));
            }
        }
        strings
    }
}
