//! A section, and its entry in the section table. docs/format.md gives the fields.

use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::coding::{ALIGNMENT, Decoder, Stored};
use super::map::Shared;
use super::pages::Pages;
use crate::{Error, Result};

/// The words of a table entry that come before the section's own numbers.
const ENTRY_WORDS: usize = 7;
/// A name is padded with zeros to two words.
type NameBytes = [u8; 16];
type NameWords = [u64; 2];
/// The bit of an entry's flags that holds its [`Need`].
const NEED_BIT: u64 = 1;

/// What a reader that does not know a section must do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    /// Refuse the file.
    Required = 0,
    /// Skip the section.
    Optional = 1,
}

/// What the table says about a section that is being written.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) name: &'a str,
    pub(super) shard: u64,
    pub(super) need: Need,
    pub(super) body_len: usize,
    pub(super) checksum: u64,
    pub(super) numbers: &'a [u64],
}

impl Entry<'_> {
    /// The inverse of [`Section::parse`].
    pub(super) fn append_to(self, table: &mut Vec<u64>) {
        let mut name = NameBytes::default();
        name.iter_mut().zip(self.name.bytes()).for_each(|(slot, byte)| *slot = byte);
        table.extend(bytemuck::cast::<NameBytes, NameWords>(name));
        table.extend([self.shard, self.need as u64, self.body_len as u64, self.checksum]);
        table.push(self.numbers.len() as u64);
        table.extend_from_slice(self.numbers);
    }
}

/// A named part of one shard.
#[derive(Clone)]
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) shard: u64,
    pub(crate) need: Need,
    checksum: u64,
    numbers: Shared<u64>,
    pub(super) body: Shared<u8>,
    /// What checks the body as it is read, unless it has been checked already.
    pub(super) pages: Option<Arc<Pages>>,
}

impl Section {
    /// The section whose entry starts at `word` of the table, and whose body starts at `offset` of
    /// the file. `None` if either does not fit.
    pub(super) fn parse(
        table: &Shared<u64>,
        word: usize,
        file: &Shared<u8>,
        offset: usize,
    ) -> Option<Self> {
        let fields: [u64; ENTRY_WORDS] = *table[word..].first_chunk()?;
        let [name_0, name_1, shard, flags, body_len, checksum, count] = fields;
        let name = bytemuck::cast::<NameWords, NameBytes>([name_0, name_1]);
        let name = name.split(|&byte| byte == 0).next()?;
        let is_optional = flags & NEED_BIT == Need::Optional as u64;
        let first_number = word + ENTRY_WORDS;
        (body_len as usize).is_multiple_of(ALIGNMENT).then_some(Self {
            name: name.escape_ascii().to_string(),
            shard,
            need: if is_optional { Need::Optional } else { Need::Required },
            checksum,
            numbers: table.part(first_number..first_number.checked_add(count as usize)?)?,
            body: file.part(offset..offset.checked_add(body_len as usize)?)?,
            pages: None,
        })
    }

    /// The entry that a copy of this section gets.
    pub(super) fn entry(&self) -> Entry<'_> {
        let Self { shard, need, checksum, .. } = *self;
        let (body_len, numbers) = (self.body.len(), &self.numbers[..]);
        Entry { name: &self.name, shard, need, body_len, checksum, numbers }
    }

    /// The length of its entry in the table.
    pub(super) fn entry_words(&self) -> usize {
        ENTRY_WORDS + self.numbers.len()
    }

    /// The structure that the section holds.
    pub(crate) fn decode<T: Stored>(&self) -> Result<T> {
        Decoder::new(&self.numbers, &self.body, self.pages.as_ref()).get()
    }

    /// The bytes that the section takes in the file, its table entry included.
    pub(crate) fn stored_bytes(&self) -> usize {
        self.body.len() + self.entry_words() * size_of::<u64>()
    }

    /// Reads the whole body, and compares it with its checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        if xxh3_64(&self.body) == self.checksum {
            return Ok(());
        }
        let Self { name, shard, .. } = self;
        Err(Error::damaged(format_args!("section {name} of shard {shard} fails its checksum")))
    }
}
