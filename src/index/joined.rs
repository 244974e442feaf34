//! The sections of a shard apart from its FM-index, collected from its text in batches.
//!
//! A *batch* is a [`ShardText`]. One whose documents continue goes on with the last piece before
//! it, and starts between two tokens. Before any other that has documents stands a separator,
//! unless it is the first such. The sections have the same bytes however the text was cut.

mod tables;
#[cfg(test)]
mod tests;

use super::documents::{Documents, Placement};
use super::kept::{Entries, Frames, Mask};
use super::lines::{LineTable, LinesBuilder};
use super::shard_text::{Kept, ShardText};
use super::stored_text::{CopyWish, StoredText, StoredTextBuilder};
use super::word_relation::{WordRelation, WordRelationBuilder};
use crate::fm::MAX_LEN;
use crate::store::{Scratch, Stored};
use crate::text::alphabet::{Alphabet, Batch, Codec, CodecBuilder};
use crate::text::footprint::Footprint;
use crate::{Error, ErrorKind, Result, Setting, cancel, message};
use tables::Tables;

/// A shard has fewer pieces than this.
pub(super) const PIECE_LIMIT: usize = 1 << 31;

/// The text of a shard so far, as what its sections need of it.
pub(super) struct JoinedText {
    alphabet: Alphabet,
    units: u64,
    pieces: usize,
    tables: Tables,
    codec: CodecBuilder,
    lines: Option<LinesBuilder>,
    text: Option<StoredTextBuilder>,
    relation: Option<WordRelationBuilder>,
}

/// The fields of a [`Shard`](super::Shard) that have these names.
pub(super) struct Sections {
    pub(super) documents: Documents,
    pub(super) codec: Codec,
    /// Not yet fitted to the FM-index.
    pub(super) lines: Option<LineTable>,
    pub(super) text: Option<StoredText>,
    pub(super) relation: Option<WordRelation>,
    pub(super) mask: Option<Mask>,
    pub(super) rests: Option<Frames>,
    pub(super) entries: Option<Entries>,
}

impl Sections {
    pub(super) fn stored_bytes(&self) -> u64 {
        let Self { documents, codec, lines, text, relation, mask, rests, entries } = self;
        let all: [&dyn Stored; 8] = [documents, codec, lines, text, relation, mask, rests, entries];
        all.iter().map(|section| section.stored_bytes() as u64).sum()
    }
}

impl JoinedText {
    /// `stride` is the distance between the samples that the shard is expected to get.
    pub(super) fn new(alphabet: Alphabet, stride: usize, copy: CopyWish) -> Self {
        Self {
            alphabet,
            units: 0,
            pieces: 0,
            tables: Tables::default(),
            codec: CodecBuilder::new(alphabet),
            lines: LinesBuilder::new(alphabet, stride),
            text: StoredTextBuilder::new(copy),
            relation: alphabet.has_gaps().then(WordRelationBuilder::default),
        }
    }

    /// Appends a batch, and gives its symbols. After an error the whole is of no further use.
    pub(super) fn push(&mut self, text: ShardText) -> Result<Batch> {
        let (bytes, separators, at) = self.push_bytes(text)?;
        let batch = self.codec.push(bytes, &separators, at.follows_separator)?;
        let count = separators.len();
        drop(separators);
        self.relation.iter_mut().try_for_each(|relation| relation.push(&batch, count))?;
        Ok(batch)
    }

    /// As [`Self::push`], where the symbols are not wanted. It saves nothing for `words`.
    pub(super) fn push_unsorted(&mut self, text: ShardText) -> Result<()> {
        if self.relation.is_some() {
            return self.push(text).map(drop);
        }
        let (bytes, separators, at) = self.push_bytes(text)?;
        self.codec.push_unsorted(bytes, &separators, at.follows_separator)
    }

    /// Feeds the sections that need no symbols, and gives back what the others need.
    fn push_bytes(&mut self, text: ShardText) -> Result<(Scratch<u8>, Vec<u32>, Placement)> {
        let ShardText { alphabet, bytes, separators, documents, kept } = text;
        debug_assert_eq!(alphabet, self.alphabet);
        let at = self.place(&documents)?;
        self.tables.push(documents, kept, at)?;
        let separator = &[0; 4][..usize::from(at.follows_separator) * self.alphabet.unit_bytes()];
        for part in [separator, &bytes] {
            self.lines.iter_mut().for_each(|lines| lines.push(part));
            if let Some(text) = &mut self.text
                && !text.push(part)?
            {
                self.text = None;
            }
        }
        cancel::check()?;
        Ok((bytes, separators, at))
    }

    /// Counts a batch in, and says where it lies.
    fn place(&mut self, batch: &Documents) -> Result<Placement> {
        let meets_piece = self.pieces > 0 && batch.len() > 0;
        let goes_on = meets_piece && batch.continues();
        let follows_separator = meets_piece && !goes_on;
        let offset = self.units + u64::from(follows_separator);
        let piece = self.pieces - usize::from(goes_on);
        (self.units, self.pieces) = (offset + batch.units(), piece + batch.len());
        if self.units > MAX_LEN as u64 || self.pieces >= PIECE_LIMIT {
            let message = message!("a shard has too much text or too many documents"; "lower ", Setting::ShardSize);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(Placement { offset, piece, goes_on, follows_separator })
    }

    /// The units so far, separators included.
    pub(super) fn units(&self) -> u64 {
        self.units
    }

    pub(super) fn can_take_pieces(&self, more: usize) -> bool {
        self.pieces + more < PIECE_LIMIT
    }

    /// The memory that is held now.
    pub(super) fn heap_bytes(&self) -> u64 {
        self.footprint().held
    }

    /// A bound on the peak of [`Self::finish`], with what is held now and with its result.
    pub(super) fn finishing_bytes(&self) -> u64 {
        let Footprint { held, to_finish } = self.footprint();
        held + to_finish
    }

    fn footprint(&self) -> Footprint {
        let optional = [
            self.lines.as_ref().map(LinesBuilder::footprint),
            self.text.as_ref().map(StoredTextBuilder::footprint),
            self.relation.as_ref().map(WordRelationBuilder::footprint),
        ];
        self.tables.footprint() + self.codec.footprint() + optional.into_iter().flatten().sum()
    }

    pub(super) fn finish(self) -> Result<Sections> {
        let (documents, Kept { mask, rests, entries }) = self.tables.finish()?;
        Ok(Sections {
            documents,
            codec: self.codec.finish()?,
            lines: self.lines.map(LinesBuilder::finish),
            text: self.text.map_or(Ok(None), StoredTextBuilder::finish)?,
            relation: self.relation.map_or(Ok(None), WordRelationBuilder::finish)?,
            mask,
            rests,
            entries,
        })
    }
}
