//! Where the index holds the spans that a page shows, and what its text is there.

use std::ops::Range;

use super::excerpt::{Excerpt, RECORD_ROOM, SOURCE_ROOM, whole_up_to};
use super::markup::clipped;
use super::{Record, Subject};
use crate::query::overlap::text::splitter;
use crate::{OverlapSource, OverlapSpan, Result, Span};

/// The most pieces of one span whose sources are shown, and the most sources of a piece.
const MOST_PIECES: usize = 3;
const MOST_SOURCES: usize = 3;
/// A probe has so many bytes for each symbol of a window, so that it holds one, up to a bound.
const BYTES_PER_SYMBOL: usize = 16;
const MOST_PROBE_BYTES: usize = 1 << 16;
/// Other spacing and punctuation make a source's text at most so many times as long as its copy's.
/// If it is longer still, only its start is quoted.
const MOST_GROWTH: usize = 4;

/// A span, or the start of a long one, and what was found of it.
pub(super) struct Probe {
    /// The bytes of the record before it.
    start: usize,
    text: Vec<u8>,
    /// Where the span ends in the record.
    end: usize,
    pub(super) pieces: Vec<Piece>,
}

/// Some bytes of a record, which each of its sources holds whole.
pub(super) struct Piece {
    pub(super) bytes: Range<usize>,
    pub(super) sources: Vec<Source>,
    /// Whether its sources may hold more, which was not looked up.
    pub(super) is_cut: bool,
    /// The text of the first source, and whether its document has more before and after that.
    pub(super) quote: Excerpt,
    pub(super) has_more: [bool; 2],
}

pub(super) struct Source {
    pub(super) place: OverlapSource,
    pub(super) name: Vec<u8>,
    /// The value of each field that is shown.
    pub(super) fields: Vec<Option<Vec<u8>>>,
}

impl Probe {
    pub(super) fn new(subject: &Subject<'_>, text: &[u8], span: Range<usize>) -> Self {
        let alphabet = subject.index.alphabet();
        let windows = subject.window.saturating_mul(BYTES_PER_SYMBOL).min(MOST_PROBE_BYTES);
        let reach = windows + 2 * RECORD_ROOM.of(alphabet).head;
        let end = match span.len() > reach {
            true => whole_up_to(alphabet, text, span.start + reach),
            false => span.end,
        };
        let text = text[span.start..end].to_vec();
        Self { start: span.start, text, end: span.end, pieces: Vec::new() }
    }

    /// The bytes of the span after its last piece.
    pub(super) fn rest(&self) -> usize {
        self.end - self.pieces.last().map_or(self.start, |it| it.bytes.end)
    }
}

/// Fills in the pieces of every probe, if the index can locate.
pub(super) fn look_up(subject: &Subject<'_>, records: &mut [Record]) -> Result<()> {
    let unit = subject.index.alphabet().unit_bytes();
    for is_sequence in [false, true].into_iter().filter(|_| subject.can_locate) {
        let options = subject.options.clone().texts(false).originals(false);
        let options = options.sources(subject.options.sources.clamp(1, MOST_SOURCES));
        let options = options.one_strand(subject.options.one_strand || !is_sequence);
        let records = records.iter_mut().filter(|it| it.is_sequence == is_sequence);
        let probes =
            records.flat_map(|it| it.probes.iter_mut().zip(std::iter::repeat(&it.excerpt)));
        let probes = Vec::from_iter(probes);
        let found = subject.index.overlap(probes.iter().map(|it| &it.0.text), &options)?;
        for ((probe, excerpt), overlap) in probes.into_iter().zip(found) {
            let is_cut = probe.start + probe.text.len() < probe.end;
            for (number, span) in (1..).zip(&overlap.spans).take(MOST_PIECES) {
                let start = probe.start + span.start as usize * unit;
                if span.sources.is_empty() || !excerpt.shows(start) {
                    break;
                }
                let piece = piece(subject, probe, span)?;
                let is_last = number == overlap.spans.len();
                probe.pieces.push(Piece { is_cut: is_cut && is_last, ..piece });
            }
        }
    }
    Ok(())
}

/// `span` lies in `probe`, and has a source.
fn piece(subject: &Subject<'_>, probe: &Probe, span: &OverlapSpan) -> Result<Piece> {
    let (index, alphabet) = (subject.index, subject.index.alphabet());
    let unit = alphabet.unit_bytes();
    let [start, end] = [span.start, span.end].map(|it| probe.text.len().min(it as usize * unit));
    let describe = |&place: &OverlapSource| {
        let document = index.document(place.document);
        let field = |name: &String| {
            let field = document.map_or(Ok(None), |it| it.field(name))?;
            Ok(field.map(|it| clipped(it.as_bytes())))
        };
        let fields = subject.options.show.iter().map(field).collect::<Result<_>>()?;
        Ok(Source { place, name: clipped(&index.name_of(place.document)?), fields })
    };
    let sources = span.sources.iter().map(describe).collect::<Result<_>>()?;

    // More is read than is shown, so that the excerpt can choose where to cut.
    let OverlapSource { document, offset, .. } = span.sources[0];
    let margin = (4 * SOURCE_ROOM.of(alphabet).context / unit) as u64;
    let most = (MOST_GROWTH * (end - start) / unit) as u64 + margin;
    let around = offset.saturating_sub(margin)..offset.saturating_add(most);
    let text = index.extract(Span::new(document, around.clone()))?;
    let first = text.len().min((offset - around.start) as usize * unit);
    // The source has as many tokens as the piece, but they may be spelled otherwise.
    let splitter = splitter(alphabet, subject.options.ignore_case);
    let (mut tokens, mut last) = (0usize, first);
    splitter.for_each_token(&probe.text[start..end], |_| tokens += 1);
    splitter.for_each_token(&text[first..], |token| {
        last = if tokens > 0 { first + token.end } else { last };
        tokens = tokens.saturating_sub(1);
    });
    Ok(Piece {
        bytes: probe.start + start..probe.start + end,
        sources,
        is_cut: false,
        quote: Excerpt::of_source(alphabet, &text, first..last),
        has_more: [around.start > 0, (text.len() / unit) as u64 == around.end - around.start],
    })
}
