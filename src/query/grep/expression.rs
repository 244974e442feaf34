//! Matching a regular expression against lines.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Anchored, Input, MatchKind, meta};
use regex_syntax::hir::{Hir, Look};

use super::options::RegexOptions;
use super::strays::StrayMask;
use super::syntax;
use super::tree::relax_looks;
use super::visible::Visible;
use crate::Result;

/// The states that each thread may cache for a large expression. Memory is taken as it is used.
const CACHE_BYTES: usize = 32 << 20;
/// Where every match is this long, most lines are ruled out by their length alone.
const LONG_MATCH: usize = 128;
/// Looking for literals in a larger tree takes seconds, and finds too many to be of use.
const MOST_NODES_FOR_PREFILTER: usize = 2000;

#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub(super) hir: Hir,
    pub(super) visible: Visible,
    /// Decides whether one line matches.
    in_line: meta::Regex,
    /// Runs over many lines at once, and matches in at least those that `in_line` matches.
    in_text: OnceLock<Option<meta::Regex>>,
    /// Where POSIX's rule applies: finds the longest match from a given start.
    longest: Option<OnceLock<Option<meta::Regex>>>,
    /// Where the expression looks for the edges of words.
    mask: Option<StrayMask>,
}

impl Expression {
    pub(super) fn new(patterns: &[&[u8]], options: RegexOptions) -> Result<Self> {
        let (mut hir, visible) = syntax::parse(patterns, options)?;
        let looks = hir.properties().look_set();
        let mask = looks.contains_word_unicode().then(|| StrayMask::new(&hir));
        if mask.is_some() && looks.contains_anchor_line() {
            // A masked byte is a line feed, at which `(?m)^` must not match.
            hir = relax_looks(&hir, |look| match look {
                Look::StartLF | Look::StartCRLF => Some(Look::Start),
                Look::EndLF | Look::EndCRLF => Some(Look::End),
                _ => Some(look),
            });
        }
        Ok(Self {
            in_line: compile(&hir).ok_or_else(syntax::too_large)?,
            in_text: OnceLock::new(),
            longest: (options.basic && !options.fixed).then(OnceLock::new),
            mask,
            hir,
            visible,
        })
    }

    pub(super) fn is_match(&self, line: &[u8]) -> bool {
        self.in_line.is_match(&*self.masked(line))
    }

    /// The matches that lie inside `within` and are not empty. The rest of `line` is their context.
    pub(super) fn find<'a>(
        &'a self,
        line: &'a [u8],
        mut within: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let (line, longest) = (self.masked(line), self.longest());
        std::iter::from_fn(move || {
            while !within.is_empty() {
                let rest = Input::new(&*line).span(within.clone());
                let first = self.in_line.search(&rest)?;
                let from_first = || rest.span(first.start()..within.end).anchored(Anchored::Yes);
                let end = longest.and_then(|it| it.search_half(&from_first()));
                let found = first.start()..end.map_or(first.end(), |end| end.offset());
                within.start = found.end + usize::from(found.is_empty());
                if !found.is_empty() {
                    return Some(found);
                }
            }
            None
        })
    }

    /// An offset in the first line of `text`, from the line that starts at `from` on, that may
    /// match. Over much text this is much faster than trying each line.
    pub(super) fn skip(&self, text: &[u8], from: usize) -> Option<usize> {
        let Some(in_text) = self.in_text() else { return Some(from) };
        let input = Input::new(text).span(from..text.len()).earliest(true);
        Some(in_text.search_half(&input)?.offset())
    }

    /// Whether [`Self::skip`] stops only at lines that match, as long as all of each is seen.
    pub(super) fn skips_exactly(&self) -> bool {
        self.hir.properties().look_set().is_empty() && self.in_text().is_some()
    }

    fn in_text(&self) -> Option<&meta::Regex> {
        let is_short = || self.hir.properties().minimum_len().is_none_or(|len| len < LONG_MATCH);
        self.in_text.get_or_init(|| is_short().then(|| compile(&self.over_lines()))?).as_ref()
    }

    fn longest(&self) -> Option<&meta::Regex> {
        // An engine that goes on past the first match ends at the longest.
        let config = || meta::Config::new().match_kind(MatchKind::All).auto_prefilter(false);
        self.longest.as_ref()?.get_or_init(|| build(&self.hir, config())).as_ref()
    }

    fn masked<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        self.mask.as_ref().map_or(line.into(), |mask| mask.apply(line))
    }

    /// The expression for `in_text`, in which `^` and `$` match at the ends of each line.
    ///
    /// Unicode word boundaries are dropped: one byte outside ASCII would send the search of the
    /// whole text, not of one line, to the slowest engine.
    fn over_lines(&self) -> Hir {
        relax_looks(&self.hir, |look| match look {
            Look::Start | Look::StartLF => Some(Look::StartLF),
            Look::End | Look::EndLF if self.visible.cr => Some(Look::EndLF),
            Look::End | Look::EndLF => Some(Look::EndCRLF),
            Look::WordAscii | Look::WordAsciiNegate => Some(look),
            _ => None,
        })
    }
}

/// `None` if `hir` is too large.
pub(super) fn compile(hir: &Hir) -> Option<meta::Regex> {
    let is_list_of_strings = hir.properties().is_alternation_literal();
    let has_prefilter = is_list_of_strings || nodes(hir) <= MOST_NODES_FOR_PREFILTER;
    build(hir, meta::Config::new().auto_prefilter(has_prefilter))
}

/// Engines that are slow to build are left out: most searches look at a few lines only.
fn build(hir: &Hir, config: meta::Config) -> Option<meta::Regex> {
    let config = config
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
