//! Opening an index file: the header and the section table, and nothing else.

use std::fs::File;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::coding::ALIGNMENT;
use super::header::{HEADER_LEN, Header};
use super::{Decoder, Need, Slice, Stored, ensure};
use crate::{Error, ErrorKind, Result};

/// The words of a table entry that come before the section's own numbers.
const ENTRY_WORDS: usize = 7;

/// A named part of one shard.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) shard: u64,
    pub(crate) need: Need,
    pub(super) checksum: u64,
    pub(super) numbers: Slice<u64>,
    pub(super) body: Slice<u8>,
}

impl Section {
    pub(crate) fn decode<T: Stored>(&self) -> Result<T> {
        Decoder::new(&self.numbers, &self.body).get()
    }

    /// The bytes that the section takes in the file, its table entry included.
    pub(crate) fn stored_bytes(&self) -> usize {
        self.body.len() + 8 * (ENTRY_WORDS + self.numbers.len())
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

/// A mapped index file.
#[derive(Debug)]
pub(crate) struct IndexFile {
    pub(crate) path: PathBuf,
    pub(crate) version: u64,
    pub(crate) len: u64,
    pub(crate) sections: Vec<Section>,
}

impl IndexFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io("open the index", path, cause);
        // Opening a FIFO would wait for a writer.
        if !path.metadata().map_err(failed)?.is_file() {
            let message = "not a regular file, so not a sidx index; save the index to a file";
            return Err(Error::new(ErrorKind::NotAnIndex, message).in_file(path));
        }
        let bytes = Slice::map(&File::open(path).map_err(failed)?).map_err(failed)?;
        bytes.read_ahead(&bytes, false);
        let file = Self::parse(path, &bytes).map_err(|error| error.in_file(path));
        bytes.read_ahead(&bytes, true);
        file
    }

    fn parse(path: &Path, bytes: &Slice<u8>) -> Result<Self> {
        let header = Header::parse(bytes)?;
        let table_offset = header.table_offset as usize;
        let table = bytes.part(table_offset..bytes.len()).and_then(|table| table.cast::<u64>());
        let Some(table) = table.filter(|table| xxh3_64(&table.bytes()) == header.table_checksum)
        else {
            return Err(Error::damaged("the section table fails its checksum"));
        };
        let mut sections = Vec::new();
        let (mut word, mut offset) = (0, HEADER_LEN);
        while word < table.len() {
            let section = parse_entry(&table, word, bytes, offset);
            let section = section.ok_or_else(|| Error::damaged("bad section table"))?;
            word += ENTRY_WORDS + section.numbers.len();
            offset += section.body.len();
            sections.push(section);
        }
        // Sections leave no gaps, so every byte of the file is under some checksum.
        ensure(offset == table_offset, "section table")?;
        Ok(Self { path: path.to_owned(), version: header.version, len: header.file_len, sections })
    }
}

fn parse_entry(
    table: &Slice<u64>,
    word: usize,
    file: &Slice<u8>,
    offset: usize,
) -> Option<Section> {
    let [name_0, name_1, shard, flags, len, checksum, count] = *table[word..].first_chunk()?;
    let name: [u8; 16] = bytemuck::cast([name_0, name_1]);
    let name = name.split(|&byte| byte == 0).next()?;
    let first_number = word + ENTRY_WORDS;
    (len as usize).is_multiple_of(ALIGNMENT).then_some(Section {
        name: name.escape_ascii().to_string(),
        shard,
        need: if flags & 1 == Need::Optional as u64 { Need::Optional } else { Need::Required },
        checksum,
        numbers: table.part(first_number..first_number.checked_add(count as usize)?)?,
        body: file.part(offset..offset.checked_add(len as usize)?)?,
    })
}
