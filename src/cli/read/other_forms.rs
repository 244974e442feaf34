//! The note for a pattern that occurs only in another form than it was typed in.
//!
//! `é` may be one character, or `e` and a combining accent. The two look alike and do not match.
//! And an index that was built with `--upper` has none of the small letters of its input.

use std::cell::OnceCell;

use sidx::{Index, Searcher};
use unicode_normalization::UnicodeNormalization;

use super::syntax::quoted;
use crate::cli::print::Output;

/// Only so many patterns are tried in other forms, so that a large batch is no slower.
const MOST_TRIES: usize = 1000;

pub(crate) struct OtherForms<'a> {
    index: &'a Index,
    searcher: &'a Searcher<'a>,
    tries_left: usize,
    /// Whether the index was built with `--upper`, once a pattern has made that matter.
    is_upper: OnceCell<bool>,
}

impl<'a> OtherForms<'a> {
    pub(crate) fn new(index: &'a Index, searcher: &'a Searcher<'a>, out: &Output) -> Self {
        let can_differ = index.alphabet().unit_bytes() == 1 && index.normalization().is_none();
        let tries_left = if can_differ && !out.is_quiet() { MOST_TRIES } else { 0 };
        Self { index, searcher, tries_left, is_upper: OnceCell::new() }
    }

    /// Whether the index may hold `pattern` in another form.
    fn may_differ(&self, pattern: &[u8]) -> bool {
        let is_upper = || self.index.info().readings.iter().any(|reading| reading.upper);
        !pattern.is_ascii()
            || *self.is_upper.get_or_init(is_upper) && pattern.iter().any(u8::is_ascii_lowercase)
    }

    /// Takes patterns that may be absent. The first that occurs only in another form gets the note.
    pub(crate) fn note<'p>(&mut self, patterns: impl Iterator<Item = &'p [u8]>, out: &Output) {
        let doubtful = patterns.filter(|it| self.may_differ(it));
        let texts: Vec<_> = doubtful.flat_map(str::from_utf8).take(self.tries_left).collect();
        self.tries_left -= texts.len();
        // Each pattern that has another form, followed by that form.
        let mut pairs: Vec<String> = Vec::new();
        for text in texts {
            let forms: Vec<String> = match text.is_ascii() {
                true => vec![text.to_ascii_uppercase()],
                false => vec![text.nfc().collect(), text.nfd().collect()],
            };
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
            let pattern = &pairs[2 * pair];
            let form = match pattern.is_ascii() {
                true => "upper case, as the index was built with --upper; pass -i",
                false => {
                    "another Unicode normal form, which looks the same; build the index with \
                     --normalize nfc to find both"
                }
            };
            out.note(&format!("{} occurs only in {form}", quoted(pattern.as_bytes())));
        }
    }
}
