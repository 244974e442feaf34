//! A text that is compared with the index, as tokens.

use std::ops::Range;

use crate::Alphabet;
use crate::fm::{SEPARATOR, Symbol};
use crate::index::{Shard, Tokens};
use crate::parallel;
use crate::query::dawg::reading::{Nucleotides, UNKNOWN_BASE};

/// The tokens that one thread turns into symbols at a time.
const JOB_TOKENS: usize = 1 << 14;

pub(in crate::query) struct Text<'a> {
    pub(in crate::query) alphabet: Alphabet,
    pub(in crate::query) bytes: &'a [u8],
    /// The bytes of each token, where those differ in width.
    places: Option<Vec<Range<usize>>>,
    /// What each token is compared by, where that may not be its bytes.
    keys: Option<Tokens>,
    /// Whether it is DNA or RNA, in which an unknown base matches nothing.
    is_sequence: bool,
}

impl<'a> Text<'a> {
    /// The text of `records`, which lie end to end in `bytes`, and the tokens of each.
    pub(in crate::query) fn of_records(
        alphabet: Alphabet,
        bytes: &'a [u8],
        records: impl Iterator<Item = Range<usize>>,
        is_sequence: bool,
    ) -> (Self, Vec<Range<usize>>) {
        let (unit, mut places) =
            (alphabet.unit_bytes(), alphabet.has_varied_widths().then(Vec::new));
        let mut keys = (alphabet == Alphabet::Terms).then(Tokens::default);
        let tokens_of = |Range { start, end }| {
            let Some(places) = &mut places else { return start / unit..end / unit };
            let first = places.len();
            alphabet.for_each_key(&bytes[start..end], |token, key| {
                places.push(start + token.start..start + token.end);
                keys.iter_mut().for_each(|keys| keys.push_with(|out| out.extend_from_slice(key)));
            });
            first..places.len()
        };
        let tokens = records.map(tokens_of).collect();
        (Self { alphabet, bytes, places, keys, is_sequence }, tokens)
    }

    /// A sequence with a byte for each token.
    pub(super) fn of_bases(bytes: &'a [u8]) -> Self {
        Self { alphabet: Alphabet::Bytes, bytes, places: None, keys: None, is_sequence: true }
    }

    /// The number of tokens.
    pub(in crate::query) fn len(&self) -> usize {
        self.places.as_ref().map_or(self.bytes.len() / self.alphabet.unit_bytes(), Vec::len)
    }

    /// Where `tokens`, at least one, lie among the bytes.
    #[inline]
    pub(in crate::query) fn place(&self, tokens: &Range<usize>) -> Range<usize> {
        let unit = self.alphabet.unit_bytes();
        match &self.places {
            Some(places) => places[tokens.start].start..places[tokens.end - 1].end,
            None => tokens.start * unit..tokens.end * unit,
        }
    }

    /// What a token is compared by. An unknown base is the empty token, which no shard has.
    #[inline]
    pub(super) fn token(&self, number: usize) -> &[u8] {
        if let Some(keys) = &self.keys {
            return keys.get(number);
        }
        let token = &self.bytes[self.place(&(number..number + 1))];
        if self.is_sequence && token == [UNKNOWN_BASE] { &[] } else { token }
    }

    /// The symbol of each byte value in `shard`, if every token is a byte.
    pub(super) fn byte_symbols(&self, shard: &Shard) -> Option<[u16; 256]> {
        let symbol = |byte: usize| {
            let is_known = !self.is_sequence || byte != usize::from(UNKNOWN_BASE);
            shard.symbol(&[byte as u8]).filter(|_| is_known).unwrap_or(SEPARATOR) as u16
        };
        let is_bytes = self.alphabet == Alphabet::Bytes && shard.alphabet() == Alphabet::Bytes;
        is_bytes.then(|| std::array::from_fn(symbol))
    }

    /// The symbol of each token in `shard`: the separator, for one that it lacks.
    pub(super) fn symbols(&self, shard: &Shard) -> Vec<Symbol> {
        let symbol = |number| shard.symbol(self.token(number)).unwrap_or(SEPARATOR);
        let jobs = Vec::from_iter(parallel::stretches(0..self.len(), JOB_TOKENS));
        parallel::map(&jobs, |job| Vec::from_iter(job.clone().map(symbol))).concat()
    }

    /// Its reverse complement, with a byte for each token.
    pub(super) fn other_strand(&self, pairing: Nucleotides) -> Vec<u8> {
        let base = |number| if let &[base] = self.token(number) { base } else { UNKNOWN_BASE };
        let mut bases = match self.places {
            Some(_) => (0..self.len()).map(base).collect(),
            None => self.bytes.to_vec(),
        };
        pairing.reverse_complement(&mut bases);
        bases
    }
}
