//! Bytes that are put aside compressed: in memory while they are few, and then in a temporary file.
//!
//! The file has no name, so nobody else can read it, and it is gone however the process ends.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

use crate::{Error, ErrorKind, Result, Setting, message};

/// The fastest of zstd's ordinary levels.
const LEVEL: i32 = 1;

/// Where a frame lies in the file, and its length. No frame is empty.
type Extent = [u64; 2];
const NO_FRAME: Extent = [0; 2];

/// Some lists of frames. Each frame follows the extent of the one before it in its list, so the
/// memory does not grow with their number.
pub(super) struct Spool {
    file: Mutex<SpooledTempFile>,
    folder: PathBuf,
    len: u64,
    /// The last frame of each list.
    lasts: Vec<Extent>,
}

pub(super) fn pack(bytes: &[u8]) -> Result<Vec<u8>> {
    Ok(zstd::bulk::compress(bytes, LEVEL)?)
}

/// The bytes that [`pack`] compressed.
pub(super) fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    let len = zstd::zstd_safe::get_frame_content_size(packed).ok().flatten().unwrap_or(0);
    zstd::bulk::decompress(packed, len as usize).map_err(|_| garbled())
}

/// The error for a frame that is not as it was made.
pub(super) fn garbled() -> Error {
    let message = message!("text that was put aside has changed"; "check the disk, and try again");
    Error::new(ErrorKind::Io, message)
}

/// Fails now, and not after hours, if no file can be made in `folder`.
pub(super) fn check_folder(folder: &Path) -> Result<()> {
    tempfile::tempfile_in(folder).map(drop).map_err(|cause| failure(folder, cause))
}

impl Spool {
    pub(super) fn new(lists: usize, most_in_memory: usize, folder: &Path) -> Self {
        let file = Mutex::new(SpooledTempFile::new_in(most_in_memory, folder));
        Self { file, folder: folder.to_owned(), len: 0, lasts: vec![NO_FRAME; lists] }
    }

    /// Appends a frame to a list.
    pub(super) fn push(&mut self, list: usize, frame: &[u8]) -> Result<()> {
        let write = |file: &mut SpooledTempFile| {
            file.seek(SeekFrom::Start(self.len))?;
            file.write_all(bytemuck::bytes_of(&self.lasts[list]))?;
            file.write_all(frame)
        };
        write(&mut self.file()).map_err(|cause| failure(&self.folder, cause))?;
        let start = self.len + size_of::<Extent>() as u64;
        (self.lasts[list], self.len) = ([start, frame.len() as u64], start + frame.len() as u64);
        Ok(())
    }

    /// Forgets all frames. Their room is used again.
    pub(super) fn clear(&mut self) {
        self.lasts.fill(NO_FRAME);
        self.len = 0;
    }

    /// The frames of a list, in order.
    pub(super) fn frames(&self, list: usize) -> Result<impl Iterator<Item = Result<Vec<u8>>>> {
        let (mut extents, mut extent) = (Vec::new(), self.lasts[list]);
        while let Some(start) = extent[0].checked_sub(size_of::<Extent>() as u64) {
            extents.push(extent);
            self.read(start, bytemuck::bytes_of_mut(&mut extent))?;
        }
        Ok(extents.into_iter().rev().map(|[start, len]| {
            let mut frame = vec![0; len as usize];
            self.read(start, &mut frame).map(|()| frame)
        }))
    }

    fn read(&self, start: u64, out: &mut [u8]) -> Result<()> {
        let mut file = self.file();
        let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(out));
        read.map_err(|cause| failure(&self.folder, cause))
    }

    fn file(&self) -> MutexGuard<'_, SpooledTempFile> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn failure(folder: &Path, cause: io::Error) -> Error {
    // The crate's own text would add the file's random name.
    let message = message!(
        "cannot keep a temporary file here: ", cause.kind().to_string();
        "name another folder with ", Setting::DedupTempDir
    );
    Error::new(ErrorKind::Io, message).caused_by(cause).in_file(folder)
}
