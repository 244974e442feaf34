//! What each character is to a term, and the one form that stands for all its spellings.
//!
//! Every property comes from a crate and none from the standard library, whose version of Unicode
//! is that of the compiler.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use caseless::Caseless;
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};
use unicode_segmentation::UnicodeSegmentation;

const DOTLESS_I: char = '\u{131}';
const DOT_ABOVE: char = '\u{307}';
const IOTA_SUBSCRIPT: char = '\u{345}';
/// The combining class of the marks above a letter.
const ABOVE: u8 = 230;

/// The part that a character plays in cutting terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// White space, punctuation or a sign.
    Gap,
    /// A letter or a digit of a script that has spaces between its words.
    Letter,
    /// It joins only its like.
    Katakana,
    /// A letter that joins no other, as those of Han, Hiragana and Thai.
    Single,
    /// One that would fold to several terms, as `½`. It is a term, and its own key.
    Compound,
    /// It belongs to the term before it, if there is one.
    Mark,
    /// It neither parts a term nor shows in its key, as a soft hyphen.
    Invisible,
}

const ROLES: [Role; 8] = {
    use Role::*;
    [Gap, Letter, Katakana, Single, Compound, Mark, Invisible, Gap]
};

/// What is known of a character: its role, two flags, and what it folds to.
#[derive(Clone, Copy)]
pub(super) struct Traits(u32);

impl Traits {
    const ROLE: u32 = 0b111;
    const IS_KNOWN: u32 = 1 << 3;
    const IS_SETTLED: u32 = 1 << 4;
    const FOLDED_SHIFT: u32 = 8;

    /// Finding them takes microseconds, so they are remembered. Unused pages cost nothing.
    #[inline(always)]
    pub(super) fn of(character: char) -> Self {
        const CHARACTERS: usize = char::MAX as usize + 1;
        static KNOWN: [AtomicU32; CHARACTERS] = [const { AtomicU32::new(0) }; CHARACTERS];
        let known = &KNOWN[character as usize];
        let mut bits = known.load(Relaxed);
        if bits == 0 {
            bits = Self::find(character).0;
            known.store(bits, Relaxed);
        }
        Self(bits)
    }

    #[cold]
    fn find(character: char) -> Self {
        let folded = Vec::from_iter(fold(std::iter::once(character)));
        let mut bits = Self::IS_KNOWN | role_of(character, &folded) as u32;
        let class = canonical_combining_class(character);
        if let [only] = folded[..]
            && canonical_combining_class(only) == class
            && !matches!(only, '\0' | DOT_ABOVE)
        {
            bits |= u32::from(only) << Self::FOLDED_SHIFT;
            if class == 0 && is_nfc_quick(folded.into_iter()) == IsNormalized::Yes {
                bits |= Self::IS_SETTLED;
            }
        }
        Self(bits)
    }

    #[inline(always)]
    pub(super) fn role(self) -> Role {
        ROLES[(self.0 & Self::ROLE) as usize]
    }

    /// What it folds to, if that is one character whatever stands around it.
    #[inline(always)]
    pub(super) fn folded(self) -> Option<char> {
        char::from_u32(self.0 >> Self::FOLDED_SHIFT).filter(|&it| it != '\0')
    }

    /// Whether that character neither combines with the one before nor changes places with it.
    #[inline(always)]
    pub(super) fn is_settled(self) -> bool {
        self.0 & Self::IS_SETTLED != 0
    }
}

/// The form by which Unicode matches without case or compatibility (D146), composed.
///
/// Turkish pairs `I` with `ı` and `İ` with `i`, and other languages `I` with `i`. So all four fold
/// to `i`.
pub(super) fn fold(text: impl Iterator<Item = char>) -> impl Iterator<Item = char> {
    let mut is_on_i = false;
    let without_dots = move |character: char| {
        if is_on_i && character == DOT_ABOVE {
            return None;
        }
        let character = if character == DOTLESS_I { 'i' } else { character };
        let is_below = || (1..ABOVE).contains(&canonical_combining_class(character));
        is_on_i = character == 'i' || is_on_i && is_below();
        Some(character)
    };
    // This mark folds to a letter, so it may start a term. No other mark may then move before it.
    let text = text.map(|it| if it == IOTA_SUBSCRIPT { 'ι' } else { it });
    text.nfd().default_case_fold().nfkd().default_case_fold().nfkd().filter_map(without_dots).nfc()
}

/// A character plays the role of what it folds to, so that all spellings are cut alike.
fn role_of(character: char, folded: &[char]) -> Role {
    let own = written_role(character);
    let mut roles = folded.iter().map(|&it| written_role(it));
    let first = roles.next().unwrap_or(Role::Gap);
    let joins = matches!(first, Role::Letter | Role::Katakana);
    // A trade mark is no part of the name that it follows.
    let is_one_term =
        !matches!(character, '™' | '℠') && roles.all(|it| it == Role::Mark || joins && it == first);
    let is_letter = |role| matches!(role, Role::Letter | Role::Katakana | Role::Single);
    match own {
        _ if is_one_term => first,
        _ if !is_letter(own) => own,
        _ if folded.iter().any(|&it| is_letter(written_role(it))) => Role::Compound,
        _ => Role::Gap,
    }
}

/// The role of a character as it stands, by the word boundaries of UAX #29.
fn written_role(character: char) -> Role {
    let joins = |before: char| format!("{before}{character}").split_word_bounds().count() == 1;
    match character {
        // These count as letters, but are typed as apostrophes and quotes.
        '\u{2b9}'..='\u{2bf}' => Role::Gap,
        // These count as marks, but only choose a glyph: the grapheme joiner, the variation
        // selectors and the keycap.
        '\u{34f}' | '\u{180b}'..='\u{180d}' | '\u{180f}' | '\u{20e3}' => Role::Invisible,
        '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}' => Role::Invisible,
        _ if is_combining_mark(character) => Role::Mark,
        _ if joins('!') => Role::Invisible,
        _ if character.to_string().unicode_words().next().is_none() => Role::Gap,
        _ if joins('a') => Role::Letter,
        _ if joins('ア') => Role::Katakana,
        _ => Role::Single,
    }
}
