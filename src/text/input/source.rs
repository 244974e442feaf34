//! The bytes of one file or pipe, with a look ahead.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use super::is_standard_input;

/// The size of a read: large enough to hide the system call, and small enough for the cache.
pub(super) const PIECE_BYTES: usize = 1 << 17;

/// A buffered reader that can wait for a number of bytes, which a pipe may deliver one by one.
pub(super) struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: &'a mut [u8],
    start: usize,
    end: usize,
    /// A terminal would give more after its end.
    has_ended: bool,
    /// The bytes read but not yet reported, if this reading counts as progress.
    unreported: Option<u64>,
}

impl<'a> Source<'a> {
    /// The caller lends the buffer, so that a million small files share one.
    pub(super) fn new(reader: impl Read + 'a, buffer: &'a mut [u8]) -> Self {
        Self {
            reader: Box::new(reader),
            buffer,
            start: 0,
            end: 0,
            has_ended: false,
            unreported: Some(0),
        }
    }

    pub(super) fn open(path: &Path, buffer: &'a mut [u8]) -> io::Result<Self> {
        if is_standard_input(path) {
            return Ok(Self::new(io::stdin().lock(), buffer));
        }
        Ok(Self::new(File::open(path)?, buffer))
    }

    pub(super) fn without_progress(self) -> Self {
        Self { unreported: None, ..self }
    }

    /// The next bytes: at least `len`, unless the file ends first.
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len && !self.has_ended {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(read) => {
                    (self.end, self.has_ended) = (self.end + read, read == 0);
                    self.unreported = self.unreported.map(|bytes| bytes + read as u64);
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// The bytes that were read since the last call.
    pub(super) fn take_progress(&mut self) -> u64 {
        self.unreported.as_mut().map_or(0, std::mem::take)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}
