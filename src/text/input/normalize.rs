//! The normalization forms of Unicode (UAX #15), for text that need not be UTF-8.

use std::borrow::Cow;
use std::iter::once;

use unicode_normalization::char::{canonical_combining_class, decompose_compatible};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick, is_nfkc_quick};

use crate::Result;

/// A run of combining marks is cut at this length, which no language comes near.
const LONGEST_HELD: usize = 1 << 20;
const LONGEST_CHARACTER: usize = 4;

/// A form of Unicode text in which the different spellings of a character are one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalization {
    /// Letters are joined with their accents: `e` and U+0301 become `é`.
    Nfc,
    /// As [`Self::Nfc`], and variants become plain characters: `ﬁ` becomes `fi`, and `²` becomes `2`.
    Nfkc,
}

impl Normalization {
    /// The form that the command line calls `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Nfc, Self::Nfkc].into_iter().find(|form| form.name() == name)
    }

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nfc => "nfc",
            Self::Nfkc => "nfkc",
        }
    }

    /// `text` in this form. Bytes that are not UTF-8 stay as they are.
    ///
    /// ```
    /// assert_eq!(sidx::Normalization::Nfc.apply("cafe\u{301}".as_bytes()), "café".as_bytes());
    /// ```
    pub fn apply(self, text: &[u8]) -> Cow<'_, [u8]> {
        // `changed` is the normal form of the text before `copied`.
        let (mut changed, mut copied, mut at) = (Vec::new(), 0, 0);
        loop {
            at += encoding_rs::Encoding::ascii_valid_up_to(&text[at..]);
            if at == text.len() {
                break;
            }
            // ASCII never changes, except that the last letter before a mark may take it.
            let mut start = at.saturating_sub(1);
            at += text[at..].iter().take_while(|byte| !byte.is_ascii()).count();
            for chunk in text[start..at].utf8_chunks() {
                let run = chunk.valid();
                if !self.is_surely_normal(run) {
                    changed.extend_from_slice(&text[copied..start]);
                    changed.extend_from_slice(self.normalized(run).as_bytes());
                    copied = start + run.len();
                }
                start += run.len() + chunk.invalid().len();
            }
        }
        if copied == 0 {
            return text.into();
        }
        changed.extend_from_slice(&text[copied..]);
        changed.into()
    }

    fn is_surely_normal(self, text: &str) -> bool {
        let answer = match self {
            Self::Nfc => is_nfc_quick(text.chars()),
            Self::Nfkc => is_nfkc_quick(text.chars()),
        };
        answer == IsNormalized::Yes
    }

    fn normalized(self, text: &str) -> String {
        match self {
            Self::Nfc => text.nfc().collect(),
            Self::Nfkc => text.nfkc().collect(),
        }
    }
}

type Give<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Normalizes text that comes in pieces, with the result of normalizing it whole.
pub(crate) struct Normalizer {
    form: Normalization,
    /// The end of the text so far, which what follows may still change.
    held: Vec<u8>,
}

impl Normalizer {
    pub(crate) fn new(form: Normalization) -> Self {
        Self { form, held: Vec::new() }
    }

    pub(crate) fn push(&mut self, piece: &[u8], give: Give<'_>) -> Result<()> {
        let unseen = self.held.len().saturating_sub(LONGEST_CHARACTER);
        self.held.extend_from_slice(piece);
        match (unseen..self.held.len()).rfind(|&at| starts_afresh(&self.held[at..])) {
            Some(cut) if cut > 0 => {
                give(&self.form.apply(&self.held[..cut]))?;
                self.held.drain(..cut);
                Ok(())
            }
            _ if self.held.len() > LONGEST_HELD => self.flush(give),
            _ => Ok(()),
        }
    }

    /// Ends the text.
    pub(crate) fn flush(&mut self, give: Give<'_>) -> Result<()> {
        if !self.held.is_empty() {
            give(&self.form.apply(&self.held))?;
            self.held.clear();
        }
        Ok(())
    }
}

/// Whether `text` starts with a character that neither joins nor passes those before it.
fn starts_afresh(text: &[u8]) -> bool {
    let start = &text[..text.len().min(LONGEST_CHARACTER)];
    let character = start.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let Some(character) = character else { return false };
    let mut first_part = None;
    decompose_compatible(character, |part| first_part = first_part.or(Some(part)));
    first_part.is_some_and(|part| {
        canonical_combining_class(part) == 0 && is_nfc_quick(once(part)) == IsNormalized::Yes
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_in_pieces_gets_the_form_of_the_whole() {
        let characters =
            "ae <\u{301}\u{323}\u{338}éﬁ²Å\u{1100}\u{1161}\u{11a8}가ｶﾞ日\u{f73}\u{9c7}\u{9be}";
        let mut parts: Vec<Vec<u8>> = characters.chars().map(|it| it.to_string().into()).collect();
        parts.extend([vec![0xff], vec![0xe3]]);
        let mut rng = fastrand::Rng::with_seed(1);
        for form in [Normalization::Nfc, Normalization::Nfkc].repeat(1000) {
            let text: Vec<u8> = (0..rng.usize(..12))
                .flat_map(|_| parts[rng.usize(..parts.len())].clone())
                .collect();
            let chunks = text.utf8_chunks();
            let expected: Vec<u8> = chunks
                .flat_map(|it| [form.normalized(it.valid()).as_bytes(), it.invalid()].concat())
                .collect();
            assert_eq!(form.apply(&text), expected);

            let (mut normalizer, mut given) = (Normalizer::new(form), Vec::new());
            let mut give = |piece: &[u8]| {
                given.extend_from_slice(piece);
                Ok(())
            };
            text.chunks(rng.usize(1..6)).for_each(|it| normalizer.push(it, &mut give).unwrap());
            normalizer.flush(&mut give).unwrap();
            assert_eq!(given, expected);
        }
    }
}
