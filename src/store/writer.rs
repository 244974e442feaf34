//! Writing an index file, section by section.

use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::coding::ALIGNMENT;
use super::header::{HEADER_LEN, Header, VERSION};
use super::pages::{self, PageSums};
use super::section::{Entry, Need, Section};
use super::{Encoder, Slice};
use crate::system::AtomicFile;
use crate::{Error, Result};

/// Linux caches what one write covers in one piece, up to an aligned huge page. A query maps such a
/// piece with one fault, so the file is written in whole ones.
const HUGE_PAGE: usize = 2 << 20;

/// An index file in the making. Dropping it unfinished leaves the target as it was.
pub(crate) struct FileWriter {
    path: PathBuf,
    file: BufWriter<AtomicFile>,
    offset: usize,
    table: Vec<u64>,
    last_shard: u64,
    page_sums: PageSums,
}

impl FileWriter {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let file = AtomicFile::create(path);
        let file = file.map_err(|cause| Error::io("create the index", path, cause))?;
        let mut file = BufWriter::with_capacity(HUGE_PAGE, file);
        // The header comes last, so a file left by a killed build does not pass for an index.
        file.write_all(&[0; HEADER_LEN])
            .map_err(|cause| Error::io("write the index", path, cause))?;
        let (path, page_sums) = (path.to_owned(), PageSums::after_header());
        Ok(Self { path, file, offset: HEADER_LEN, table: Vec::new(), last_shard: 0, page_sums })
    }

    /// Writes the section that `of` has collected.
    pub(crate) fn section(
        &mut self,
        shard: u64,
        name: &str,
        need: Need,
        of: &Encoder,
    ) -> Result<()> {
        let mut checksum = Xxh3::new();
        for array in &of.arrays {
            let padding = array.len().next_multiple_of(ALIGNMENT) - array.len();
            for bytes in [array.whole(), &[0; ALIGNMENT][..padding]] {
                checksum.update(bytes);
                self.write(bytes)?;
            }
        }
        let (body_len, checksum) = (of.body_len, checksum.digest());
        self.add_entry(Entry { name, shard, need, body_len, checksum, numbers: &of.numbers });
        Ok(())
    }

    /// Copies a section of another file, and fails if it is damaged: the new checksums of its
    /// pages would hide that from queries.
    pub(crate) fn copy_section(&mut self, shard: u64, section: &Section) -> Result<()> {
        self.write(&section.body)?;
        section.verify()?;
        self.add_entry(Entry { shard, ..section.entry() });
        Ok(())
    }

    /// Writes the checksums, the table and the header. It gives the complete file, which is not
    /// yet in place, and its length.
    pub(crate) fn seal(mut self) -> Result<(AtomicFile, u64)> {
        let sums = Slice::from(self.page_sums.finish());
        self.section(self.last_shard, pages::SECTION, Need::Required, &Encoder::of(&sums))?;
        let table = std::mem::take(&mut self.table);
        let (table, table_offset) = (bytemuck::cast_slice(&table), self.offset as u64);
        self.write(table)?;
        let (file_len, table_checksum) = (self.offset as u64, xxh3_64(table));
        let header = Header { version: VERSION, file_len, table_offset, table_checksum };
        let complete = || {
            let mut file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
            file.rewind()?;
            file.write_all(&header.to_bytes())?;
            Ok((file, file_len))
        };
        complete().map_err(|cause| Error::io("write the index", &self.path, cause))
    }

    fn add_entry(&mut self, entry: Entry<'_>) {
        entry.append_to(&mut self.table);
        self.last_shard = entry.shard;
    }

    /// Writes `bytes` in pieces that end where huge pages do.
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let room = HUGE_PAGE - self.offset % HUGE_PAGE;
        let (head, rest) = bytes.split_at(room.min(bytes.len()));
        self.offset += bytes.len();
        let mut pieces = std::iter::once(head).chain(rest.chunks(HUGE_PAGE));
        let written = pieces.try_for_each(|piece| {
            self.page_sums.update(piece);
            self.file.write_all(piece)
        });
        written.map_err(|cause| Error::io("write the index", &self.path, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::IndexFile;

    #[test]
    fn arrays_that_end_around_a_huge_page_read_back() {
        let (folder, rng) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(1));
        let path = folder.path().join("index");
        let lens = [HUGE_PAGE - HEADER_LEN, 0, HUGE_PAGE, 1, 2 * HUGE_PAGE + 1, HUGE_PAGE - 129];
        let arrays = lens.map(|len| Slice::from((0..len).map(|_| rng.u8(..)).collect::<Vec<_>>()));
        let mut writer = FileWriter::create(&path).unwrap();
        for array in &arrays {
            writer.section(0, "array", Need::Optional, &Encoder::of(array)).unwrap();
        }
        writer.seal().unwrap().0.finish().unwrap();
        let sections = IndexFile::open(&path).unwrap().sections;
        assert_eq!(sections.len(), arrays.len());
        for (section, array) in sections.iter().zip(arrays) {
            assert!(section.decode::<Slice<u8>>().unwrap().whole() == array.whole());
        }
    }
}
