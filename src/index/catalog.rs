//! The documents of the whole index, by number and by name.

use std::ops::Range;

use super::{Index, Shard};

/// One document of an [`Index`].
#[derive(Clone, Copy)]
pub struct Document<'a> {
    number: u64,
    /// The shards that hold a piece of it: at least one.
    shards: &'a [Shard],
}

impl<'a> Document<'a> {
    /// Its place in the index, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Its name, which need not be UTF-8.
    pub fn name(&self) -> Vec<u8> {
        let shard = &self.shards[0];
        shard.documents.name((self.number - shard.first_document) as usize)
    }

    /// Its length in bytes, or in token ids for `u16` and `u32`.
    pub fn len(&self) -> u64 {
        self.pieces().map(|(_, range)| range.end - range.start).sum()
    }

    /// Whether it has no text.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each shard that holds a piece of it, and where the piece lies in that shard's joined text.
    pub(crate) fn pieces(self) -> impl Iterator<Item = (&'a Shard, Range<u64>)> {
        self.shards.iter().map(move |shard| {
            (shard, shard.documents.range((self.number - shard.first_document) as usize))
        })
    }
}

impl std::fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Document({}, \"{}\")", self.number, self.name().escape_ascii())
    }
}

impl Index {
    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.shards.last().map_or(0, Shard::end_document)
    }

    /// The document with this number, from 0.
    pub fn document(&self, number: u64) -> Option<Document<'_>> {
        let first_holder = self.shards.partition_point(|shard| shard.end_document() <= number);
        let later = &self.shards[first_holder..];
        let holding = later.iter().take_while(|shard| shard.first_document <= number).count();
        (holding > 0).then(|| Document { number, shards: &later[..holding] })
    }

    /// Every document, in order.
    pub fn documents(&self) -> impl Iterator<Item = Document<'_>> {
        (0..self.document_count()).filter_map(|number| self.document(number))
    }

    /// The first document with this name.
    pub fn find_document(&self, name: impl AsRef<[u8]>) -> Option<Document<'_>> {
        self.shards.iter().find_map(|shard| {
            let piece = shard.documents.find(name.as_ref())?;
            self.document(shard.first_document + piece as u64)
        })
    }
}
