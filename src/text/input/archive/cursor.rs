//! Reading one file from several places and threads.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Mutex, MutexGuard, PoisonError};

const BUFFER_BYTES: u64 = 1 << 16;

/// A place of its own in a file that is shared. Its buffer outlasts a seek, of which the zip crate
/// makes several for each member.
pub(super) struct Cursor<'a> {
    file: &'a Mutex<File>,
    position: u64,
    /// The bytes of the file from `buffer_start` on.
    buffer: Vec<u8>,
    buffer_start: u64,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(file: &'a Mutex<File>) -> Self {
        Self { file, position: 0, buffer: Vec::new(), buffer_start: 0 }
    }

    fn file(&self) -> MutexGuard<'a, File> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Cursor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let buffered = self.buffer_start..self.buffer_start + self.buffer.len() as u64;
        if !buffered.contains(&self.position) {
            self.buffer.clear();
            self.buffer.reserve(BUFFER_BYTES as usize);
            let mut file = self.file();
            self.buffer_start = file.seek(SeekFrom::Start(self.position))?;
            (&*file).take(BUFFER_BYTES).read_to_end(&mut self.buffer)?;
        }
        let mut ahead = &self.buffer[(self.position - self.buffer_start) as usize..];
        let len = ahead.read(out)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.file().metadata()?.len().checked_add_signed(distance),
        };
        let position = position.filter(|&it| i64::try_from(it).is_ok());
        self.position = position.ok_or_else(|| io::Error::other("an offset lies outside it"))?;
        Ok(self.position)
    }
}
