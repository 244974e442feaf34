//! The `chars` alphabet.

use super::anchors::{Anchor, Anchors, BLOCK, Window};
use super::joined::{key_of, pieces};
use super::symbols::{MAX_SYMBOLS, Symbols};
use super::utf8::for_each_char;
use crate::Result;
use crate::sequence::Symbol;
use crate::store::{Scratch, Slice, ensure, stored};

/// The byte values beyond ASCII, each of which can stand outside any character.
const STRAY_BYTES: usize = 128;

/// Numbers the characters, and the bytes outside any, that occur.
#[derive(Clone, Debug)]
pub(crate) struct CharCodec {
    /// The [`key_of`] each token, in order.
    keys: Slice<u32>,
    pub(super) anchors: Anchors,
}

impl CharCodec {
    pub(super) fn encode(text: Scratch<u8>, separators: &[u32]) -> Result<(Self, Symbols)> {
        // The symbols start as codes: 0 for a separator, then the bytes, then the other characters.
        let mut symbols = Scratch::<i32>::zeroed(text.len() + 1)?;
        let (codes, mut len) = (&mut *symbols, 0);
        // Whether each code has occurred, and the key and the code of each one that has.
        let (mut seen, mut found) = (vec![false], Vec::new());
        let mut offsets = vec![0];
        let mut push = |code: usize, end: usize| {
            codes[len] = code as i32;
            len += 1;
            if len % BLOCK == 0 {
                offsets.push(end as u32);
            }
        };
        for piece in pieces(text.len(), separators) {
            if piece.start > 0 {
                push(0, piece.start);
            }
            let (start, piece) = (piece.start, &text[piece]);
            for_each_char(piece, |token, character| {
                let wide = character.filter(|character| !character.is_ascii());
                let byte = usize::from(piece[token.start]);
                let code = 1 + wide.map_or(byte, |it| it as usize + STRAY_BYTES);
                push(code, start + token.end);
                if code >= seen.len() {
                    seen.resize(code + 1, false);
                }
                if !std::mem::replace(&mut seen[code], true) {
                    found.push((key_of(&piece[token]), code as u32));
                }
            });
        }
        drop(text);
        symbols.truncate(len);
        found.sort_unstable();
        let mut by_code = vec![0; seen.len()];
        (1..).zip(&found).for_each(|(symbol, &(_, code))| by_code[code as usize] = symbol);
        let keys = found.into_iter().map(|(key, _)| key).collect::<Vec<_>>().into();
        let codec = Self { keys, anchors: Anchors::new(&offsets) };
        Ok((codec, Symbols::renumbered(symbols, by_code)?))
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
