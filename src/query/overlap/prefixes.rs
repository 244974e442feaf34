//! A filter of the prefixes of short documents.
//!
//! The key of a text is a gear hash of its first tokens: each token's hash is shifted further
//! than the one before, so all but the first few are shifted out. Every document that counts has
//! that many, so a text that starts with a document has the document's key.

use xxhash_rust::xxh3::xxh3_64;

use super::bloom::mix;
use super::text::{Text, splitter};
use crate::Alphabet;
use crate::query::fold::cases::{MOST_GROWTH, folded};

/// With so many, about one key in 200 that the filter lacks is passed.
pub(super) const KEYS_PER_WORD: usize = 4;

/// How keys are made.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    alphabet: Alphabet,
    ignores_case: bool,
    /// The shift for one symbol.
    shift: u32,
}

impl Keys {
    /// Keys that depend on no more than the first `symbols`.
    pub(super) fn new(text: &Text<'_>, symbols: u32) -> Self {
        let Text { alphabet, ignores_case, .. } = *text;
        Self { alphabet, ignores_case, shift: u64::BITS.div_ceil(symbols) }
    }

    /// The key of the text from each position on.
    pub(super) fn of_positions(self, text: &Text<'_>) -> Vec<u64> {
        let digits = text.vocabulary.tokens.iter().map(|token| match token.part {
            0 => self.digit(token.whole),
            _ => (0, 0),
        });
        let digits: Vec<_> = digits.collect();
        let (mut keys, mut key) = (vec![0; text.tokens.len()], 0_u64);
        for (slot, &token) in keys.iter_mut().zip(&text.tokens).rev() {
            let (hash, shift) = digits[token as usize];
            key = (key << shift).wrapping_add(hash);
            *slot = mix(key);
        }
        keys
    }

    pub(super) fn of_document(self, text: &[u8]) -> u64 {
        let (mut key, mut shifted) = (0_u64, 0);
        splitter(self.alphabet, self.ignores_case).for_each_token(text, |token| {
            if shifted < u64::BITS {
                let (hash, shift) = self.digit(&text[token]);
                (key, shifted) = (key.wrapping_add(hash << shifted), shifted + shift);
            }
        });
        mix(key)
    }

    /// The hash of a token, and by how much it shifts those after it.
    fn digit(self, token: &[u8]) -> (u64, u32) {
        if !self.ignores_case {
            return (xxh3_64(self.alphabet.key(token, &mut Vec::new())), self.shift);
        }
        let token = folded(token);
        // A character stands for as many bytes as any of its cases may have.
        let symbols = match token[..] {
            _ if self.alphabet != Alphabet::Bytes => 1,
            [b'K' | b'S'] => MOST_GROWTH,
            [_] => 1,
            _ => size_of::<char>(),
        };
        (xxh3_64(&token), self.shift * symbols as u32)
    }
}

/// What one key takes of a filter.
pub(super) type KeyRoom = [u8; size_of::<u64>() / KEYS_PER_WORD];
