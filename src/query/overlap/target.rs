//! One FM-index that jobs are searched in: that of a shard, or of text around the cuts.

use std::ops::Range;

use super::census::Census;
use super::first_places::FirstPlaces;
use super::probe::{Exact, Folded, Hit, Prober};
use super::seams::Seams;
use super::text::Text;
use super::whole::WholeDocuments;
use crate::Result;
use crate::fm::FmIndex;
use crate::index::Shard;
use crate::text::alphabet::Codec;

pub(super) struct Target<'a> {
    origin: Origin<'a>,
    pub(super) documents: WholeDocuments,
    /// For a shard, if short documents count.
    pub(super) census: Option<Census<'a>>,
    first: FirstPlaces,
}

enum Origin<'a> {
    Shard(&'a Shard),
    Seams(Box<Seams>),
}

impl<'a> Target<'a> {
    /// `is_cut` says that the shard ends inside a document. `short_lens` are the symbols in a short
    /// document, if those count, and `sources` is how many places a string gets.
    pub(super) fn of_shard(
        shard: &'a Shard,
        is_cut: bool,
        short_lens: Option<Range<u32>>,
        sources: usize,
    ) -> Self {
        let pieces = &shard.documents;
        let documents = WholeDocuments::new(pieces.len(), !pieces.continues(), !is_cut);
        let census = short_lens.map(|lens| Census::new(shard, documents.pieces.clone(), lens));
        Self { origin: Origin::Shard(shard), documents, census, first: FirstPlaces::new(sources) }
    }

    pub(super) fn of_seams(seams: Seams) -> Self {
        Self {
            documents: WholeDocuments::new(seams.whole_documents, true, true),
            origin: Origin::Seams(Box::new(seams)),
            census: None,
            // The order of the seams' own text is not quite that of the index.
            first: FirstPlaces::new(usize::MAX),
        }
    }

    pub(super) fn is_shard(&self) -> bool {
        matches!(self.origin, Origin::Shard(_))
    }

    pub(super) fn fm(&self) -> &FmIndex {
        self.parts().0
    }

    fn parts(&self) -> (&FmIndex, &Codec) {
        match &self.origin {
            Origin::Shard(shard) => (&shard.fm, &shard.codec),
            Origin::Seams(seams) => (&seams.fm, &seams.codec),
        }
    }

    pub(super) fn prober<'b>(&'b self, text: &'b Text<'b>) -> Box<dyn Prober + 'b> {
        let (fm, codec) = self.parts();
        match text.ignores_case {
            true => Box::new(Folded::new(fm, codec, text)),
            false => Box::new(Exact::new(fm, codec, text)),
        }
    }

    /// The first places of each hit: its probe, with a document and an offset.
    pub(super) fn places(&self, hits: &[Hit]) -> Result<Vec<(usize, (u64, u64))>> {
        let mut found = self.first.starts(self.fm(), hits)?;
        // Two spellings of a window can start at the same place.
        found.sort_unstable();
        found.dedup();
        let (probes, positions): (Vec<usize>, Vec<_>) = found.into_iter().unzip();
        let probes = probes.into_iter();
        Ok(match &self.origin {
            Origin::Shard(shard) => probes
                .zip(shard.locations(&positions)?.into_iter().map(|it| (it.document, it.offset)))
                .collect(),
            Origin::Seams(seams) => {
                probes.zip(positions.iter().map(|&it| seams.place(it.get() as u32))).collect()
            }
        })
    }
}
