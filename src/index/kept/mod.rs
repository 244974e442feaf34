//! What an index keeps beside its text, so that its files come back: an entry for each file, the
//! rest of each record, and the case of bases. No search reads any of it.
//!
//! A document is fileless if it has no file, because a program wrote it or its index is of format 1
//! or 2. So are all documents of a shard without entries.

mod case;
mod entries;
mod fields;
mod frames;
mod others;

use std::ops::Range;
use std::path::{Component, PathBuf};

use super::shard::readings_of;
use super::{Document, Index, Shard};
use crate::Result;
use crate::text::input::{Entry, Format, Held, Kind, Reading, path_of};
pub(crate) use case::{Mask, MaskBuilder};
pub(crate) use entries::{Entries, EntriesBuilder};
pub(crate) use frames::{Frames, FramesBuilder};
pub(crate) use others::OtherFields;

/// An entry of the whole index, with its documents.
pub(super) struct Holding {
    pub(super) entry: Entry,
    pub(super) documents: Range<u64>,
    /// The number of its shard, and its own number there.
    pub(super) slot: (usize, usize),
}

/// The entry that stands for fileless documents.
fn fileless() -> Entry {
    Entry { kind: Kind::Fileless, held: Held::Text, ..Entry::default() }
}

/// `path` without what goes without saying, such as `./`, so that two spellings of it are equal.
pub(super) fn plain_path(path: &[u8]) -> PathBuf {
    path_of(path.to_vec()).components().filter(|part| *part != Component::CurDir).collect()
}

impl Shard {
    /// Its entries, each after the number in the index of the document that follows it.
    pub(super) fn numbered_entries(&self) -> impl Iterator<Item = Result<(u64, Entry)>> {
        let pieces = self.documents.len() as u64;
        let own = self.entries.iter().flat_map(|all| (0..all.len()).map(|number| all.get(number)));
        let all = own.chain(self.entries.is_none().then(|| Ok((pieces, fileless()))));
        all.map(move |it| it.map(|(end, entry)| (self.first_document + end.min(pieces), entry)))
    }
}

impl Index {
    /// Every entry, in order. Together they have every document once.
    pub(super) fn holdings(&self) -> impl Iterator<Item = Result<Holding>> {
        let entries = self.shards.iter().enumerate().flat_map(|(shard, it)| {
            it.numbered_entries().enumerate().map(move |(number, entry)| ((shard, number), entry))
        });
        let mut start = 0;
        entries.map(move |(slot, entry)| {
            let (end, entry) = self.checked_in(&self.shards[slot.0], entry)?;
            let documents = start..end.max(start);
            start = documents.end;
            Ok(Holding { entry, documents, slot })
        })
    }
}

impl Document<'_> {
    /// The entry of its file, and the number of the document that follows that.
    pub(super) fn entry(&self) -> Result<(u64, Entry)> {
        let mut piece = Some(self.last_piece());
        for shard in &self.index.shards[self.last_shard..] {
            let Some(entries) = &shard.entries else {
                return Ok((shard.end_document(), fileless()));
            };
            let number = piece.take().map_or(0, |piece| entries.after(piece));
            if number < entries.len() {
                let (end, entry) = self.index.checked_in(shard, entries.get(number))?;
                return Ok((shard.first_document.saturating_add(end), entry));
            }
        }
        self.checked(Ok((self.index.document_count(), fileless())))
    }

    /// Its rest, which the shard of its last piece has.
    pub(super) fn rest(&self) -> Result<Vec<u8>> {
        let rests = self.index.shards[self.last_shard].rests.as_ref();
        self.checked(rests.map_or(Ok(Vec::new()), |rests| rests.get(self.last_piece())))
    }

    /// The number of its last piece in its shard.
    fn last_piece(&self) -> usize {
        (self.number() - self.index.shards[self.last_shard].first_document) as usize
    }

    /// The path of the input that it was read from. For a document of no file, as from a
    /// [`Writer`](crate::Writer), that is its name.
    pub fn file(&self) -> Result<Vec<u8>> {
        let (_, entry) = self.entry()?;
        if entry.kind != Kind::Fileless {
            return Ok(entry.path);
        }
        Ok(file_of_fileless(self.name()?, &readings_of(self.shards())))
    }
}

/// The file of a fileless document. If inputs were cut into records, a name may end in `:NUMBER`.
pub(super) fn file_of_fileless(mut name: Vec<u8>, readings: &[Reading]) -> Vec<u8> {
    let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    if digits > 0 && name[..name.len() - digits].ends_with(b":") && cuts_records(readings) {
        name.truncate(name.len() - digits - 1);
    }
    name
}

/// Whether the fileless documents of `index` may be records, and not whole files.
pub(super) fn has_fileless_records(index: &Index) -> bool {
    cuts_records(&readings_of(index.shards()))
}

fn cuts_records(readings: &[Reading]) -> bool {
    let cuts = |it: &Reading| !matches!(it.format, Format::Text | Format::Xml);
    readings.iter().any(|it| cuts(it) || it.separator.is_some())
}
