//! Joining the sections that each batch brings along finished: its documents, and what is kept.

use crate::Result;
use crate::index::documents::{Documents, DocumentsBuilder, Placement};
use crate::index::kept::{EntriesBuilder, FramesBuilder, MaskBuilder};
use crate::index::shard_text::Kept;
use crate::store::Stored;
use crate::text::footprint::Footprint;

/// The sections of a lone batch are those of its shard, so they are unpacked only for a second.
#[derive(Default)]
pub(super) struct Tables {
    lone: Option<(Documents, Kept)>,
    several: Option<Builders>,
}

impl Tables {
    pub(super) fn push(&mut self, documents: Documents, kept: Kept, at: Placement) -> Result<()> {
        if self.lone.is_none() && self.several.is_none() {
            self.lone = Some((documents, kept));
            return Ok(());
        }
        let builders = self.several.get_or_insert_default();
        if let Some((documents, kept)) = self.lone.take() {
            builders.push(&documents, &kept, Placement::default())?;
        }
        builders.push(&documents, &kept, at)
    }

    pub(super) fn footprint(&self) -> Footprint {
        let lone = self.lone.as_ref().map_or(0, |(documents, Kept { mask, rests, entries })| {
            documents.stored_bytes()
                + mask.stored_bytes()
                + rests.stored_bytes()
                + entries.stored_bytes()
        });
        Footprint::kept(lone) + self.several.iter().map(Builders::footprint).sum()
    }

    pub(super) fn finish(self) -> Result<(Documents, Kept)> {
        self.lone.map_or_else(|| self.several.unwrap_or_default().finish(), Ok)
    }
}

#[derive(Default)]
struct Builders {
    documents: DocumentsBuilder,
    mask: MaskBuilder,
    /// The rests of the pieces before the last, from the first batch that has any on.
    rests: Option<FramesBuilder>,
    /// The rest of the last piece, which the next batch replaces if it goes on with that piece.
    last_rest: Vec<u8>,
    /// With whether they are those of an index of only text.
    entries: Option<(EntriesBuilder, bool)>,
}

impl Builders {
    fn push(&mut self, documents: &Documents, kept: &Kept, at: Placement) -> Result<()> {
        if let Some(batch) = &kept.entries {
            let start = || (EntriesBuilder::default(), batch.is_text_only);
            self.entries.get_or_insert_with(start).0.extend(batch, at.piece)?;
        }
        let Some(last) = documents.len().checked_sub(1) else { return Ok(()) };
        self.documents.push(documents, at);
        self.mask.push(kept.mask.as_ref(), at.offset);

        if kept.rests.is_some() {
            self.rests.get_or_insert_default();
        }
        let Some(rests) = &mut self.rests else { return Ok(()) };
        let mut earlier_rest = std::mem::take(&mut self.last_rest);
        if at.goes_on {
            earlier_rest.clear();
        }
        while rests.len() < at.piece {
            rests.push(&std::mem::take(&mut earlier_rest))?;
        }
        let Some(batch) = &kept.rests else { return (0..last).try_for_each(|_| rests.push(b"")) };
        batch.for_each(0..last + 1, |piece, rest| {
            if piece < last {
                return rests.push(rest);
            }
            self.last_rest = rest.to_vec();
            Ok(())
        })
    }

    fn footprint(&self) -> Footprint {
        // The last rest is copied to a frame, compressed, and copied again.
        Footprint::copied(self.last_rest.len(), 4 * self.last_rest.len())
            + self.documents.footprint()
            + self.mask.footprint()
            + self.rests.iter().map(FramesBuilder::footprint).sum()
            + self.entries.iter().map(|(entries, _)| entries.footprint()).sum()
    }

    fn finish(self) -> Result<(Documents, Kept)> {
        let rests =
            self.rests.map(|mut rests| rests.push(&self.last_rest).and_then(|()| rests.finish()));
        let entries = self.entries.map(|(entries, is_text_only)| entries.finish(is_text_only));
        let (rests, entries) = (rests.transpose()?, entries.transpose()?);
        Ok((self.documents.finish(), Kept { mask: self.mask.finish()?, rests, entries }))
    }
}
