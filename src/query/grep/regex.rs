//! Compiled patterns, and matching them against lines of text.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::{memchr, memrchr};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, meta};
use regex_syntax::hir::{Hir, Look};

use super::Line;
use super::syntax::{self, BOM};
use crate::Result;

/// The states that each thread may cache for a large expression. Memory is taken as it is used.
const CACHE_BYTES: usize = 32 << 20;

/// Where every match is this long, most lines are ruled out by their length alone.
const LONG_MATCH: usize = 128;
/// Looking for literals in a larger tree takes seconds, and finds too many to be of use.
const MOST_NODES_FOR_PREFILTER: usize = 2000;

/// How patterns are read. By default they are case-sensitive regular expressions.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegexOptions {
    pub(super) fixed: bool,
    pub(super) ignore_case: bool,
    pub(super) whole_word: bool,
    pub(super) whole_line: bool,
}

impl RegexOptions {
    /// Every option off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes each pattern as plain text, like `grep -F`.
    pub fn fixed(self, fixed: bool) -> Self {
        Self { fixed, ..self }
    }

    /// Ignores case, by Unicode simple case folding.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Allows no word character just before or after a match, like `grep -w`.
    pub fn whole_word(self, whole_word: bool) -> Self {
        Self { whole_word, ..self }
    }

    /// Matches whole lines only, like `grep -x`.
    pub fn whole_line(self, whole_line: bool) -> Self {
        Self { whole_line, ..self }
    }

    /// What matches where any of `patterns` does. With none, it matches nothing.
    pub fn compile(self, patterns: &[impl AsRef<[u8]>]) -> Result<Regex> {
        Regex::from_hir(syntax::parse(
            &patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
            self,
        )?)
    }
}

/// Patterns for [`Index::grep`](crate::Index::grep), in the syntax of the `regex` crate.
///
/// They see one line at a time, without its LF or CRLF, and without the byte-order mark of a
/// document's first line. Patterns that spell out a CR or a byte-order mark do see it.
#[derive(Clone, Debug)]
pub struct Regex {
    pub(super) hir: Hir,
    in_line: meta::Regex,
    /// Runs over many lines at once, and matches in at least those that `in_line` matches.
    in_text: OnceLock<Option<meta::Regex>>,
    sees_cr: bool,
    sees_bom: bool,
}

impl Regex {
    /// One pattern with the default [`RegexOptions`].
    pub fn new(pattern: impl AsRef<[u8]>) -> Result<Self> {
        RegexOptions::new().compile(&[pattern])
    }

    fn from_hir(hir: Hir) -> Result<Self> {
        Ok(Self {
            in_line: compile(&hir).ok_or_else(syntax::too_large)?,
            in_text: OnceLock::new(),
            sees_cr: syntax::spells(&hir, b"\r"),
            sees_bom: syntax::spells(&hir, BOM),
            hir,
        })
    }

    /// Whether a line can be selected by a match of no bytes, as every line is by `^`.
    pub fn may_match_empty(&self) -> bool {
        self.hir.properties().minimum_len().is_none_or(|len| len == 0)
    }

    /// Where the matches lie in the text of `line`. They do not overlap, and none is empty.
    pub fn find_in<'a>(&'a self, line: &Line<'a>) -> impl Iterator<Item = Range<usize>> + 'a {
        self.find_within(line.text, line.offset == 0, 0..line.text.len())
    }

    /// The matches inside `within`. The rest of `line`, which has no line feed, is their context.
    pub(super) fn find_within<'a>(
        &'a self,
        line: &'a [u8],
        is_first: bool,
        within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + 'a {
        let Range { start, end } = self.content(line, is_first);
        let inside = |at: usize| at.clamp(start, end) - start;
        let input = Input::new(&line[start..end])
            .span(inside(within.start)..inside(within.end.max(within.start)));
        let matches = self.in_line.find_iter(input).filter(|found| !found.is_empty());
        matches.map(move |found| start + found.start()..start + found.end())
    }

    /// `line` may have its line feed. `is_first` says that it starts a document.
    pub(super) fn is_match(&self, line: &[u8], is_first: bool) -> bool {
        self.in_line.is_match(&line[self.content(line, is_first)])
    }

    /// The part of a line that patterns see.
    fn content(&self, line: &[u8], is_first: bool) -> Range<usize> {
        let mut text = line.strip_suffix(b"\n").unwrap_or(line);
        if !self.sees_cr {
            text = text.strip_suffix(b"\r").unwrap_or(text);
        }
        let has_bom = is_first && !self.sees_bom && text.starts_with(BOM);
        usize::from(has_bom) * BOM.len()..text.len()
    }

    /// Appends the matching lines of `text`, with their line feeds, trying each in turn.
    pub(super) fn try_lines(&self, text: &[u8], is_first: bool, out: &mut Vec<Range<usize>>) {
        self.lines_by(text, is_first, Some, out);
    }

    /// As [`Self::try_lines`], but much faster over much text.
    pub(super) fn scan_lines(&self, text: &[u8], is_first: bool, out: &mut Vec<Range<usize>>) {
        let is_short = self.hir.properties().minimum_len().is_none_or(|len| len < LONG_MATCH);
        let build = || is_short.then(|| compile(&self.over_lines())).flatten();
        let Some(in_text) = self.in_text.get_or_init(build) else {
            return self.try_lines(text, is_first, out);
        };
        let next = |from: usize| {
            if from == 0 && is_first && text.starts_with(BOM) {
                return Some(0);
            }
            let input = Input::new(text).span(from..text.len()).earliest(true);
            Some(in_text.search_half(&input)?.offset())
        };
        self.lines_by(text, is_first, next, out);
    }

    /// `next` gives an offset in the first line, from a line's start on, that may match.
    fn lines_by(
        &self,
        text: &[u8],
        is_first: bool,
        next: impl Fn(usize) -> Option<usize>,
        out: &mut Vec<Range<usize>>,
    ) {
        let mut from = 0;
        while from < text.len() {
            let Some(at) = next(from) else { return };
            let start = memrchr(b'\n', &text[from..at]).map_or(from, |feed| from + feed + 1);
            from = memchr(b'\n', &text[at..]).map_or(text.len(), |feed| at + feed + 1);
            if start < from && self.is_match(&text[start..from], is_first && start == 0) {
                out.push(start..from);
            }
        }
    }

    /// Unicode word boundaries are dropped: one byte outside ASCII would send the search of the
    /// whole text, not of one line, to the slowest engine.
    fn over_lines(&self) -> Hir {
        syntax::relax_looks(&self.hir, |look| match look {
            Look::Start | Look::StartLF => Some(Look::StartLF),
            Look::End | Look::EndLF if self.sees_cr => Some(Look::EndLF),
            Look::End | Look::EndLF => Some(Look::EndCRLF),
            Look::WordAscii | Look::WordAsciiNegate => Some(look),
            _ => None,
        })
    }
}

/// `None` if `hir` is too large. Engines that are slow to build are left out: most searches
/// look at a few lines only.
pub(super) fn compile(hir: &Hir) -> Option<meta::Regex> {
    let is_list_of_strings = hir.properties().is_alternation_literal();
    let config = meta::Config::new()
        .auto_prefilter(is_list_of_strings || nodes(hir) <= MOST_NODES_FOR_PREFILTER)
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(None)
        .hybrid_cache_capacity(CACHE_BYTES)
        .dfa(false)
        .onepass(false);
    meta::Builder::new().configure(config).build_from_hir(hir).ok()
}

fn nodes(hir: &Hir) -> usize {
    1 + hir.kind().subs().iter().map(nodes).sum::<usize>()
}
