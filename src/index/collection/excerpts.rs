//! The text around all the cuts, as one small shard in memory.
//!
//! It is searched as any shard is, so a query of very many strings pays for the cuts only once.

use std::ops::Range;

use crate::fm::{FmIndex, FmOptions, MAX_SORT_LEN};
use crate::index::documents::Documents;
use crate::index::{Case, Index, Shard, Span};
use crate::sequence::NARROW_LEN;
use crate::store::Scratch;
use crate::text::alphabet::Codec;
use crate::text::names::NamesBuilder;
use crate::{Error, ErrorKind, Layout, Result, Setting, message};

/// Nothing is located in it.
const OPTIONS: FmOptions = FmOptions {
    sample: 0,
    layout: Layout::Blocks,
    probes: None,
    tree: false,
    threads: 1,
    narrow_len: NARROW_LEN,
};

impl Index {
    /// The `reach` tokens on each side of each cut. None if there is no such text.
    pub(crate) fn around_cuts(&self, reach: usize) -> Result<Option<Shard>> {
        let mut spans = Vec::new();
        for shard in self.cut_shards().filter(|_| reach > 0) {
            let seam = self.seam(shard, reach + 1)?;
            if (1..seam.tokens.len()).contains(&seam.cut) {
                // The white space before a word can decide where that word ends. So the text starts
                // where the token before ends, or else with the shard's piece.
                let ends = seam.spans([0..1, 0..seam.tokens.len()])?;
                let piece = shard.piece(seam.document());
                let start = if seam.cut > reach { ends[0].end } else { piece.first.offset };
                spans.push(Span { start, ..ends[1] });
            }
        }
        self.excerpts(spans)
    }

    /// The documents that are cut and have one of `lens` symbols, if there are any.
    pub(crate) fn cut_documents(&self, lens: Range<u32>) -> Result<Option<Shard>> {
        let mut spans = Vec::new();
        // Only the seam at its first cut can hold all of a document.
        for shard in
            self.cut_shards().filter(|it| it.documents.len() > 1 || !it.documents.continues())
        {
            let seam = self.seam(shard, lens.end as usize)?;
            if lens.contains(&(seam.tokens.len() as u32)) {
                spans.push(Span::whole(seam.document()));
            }
        }
        self.excerpts(spans)
    }

    /// A shard with a document for each of `spans`, which may overlap.
    fn excerpts(&self, spans: Vec<Span>) -> Result<Option<Shard>> {
        let (alphabet, unit) = (self.alphabet(), self.alphabet().unit_bytes());
        let (mut joined, mut separators) = (Vec::new(), Vec::new());
        self.stream_text(Case::Indexed, None, &mut spans.iter().copied(), &mut |number, bytes| {
            if number > separators.len() {
                separators.push((joined.len() / unit) as u32);
                joined.resize(joined.len() + unit, 0);
            }
            joined.extend_from_slice(bytes);
            if joined.len() > MAX_SORT_LEN {
                let message = message!(
                    "windows so long take too much text around the cuts between shards";
                    "lower ", Setting::OverlapMinLen
                );
                return Err(Error::new(ErrorKind::Limit, message));
            }
            Ok(())
        })?;
        if joined.is_empty() {
            return Ok(None);
        }
        let (mut text, mut names) = (Scratch::zeroed(joined.len())?, NamesBuilder::default());
        text.copy_from_slice(&joined);
        spans.iter().for_each(|_| names.push(b""));
        let documents =
            Documents::new((joined.len() / unit) as u64, 0, &separators, names.finish());
        let (codec, symbols) = Codec::encode(alphabet, text, &separators)?;
        let (fm, _) = FmIndex::build(symbols, codec.alphabet_size(), &OPTIONS, &|_| {})?;
        let shard = Shard {
            first_document: 0,
            context: Default::default(),
            documents,
            codec,
            fm,
            lines: None,
            text: None,
            links: None,
            relation: None,
            elements: None,
            mask: None,
            rests: None,
            entries: None,
            normalization: None,
            readings: None,
        };
        Ok(Some(shard))
    }
}
