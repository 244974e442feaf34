//! Text in a form in which equal windows are equal bytes, and the hashes of its windows.
//!
//! The hash is a rolling one, as in Karp and Rabin's search: the tokens of a window are the digits
//! of a number, modulo 2^64. A step appends one digit and takes off the first.

use std::borrow::Cow;
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use crate::Alphabet;
use crate::query::overlap::bloom::mix;

/// A character is padded with zeros to this many bytes.
const CHARACTER_BYTES: usize = 4;
/// This byte, which no word holds, follows each word in place of its own white space.
const WORD_END: u8 = b' ';

/// The base of the rolling hash: an odd number with well-mixed bits.
const BASE: u64 = 0x9e37_79b9_7f4a_7c15;

/// An offset in the text or the tokens of a block, where many are kept.
pub(super) type BlockOffset = u32;

/// A string of tokens, which positions count, and the length of its windows.
pub(super) struct Tokens<'a> {
    alphabet: Alphabet,
    bytes: Cow<'a, [u8]>,
    /// The bytes of a token, unless they are words.
    width: usize,
    /// For words, where each starts in `bytes`, and where the last ends.
    bounds: Vec<BlockOffset>,
    window_len: usize,
}

/// Appends `token`, a character or a word, in the form that [`Tokens`] takes.
#[inline]
pub(super) fn spell(alphabet: Alphabet, token: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(token);
    match alphabet {
        Alphabet::Words | Alphabet::Terms => out.push(WORD_END),
        _ => out.resize(out.len() + CHARACTER_BYTES - token.len(), 0),
    }
}

impl<'a> Tokens<'a> {
    /// Bytes and ids are given as they are, and other tokens as [`spell`] writes them.
    pub(super) fn new(alphabet: Alphabet, bytes: Cow<'a, [u8]>, window_len: usize) -> Self {
        let mut bounds = Vec::new();
        if alphabet.has_gaps() {
            bounds.push(0);
            push_bounds(&bytes, 0, &mut bounds);
        }
        let width =
            if alphabet == Alphabet::Chars { CHARACTER_BYTES } else { alphabet.unit_bytes() };
        Self { alphabet, bytes, width, bounds, window_len }
    }

    pub(super) fn into_owned(self) -> Tokens<'static> {
        let Self { alphabet, bytes, width, bounds, window_len } = self;
        Tokens { alphabet, bytes: bytes.into_owned().into(), width, bounds, window_len }
    }

    /// Appends tokens that [`Self::bytes`] gave, and returns their positions.
    #[inline]
    pub(super) fn push(&mut self, bytes: &[u8]) -> Range<usize> {
        let (start, before) = (self.len(), self.bytes.len());
        if !self.bounds.is_empty() {
            push_bounds(bytes, before, &mut self.bounds);
        }
        self.bytes.to_mut().extend_from_slice(bytes);
        start..self.len()
    }

    /// Keeps only so many tokens.
    #[inline]
    pub(super) fn truncate(&mut self, len: usize) {
        let bytes = self.bytes(0..len).len();
        self.bytes.to_mut().truncate(bytes);
        self.bounds.truncate(len + 1);
    }

    /// The memory that they take.
    pub(super) fn weight(&self) -> usize {
        self.bytes.len() + size_of_val(&self.bounds[..])
    }

    pub(super) fn len(&self) -> usize {
        // Only words have bounds.
        self.bounds.len().checked_sub(1).unwrap_or(self.bytes.len() / self.width)
    }

    pub(super) fn window_len(&self) -> usize {
        self.window_len
    }

    /// The starts of the windows that lie inside `positions`.
    pub(super) fn starts_inside(&self, positions: Range<usize>) -> Range<usize> {
        let end = (positions.end + 1).saturating_sub(self.window_len);
        positions.start..end.max(positions.start)
    }

    /// The positions that lie in the windows at `starts`.
    pub(super) fn covered_by(&self, starts: &Range<usize>) -> Range<usize> {
        starts.start..starts.end + self.window_len - 1
    }

    #[inline]
    pub(super) fn bytes(&self, positions: Range<usize>) -> &[u8] {
        if self.alphabet.has_gaps() {
            let (start, end) = (self.bounds[positions.start], self.bounds[positions.end]);
            return &self.bytes[start as usize..end as usize];
        }
        &self.bytes[positions.start * self.width..positions.end * self.width]
    }

    #[inline]
    pub(super) fn window(&self, start: usize) -> &[u8] {
        self.bytes(start..start + self.window_len)
    }

    /// The bytes of the token at `position`, which is a word or a character, without any padding.
    pub(super) fn token_len(&self, position: usize) -> usize {
        let token = self.bytes(position..position + 1);
        match self.alphabet {
            Alphabet::Words | Alphabet::Terms => token.len() - 1,
            // Only the first byte of a character can be zero.
            _ => 1 + token[1..].iter().take_while(|&&byte| byte != 0).count(),
        }
    }

    /// How many tokens are the same from `start` on and from `other` on, up to `most`.
    #[inline]
    pub(super) fn common_len(&self, start: usize, other: usize, most: usize) -> usize {
        let (own, others) = (self.bytes(start..start + most), self.bytes(other..other + most));
        let bytes = own.iter().zip(others).take_while(|(own, other)| own == other).count();
        match self.bounds.is_empty() {
            true => bytes / self.width,
            false => own[..bytes].iter().filter(|&&byte| byte == WORD_END).count(),
        }
    }

    /// Makes `hashes` those of all the strings of `len` tokens in `positions`, which hold at least
    /// one. Each `salt` gives other hashes.
    pub(super) fn hash_strings(
        &self,
        positions: Range<usize>,
        len: usize,
        salt: u64,
        hashes: &mut Vec<u64>,
    ) {
        let bytes = self.bytes(positions.clone());
        match self.width {
            _ if !self.bounds.is_empty() => {
                let words = Vec::from_iter(positions.map(|it| self.word_hash(it)));
                roll(&words, |word| word, len, salt, hashes);
            }
            1 => roll(bytes, u64::from, len, salt, hashes),
            2 => roll(bytes.as_chunks().0, |it| u16::from_le_bytes(it).into(), len, salt, hashes),
            _ => roll(bytes.as_chunks().0, |it| u32::from_le_bytes(it).into(), len, salt, hashes),
        }
    }

    /// Most words fit in a number, which is quicker to mix than their bytes are to hash.
    #[inline(always)]
    fn word_hash(&self, position: usize) -> u64 {
        let (start, end) = (self.bounds[position] as usize, self.bounds[position + 1] as usize);
        let Some(spare) = size_of::<u64>().checked_sub(end - start) else {
            return xxh3_64(&self.bytes[start..end]);
        };
        let number = match self.bytes[start..].first_chunk() {
            Some(&chunk) => u64::from_le_bytes(chunk),
            None => {
                self.bytes[start..end].iter().rfold(0, |sum, &it| sum << u8::BITS | u64::from(it))
            }
        };
        mix(number << (spare as u32 * u8::BITS))
    }

    /// A hash of a few tokens.
    pub(super) fn hash_of(&self, positions: Range<usize>) -> u64 {
        xxh3_64(self.bytes(positions))
    }
}

/// Appends where each word of `bytes` ends, counted from `start`. Words are short, so a branch for
/// each would cost more than a store for each byte.
#[inline]
fn push_bounds(bytes: &[u8], start: usize, bounds: &mut Vec<BlockOffset>) {
    const AT_ONCE: usize = 64;
    let mut ends = [0; AT_ONCE];
    for (start, chunk) in (start..).step_by(AT_ONCE).zip(bytes.chunks(AT_ONCE)) {
        let mut count = 0;
        for (offset, &byte) in chunk.iter().enumerate() {
            ends[count % AT_ONCE] = (start + offset + 1) as BlockOffset;
            count += usize::from(byte == WORD_END);
        }
        bounds.extend_from_slice(&ends[..count]);
    }
}

/// As [`Tokens::hash_strings`], for tokens that `digit` turns into numbers.
#[inline]
fn roll<T: Copy>(
    tokens: &[T],
    digit: impl Fn(T) -> u64,
    len: usize,
    salt: u64,
    hashes: &mut Vec<u64>,
) {
    /// The first hash takes so many digits in a step, whose products do not wait for each other.
    const AT_ONCE: usize = 4;
    let append = |sum: u64, &token: &T| sum.wrapping_mul(BASE).wrapping_add(digit(token));
    let (odd, groups) = tokens[..len].as_rchunks::<AT_ONCE>();
    let mut sum = groups.iter().fold(odd.iter().fold(0, append), |sum, group| {
        let shift = const { BASE.wrapping_pow(AT_ONCE as u32) };
        sum.wrapping_mul(shift).wrapping_add(group.iter().fold(0, append))
    });
    hashes.clear();
    hashes.push(mix(sum ^ salt));
    let weight = BASE.wrapping_pow(len as u32);
    hashes.extend(tokens.iter().zip(&tokens[len..]).map(|(&first, &next)| {
        let change = digit(next).wrapping_sub(digit(first).wrapping_mul(weight));
        sum = sum.wrapping_mul(BASE).wrapping_add(change);
        mix(sum ^ salt)
    }));
}
