//! One interface over the codecs of all alphabets.

use std::ops::Range;

use super::anchors::{Anchor, Window};
use super::bytes::ByteCodec;
use super::chars::CharCodec;
use super::ids::IdCodec;
use super::kinds::Alphabet;
use super::union::symbols_among;
use super::words::{UnicodeVersion, WordCodec};
use crate::sequence::Symbol;
use crate::store::{Decoder, Encoder, Stored, unknown_tag};
use crate::{Error, ErrorKind, Result, Setting, message};

/// One shard's mapping between its joined text and its symbols.
#[derive(Clone, Debug)]
pub(crate) enum Codec {
    Bytes(ByteCodec),
    Chars(Box<CharCodec>),
    /// `words` or `terms`, with the rules that cut them.
    Words(UnicodeVersion, Box<WordCodec>),
    U16(IdCodec<2>),
    U32(IdCodec<4>),
}

/// Evaluates `$body` with `$codec` bound to the codec inside, whatever its type.
macro_rules! with_codec {
    ($any:expr, $codec:ident => $body:expr) => {
        match $any {
            Codec::Bytes($codec) => $body,
            Codec::Chars($codec) => $body,
            Codec::Words(_, $codec) => $body,
            Codec::U16($codec) => $body,
            Codec::U32($codec) => $body,
        }
    };
}

impl Codec {
    pub(crate) fn alphabet(&self) -> Alphabet {
        match self {
            Self::Bytes(_) => Alphabet::Bytes,
            Self::Chars(_) => Alphabet::Chars,
            Self::Words(_, codec) => codec.alphabet(),
            Self::U16(_) => Alphabet::U16,
            Self::U32(_) => Alphabet::U32,
        }
    }

    /// Fails if the text was cut into words by other rules than this program cuts patterns by.
    pub(crate) fn check_unicode(&self) -> Result<()> {
        let ours = UnicodeVersion::CURRENT;
        match self {
            Self::Words(theirs, _) if *theirs != ours => {
                let message = message!(
                    "its words were cut by Unicode {theirs} and this sidx has {ours}, so a few \
                     patterns may be missed";
                    "cut them again with ", Setting::Compact
                );
                Err(Error::new(ErrorKind::Unsupported, message))
            }
            _ => Ok(()),
        }
    }

    /// The number of symbols, the separator included.
    pub(crate) fn alphabet_size(&self) -> Symbol {
        with_codec!(self, codec => codec.alphabet_size())
    }

    /// The symbol of a token, in any spelling, if the shard has it.
    pub(crate) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        with_codec!(self, codec => codec.symbol(token))
    }

    /// The symbol of the first word that is not less than `bytes`. Others than `words` and
    /// `terms` have none.
    pub(crate) fn first_word_from(&self, bytes: &[u8]) -> Option<Symbol> {
        let Self::Words(_, codec) = self else { return None };
        Some(codec.first_from(bytes)).filter(|&symbol| symbol < codec.alphabet_size())
    }

    /// For each symbol of `other`, this codec's symbol for the same token. The separator stays 0.
    pub(crate) fn symbols_of(&self, other: &Self) -> Vec<Option<Symbol>> {
        match (self, other) {
            (Self::Bytes(ours), Self::Bytes(theirs)) => symbols_among(ours.iter(), theirs.iter()),
            (Self::Chars(ours), Self::Chars(theirs)) => symbols_among(ours.iter(), theirs.iter()),
            (Self::Words(_, ours), Self::Words(_, theirs)) => ours.symbols_of(theirs),
            (Self::U16(ours), Self::U16(theirs)) => symbols_among(ours.iter(), theirs.iter()),
            (Self::U32(ours), Self::U32(theirs)) => symbols_among(ours.iter(), theirs.iter()),
            _ => symbols_among(0..0, 1..other.alphabet_size()),
        }
    }

    /// If every byte is a token: the symbol of each, or 0 for one that the shard lacks.
    #[inline]
    pub(crate) fn byte_symbols(&self) -> Option<&[u16; 256]> {
        if let Self::Bytes(codec) = self { Some(codec.symbols()) } else { None }
    }

    /// If every byte is a token: the way from a symbol to its byte.
    pub(crate) fn byte_decoder(&self) -> Option<impl Fn(Symbol) -> u8> {
        if let Self::Bytes(codec) = self { Some(codec.decoder()) } else { None }
    }

    /// Appends the token of a symbol, which for `terms` is a key.
    pub(crate) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        with_codec!(self, codec => codec.token(symbol, out))
    }

    /// Appends the symbols of `pattern`. False, with anything appended, if the shard lacks one.
    pub(crate) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        with_codec!(self, codec => codec.pattern(pattern, out))
    }

    /// The positions to read for the units `offsets` of the joined text: from an anchor at or
    /// before them, up to the returned position, which the caller cuts to the last one.
    pub(crate) fn cover(&self, offsets: Range<u64>) -> (Anchor, usize) {
        match self {
            Self::Chars(codec) => codec.anchors.cover(offsets),
            Self::Words(_, codec) => codec.anchors.cover(offsets),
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
        symbols: &[Symbol],
        offsets: Range<u64>,
        out: &mut Vec<u8>,
    ) {
        match self {
            Self::Bytes(codec) => codec.decode(symbols, out),
            Self::Chars(codec) => codec.text(symbols, Window::new(from, offsets, out)),
            Self::Words(_, codec) => codec.text(from, symbols, Window::new(from, offsets, out)),
            Self::U16(codec) => codec.decode(symbols, out),
            Self::U32(codec) => codec.decode(symbols, out),
        }
    }

    /// The positions to read for [`Self::extent_of`], as [`Self::cover`] gives them.
    pub(crate) fn way_to(&self, position: usize) -> (Anchor, usize) {
        match self {
            Self::Chars(codec) => codec.way_to(position),
            // The gap before a word is predicted from that word.
            Self::Words(_, codec) => (codec.anchors.before(position), position + 1),
            _ => (Anchor { position, offset: position as u64 }, position),
        }
    }

    /// Where the token at `position` starts, from the symbols that [`Self::way_to`] names and any
    /// after them. The range of a word ends where that does, and any other is empty.
    pub(crate) fn extent_of(
        &self,
        position: usize,
        from: Anchor,
        symbols: &[Symbol],
    ) -> Range<u64> {
        let (passed, rest) = symbols.split_at(symbols.len().min(position - from.position));
        let empty = |distance: usize| distance..distance;
        let Range { start, end } = match self {
            Self::Chars(codec) => empty(codec.width_of(passed)),
            Self::Words(_, codec) => codec.extent(from, passed, rest.first().copied()),
            _ => empty(passed.len()),
        };
        from.offset.wrapping_add(start as u64)..from.offset.wrapping_add(end as u64)
    }
}

/// The tags that an alphabet section starts with.
const BYTES: usize = 0;
const CHARS: usize = 1;
/// Words without their version of Unicode, as format 1 has them.
const UNVERSIONED_WORDS: usize = 2;
const U16: usize = 3;
const U32: usize = 4;
const WORDS: usize = 5;
const TERMS: usize = 6;

impl Stored for Codec {
    fn write(&self, out: &mut Encoder) {
        match self {
            Self::Bytes(codec) => out.tagged(BYTES, codec),
            Self::Chars(codec) => out.tagged(CHARS, codec),
            Self::Words(unicode, codec) => {
                let tag = if codec.alphabet() == Alphabet::Terms { TERMS } else { WORDS };
                out.tagged(tag, &unicode.0);
                out.put(codec);
                codec.write_extension(out);
            }
            Self::U16(codec) => out.tagged(U16, codec),
            Self::U32(codec) => out.tagged(U32, codec),
        }
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        Ok(match input.number()? {
            BYTES => Self::Bytes(input.get()?),
            CHARS => Self::Chars(input.get()?),
            UNVERSIONED_WORDS => Self::Words(UnicodeVersion::OF_FORMAT_1, input.get()?),
            WORDS => Self::Words(UnicodeVersion(input.get()?), input.get()?),
            TERMS => {
                Self::Words(UnicodeVersion(input.get()?), WordCodec::read_terms(input)?.into())
            }
            U16 => Self::U16(input.get()?),
            U32 => Self::U32(input.get()?),
            tag => return Err(unknown_tag("alphabet", tag)),
        })
    }
}
