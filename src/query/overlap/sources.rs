//! Splitting covered stretches into spans that one place holds whole, and finding those places.
//!
//! Each span goes as far as any match that holds its start, so there are as few as can be. A few
//! symbols occur anywhere by chance. So the sources of a short span must also hold the text before
//! it, up to a window in all, where any does.

use std::ops::Range;

use super::covered::Covered;
use super::finder::Finder;
use super::report::{Overlap, OverlapSpan};
use super::{any_case, short};
use crate::fm::Passage;
use crate::query::dawg::longest::{Matches, Occurrences, Sources, Text, Wanted};
use crate::query::dawg::reading::Nucleotides;
use crate::{Alphabet, Result, Searcher};

/// A span is searched for as the longest of its matches of this many symbols. A greater length
/// would keep the search of a long span from working in lanes.
const MOST_MIN_LEN: usize = 256;

/// Gives spans their sources, for all the jobs of a search.
pub(super) struct Splitter<'a> {
    finder: &'a Finder<'a>,
    sources: Sources<'a>,
    pub(super) covered: Covered,
}

/// The tokens of a span.
pub(super) struct Part {
    /// The number of its stretch.
    pub(super) stretch: usize,
    pub(super) tokens: Range<usize>,
    /// No match that holds them starts before this token.
    pub(super) earliest: usize,
}

/// How a text is compared with the index.
enum Comparison<'a> {
    /// Token for token, and on the other strand too if there is a pairing.
    Exact(Option<Nucleotides>),
    AnyCase(Searcher<'a>),
}

impl<'a> Splitter<'a> {
    /// None if no sources are wanted.
    pub(super) fn new(finder: &'a Finder<'a>) -> Result<Option<Self>> {
        let sources = Sources::first(finder.index, finder.options.sources)?;
        Ok((finder.options.spans && finder.options.sources > 0).then_some(Self {
            finder,
            sources,
            covered: Covered::default(),
        }))
    }

    /// Splits the spans of `records`, which are the first of [`Self::covered`].
    pub(super) fn split(&mut self, records: &mut [&mut Overlap], is_sequence: bool) -> Result<()> {
        let Finder { index, options, nucleotides, .. } = *self.finder;
        let count = records.iter().map(|it| it.spans.len()).sum();
        if count == 0 {
            return Ok(());
        }
        let has_case = !index.is_bases() && index.alphabet() != Alphabet::Terms;
        let (alphabet, comparison) = match options.ignore_case && has_case {
            true => (self.finder.splitter, Comparison::AnyCase(index.searcher().ignore_case(true))),
            false => {
                let pairing = nucleotides.filter(|_| is_sequence && !options.one_strand);
                (index.alphabet(), Comparison::Exact(pairing))
            }
        };
        let (text, stretches) = self.covered.text(count, alphabet, is_sequence);
        let parts = match &comparison {
            Comparison::Exact(pairing) => self.parts(&text, &stretches, *pairing)?,
            Comparison::AnyCase(searcher) => any_case::parts(searcher, &text, &stretches)?,
        };
        let found = self.occurrences_with_context(&text, &parts, &comparison)?;
        let wanted =
            found.iter().map(|(occurrences, context)| Wanted { occurrences, context: *context });
        let mut split = parts.iter().zip(self.sources.of(&Vec::from_iter(wanted))?).peekable();
        let (unit, mut places) = (alphabet.unit_bytes(), self.covered.stretches.iter().enumerate());
        for Overlap { spans, .. } in records {
            for (whole, (stretch, place)) in std::mem::take(spans).iter().zip(&mut places) {
                let offset =
                    |byte: usize| whole.start + (byte.saturating_sub(place.start) / unit) as u64;
                while let Some((part, sources)) = split.next_if(|it| it.0.stretch == stretch) {
                    let Range { start, end } = text.place(&part.tokens);
                    spans.push(OverlapSpan { start: offset(start), end: offset(end), sources });
                }
            }
        }
        self.covered.forget(count);
        Ok(())
    }

    /// The spans of `stretches`, from their longest matches.
    fn parts(
        &self,
        text: &Text<'_>,
        stretches: &[Range<usize>],
        pairing: Option<Nucleotides>,
    ) -> Result<Vec<Part>> {
        let Finder { index, len, options, .. } = *self.finder;
        let shortest =
            options.min_len.map_or(short::document_lens(len as u32).start as usize, |_| len);
        let passage = |it: &Range<usize>| Passage {
            symbols: it.clone(),
            min_len: shortest.min(it.len()).max(1),
        };
        let matches =
            Matches::find(index, text, &Vec::from_iter(stretches.iter().map(passage)), pairing)?;
        let (mut matches, mut parts) =
            (matches.iter().map(|it| &it[0].tokens).peekable(), Vec::new());
        for (stretch, &Range { mut start, end }) in stretches.iter().enumerate() {
            while start < end {
                let mut furthest = start..start + 1;
                while let Some(tokens) = matches.next_if(|it| it.start <= start) {
                    furthest = tokens.start..tokens.end.max(furthest.end);
                }
                parts.push(Part { stretch, tokens: start..furthest.end, earliest: furthest.start });
                start = furthest.end;
            }
        }
        Ok(parts)
    }

    /// The occurrences of each part, and how many symbols of context they start with.
    fn occurrences_with_context(
        &self,
        text: &Text<'_>,
        parts: &[Part],
        comparison: &Comparison<'_>,
    ) -> Result<Vec<(Vec<Occurrences>, usize)>> {
        let mut all = vec![(Vec::new(), 0); parts.len()];
        // Characters stand for the bytes of an index that is searched in any case.
        let symbols = |tokens: Range<usize>| match text.alphabet == self.finder.index.alphabet() {
            false if !tokens.is_empty() => text.place(&tokens).len(),
            _ => tokens.len(),
        };
        for window in [self.finder.len, 0] {
            let lacking = Vec::from_iter((0..parts.len()).filter(|&it| all[it].0.is_empty()));
            let with_context = |&number: &usize| {
                let Part { tokens, earliest, .. } = &parts[number];
                let window = if symbols(tokens.clone()) < window { window } else { 0 };
                tokens.end.saturating_sub(window).clamp(*earliest, tokens.start)..tokens.end
            };
            let strings = Vec::from_iter(lacking.iter().map(with_context));
            for found in self.occurrences(text, &strings, comparison)? {
                let (number, string) = (lacking[found.passage], strings[found.passage].clone());
                let context = symbols(string.start..parts[number].tokens.start);
                // In a spelling of another length, it is not known where the context ends.
                if context == 0 || found.tokens.len() == symbols(string) {
                    all[number].0.push(found);
                    all[number].1 = context;
                }
            }
        }
        Ok(all)
    }

    /// Those of each of `strings`, whose number is their passage.
    fn occurrences(
        &self,
        text: &Text<'_>,
        strings: &[Range<usize>],
        comparison: &Comparison<'_>,
    ) -> Result<Vec<Occurrences>> {
        let pairing = match comparison {
            _ if strings.is_empty() => return Ok(Vec::new()),
            Comparison::Exact(pairing) => *pairing,
            Comparison::AnyCase(searcher) => return any_case::occurrences(searcher, text, strings),
        };
        let passage = |it: &Range<usize>| Passage {
            symbols: it.clone(),
            min_len: it.len().min(MOST_MIN_LEN),
        };
        let matches = Matches::find(
            self.finder.index,
            text,
            &Vec::from_iter(strings.iter().map(passage)),
            pairing,
        )?;
        Ok(matches
            .iter()
            .flatten()
            .filter(|it| it.tokens == strings[it.passage])
            .cloned()
            .collect())
    }
}
