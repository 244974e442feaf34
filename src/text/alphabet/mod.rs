//! What a symbol is, and the two-way mapping between a shard's text and its symbols.
//!
//! A shard's *joined text* is its documents with one zero *unit* between neighbours. A unit is
//! what offsets count: a byte, or a token id for `u16` and `u32`. A *token* is the bytes that one
//! symbol stands for. Symbols are numbered from 1 in the order of their tokens' bytes, or of their
//! ids; 0 is the separator, which is outside the alphabet. A *position* counts symbols, separators included.

mod anchors;
mod bytes;
mod chars;
mod ids;
mod symbols;
#[cfg(test)]
mod tests;
mod utf8;
mod words;

use std::ops::Range;

use crate::Result;
use crate::store::{Decoder, Encoder, Scratch, Stored};
pub(crate) use anchors::Anchor;
use anchors::Window;
use bytes::ByteCodec;
use chars::CharCodec;
use ids::IdCodec;
pub(crate) use symbols::Symbols;
use words::WordCodec;

/// The symbols that one thread encodes at a time.
const JOB_LEN: usize = 1 << 18;
/// No shard has more distinct tokens than this.
const MAX_SYMBOLS: usize = i32::MAX as usize;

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

    /// The last place where the start of a longer text can be cut so that the two sides have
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

/// One shard's mapping between its joined text and its symbols.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each shard")]
pub(crate) enum Codec {
    Bytes(ByteCodec),
    Chars(CharCodec),
    Words(WordCodec),
    U16(IdCodec<2>),
    U32(IdCodec<4>),
}

/// Evaluates `$body` with `$codec` bound to the codec inside, whatever its type.
macro_rules! with_codec {
    ($any:expr, $codec:ident => $body:expr) => {
        match $any {
            Codec::Bytes($codec) => $body,
            Codec::Chars($codec) => $body,
            Codec::Words($codec) => $body,
            Codec::U16($codec) => $body,
            Codec::U32($codec) => $body,
        }
    };
}

impl Codec {
    /// `separators` are the offsets of the units between documents, in order.
    pub(crate) fn encode(
        alphabet: Alphabet,
        text: Scratch<u8>,
        separators: &[u32],
    ) -> Result<(Self, Symbols)> {
        fn any<C>(wrap: fn(C) -> Codec, (codec, symbols): (C, Symbols)) -> (Codec, Symbols) {
            (wrap(codec), symbols)
        }
        Ok(match alphabet {
            Alphabet::Bytes => any(Self::Bytes, ByteCodec::encode(text, separators)?),
            Alphabet::Chars => any(Self::Chars, CharCodec::encode(text, separators)?),
            Alphabet::Words => any(Self::Words, WordCodec::encode(text, separators)?),
            Alphabet::U16 => any(Self::U16, IdCodec::encode(text, separators)?),
            Alphabet::U32 => any(Self::U32, IdCodec::encode(text, separators)?),
        })
    }

    pub(crate) fn alphabet(&self) -> Alphabet {
        match self {
            Self::Bytes(_) => Alphabet::Bytes,
            Self::Chars(_) => Alphabet::Chars,
            Self::Words(_) => Alphabet::Words,
            Self::U16(_) => Alphabet::U16,
            Self::U32(_) => Alphabet::U32,
        }
    }

    /// The number of symbols, the separator included.
    pub(crate) fn alphabet_size(&self) -> u32 {
        with_codec!(self, codec => codec.alphabet_size())
    }

    /// The symbol of a token, if the shard has it.
    pub(crate) fn symbol(&self, token: &[u8]) -> Option<u32> {
        with_codec!(self, codec => codec.symbol(token))
    }

    /// If every byte is a token: the symbol of each, or 0 for one that the shard lacks.
    #[inline]
    pub(crate) fn byte_symbols(&self) -> Option<&[u16; 256]> {
        if let Self::Bytes(codec) = self { Some(codec.symbols()) } else { None }
    }

    /// Appends the token of a symbol.
    pub(crate) fn token(&self, symbol: u32, out: &mut Vec<u8>) {
        with_codec!(self, codec => codec.token(symbol, out))
    }

    /// Appends the symbols of `pattern`. False, with anything appended, if the shard lacks one.
    pub(crate) fn pattern(&self, pattern: &[u8], out: &mut Vec<u32>) -> bool {
        with_codec!(self, codec => codec.pattern(pattern, out))
    }

    /// The positions to read for the units `offsets` of the joined text: from an anchor at or
    /// before them, up to the returned position, which the caller cuts to the last one.
    pub(crate) fn cover(&self, offsets: Range<u64>) -> (Anchor, usize) {
        match self {
            Self::Chars(codec) => codec.anchors.cover(offsets),
            Self::Words(codec) => codec.anchors.cover(offsets),
            _ => {
                let anchor = Anchor { position: offsets.start as usize, offset: offsets.start };
                (anchor, offsets.end as usize)
            }
        }
    }

    /// Appends the units `offsets` of the joined text, from the symbols that [`Self::cover`] names.
    pub(crate) fn text(
        &self,
        from: Anchor,
        symbols: &[u32],
        offsets: Range<u64>,
        out: &mut Vec<u8>,
    ) {
        match self {
            Self::Bytes(codec) => codec.decode(symbols, out),
            Self::Chars(codec) => codec.text(symbols, Window::new(from, offsets, out)),
            Self::Words(codec) => codec.text(from, symbols, Window::new(from, offsets, out)),
            Self::U16(codec) => codec.decode(symbols, out),
            Self::U32(codec) => codec.decode(symbols, out),
        }
    }

    /// The positions to read for [`Self::offset_of`], as [`Self::cover`] gives them.
    pub(crate) fn way_to(&self, position: usize) -> (Anchor, usize) {
        match self {
            Self::Chars(codec) => codec.way_to(position),
            // The white space before a word is predicted from that word.
            Self::Words(codec) => (codec.anchors.before(position), position + 1),
            _ => (Anchor { position, offset: position as u64 }, position),
        }
    }

    /// Where the token at `position` starts, from the symbols that [`Self::way_to`] names
    /// and any after them.
    pub(crate) fn offset_of(&self, position: usize, from: Anchor, symbols: &[u32]) -> u64 {
        let (passed, rest) = symbols.split_at(symbols.len().min(position - from.position));
        from.offset.wrapping_add(match self {
            Self::Chars(codec) => codec.width_of(passed),
            Self::Words(codec) => codec.distance(from, passed, rest.first().copied()),
            _ => passed.len(),
        } as u64)
    }
}

/// The first four bytes of a token, first byte highest, so that keys compare as tokens do.
fn key_of(token: &[u8]) -> u32 {
    token.iter().zip([24, 16, 8, 0]).map(|(&byte, shift)| u32::from(byte) << shift).sum()
}

/// Where the documents lie in a joined text of `len` units.
fn pieces(len: usize, separators: &[u32]) -> impl Iterator<Item = Range<usize>> + Clone {
    let ends = separators.iter().map(|&at| at as usize);
    let starts = std::iter::once(0).chain(ends.clone().map(|end| end + 1));
    starts.zip(ends.chain([len])).map(|(start, end)| start..end)
}

impl Stored for Codec {
    fn write(&self, out: &mut Encoder) {
        out.number(match self {
            Self::Bytes(_) => 0,
            Self::Chars(_) => 1,
            Self::Words(_) => 2,
            Self::U16(_) => 3,
            Self::U32(_) => 4,
        });
        with_codec!(self, codec => out.put(codec));
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(match input.tag("alphabet", &[0, 1, 2, 3, 4])? {
            0 => Self::Bytes(input.get()?),
            1 => Self::Chars(input.get()?),
            2 => Self::Words(input.get()?),
            3 => Self::U16(input.get()?),
            _ => Self::U32(input.get()?),
        })
    }
}
