//! The characters and tokens that differ only in case.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::fm::Symbol;
use crate::index::Shard;
use crate::{Alphabet, Error, ErrorKind, Result, Setting, message};

/// No case of a character is more times as long as another. The Kelvin sign is a case of `k`.
pub(in crate::query) const MOST_GROWTH: usize = 3;

/// The most bytes in a character.
pub(in crate::query) const LONGEST_CHARACTER: usize = 4;

/// Fails for token ids, where `option` has asked to ignore case.
pub(in crate::query) fn require_case(alphabet: Alphabet, option: Setting) -> Result<()> {
    if alphabet.unit_bytes() > 1 {
        let message = message!(alphabet.name(), " ids have no case"; "leave out ", option);
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    Ok(())
}

/// One character of a text, or a stray byte that is not part of any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) enum Letter {
    Char(char),
    Stray(u8),
}

pub(in crate::query) fn letters(text: &[u8]) -> impl Iterator<Item = Letter> {
    text.utf8_chunks().flat_map(|chunk| {
        let strays = chunk.invalid().iter().map(|&byte| Letter::Stray(byte));
        chunk.valid().chars().map(Letter::Char).chain(strays)
    })
}

/// Where each of the [`letters`] starts, and where the last one ends.
pub(in crate::query) fn character_starts(text: &[u8]) -> Vec<usize> {
    let mut starts = vec![0];
    Alphabet::Chars.for_each_token(text, |token| starts.push(token.end));
    starts
}

/// An offset, at most three bytes before `at` or else the end of `text`, that cuts no character.
pub(in crate::query) fn character_start(text: &[u8], at: usize) -> usize {
    let at = at.min(text.len());
    let starts = |&it: &usize| text.get(it).is_none_or(|byte| !(0x80..0xc0).contains(byte));
    (at.saturating_sub(LONGEST_CHARACTER - 1)..=at).rfind(starts).unwrap_or(at)
}

impl Letter {
    pub(in crate::query) fn len(self) -> usize {
        match self {
            Self::Char(letter) => letter.len_utf8(),
            Self::Stray(_) => 1,
        }
    }

    /// The bytes of each of its cases, itself included.
    pub(in crate::query) fn spellings(self) -> Vec<Vec<u8>> {
        match self {
            // Finding cases is slow, and of ASCII only these two have one beyond it.
            Self::Char(letter) if letter.is_ascii() && !"KSks".contains(letter) => {
                let mut both = vec![letter.to_ascii_uppercase(), letter.to_ascii_lowercase()];
                both.dedup();
                both.into_iter().map(|case| vec![case as u8]).collect()
            }
            Self::Char(letter) => {
                let class = cases(letter);
                let all = class.iter().flat_map(|range| range.start()..=range.end());
                all.map(|case| case.to_string().into_bytes()).collect()
            }
            Self::Stray(byte) => vec![vec![byte]],
        }
    }

    /// The least of its cases, which stands for them all.
    pub(in crate::query) fn folded(self) -> Self {
        match self {
            Self::Char(letter) if letter.is_ascii() => Self::Char(letter.to_ascii_uppercase()),
            Self::Char(letter) => Self::Char(least_case(letter)),
            stray => stray,
        }
    }
}

/// `text` with each character in the case that stands for all its cases.
pub(in crate::query) fn folded(text: &[u8]) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_uppercase();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for letter in letters(text) {
        match letter.folded() {
            Letter::Char(it) => bytes.extend_from_slice(it.encode_utf8(&mut [0; 4]).as_bytes()),
            Letter::Stray(byte) => bytes.push(byte),
        }
    }
    bytes
}

/// `text`, [`folded`] if case is ignored.
pub(in crate::query) fn in_one_case(text: &[u8], ignore_case: bool) -> Cow<'_, [u8]> {
    if ignore_case { folded(text).into() } else { text.into() }
}

/// Finding the cases of a character is slow, so those of the basic plane are remembered.
fn least_case(letter: char) -> char {
    const BASIC_PLANE: usize = 1 << 16;
    /// Zero for a character that has not been asked about.
    static KNOWN: [AtomicU32; BASIC_PLANE] = [const { AtomicU32::new(0) }; BASIC_PLANE];
    let find = || cases(letter).ranges()[0].start();
    let Some(known) = KNOWN.get(letter as usize) else { return find() };
    if known.load(Relaxed) == 0 {
        known.store(find().into(), Relaxed);
    }
    char::from_u32(known.load(Relaxed)).unwrap_or(letter)
}

/// The characters that simple case folding takes to the same one as `letter`.
pub(in crate::query) fn cases(letter: char) -> ClassUnicode {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class
}

/// The symbol and length of each token of `shard` that is `word` in some mix of cases.
///
/// A mix is made longer only while some word starts with it, so this visits only the mixes that
/// occur, and not all that could.
pub(in crate::query) fn words_like(shard: &Shard, word: &[u8]) -> Vec<(Symbol, usize)> {
    let first_from = |bytes: &[u8]| {
        let (symbol, mut token) = (shard.first_word_from(bytes)?, Vec::new());
        shard.token(symbol, &mut token);
        Some((symbol, token))
    };
    // The length of each mix, and the first word that starts with it.
    let mut mixes = Vec::from_iter(first_from(&[]).map(|first| (0, first)));
    let (mut longer, mut mix) = (Vec::new(), Vec::new());
    for letter in letters(word) {
        let spellings = letter.spellings();
        for (len, (symbol, token)) in mixes.drain(..) {
            for spelling in &spellings {
                token[..len].clone_into(&mut mix);
                mix.extend_from_slice(spelling);
                let first = match token < mix {
                    true => first_from(&mix),
                    false => token.starts_with(&mix).then(|| (symbol, token.clone())),
                };
                longer.extend(first.filter(|it| it.1.starts_with(&mix)).map(|it| (mix.len(), it)));
            }
        }
        if longer.is_empty() {
            return Vec::new();
        }
        std::mem::swap(&mut mixes, &mut longer);
    }
    // A word that is the mix itself comes first among those that start with it.
    mixes.retain(|(len, (_, token))| token.len() == *len);
    mixes.into_iter().map(|(len, (symbol, _))| (symbol, len)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ascii_has_the_cases_that_unicode_gives_it() {
        for letter in '\0'..='\x7f' {
            let class = cases(letter);
            let all = class.iter().flat_map(|range| range.start()..=range.end());
            let expected = Vec::from_iter(all.map(|case| case.to_string().into_bytes()));
            assert_eq!(Letter::Char(letter).spellings(), expected);
        }
    }
}
