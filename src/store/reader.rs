//! Opening an index file: the header, the section table and the small sections.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::header::{HEADER_LEN, Header};
use super::health::{FileHealth, unreadable};
use super::map::{Mapping, Shared};
use super::pages::{self, Pages};
use super::section::{Need, Section};
use super::{Slice, ensure};
use crate::{Error, ErrorKind, Result, message, parallel};

/// The first format version with a checksum for each page.
const FIRST_PAGED_VERSION: u64 = 2;
/// A required section of up to this many bytes is checked when the file is opened. Every query
/// would read most of it anyway.
const SMALL_SECTION: usize = 2 * pages::PAGE;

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
    /// The sections of each shard.
    pub(crate) fn shards(&self) -> impl Iterator<Item = &[Section]> {
        self.sections.chunk_by(|a, b| a.shard == b.shard)
    }

    pub(crate) fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io("open the index", path, cause);
        // Opening a FIFO would wait for a writer.
        if !path.metadata().map_err(failed)?.is_file() {
            let message =
                message!("not a regular file, so not a sidx index"; "save the index to a file");
            return Err(Error::new(ErrorKind::NotAnIndex, message).in_file(path));
        }
        let mapping = Mapping::new(&File::open(path).map_err(failed)?).map_err(failed)?;
        let bytes = mapping.bytes();
        // Opening reads a few scattered pages, so the system should not fetch their neighbours.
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

    fn parse(path: &Path, mapping: &Arc<Mapping>) -> Result<Self> {
        let bytes = &mapping.bytes();
        let header = Header::parse(bytes)?;
        let table_offset = header.table_offset as usize;
        let mut sections = read_table(bytes, &header)?;

        let Header { version, file_len: len, .. } = header;
        let checksums = sections.pop_if(|_| version >= FIRST_PAGED_VERSION);
        let pages = Arc::new(match &checksums {
            Some(last) => pages_before(last, bytes, table_offset)?,
            None => sections_as_pages(&sections, bytes),
        });
        for section in &mut sections {
            if section.need == Need::Required && section.body.len() <= SMALL_SECTION {
                section.verify()?;
            } else {
                section.pages = Some(Arc::clone(&pages));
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

/// Checks the section table of `file`, and gives every section that it lists.
fn read_table(file: &Shared<u8>, header: &Header) -> Result<Vec<Section>> {
    let table_offset = header.table_offset as usize;
    let table = file.part(table_offset..file.len()).and_then(|table| table.cast::<u64>());
    let table = table.filter(|table| xxh3_64(&table.bytes()) == header.table_checksum);
    let table = table.ok_or_else(|| Error::damaged("the section table fails its checksum"))?;

    let mut sections = Vec::new();
    let (mut word, mut offset) = (0, HEADER_LEN);
    while word < table.len() {
        let section = Section::parse(&table, word, file, offset);
        let section = section.ok_or_else(|| Error::damaged("bad section table"))?;
        word += section.entry_words();
        offset += section.body.len();
        sections.push(section);
    }
    // Sections leave no gaps, so every byte of the file is under some checksum.
    ensure(offset == table_offset, "section table")?;
    Ok(sections)
}

/// The pages of `file` before its last section, which holds their checksums and ends at `end`.
fn pages_before(checksums: &Section, file: &Shared<u8>, end: usize) -> Result<Pages> {
    ensure(checksums.name == pages::SECTION, "last section")?;
    let sums: Slice<u32> = checksums.decode()?;
    let covered = file.part(0..end - checksums.body.len());
    let pages = covered.and_then(|covered| Pages::new(covered, sums.memory().clone()));
    pages.ok_or_else(|| Error::damaged("bad number of checksums"))
}

/// What checks a file of format 1: each of its `sections` as a whole, at its first use.
fn sections_as_pages(sections: &[Section], file: &Shared<u8>) -> Pages {
    let mut end = HEADER_LEN;
    let location = |section: &Section| {
        end += section.body.len();
        (end - section.body.len()..end, section.entry().checksum)
    };
    Pages::of_sections(file.clone(), sections.iter().map(location).collect())
}
