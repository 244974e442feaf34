//! Numbering the distinct tokens of a query, so that a shard looks each up only once.

use rustc_hash::FxHashMap;

/// A distinct token. Where case is ignored in bytes, a byte may stand for one part of its
/// character, because only a whole character has cases. Any other token is its own single part.
#[derive(Clone, Copy)]
pub(in crate::query) struct Token<'a> {
    /// The bytes of the token, or of the character that it is a part of.
    pub(in crate::query) whole: &'a [u8],
    /// Which part it is, from 0, and how many there are.
    pub(in crate::query) part: u32,
    pub(in crate::query) parts: u32,
}

impl Token<'_> {
    /// The bytes of this part alone.
    pub(in crate::query) fn own(&self) -> &[u8] {
        if self.parts > 1 { &self.whole[self.part as usize..][..1] } else { self.whole }
    }
}

/// Gives each distinct token a number.
pub(in crate::query) struct Vocabulary<'a> {
    /// By number.
    pub(in crate::query) tokens: Vec<Token<'a>>,
    /// Whether each byte of a token is a part of it.
    pub(in crate::query) has_parts: bool,
    /// The numbers of the tokens of one byte, which are most, and of all others.
    of_byte: [Option<u32>; 256],
    of_longer: FxHashMap<&'a [u8], u32>,
}

impl<'a> Vocabulary<'a> {
    pub(in crate::query) fn new(has_parts: bool) -> Self {
        let (tokens, of_longer) = Default::default();
        Self { tokens, has_parts, of_byte: [None; 256], of_longer }
    }

    /// The number of the first part of `whole`. Its other parts have the next numbers.
    #[inline]
    pub(in crate::query) fn number(&mut self, whole: &'a [u8]) -> u32 {
        let unused = self.tokens.len() as u32;
        let number = match whole {
            &[byte] => *self.of_byte[usize::from(byte)].get_or_insert(unused),
            _ => *self.of_longer.entry(whole).or_insert(unused),
        };
        if number == unused {
            self.add(whole);
        }
        number
    }

    #[cold]
    fn add(&mut self, whole: &'a [u8]) {
        let parts = if self.has_parts { whole.len().max(1) as u32 } else { 1 };
        self.tokens.extend((0..parts).map(|part| Token { whole, part, parts }));
    }
}
