//! The windows that run from one shard into the next.
//!
//! The text around all the cuts is made into one small FM-index in memory. It is then searched as
//! a shard is, so a search pays for the cuts once, however many there are.

use super::report::OverlapSource;
use crate::fm::{FmIndex, FmOptions, MAX_LEN};
use crate::store::Scratch;
use crate::text::alphabet::Codec;
use crate::{Error, ErrorKind, Index, Layout, Result, Span};

/// The index is small, so dense samples cost little.
const SAMPLE: u32 = 8;

/// An FM-index with a document for each cut.
pub(super) struct Seams {
    pub(super) fm: FmIndex,
    pub(super) codec: Codec,
    /// By position, where the symbol lies in the whole index.
    places: Vec<OverlapSource>,
}

impl Seams {
    /// The index of the `reach` symbols on each side of each cut. None if there is no such text.
    pub(super) fn new(index: &Index, reach: usize) -> Result<Option<Self>> {
        if reach == 0 {
            return Ok(None);
        }
        let (alphabet, unit) = (index.alphabet(), index.alphabet().unit_bytes());
        let (mut joined, mut separators, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for cut in index.cuts() {
            let Some(span) = around_cut(index, cut, reach) else { continue };
            let Span { document, start, .. } = span;
            if !joined.is_empty() {
                separators.push((joined.len() / unit) as u32);
                joined.resize(joined.len() + unit, 0);
                // The separator takes a position too, though no window starts there.
                places.push(OverlapSource { document, offset: start });
            }
            let text = index.extract(span)?;
            alphabet.for_each_token(&text, |token| {
                let offset = start + (token.start / unit) as u64;
                places.push(OverlapSource { document, offset });
            });
            joined.extend(text);
            if joined.len() > MAX_LEN {
                let message = "windows so long take too much text around the cuts between shards; \
                               lower `OverlapOptions::min_len`";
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
        Ok(Some(Self { fm, codec, places }))
    }

    /// Where the symbol at `position` lies in the whole index.
    pub(super) fn place(&self, position: u32) -> OverlapSource {
        self.places[position as usize]
    }
}

/// The text of `reach` tokens on each side of the cut after shard `cut`, as far as there are any.
///
/// It starts where the token before them ends, since the white space before a word can decide
/// where that word ends.
fn around_cut(index: &Index, cut: usize, reach: usize) -> Option<Span> {
    let seam = index.seam(cut, reach + 1);
    if seam.cut == 0 || seam.cut == seam.len() {
        return None;
    }
    let pieces = &index.shards()[cut].documents;
    // With no token before them in the shard, the text starts with the shard's last piece.
    let start = match seam.cut > reach {
        true => seam.span(0..1).end,
        false => pieces.offset_in_document(pieces.len().saturating_sub(1)),
    };
    Some(Span { start, ..seam.span(0..seam.len()) })
}
