//! The windows that run from one shard into the next.
//!
//! The text around all the cuts is made into one small FM-index in memory. It is then searched as
//! a shard is, so a search pays for the cuts once, however many there are.

use std::ops::Range;

use crate::fm::{FmIndex, FmOptions, MAX_LEN};
use crate::index::Shard;
use crate::store::Scratch;
use crate::text::alphabet::Codec;
use crate::{Error, ErrorKind, Index, Layout, Result, Setting, Span, message};

/// The index is small, so dense samples cost little.
const SAMPLE: u32 = 8;

/// An FM-index of spans that cross cuts.
pub(super) struct Seams {
    pub(super) fm: FmIndex,
    pub(super) codec: Codec,
    /// The number of spans if they are whole documents, and otherwise 0.
    pub(super) whole_documents: usize,
    /// By position, the document and the offset of the symbol in the whole index.
    places: Vec<(u64, u64)>,
}

impl Seams {
    /// The index of the `reach` symbols on each side of each cut. None if there is no such text.
    pub(super) fn around_cuts(index: &Index, reach: usize) -> Result<Option<Self>> {
        if reach == 0 {
            return Ok(None);
        }
        Self::of_spans(
            index,
            index
                .cut_shards()
                .map(|it| around_cut(index, it, reach))
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten(),
        )
    }

    /// The index of the documents that are cut and have one of `lens` symbols, if there are any.
    pub(super) fn of_cut_documents(index: &Index, lens: Range<u32>) -> Result<Option<Self>> {
        let mut spans = Vec::new();
        // Only the seam at its first cut can hold all of a document.
        for shard in index
            .cut_shards()
            .filter(|it| it.piece(it.document_numbers().end - 1).first.offset == 0)
        {
            let seam = index.seam(shard, lens.end as usize)?;
            spans.extend(
                lens.contains(&(seam.tokens.len() as u32)).then(|| Span::whole(seam.document())),
            );
        }
        let seams = Self::of_spans(index, spans.iter().copied())?;
        Ok(seams.map(|seams| Self { whole_documents: spans.len(), ..seams }))
    }

    fn of_spans(index: &Index, spans: impl Iterator<Item = Span>) -> Result<Option<Self>> {
        let (alphabet, unit) = (index.alphabet(), index.alphabet().unit_bytes());
        let (mut joined, mut separators, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for span in spans {
            let Span { document, start, .. } = span;
            if !joined.is_empty() {
                separators.push((joined.len() / unit) as u32);
                joined.resize(joined.len() + unit, 0);
                // The separator takes a position too, though no window starts there.
                places.push((document, start));
            }
            let mut text = Vec::new();
            index.extract_indexed([span], |_, bytes| {
                text.extend_from_slice(bytes);
                Ok(())
            })?;
            alphabet.for_each_token(&text, |token| {
                let offset = start + (token.start / unit) as u64;
                places.push((document, offset));
            });
            joined.extend(text);
            if joined.len() > MAX_LEN {
                let message = message!(
                    "windows so long take too much text around the cuts between shards";
                    "lower ", Setting::OverlapMinLen
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
        }
        if joined.is_empty() {
            return Ok(None);
        }
        let mut text = Scratch::zeroed(joined.len())?;
        text.copy_from_slice(&joined);
        let (codec, symbols) = Codec::encode(alphabet, text, &separators)?;
        let options = FmOptions {
            sample: SAMPLE,
            layout: Layout::Blocks,
            probes: None,
            tree: false,
            threads: 1,
        };
        let (fm, _) = FmIndex::build(symbols, codec.alphabet_size(), &options, &|_| {})?;
        Ok(Some(Self { fm, codec, whole_documents: 0, places }))
    }

    /// The document and the offset of the symbol at `position`.
    pub(super) fn place(&self, position: u32) -> (u64, u64) {
        self.places[position as usize]
    }
}

/// The text of `reach` tokens on each side of the cut after shard `cut`, as far as there are any.
///
/// It starts where the token before them ends, since the white space before a word can decide
/// where that word ends.
fn around_cut(index: &Index, shard: &Shard, reach: usize) -> Result<Option<Span>> {
    let seam = index.seam(shard, reach + 1)?;
    if seam.cut == 0 || seam.cut == seam.tokens.len() {
        return Ok(None);
    }
    let spans = seam.spans([0..1, 0..seam.tokens.len()])?;
    // With no token before them in the shard, the text starts with the shard's last piece.
    let start =
        if seam.cut > reach { spans[0].end } else { shard.piece(seam.document()).first.offset };
    Ok(Some(Span { start, ..spans[1] }))
}
