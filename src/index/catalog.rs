//! The documents of the whole index, by number and by name.

use std::ops::Range;

use super::kept::plain_path;
use super::{Index, Piece, Shard};
use crate::{Error, ErrorKind, Result, message};

/// A message lists so many documents of one name.
const MOST_LISTED: usize = 5;

/// One document of an [`Index`].
#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub(super) index: &'a Index,
    number: u64,
    /// The numbers of the first and the last shard that hold a piece of it.
    first_shard: usize,
    pub(super) last_shard: usize,
}

impl<'a> Document<'a> {
    /// Its number in the index, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Its name, which need not be UTF-8.
    pub fn name(&self) -> Result<Vec<u8>> {
        let shard = &self.index.shards[self.first_shard];
        let name = shard.documents.name((self.number - shard.first_document) as usize);
        self.checked(Ok(name))
    }

    /// Its length in bytes, or in token ids for `u16` and `u32`.
    pub fn len(&self) -> Result<u64> {
        self.checked(Ok(self.pieces(0..u64::MAX).map(|(_, range)| range.end - range.start).sum()))
    }

    /// Whether it has no text.
    pub fn is_empty(&self) -> Result<bool> {
        Ok(self.len()? == 0)
    }

    /// As [`Index::checked_in`]. All pieces of a document are in one file.
    pub(crate) fn checked<T>(&self, outcome: Result<T>) -> Result<T> {
        self.index.checked_in(&self.index.shards[self.first_shard], outcome)
    }

    pub(super) fn shards(self) -> &'a [Shard] {
        &self.index.shards[self.first_shard..=self.last_shard]
    }

    /// Each shard that holds a piece of it, and where the part of `offsets` in that piece, which
    /// may be empty, lies in the shard's text.
    pub(super) fn pieces(
        self,
        offsets: Range<u64>,
    ) -> impl Iterator<Item = (&'a Shard, Range<u64>)> {
        // The units of the document in the pieces before this one.
        let mut passed = 0;
        self.shards().iter().map(move |shard| {
            let Piece { start, end, .. } = shard.piece(self.number);
            let in_shard = |offset: u64| start + offset.saturating_sub(passed).min(end - start);
            let range = in_shard(offsets.start)..in_shard(offsets.end);
            passed += end - start;
            (shard, range)
        })
    }
}

impl std::fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Document({})", self.number)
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
        (holding > 0).then(|| Document {
            index: self,
            number,
            first_shard: first_holder,
            last_shard: first_holder + holding - 1,
        })
    }

    /// The name of the document with this number, as a result gives it.
    pub fn name_of(&self, number: u64) -> Result<Vec<u8>> {
        self.existing(number)?.name()
    }

    /// The document with this number, or the error that there is none.
    pub(crate) fn existing(&self, number: u64) -> Result<Document<'_>> {
        self.document(number).ok_or_else(|| {
            let count = self.document_count();
            let message = format!("there is no document {number}; the index has {count}");
            Error::new(ErrorKind::Query, message).in_file(&self.path)
        })
    }

    /// Every document, in order.
    pub fn documents(&self) -> impl Iterator<Item = Document<'_>> {
        (0..self.document_count()).filter_map(|number| self.document(number))
    }

    /// The first document with this name.
    pub fn find_document(&self, name: impl AsRef<[u8]>) -> Result<Option<Document<'_>>> {
        let found = self.documents_named(name.as_ref()).next();
        self.check_reads().map(|()| found)
    }

    /// Every document with this name. If there is none, `name` may be `FILE:NAME`, for those of
    /// one input.
    pub fn find_documents(&self, name: impl AsRef<[u8]>) -> Result<Vec<Document<'_>>> {
        let name = name.as_ref();
        let mut found: Vec<_> = self.documents_named(name).collect();
        if found.is_empty() {
            for colon in memchr::memchr_iter(b':', name) {
                let file = plain_path(&name[..colon]);
                for document in self.documents_named(&name[colon + 1..]) {
                    found.extend((plain_path(&document.file()?) == file).then_some(document));
                }
            }
        }
        self.check_reads().map(|()| found)
    }

    /// The one document that [`Self::find_documents`] gives, if any. Several are an error.
    pub fn only_document(&self, name: impl AsRef<[u8]>) -> Result<Option<Document<'_>>> {
        let found = self.find_documents(&name)?;
        if found.len() < 2 {
            return Ok(found.first().copied());
        }
        let mut listed = Vec::new();
        for document in found.iter().take(MOST_LISTED) {
            let (file, name) = (document.file()?, document.name()?);
            let full = if file == name { name } else { [file, name].join(&b':') };
            listed.push(format!("{} (number {})", String::from_utf8_lossy(&full), document.number));
        }
        let (count, name) = (found.len(), String::from_utf8_lossy(name.as_ref()));
        let (listed, more) =
            (listed.join(", "), if count > MOST_LISTED { " and more" } else { "" });
        let message = message!(
            "{count} documents are named '{name}': {listed}{more}";
            "write FILE:NAME, or choose one by its number"
        );
        Err(Error::new(ErrorKind::Query, message))
    }

    pub(super) fn documents_named<'a>(&'a self, name: &[u8]) -> impl Iterator<Item = Document<'a>> {
        let numbers = self.shards.iter().flat_map(move |shard| {
            // A document that the shard continues has been found already.
            let first = shard.documents.find(name, shard.documents.continues().into());
            let pieces =
                std::iter::successors(first, move |piece| shard.documents.find(name, piece + 1));
            pieces.map(|piece| shard.first_document + piece as u64)
        });
        numbers.filter_map(|number| self.document(number))
    }
}
