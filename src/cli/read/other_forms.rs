//! The note for a pattern that occurs only in another Unicode normal form.
//!
//! `é` may be one character, or `e` and a combining accent. The two look alike and do not match.

use sidx::{Index, Searcher};
use unicode_normalization::UnicodeNormalization;

use super::syntax::quoted;
use crate::cli::print::Output;

/// Only so many patterns are tried in other forms, so that a large batch is no slower.
const MOST_TRIES: usize = 1000;

pub(crate) struct OtherForms<'a> {
    searcher: &'a Searcher<'a>,
    tries_left: usize,
}

impl<'a> OtherForms<'a> {
    pub(crate) fn new(index: &Index, searcher: &'a Searcher<'a>, out: &Output) -> Self {
        let can_differ = index.alphabet().unit_bytes() == 1 && index.normalization().is_none();
        Self { searcher, tries_left: if can_differ && !out.is_quiet() { MOST_TRIES } else { 0 } }
    }

    /// Takes patterns that may be absent. The first that occurs only in another form gets the note.
    pub(crate) fn note<'p>(&mut self, patterns: impl Iterator<Item = &'p [u8]>, out: &Output) {
        let texts = patterns.filter(|it| !it.is_ascii()).filter_map(|it| str::from_utf8(it).ok());
        // Each pattern that has another form, followed by that form.
        let mut pairs: Vec<String> = Vec::new();
        for text in texts.take(self.tries_left) {
            self.tries_left -= 1;
            let forms: [String; 2] = [text.nfc().collect(), text.nfd().collect()];
            let others = forms.into_iter().filter(|form| form != text);
            pairs.extend(others.flat_map(|other| [text.to_owned(), other]));
        }
        if pairs.is_empty() {
            return;
        }
        // A form that cannot be searched for gets no note. Damage fails the next write anyway.
        let occurring = self.searcher.exists(&pairs).unwrap_or_default();
        if let Some(pair) = occurring.chunks(2).position(|pair| pair == [false, true]) {
            self.tries_left = 0;
            out.note(&format!(
                "note: {} occurs only in another Unicode normal form, which looks the same; build \
                 the index with --normalize nfc to find both",
                quoted(pairs[2 * pair].as_bytes())
            ));
        }
    }
}
