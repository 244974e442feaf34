//! Matching a long list of plain strings against lines, with one Aho-Corasick automaton.
//!
//! As a regular expression, such a list takes long to compile, and `-i` or `-w` would make every
//! byte of text slow. Here the text is folded to one case, and each hit's edges are checked.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use aho_corasick::AhoCorasick;

use super::options::{MAX_LIST_BYTES, RegexOptions};
use super::strays::{ends_with_word, starts_with_word};
use super::syntax;
use crate::query::fold::cases::{folded, letters};
use crate::{Error, ErrorKind, Result};

/// A case of a character has at most so many times its bytes, as the Kelvin sign has of `k`.
const WIDEST_CASE: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct List {
    /// The strings as they were given, each with a line feed after it.
    strings: Vec<u8>,
    automaton: AhoCorasick,
    pub(super) options: RegexOptions,
}

impl List {
    /// None of `strings` is empty.
    pub(super) fn new(strings: &[&[u8]], options: RegexOptions) -> Result<Self> {
        syntax::check_bytes(strings, MAX_LIST_BYTES)?;
        if let Some(string) = strings.iter().find(|string| string.contains(&b'\n')) {
            return Err(syntax::holds_line_feed(string));
        }
        // In order, each string shares its start with the last, whose states are still cached.
        let mut keys: Vec<_> = strings.iter().map(|it| in_one_case(it, options)).collect();
        keys.sort_unstable();
        keys.dedup();
        let automaton = AhoCorasick::builder().prefilter(false).build(keys).map_err(|cause| {
            let message =
                format!("the patterns are too many ({cause}); search for fewer at a time");
            Error::new(ErrorKind::Limit, message)
        })?;
        let strings =
            strings.iter().flat_map(|string| string.iter().chain(b"\n")).copied().collect();
        Ok(Self { strings, automaton, options })
    }

    pub(super) fn strings(&self) -> impl Iterator<Item = &[u8]> {
        self.strings.split(|&byte| byte == b'\n').filter(|string| !string.is_empty())
    }

    pub(super) fn spells(&self, bytes: &[u8]) -> bool {
        memchr::memmem::find(&self.strings, bytes).is_some()
    }

    /// The bytes of all the strings, each with its line feed.
    pub(super) fn bytes(&self) -> usize {
        self.strings.len()
    }

    /// No match has more bytes.
    pub(super) fn longest(&self) -> usize {
        self.automaton.max_pattern_len() * if self.options.ignore_case { WIDEST_CASE } else { 1 }
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        self.hits(&in_one_case(line, self.options)).next().is_some()
    }

    /// The matches inside `within`, from left to right. Of those that start together, the longest.
    pub(super) fn find(&self, line: &[u8], within: Range<usize>) -> Vec<Range<usize>> {
        let mut hits: Vec<_> = self.hits(&in_one_case(line, self.options)).collect();
        if self.options.ignore_case && !line.is_ascii() {
            let offsets = unfolded_offsets(line);
            hits.iter_mut().for_each(|hit| *hit = offsets[hit.start]..offsets[hit.end]);
        }
        hits.sort_unstable_by_key(|hit| (hit.start, Reverse(hit.end)));
        let mut from = within.start;
        hits.retain(|hit| {
            let is_kept = from <= hit.start && hit.start < hit.end && hit.end <= within.end;
            from = if is_kept { hit.end } else { from };
            is_kept
        });
        hits
    }

    /// Every occurrence in `text` whose edges are as the options ask.
    fn hits<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let RegexOptions { whole_line, whole_word, .. } = self.options;
        self.automaton.find_overlapping_iter(text).map(|hit| hit.range()).filter(move |hit| {
            if whole_line {
                return hit.len() == text.len();
            }
            !whole_word
                || !(starts_with_word(&text[hit.end..]) || ends_with_word(&text[..hit.start]))
        })
    }
}

fn in_one_case(text: &[u8], options: RegexOptions) -> Cow<'_, [u8]> {
    if options.ignore_case { folded(text).into() } else { text.into() }
}

/// For each offset in the folded form of `line`, and for its end, the offset in `line`.
fn unfolded_offsets(line: &[u8]) -> Vec<usize> {
    let (mut offsets, mut start) = (Vec::with_capacity(line.len() + 1), 0);
    for letter in letters(line) {
        offsets.extend((0..letter.folded().len()).map(|byte| start + byte.min(letter.len() - 1)));
        start += letter.len();
    }
    offsets.push(start);
    offsets
}
