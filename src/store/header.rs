//! The first 64 bytes of an index file.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use crate::{Error, ErrorKind, Result, Setting, message};

/// The newest format that this release reads, and the one that it writes.
pub(super) const VERSION: u64 = 3;
pub(super) const HEADER_LEN: usize = 64;
/// The header is eight words, and the last is the checksum of the others.
const HEADER_WORDS: usize = HEADER_LEN / size_of::<u64>();
const CHECKSUM_WORD: usize = HEADER_WORDS - 1;
/// The high bit and the line end show up a transfer that treated the file as text.
const MAGIC: [u8; 8] = *b"\x89SIDX\r\n\x1a";

/// Says where the section table is. The table runs from there to the end of the file.
pub(super) struct Header {
    pub(super) version: u64,
    pub(super) file_len: u64,
    pub(super) table_offset: u64,
    pub(super) table_checksum: u64,
}

impl Header {
    pub(super) fn to_bytes(&self) -> [u8; HEADER_LEN] {
        let Self { version, file_len, table_offset, table_checksum } = *self;
        let magic = u64::from_le_bytes(MAGIC);
        let mut words = [magic, version, file_len, table_offset, table_checksum, 0, 0, 0];
        words[CHECKSUM_WORD] = checksum_of(&words);
        bytemuck::cast(words)
    }

    pub(super) fn parse(file: &[u8]) -> Result<Self> {
        let foreign = |what: &str| {
            Error::new(ErrorKind::NotAnIndex, message!(what; "make one with ", Setting::Build))
        };
        if file.is_empty() {
            return Err(foreign("the file is empty, so it is not a sidx index"));
        }
        if !file.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
            return Err(foreign("not a sidx index"));
        }
        let Some(&bytes) = file.first_chunk::<HEADER_LEN>() else {
            return Err(Error::damaged(format_args!("truncated to {} bytes", file.len())));
        };
        let words: [u64; HEADER_WORDS] = bytemuck::cast(bytes);
        let [_magic, version, file_len, table_offset, table_checksum, _, _, checksum] = words;
        if version > VERSION {
            return Err(too_new(format_args!(
                "it has format version {version}, newer than the {VERSION} that this sidx reads"
            )));
        }
        if version == 0 || checksum != checksum_of(&words) {
            return Err(Error::damaged("the header fails its checksum"));
        }
        let actual = file.len() as u64;
        if actual != file_len {
            let how = if actual < file_len { "truncated" } else { "too long" };
            return Err(Error::damaged(format_args!("{how}: {actual} bytes, not {file_len}")));
        }
        Ok(Self { version, file_len, table_offset, table_checksum })
    }
}

fn checksum_of(words: &[u64; HEADER_WORDS]) -> u64 {
    xxh3_64(bytemuck::cast_slice(&words[..CHECKSUM_WORD]))
}

/// The error for a version, a section or a tag that this release does not know. Sections and tags
/// come from a table that has passed its checksum, so an unknown one is no damage.
pub(crate) fn too_new(what: impl fmt::Display) -> Error {
    let message = message!("the index was written by a later release: {what}"; "upgrade sidx");
    Error::new(ErrorKind::TooNew, message)
}

/// Whether these are the first bytes of an index.
pub(crate) fn starts_as_index(head: &[u8]) -> bool {
    head.starts_with(&MAGIC)
}

/// Whether `path` is a regular file that starts as an index does.
pub(crate) fn is_index(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && starts_as_index(&start)
}

/// Whether the regular file `path` starts as an index does that may be cut, or have a damaged mark.
pub(crate) fn resembles_index(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|it| it.take(MAGIC.len() as u64).read_to_end(&mut start));
    let wrong = start.iter().zip(MAGIC).filter(|&(&byte, magic)| byte != magic).count();
    read.is_ok_and(|len| len > 0 && wrong <= usize::from(len == MAGIC.len()))
}
