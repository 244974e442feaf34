//! Opening an index file: the header and the section table, and nothing else.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::coding::ALIGNMENT;
use super::header::{HEADER_LEN, Header};
use super::health::{FileHealth, unreadable};
use super::map::{Mapping, Shared};
use super::pages::{self, Pages};
use super::{Decoder, Need, Slice, Stored, ensure};
use crate::{Error, ErrorKind, Result, parallel};

/// The words of a table entry that come before the section's own numbers.
const ENTRY_WORDS: usize = 7;
/// The first format version with a checksum for each page.
const FIRST_CHECKED_VERSION: u64 = 2;
/// A required section of up to this many bytes is checked when the file is opened. Every query
/// would read most of it anyway, and then even calls that cannot fail are right about it.
const SMALL_SECTION: usize = 2 * pages::PAGE;

/// A named part of one shard.
#[derive(Clone)]
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) shard: u64,
    pub(crate) need: Need,
    pub(super) checksum: u64,
    pub(super) numbers: Shared<u64>,
    pub(super) body: Shared<u8>,
    pages: Option<Arc<Pages>>,
}

impl Section {
    pub(crate) fn decode<T: Stored>(&self) -> Result<T> {
        Decoder::new(&self.numbers, &self.body, self.pages.as_ref()).get()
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
pub(crate) struct IndexFile {
    pub(crate) path: PathBuf,
    pub(crate) version: u64,
    pub(crate) len: u64,
    /// The sections of the shards.
    pub(crate) sections: Vec<Section>,
    /// The section that holds the checksums of the pages.
    pub(crate) checksums: Option<Section>,
    pub(crate) health: Arc<FileHealth>,
}

impl IndexFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io("open the index", path, cause);
        // Opening a FIFO would wait for a writer.
        if !path.metadata().map_err(failed)?.is_file() {
            let message = "not a regular file, so not a sidx index; save the index to a file";
            return Err(Error::new(ErrorKind::NotAnIndex, message).in_file(path));
        }
        let mapping = Mapping::new(&File::open(path).map_err(failed)?).map_err(failed)?;
        let bytes = mapping.bytes();
        bytes.read_ahead(&bytes, false);
        let file = Self::parse(path, &mapping);
        bytes.read_ahead(&bytes, true);
        if let Ok(Self { checksums: Some(checksums), .. }) = &file {
            // Each is read for a page far away, so its neighbours are of no use.
            checksums.body.read_ahead(&bytes, false);
        }
        let file = if mapping.has_failed_read() { Err(unreadable()) } else { file };
        file.map_err(|error| error.in_file(path))
    }

    /// Reads every section, and compares it with its checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        let sections: Vec<_> = self.sections.iter().chain(&self.checksums).collect();
        let results = parallel::map(&sections, |section| section.verify());
        self.health.check_presence()?;
        results.into_iter().collect::<Result<()>>().map_err(|error| error.in_file(&self.path))
    }

    /// Compares every page with its checksum too, which proves the writer of those.
    pub(crate) fn verify_pages(&self) -> Result<()> {
        self.health.check_every_page()
    }

    fn parse(path: &Path, mapping: &Arc<Mapping>) -> Result<Self> {
        let bytes = &mapping.bytes();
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

        let Header { version, file_len: len, .. } = header;
        let checksums = sections.pop_if(|_| version >= FIRST_CHECKED_VERSION);
        let pages =
            checksums.as_ref().map(|it| pages_before(it, bytes, table_offset)).transpose()?;
        for section in sections.iter_mut().filter(|_| pages.is_some()) {
            if section.need == Need::Required && section.body.len() <= SMALL_SECTION {
                section.verify()?;
            } else {
                section.pages = pages.clone();
            }
        }
        let health = Arc::new(FileHealth::new(path, Arc::clone(mapping), pages));
        Ok(Self { path: path.to_owned(), version, len, sections, checksums, health })
    }
}

impl std::fmt::Debug for IndexFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "IndexFile({}, version {})", self.path.display(), self.version)
    }
}

/// The pages of `file` that its last section, which ends at `end`, has the checksums of.
fn pages_before(checksums: &Section, file: &Shared<u8>, end: usize) -> Result<Arc<Pages>> {
    ensure(checksums.name == pages::SECTION, "last section")?;
    let sums: Slice<u32> = checksums.decode()?;
    let covered = file.part(0..end - checksums.body.len());
    let pages = covered.and_then(|covered| Pages::new(covered, sums.memory().clone()));
    pages.map(Arc::new).ok_or_else(|| Error::damaged("bad number of checksums"))
}

fn parse_entry(
    table: &Shared<u64>,
    word: usize,
    file: &Shared<u8>,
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
        pages: None,
    })
}
