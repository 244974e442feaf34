//! Making a shard from old ones without reading their text.
//!
//! Where all tokens have one width and no copy is kept, only the alphabet and the line table depend
//! on what the text says. The other sections are collected from a *filler* of the same length, and
//! those two follow from the old ones.

use super::plan::Plan;
use super::reuse::OldText;
use crate::Result;
use crate::fm::{FmIndex, SEPARATOR};
use crate::index::lines::LineTable;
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

/// The line table of `texts` end to end, whose index is `fm`.
pub(super) fn lines(texts: &[OldText], fm: &FmIndex) -> Result<LineTable> {
    let spacing = LineTable::spacing_for(Alphabet::Bytes, fm.samples().stride());
    // The bytes and the line feeds of the new text so far.
    let (mut counts, mut len, mut line_feeds) = (Vec::new(), 0, 0u64);
    for OldText { shard, excerpt, follows_separator } in texts {
        len += usize::from(*follows_separator);
        counts.resize(len.div_ceil(spacing), line_feeds);
        // Both ends of each stretch, and between them the offsets that get a count.
        let mut asked = Vec::new();
        for stretch in excerpt.stretches() {
            let first = stretch.start + (len.next_multiple_of(spacing) - len);
            asked.push((stretch.start, Asked::Start));
            asked.extend((first..stretch.end).step_by(spacing).map(|at| (at, Asked::Count)));
            asked.push((stretch.end, Asked::End));
            len += stretch.len();
        }
        let mut at_start = 0;
        for asked in asked.chunks(COUNTS_AT_ONCE) {
            crate::cancel::check()?;
            let offsets = Vec::from_iter(asked.iter().map(|it| it.0 as Offset));
            for (before, (_, what)) in shard.line_feeds_before(&offsets)?.into_iter().zip(asked) {
                let so_far = line_feeds.wrapping_add(before.wrapping_sub(at_start));
                match what {
                    Asked::Start => at_start = before,
                    Asked::Count => counts.push(so_far),
                    Asked::End => line_feeds = so_far,
                }
            }
        }
    }
    counts.push(line_feeds);
    LineTable::of_counts(spacing, &counts)
}

/// Why the line feeds before an old offset are wanted.
enum Asked {
    Start,
    Count,
    End,
}
