//! Making a shard from old ones without reading their text.
//!
//! Where all tokens have one width and no copy is kept, only the alphabet and the line table depend
//! on what the text says. The other sections are collected from a *filler* of the same length, and
//! those two follow from the old ones.

use super::plan::Plan;
use super::reuse::OldText;
use crate::Result;
use crate::fm::{FmIndex, SEPARATOR, Symbol};
use crate::index::lines::{LineTable, LinesBuilder};
use crate::index::stored_text::CopyWish;
use crate::index::{Index, Offset, Shard, Span};
use crate::store::Scratch;
use crate::text::alphabet::{Alphabet, Codec, CodecBuilder};

/// The filler is a letter, so that it takes the case of bases.
const FILLER: u8 = b'A';
/// The units of filler that are made at a time.
const PIECE_UNITS: u64 = 1 << 16;
/// The line counts that are looked up at a time.
const COUNTS_AT_ONCE: usize = 1 << 14;

/// Whether `plan` can make one shard of `texts` without reading them.
pub(super) fn suits(texts: &[OldText], plan: &Plan) -> bool {
    let has_lines = |shard: &Shard| shard.lines.is_some() || plan.alphabet != Alphabet::Bytes;
    plan.copy == CopyWish::None
        && texts.iter().all(|OldText { shard, .. }| !shard.has_varied_widths() && has_lines(shard))
}

/// As [`Index::stream_text`], with filler.
pub(super) fn stream_filler(
    old: &Index,
    spans: impl Iterator<Item = Span>,
    sink: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut filler = Vec::new();
    for (number, Span { document, start, end }) in spans.enumerate() {
        sink(number, &[])?;
        for (shard, range) in old.existing(document)?.pieces(start..end) {
            for start in range.clone().step_by(PIECE_UNITS as usize) {
                filler.clear();
                filler.resize(
                    PIECE_UNITS.min(range.end - start) as usize * old.alphabet().unit_bytes(),
                    FILLER,
                );
                shard.mask.iter().for_each(|mask| mask.apply(start, &mut filler));
                sink(number, &filler)?;
            }
        }
    }
    Ok(())
}

/// The codec of the tokens that `texts` have.
pub(super) fn codec(texts: &[OldText], alphabet: Alphabet) -> Result<Codec> {
    let mut builder = CodecBuilder::new(alphabet);
    for OldText { shard, excerpt, .. } in texts {
        let mut tokens = Vec::new();
        excerpt
            .symbols()?
            .filter(|&it| it != SEPARATOR)
            .for_each(|symbol| shard.codec.token(symbol, &mut tokens));
        let mut text = Scratch::zeroed(tokens.len())?;
        text.copy_from_slice(&tokens);
        builder.push_unsorted(text, &[], false)?;
    }
    builder.finish()
}

/// The symbol that [`lines`] needs to have counted.
pub(super) fn line_feed(shard: &Shard) -> Option<Symbol> {
    (shard.alphabet() == Alphabet::Bytes).then(|| shard.symbol(b"\n")).flatten()
}

/// The line table of `texts` end to end, whose index is `fm`.
///
/// A count lies at a new sample, and the merge has counted the line feeds from an old sample to
/// there. So hardly any text is read.
pub(super) fn lines(texts: &[OldText], fm: &FmIndex) -> Result<LineTable> {
    let spacing = LineTable::spacing_for(Alphabet::Bytes, fm.samples().stride());
    let (mut table, mut len) = (LinesBuilder::with_spacing(spacing), 0);
    for OldText { shard, excerpt, follows_separator } in texts {
        table.push_counted(usize::from(*follows_separator), 0)?;
        len += usize::from(*follows_separator);
        let origin = len;
        // Each stretch is cut at its ends and where a count lies. A cut is the bytes since the one
        // before, an old offset, and the line feeds from that offset to the cut.
        let mut cuts = excerpt.stretches().flat_map(|stretch| {
            let (start, end) = (len, len + stretch.len());
            len = end;
            let inner = ((start + 1).next_multiple_of(spacing)..end).step_by(spacing);
            let later = inner.chain([end]).map(move |at| {
                let walked = excerpt.count_since_sample(at - origin).filter(|_| at < end);
                let (offset, since) = walked.unwrap_or((stretch.start + (at - start), 0));
                (Some(at - start.max(at.saturating_sub(1) / spacing * spacing)), offset, since)
            });
            [(None, stretch.start, 0)].into_iter().chain(later)
        });
        let mut earlier = 0;
        while let cuts @ [_, ..] = &Vec::from_iter(cuts.by_ref().take(COUNTS_AT_ONCE))[..] {
            crate::cancel::check()?;
            let offsets = Vec::from_iter(cuts.iter().map(|it| it.1 as Offset));
            for (before, &(bytes, _, since)) in
                shard.line_feeds_before(&offsets)?.into_iter().zip(cuts)
            {
                let before = before.wrapping_add(since.into());
                bytes.map_or(Ok(()), |it| table.push_counted(it, before.wrapping_sub(earlier)))?;
                earlier = before;
            }
        }
    }
    Ok(table.finish())
}
