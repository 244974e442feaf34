//! The alphabets that a user chooses among.

use std::ops::Range;

use super::{utf8, words};

/// What counts as one symbol of the text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// A byte.
    #[default]
    Bytes,
    /// A Unicode character, or a byte that is not part of one.
    Chars,
    /// A Unicode (UAX #29) segment. White space between segments is ignored in matching.
    Words,
    /// A little-endian 16-bit token id.
    U16,
    /// A little-endian 32-bit token id.
    U32,
}

impl Alphabet {
    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Chars => "chars",
            Self::Words => "words",
            Self::U16 => "u16",
            Self::U32 => "u32",
        }
    }

    /// The bytes in one unit of an offset: 2 for `U16`, 4 for `U32`, otherwise 1.
    pub fn unit_bytes(self) -> usize {
        match self {
            Self::U16 => 2,
            Self::U32 => 4,
            _ => 1,
        }
    }

    /// Calls `visit` with the byte range of each token of `text`, in order.
    pub(crate) fn for_each_token(self, text: &[u8], mut visit: impl FnMut(Range<usize>)) {
        let width = self.unit_bytes();
        match self {
            Self::Chars => utf8::for_each_char(text, |token, _| visit(token)),
            Self::Words => words::for_each_word(text, visit),
            _ => (0..text.len() / width).for_each(|id| visit(id * width..(id + 1) * width)),
        }
    }

    /// The last offset at which the start of a longer text can be cut so that the two sides have
    /// the tokens of the whole, whatever follows. Zero if there is none.
    pub(crate) fn last_cut(self, text: &[u8]) -> usize {
        match self {
            Self::Chars => utf8::complete_len(text),
            Self::Words => words::last_cut(text),
            _ => text.len() - text.len() % self.unit_bytes(),
        }
    }

    /// The most memory that building a plain shard takes, for each byte of text.
    ///
    /// The suffix array takes four bytes a symbol. Beside it stand first the symbols, and then the
    /// compressed BWT with its work arrays. Each figure covers the worst text that
    /// `scripts/bench/memory.py` has for it; for `u32`, distinct ids are counted apart.
    pub(crate) fn build_bytes_per_byte(self) -> f64 {
        match self {
            // Ordinary text takes 5. All 256 values make 257 symbols, which take two levels.
            Self::Bytes => 6.75,
            Self::Chars => 8.5,
            Self::Words => 9.5,
            Self::U16 => 6.0,
            Self::U32 => 3.5,
        }
    }
}
