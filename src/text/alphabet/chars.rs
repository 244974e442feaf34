//! The `chars` alphabet.

use super::anchors::{Anchor, Anchors, BLOCK, Window};
use super::joined::{key_of, pieces};
use super::symbols::{MAX_SYMBOLS, Symbols};
use super::union::Union;
use super::utf8::for_each_char;
use crate::Result;
use crate::sequence::Symbol;
use crate::store::{Scratch, Slice, ensure, stored};
use crate::text::footprint::Footprint;
use crate::text::offsets::Offsets;

/// The byte values beyond ASCII, each of which can stand outside any character.
const STRAY_BYTES: usize = 128;

/// Numbers the characters, and the bytes outside any, that occur.
#[derive(Clone, Debug)]
pub(crate) struct CharCodec {
    /// The [`key_of`] each token, in order.
    keys: Slice<u32>,
    pub(super) anchors: Anchors,
}

/// Collects a [`CharCodec`].
pub(super) struct CharsBuilder {
    keys: Vec<u32>,
    anchors: Offsets,
    /// The positions and the bytes so far.
    len: usize,
    bytes: u64,
}

impl CharsBuilder {
    pub(super) fn new() -> Self {
        Self { keys: Vec::new(), anchors: Offsets::starting_with(0), len: 0, bytes: 0 }
    }

    pub(super) fn push(
        &mut self,
        text: Scratch<u8>,
        separators: &[u32],
        follows_separator: bool,
    ) -> Result<(Symbols, Union)> {
        let mut symbols = Scratch::<i32>::zeroed(text.len())?;
        let (codes, mut len) = (&mut *symbols, 0);
        let found = self.scan(&text, separators, follows_separator, |code| {
            codes[len] = code as i32;
            len += 1;
        });
        drop(text);
        symbols.truncate(len);
        let last_code = found.iter().map(|&(_, code)| code as usize).max().unwrap_or(0);
        let mut by_code = vec![0; last_code + 1];
        (1..).zip(&found).for_each(|(symbol, &(_, code))| by_code[code as usize] = symbol);
        let union = self.join(found);
        Ok((Symbols::renumbered(symbols, by_code)?, union))
    }

    pub(super) fn push_unsorted(
        &mut self,
        text: &[u8],
        separators: &[u32],
        follows_separator: bool,
    ) -> Union {
        let found = self.scan(text, separators, follows_separator, drop);
        self.join(found)
    }

    /// Takes the anchors of `text`, and passes the *code* of each position to `visit`: 0 for a
    /// separator, then the bytes, then the other characters. Gives the key and the code of each
    /// distinct token, in order.
    fn scan(
        &mut self,
        text: &[u8],
        separators: &[u32],
        follows_separator: bool,
        mut visit: impl FnMut(usize),
    ) -> Vec<(u32, u32)> {
        let (mut len, base) = (self.len, self.bytes + u64::from(follows_separator));
        let mut end_token = |end: usize| {
            len += 1;
            if len.is_multiple_of(BLOCK) {
                self.anchors.push(base + end as u64);
            }
        };
        if follows_separator {
            end_token(0);
        }
        // Whether each code has occurred.
        let (mut seen, mut found) = (vec![false], Vec::new());
        for piece in pieces(text.len(), separators) {
            if piece.start > 0 {
                visit(0);
                end_token(piece.start);
            }
            let (start, piece) = (piece.start, &text[piece]);
            for_each_char(piece, |token, character| {
                let wide = character.filter(|character| !character.is_ascii());
                let byte = usize::from(piece[token.start]);
                let code = 1 + wide.map_or(byte, |it| it as usize + STRAY_BYTES);
                visit(code);
                end_token(start + token.end);
                if code >= seen.len() {
                    seen.resize(code + 1, false);
                }
                if !std::mem::replace(&mut seen[code], true) {
                    found.push((key_of(&piece[token]), code as u32));
                }
            });
        }
        (self.len, self.bytes) = (len, base + text.len() as u64);
        found.sort_unstable();
        found
    }

    fn join(&mut self, found: Vec<(u32, u32)>) -> Union {
        let (earlier, own) = (std::mem::take(&mut self.keys), found.into_iter().map(|it| it.0));
        Union::new(earlier.into_iter(), own, |key| self.keys.push(key))
    }

    pub(super) fn footprint(&self) -> Footprint {
        Footprint::kept(size_of_val(&self.keys[..])) + self.anchors.footprint()
    }

    pub(super) fn finish(self) -> Result<CharCodec> {
        Ok(CharCodec { keys: self.keys.into(), anchors: Anchors::new(self.anchors)? })
    }
}

impl CharCodec {
    /// The keys of the tokens, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        self.keys.whole().iter().copied()
    }

    pub(super) fn alphabet_size(&self) -> Symbol {
        self.keys.len() as Symbol + 1
    }

    pub(super) fn symbol(&self, token: &[u8]) -> Option<Symbol> {
        let key = (1..=size_of::<u32>()).contains(&token.len()).then(|| key_of(token))?;
        let smaller = self.keys.whole().binary_search(&key).ok()?;
        // A token that ends in zero bytes has the key of a shorter one.
        (width(key) == token.len()).then_some(smaller as Symbol + 1)
    }

    pub(super) fn pattern(&self, pattern: &[u8], out: &mut Vec<Symbol>) -> bool {
        let first = out.len();
        for_each_char(pattern, |token, _| out.push(self.symbol(&pattern[token]).unwrap_or(0)));
        !out[first..].contains(&0)
    }

    /// The separator has the key of a zero byte.
    #[inline(always)]
    fn key(&self, symbol: Symbol) -> u32 {
        self.keys.at((symbol as usize).wrapping_sub(1))
    }

    pub(super) fn token(&self, symbol: Symbol, out: &mut Vec<u8>) {
        let key = self.key(symbol);
        out.extend_from_slice(&key.to_be_bytes()[..width(key)]);
    }

    pub(super) fn text(&self, symbols: &[Symbol], mut window: Window<'_>) {
        for key in symbols.iter().map(|&symbol| self.key(symbol)) {
            window.write(&key.to_be_bytes()[..width(key)]);
        }
    }

    /// As [`Codec::way_to`](super::Codec::way_to). Among ASCII there is nothing to read.
    pub(super) fn way_to(&self, position: usize) -> (Anchor, usize) {
        let anchor = self.anchors.before(position);
        if !self.anchors.is_narrow(position) {
            return (anchor, position);
        }
        let offset = anchor.offset.wrapping_add((position - anchor.position) as u64);
        (Anchor { position, offset }, position)
    }

    /// The bytes that `symbols` stand for.
    pub(super) fn width_of(&self, symbols: &[Symbol]) -> usize {
        symbols.iter().map(|&symbol| width(self.key(symbol))).sum()
    }
}

/// The bytes of the token with this key. Only the first of them can be zero.
#[inline(always)]
fn width(key: u32) -> usize {
    const IN_FIRST_BYTE: u32 = 1 << 24;
    size_of::<u32>() - (key | IN_FIRST_BYTE).trailing_zeros() as usize / 8
}

stored! {
    CharCodec { keys, anchors }
    ensure(keys.len() <= MAX_SYMBOLS, "number of characters")?;
}
