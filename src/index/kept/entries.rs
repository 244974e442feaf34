//! The entries of a shard: its files, folders and links.

use super::frames::{Frames, FramesBuilder};
use crate::bits::EliasFano;
use crate::store::{Decoder, Encoder, Stored, ensure};
use crate::text::footprint::Footprint;
use crate::text::input::Entry;
use crate::text::offsets::Offsets;
use crate::{Error, Result};

/// Entries in the order in which they were read.
///
/// An entry follows its documents, which are those since the entry before. So a file that runs
/// through several shards has its entry in the last, and a shard still needs no other's numbers.
#[derive(Clone, Debug)]
pub(crate) struct Entries {
    /// Whether the shard was built to hold only text, as then the shards that are added are.
    pub(crate) is_text_only: bool,
    /// For each entry, the number of pieces before it.
    ends: EliasFano,
    frames: Frames,
}

impl Entries {
    pub(crate) fn len(&self) -> usize {
        self.frames.len()
    }

    /// An entry, after the number of pieces before it.
    pub(crate) fn get(&self, number: usize) -> Result<(u64, Entry)> {
        let entry = Entry::decode(&self.frames.get(number)?);
        Ok((self.ends.get(number), entry.ok_or_else(|| Error::damaged("bad entry of a file"))?))
    }

    /// The number of the entry that follows `piece`. It is the length if none does.
    pub(super) fn after(&self, piece: usize) -> usize {
        self.ends.rank(piece as u64 + 1)
    }
}

impl Stored for Entries {
    fn write(&self, out: &mut Encoder) {
        out.number(self.is_text_only.into());
        out.put(&self.ends);
        out.put(&self.frames);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let is_text_only = input.number_up_to(1)? == 1;
        let entries = Self { is_text_only, ends: input.get()?, frames: input.get()? };
        ensure(entries.ends.len() == entries.len(), "number of files")?;
        Ok(entries)
    }
}

#[derive(Default)]
pub(crate) struct EntriesBuilder {
    ends: Offsets,
    frames: FramesBuilder,
}

impl EntriesBuilder {
    /// Appends an entry, as [`Entry::encode`] gives it, that follows so many `pieces`.
    pub(crate) fn push(&mut self, pieces: u64, entry: &[u8]) -> Result<()> {
        self.ends.push(pieces);
        self.frames.push(entry)
    }

    /// Appends the entries of a batch whose first piece has the number `first_piece`.
    pub(crate) fn extend(&mut self, batch: &Entries, first_piece: usize) -> Result<()> {
        batch.frames.for_each(0..batch.len(), |number, entry| {
            self.push(first_piece as u64 + batch.ends.get(number), entry)
        })
    }

    pub(crate) fn footprint(&self) -> Footprint {
        self.ends.footprint() + self.frames.footprint()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends.len() == 0
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.frames.heap_bytes() + size_of::<u64>() * self.ends.len()
    }

    pub(crate) fn finish(self, is_text_only: bool) -> Result<Entries> {
        let ends = self.ends.finish();
        Ok(Entries { is_text_only, ends, frames: self.frames.finish()? })
    }
}
