//! Making a codec from a joined text that comes in batches.

use super::bytes::ByteCodec;
use super::chars::CharsBuilder;
use super::codec::Codec;
use super::ids::IdCodec;
use super::kinds::Alphabet;
use super::symbols::{MAX_SYMBOLS, Symbols};
use super::union::Union;
use super::words::{UnicodeVersion, WordsBuilder};
use crate::sequence::Symbol;
use crate::store::{Scratch, Stored};
use crate::text::footprint::Footprint;
use crate::{Error, ErrorKind, Result, Setting, message};

/// A stretch of a shard's text as symbols, and how they are numbered among those of all so far.
///
/// Both tables increase, since symbols are numbered in the order of their tokens.
pub(crate) struct Batch {
    /// The text in its *own* alphabet: that of the tokens that occur in it.
    pub(crate) symbols: Symbols,
    /// Whether a separator, which is not in `symbols`, stands before it in the shard.
    pub(crate) follows_separator: bool,
    /// For each own symbol, 0 included, its symbol in the joined alphabet after this batch.
    pub(crate) own: Vec<Symbol>,
    /// The same for each symbol of the joined alphabet before this batch. Empty for the first.
    pub(crate) earlier: Vec<Symbol>,
    /// The size of the joined alphabet after this batch.
    pub(crate) alphabet_size: Symbol,
}

/// Collects a [`Codec`]. How its text is cut into batches, between tokens, changes nothing in it.
pub(crate) struct CodecBuilder {
    is_first: bool,
    kind: Kind,
}

enum Kind {
    Bytes(ByteCodec),
    Chars(CharsBuilder),
    Words(WordsBuilder),
    U16(IdCodec<2>),
    U32(IdCodec<4>),
}

impl CodecBuilder {
    pub(crate) fn new(alphabet: Alphabet) -> Self {
        let kind = match alphabet {
            Alphabet::Bytes => Kind::Bytes(ByteCodec::empty()),
            Alphabet::Chars => Kind::Chars(CharsBuilder::new()),
            Alphabet::Words | Alphabet::Terms => {
                Kind::Words(WordsBuilder::new(alphabet == Alphabet::Terms))
            }
            Alphabet::U16 => Kind::U16(IdCodec::EMPTY),
            Alphabet::U32 => Kind::U32(IdCodec::EMPTY),
        };
        Self { is_first: true, kind }
    }

    /// Appends a batch. `separators` are the offsets in it of the units between documents.
    pub(crate) fn push(
        &mut self,
        text: Scratch<u8>,
        separators: &[u32],
        follows_separator: bool,
    ) -> Result<Batch> {
        let (symbols, union) = match &mut self.kind {
            Kind::Bytes(all) => {
                ByteCodec::encode(text, separators).map(|it| (it.1, all.join(&it.0)))
            }
            Kind::Chars(all) => all.push(text, separators, follows_separator),
            Kind::Words(all) => all.push(text, separators, follows_separator),
            Kind::U16(all) => IdCodec::encode(text, separators).map(|it| (it.1, all.join(it.0))),
            Kind::U32(all) => IdCodec::encode(text, separators).map(|it| (it.1, all.join(it.0))),
        }?;
        let Union { own, earlier, alphabet_size } = self.checked(union)?;
        Ok(Batch { symbols, follows_separator, own, earlier, alphabet_size })
    }

    /// As [`Self::push`], where the symbols are not wanted.
    pub(crate) fn push_unsorted(
        &mut self,
        text: Scratch<u8>,
        separators: &[u32],
        follows_separator: bool,
    ) -> Result<()> {
        let union = match &mut self.kind {
            Kind::Bytes(all) => all.join(&ByteCodec::of(&text, separators)),
            Kind::Chars(all) => all.push_unsorted(&text, separators, follows_separator),
            Kind::Words(all) => all.push(text, separators, follows_separator)?.1,
            Kind::U16(all) => all.join(IdCodec::of(&text, separators)?.0),
            Kind::U32(all) => all.join(IdCodec::of(&text, separators)?.0),
        };
        self.checked(union).map(drop)
    }

    fn checked(&mut self, mut union: Union) -> Result<Union> {
        if union.alphabet_size as usize > MAX_SYMBOLS {
            let message =
                message!("a shard has 2^31 distinct tokens"; "lower ", Setting::ShardSize);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if std::mem::take(&mut self.is_first) {
            union.earlier.clear();
        }
        Ok(union)
    }

    pub(crate) fn footprint(&self) -> Footprint {
        match &self.kind {
            Kind::Bytes(codec) => Footprint::kept(codec.stored_bytes()),
            Kind::Chars(builder) => builder.footprint(),
            Kind::Words(builder) => builder.footprint(),
            Kind::U16(codec) => Footprint::kept(codec.stored_bytes()),
            Kind::U32(codec) => Footprint::kept(codec.stored_bytes()),
        }
    }

    pub(crate) fn finish(self) -> Result<Codec> {
        Ok(match self.kind {
            Kind::Bytes(codec) => Codec::Bytes(codec),
            Kind::Chars(builder) => Codec::Chars(builder.finish()?.into()),
            Kind::Words(builder) => Codec::Words(UnicodeVersion::CURRENT, builder.finish()?.into()),
            Kind::U16(codec) => Codec::U16(codec),
            Kind::U32(codec) => Codec::U32(codec),
        })
    }
}

impl Codec {
    /// The codec and the symbols of a text in one batch.
    pub(crate) fn encode(
        alphabet: Alphabet,
        text: Scratch<u8>,
        separators: &[u32],
    ) -> Result<(Self, Symbols)> {
        let mut builder = CodecBuilder::new(alphabet);
        let symbols = builder.push(text, separators, false)?.symbols;
        Ok((builder.finish()?, symbols))
    }
}
