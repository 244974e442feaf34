//! Finding the records of a file among fileless documents, which have no entry with its hash.

use std::ops::Range;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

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
            && digest_of(index, numbers)? == read.digest.digest128()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The hash of these documents: of the hash of each name, and then the text.
fn digest_of(index: &Index, numbers: Range<u64>) -> Result<u128> {
    let (mut digest, mut begun) = (Xxh3Default::new(), 0);
    index.extract_each(numbers.clone().map(Span::whole), |span, piece| {
        if span == begun {
            digest.update(&xxh3_128(&index.name_of(numbers.start + span as u64)?).to_le_bytes());
            begun += 1;
        }
        digest.update(piece);
        Ok(())
    })?;
    Ok(digest.digest128())
}

/// The records of the file so far.
struct Read<'a> {
    index: &'a Index,
    fileless: &'a [Range<u64>],
    path: &'a [u8],
    /// The fileless documents with the name of the first.
    starts: Vec<u64>,
    count: u64,
    /// As [`digest_of`].
    digest: Xxh3Default,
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
        self.digest.update(&xxh3_128(name).to_le_bytes());
        if self.starts.is_empty() { Err(Error::stop()) } else { Ok(()) }
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.digest.update(piece);
        Ok(())
    }
}
