//! Finding the records of a file among fileless documents, which have no entry with its hash.

use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;

use crate::index::{Index, Span};
use crate::{Error, Inputs, RecordSink, Result};

/// Whether the records of `inputs`, which are one file, are consecutive documents in `fileless`.
/// Reading ends at the first record if no such document has its name.
pub(super) fn are_held(index: &Index, fileless: &[Range<u64>], inputs: &Inputs) -> Result<bool> {
    let path = inputs.paths[0].as_os_str().as_encoded_bytes();
    let (starts, digest) = Default::default();
    let mut read = Read { index, fileless, path, starts, count: 0, digest };
    // The reading that follows reports any fault of the file.
    if inputs.read_records(index.alphabet(), &mut read).is_err() {
        return Ok(false);
    }
    for &start in &read.starts {
        let numbers = start..start + read.count;
        let next = index.document(numbers.end).filter(|_| !read.starts.contains(&numbers.end));
        let name = next.map(|next| next.name()).transpose()?;
        let has_more =
            name.is_some_and(|it| matches!(it.strip_prefix(path), Some([b':' | b'/', ..])));
        if !has_more
            && numbers.end <= index.document_count()
            && digest_of(index, numbers)? == read.digest.finish()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A hash of names and texts.
#[derive(Default)]
struct Digest {
    /// Of each name, after the length of all the text before it.
    names: Xxh3Default,
    texts: Xxh3Default,
    len: u64,
}

impl Digest {
    fn begin(&mut self, name: &[u8]) {
        self.names.update(&self.len.to_le_bytes());
        self.names.update(name);
    }

    fn text(&mut self, piece: &[u8]) {
        self.texts.update(piece);
        self.len += piece.len() as u64;
    }

    fn finish(&self) -> (u64, u64) {
        (self.names.digest(), self.texts.digest())
    }
}

fn digest_of(index: &Index, numbers: Range<u64>) -> Result<(u64, u64)> {
    let (mut digest, mut begun) = (Digest::default(), 0);
    index.extract_each(numbers.clone().map(Span::whole), |span, piece| {
        if span == begun {
            digest.begin(&index.name_of(numbers.start + span as u64)?);
            begun += 1;
        }
        digest.text(piece);
        Ok(())
    })?;
    Ok(digest.finish())
}

/// The records of the file so far.
struct Read<'a> {
    index: &'a Index,
    fileless: &'a [Range<u64>],
    path: &'a [u8],
    /// The fileless documents with the name of the first.
    starts: Vec<u64>,
    count: u64,
    digest: Digest,
}

impl RecordSink for Read<'_> {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        // A file that is one document is found by its path, without a search for each file.
        if self.count == 0 && name != self.path {
            let named = self.index.documents_named(name).map(|it| it.number());
            self.starts =
                named.filter(|it| self.fileless.iter().any(|all| all.contains(it))).collect();
        }
        self.count += 1;
        self.digest.begin(name);
        if self.starts.is_empty() { Err(Error::stop()) } else { Ok(()) }
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.digest.text(piece);
        Ok(())
    }
}
