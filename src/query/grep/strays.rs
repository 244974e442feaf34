//! The edges of words beside stray bytes, which are not UTF-8.
//!
//! A stray byte is no word character, so a word may start or end beside one. The regex engine refuses
//! to decide that. So it is shown a line feed instead, which is no word character
//! either, and which no pattern matches.

use std::borrow::Cow;

use regex_syntax::hir::{Class, Hir, HirKind};

use crate::query::fold::cases::{LONGEST_CHARACTER, Letter, letters};

/// Hides the strays that an expression cannot match.
#[derive(Clone, Debug)]
pub(super) struct StrayMask {
    /// For each byte, whether the expression may match it outside a character.
    is_spelled: Vec<bool>,
}

impl StrayMask {
    pub(super) fn new(hir: &Hir) -> Self {
        let mut mask = Self { is_spelled: vec![false; 1 << u8::BITS] };
        mask.add(hir);
        mask
    }

    fn add(&mut self, hir: &Hir) {
        let mut spell = |byte: u8| self.is_spelled[usize::from(byte)] = true;
        match hir.kind() {
            HirKind::Literal(literal) => {
                literal.0.utf8_chunks().flat_map(|chunk| chunk.invalid()).copied().for_each(spell);
            }
            HirKind::Class(Class::Bytes(class)) => {
                class.iter().for_each(|range| (range.start()..=range.end()).for_each(&mut spell));
            }
            kind => kind.subs().iter().for_each(|sub| self.add(sub)),
        }
    }

    pub(super) fn apply<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        if str::from_utf8(line).is_ok() {
            return line.into();
        }
        let shown = |&byte: &u8| if self.is_spelled[usize::from(byte)] { byte } else { b'\n' };
        let mut masked = Vec::with_capacity(line.len());
        for chunk in line.utf8_chunks() {
            masked.extend_from_slice(chunk.valid().as_bytes());
            masked.extend(chunk.invalid().iter().map(shown));
        }
        masked.into()
    }
}

/// Whether `text` starts with a word character.
#[inline]
pub(super) fn starts_with_word(text: &[u8]) -> bool {
    match text.first() {
        Some(&byte) if byte.is_ascii() => regex_syntax::is_word_byte(byte),
        _ => is_word(letters(&text[..text.len().min(LONGEST_CHARACTER)]).next()),
    }
}

/// Whether `text` ends with a word character.
#[inline]
pub(super) fn ends_with_word(text: &[u8]) -> bool {
    match text.last() {
        Some(&byte) if byte.is_ascii() => regex_syntax::is_word_byte(byte),
        _ => is_word(letters(&text[text.len().saturating_sub(LONGEST_CHARACTER)..]).last()),
    }
}

fn is_word(letter: Option<Letter>) -> bool {
    matches!(letter, Some(Letter::Char(letter)) if regex_syntax::is_word_character(letter))
}
