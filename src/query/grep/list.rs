//! Matching a long list of plain strings against lines, with one Aho-Corasick automaton.
//!
//! As a regular expression, such a list takes long to compile, and `-i` or `-w` would make every
//! byte of text slow. Here the text is folded to one case. For whole words, the automaton is
//! followed as a trie from each offset where one can start.

use std::cmp::Reverse;
use std::ops::Range;

use aho_corasick::automaton::Automaton;
use aho_corasick::nfa::contiguous::NFA;
use aho_corasick::{Anchored, Input};

use super::options::{MAX_LIST_BYTES, RegexOptions};
use super::strays::{ends_with_word, starts_with_word};
use super::syntax;
use super::visible::Visible;
use crate::query::fold::cases::{
    LONGEST_CHARACTER, MOST_GROWTH, character_start, in_one_case, letters,
};
use crate::{Error, ErrorKind, Result, message};

/// The bytes of a long line whose matches are found at a time.
const STEP: usize = if cfg!(test) { 3 } else { 1 << 14 };

#[derive(Clone, Debug)]
pub(super) struct List {
    /// The strings as they were given, each with a line feed after it.
    strings: Vec<u8>,
    automaton: NFA,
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
        let mut keys: Vec<_> =
            strings.iter().map(|it| in_one_case(it, options.ignore_case)).collect();
        keys.sort_unstable();
        keys.dedup();
        let automaton = NFA::builder().prefilter(false).build(keys).map_err(|cause| {
            let message =
                message!("the patterns are too many ({cause})"; "search for fewer at a time");
            Error::new(ErrorKind::Limit, message)
        })?;
        let strings =
            strings.iter().flat_map(|string| string.iter().chain(b"\n")).copied().collect();
        Ok(Self { strings, automaton, options })
    }

    pub(super) fn strings(&self) -> impl Iterator<Item = &[u8]> {
        self.strings.split(|&byte| byte == b'\n').filter(|string| !string.is_empty())
    }

    pub(super) fn visible(&self) -> Visible {
        let mut visible = Visible::default();
        visible.add_text(&self.strings);
        visible
    }

    /// The bytes of all the strings, each with its line feed.
    pub(super) fn bytes(&self) -> usize {
        self.strings.len()
    }

    /// No match has more bytes.
    pub(super) fn longest(&self) -> usize {
        self.automaton.max_pattern_len() * if self.options.ignore_case { MOST_GROWTH } else { 1 }
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        self.any_hit(&in_one_case(line, self.options.ignore_case), &mut |_| true)
    }

    /// The matches inside `within`, from left to right. Of those that start together, the longest.
    pub(super) fn find<'a>(
        &'a self,
        line: &'a [u8],
        mut within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        // A window holds the hits that start in its step, and a character on each side of them.
        let (reach, step) = (self.longest() + 2 * LONGEST_CHARACTER, self.longest().max(STEP));
        if self.options.whole_line && line.len() > self.longest() {
            within.end = 0;
        }
        let windows = std::iter::from_fn(move || {
            let (first, next) = (within.clone().next()?, within.start + step);
            let start = character_start(line, first.saturating_sub(LONGEST_CHARACTER));
            let window = &line[start..character_start(line, next + reach)];
            let mut hits = self.find_all(window, first - start..within.end - start);
            hits.iter_mut().for_each(|hit| *hit = start + hit.start..start + hit.end);
            hits.retain(|hit| hit.start < next);
            within.start = hits.last().map_or(next, |last| next.max(last.end));
            Some(hits)
        });
        windows.flatten()
    }

    /// As [`Self::find`], with memory for every occurrence in `line`.
    fn find_all(&self, line: &[u8], within: Range<usize>) -> Vec<Range<usize>> {
        // No hit is accepted, so the search goes on through them all.
        let mut hits = Vec::new();
        self.any_hit(&in_one_case(line, self.options.ignore_case), &mut |hit| {
            hits.push(hit);
            false
        });
        if self.options.ignore_case && !line.is_ascii() {
            let offsets = unfolded_offsets(line);
            hits.iter_mut().for_each(|hit| *hit = offsets[hit.start]..offsets[hit.end]);
        }
        hits.sort_unstable_by_key(|hit| (hit.start, Reverse(hit.end)));
        let mut from = within.start;
        hits.retain(|hit| {
            let is_kept = from <= hit.start && hit.start < hit.end && hit.end <= within.end;
            if is_kept {
                from = hit.end;
            }
            is_kept
        });
        hits
    }

    /// Whether `accepts` is true of some occurrence in `text` whose edges are as the options ask.
    fn any_hit(&self, text: &[u8], accepts: &mut dyn FnMut(Range<usize>) -> bool) -> bool {
        if self.options.whole_line {
            return self.any_from(text, 0, &mut |end| end == text.len() && accepts(0..end));
        } else if !self.options.whole_word {
            // Neither this nor the start below can fail: the automaton serves every kind of search.
            let hits = self.automaton.try_find_overlapping_iter(Input::new(text));
            return hits.is_ok_and(|mut hits| hits.any(|hit| accepts(hit.range())));
        }
        let mut starts = (0..text.len()).filter(|&start| !ends_with_word(&text[..start]));
        starts.any(|start| {
            let mut ends_well = |end: usize| !starts_with_word(&text[end..]) && accepts(start..end);
            self.any_from(text, start, &mut ends_well)
        })
    }

    /// Whether `accepts` is true of the end of some string that stands at `start` in `text`.
    fn any_from(&self, text: &[u8], start: usize, accepts: &mut dyn FnMut(usize) -> bool) -> bool {
        let trie = &self.automaton;
        let Ok(mut state) = trie.start_state(Anchored::Yes) else { return false };
        for (len, &byte) in (1..).zip(&text[start..]) {
            state = trie.next_state(Anchored::Yes, state, byte);
            if trie.is_dead(state) {
                break;
            }
            // A state also lists the shorter strings that end there.
            let is_whole = |number| trie.pattern_len(trie.match_pattern(state, number)) == len;
            if trie.is_match(state)
                && (0..trie.match_len(state)).any(is_whole)
                && accepts(start + len)
            {
                return true;
            }
        }
        false
    }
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

#[test]
fn a_line_has_the_same_matches_in_windows() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let pieces = ["a", "A", "é", "É", " ", "k", "\u{212a}"].map(str::as_bytes);
    let mut text =
        |len| Vec::from_iter((0..rng.usize(len)).flat_map(|_| pieces[rng.usize(..7)]).copied());
    for round in 0..400 {
        let (strings, line) = ([(); 6].map(|()| text(1..4)), text(0..[4, 60][round % 2]));
        let options = RegexOptions::new().ignore_case(round % 3 == 0).whole_word(round % 5 < 2);
        let options = options.whole_line(round % 7 == 0);
        let list = List::new(&strings.each_ref().map(Vec::as_slice), options).unwrap();
        let all = 0..line.len();
        assert_eq!(Vec::from_iter(list.find(&line, all.clone())), list.find_all(&line, all));
    }
}
