//! The bytes of one file, pipe or member, with a look ahead.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::path::Path;
use std::rc::Rc;

use xxhash_rust::xxh3::Xxh3Default;

use super::fault::{Fault, Outcome};
use super::seekable::OnDisk;
use super::sink::SharedSink;
use crate::{Error, cancel};

/// The size of a read: large enough to hide the system call, and small enough for the cache.
const PIECE_BYTES: usize = 1 << 17;
/// The start of a file, from which its packing, its encoding and its format are told.
pub(super) const HEAD_BYTES: usize = 1 << 14;

/// Whether `head` has a control character that no text has. A log may have colour codes.
pub(super) fn is_binary(head: &[u8]) -> bool {
    const ESCAPE: u8 = 0x1b;
    head.iter()
        .any(|&byte| byte.is_ascii_control() && !byte.is_ascii_whitespace() && byte != ESCAPE)
}

/// How much of a pipe tells what it is. Its writer may wait for an answer to the first line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Promptness {
    Never,
    /// A first line without NUL bytes, which is no part of an archive.
    LineOfText,
    AnyLine,
}

/// Works as [`Read::read`].
type ReadFn<'a> = dyn FnMut(&mut [u8]) -> io::Result<usize> + 'a;

/// A buffered reader that can wait for a number of bytes, which a pipe may deliver one by one.
pub(super) struct ByteReader<'a> {
    read: Box<ReadFn<'a>>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// A terminal would give more after its end.
    has_ended: bool,
    /// The error of a file that is cut. It waits until the bytes before the cut have been taken.
    cut: Option<io::Error>,
    /// None unless its bytes come from a pipe in the end, so that a read may wait for a program.
    pub(super) pipe: Option<Promptness>,
    /// The regular file that has the same bytes, if there is one.
    pub(super) on_disk: Option<OnDisk<'a>>,
    /// Of all the bytes so far, if that is wanted.
    hash: Option<Box<Xxh3Default>>,
}

impl<'a> ByteReader<'a> {
    /// `len` is the number of bytes, if that is known. It only keeps small files cheap.
    pub(super) fn new(mut reader: impl Read + 'a, len: Option<u64>) -> Self {
        Self::from_fn(len, move |out| reader.read(out))
    }

    /// As [`Self::new`], with a function that works as [`Read::read`].
    pub(super) fn from_fn(
        len: Option<u64>,
        read: impl FnMut(&mut [u8]) -> io::Result<usize> + 'a,
    ) -> Self {
        let size = len.map_or(PIECE_BYTES, |len| (len as usize).min(PIECE_BYTES - 1) + 1);
        let (read, buffer) = (Box::new(read), vec![0; size]);
        let (start, end, has_ended, cut, pipe, on_disk, hash) = Default::default();
        Self { read, buffer, start, end, has_ended, cut, pipe, on_disk, hash }
    }

    /// A file from its start, and as far as it went when it was opened. `sink` hears of the progress.
    pub(super) fn of_file<'s: 'a>(
        on_disk: OnDisk<'a>,
        sink: Rc<SharedSink<'s>>,
    ) -> io::Result<Self> {
        let OnDisk { mut file, len, is_input } = on_disk;
        file.rewind()?;
        // The files of /proc have text, though their length is 0.
        let mut file = file.take(if len == 0 { u64::MAX } else { len });
        let read = move |out: &mut [u8]| {
            file.read(out).inspect(|&len| sink.tell_read(if is_input { len as u64 } else { 0 }))
        };
        Ok(Self { on_disk: Some(on_disk), ..Self::from_fn(Some(len), read) })
    }

    /// A pipe or a device. The sink hears of its progress, and whenever it has nothing to give.
    pub(super) fn of_pipe<'s: 'a>(
        mut pipe: impl Pipe + 'a,
        sink: Rc<SharedSink<'s>>,
        promptness: Promptness,
    ) -> Self {
        let read = move |out: &mut [u8]| {
            // Patterns are answered without delay, as a script may ask thousands one by one.
            if !pipe.has_input(promptness != Promptness::AnyLine) {
                sink.send(|sink| sink.waiting()).map_err(Fault::Fatal)?;
            }
            pipe.read(out).inspect(|&len| sink.tell_read(len as u64))
        };
        Self::from_fn(None, read).piped(Some(promptness))
    }

    pub(super) fn piped(self, pipe: Option<Promptness>) -> Self {
        Self { pipe, ..self }
    }

    /// Makes ready for [`Self::hash`]. Nothing may have been consumed.
    pub(super) fn hashed(self) -> Self {
        let mut hash = Box::new(Xxh3Default::new());
        hash.update(self.buffered());
        Self { hash: Some(hash), ..self }
    }

    /// Reads to the end, and gives the hash of all the bytes.
    pub(super) fn hash(&mut self) -> Outcome<u64> {
        self.pour(|_| Ok(()))?;
        Ok(self.hash.as_ref().map_or(0, |hash| hash.digest()))
    }

    /// The next bytes, as far as they have been read.
    #[inline]
    pub(super) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether nothing follows the buffered bytes.
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Doubles the buffered bytes. With `is_line_enough`, a pipe need only give a line feed.
    pub(super) fn peek_more(&mut self, is_line_enough: bool) -> io::Result<()> {
        let (mut seen, is_line_enough) =
            (self.buffered().len(), is_line_enough && self.pipe.is_some());
        let wanted = (2 * seen).max(1);
        let peeked = self.peek_until(|bytes| {
            let new = &bytes[std::mem::replace(&mut seen, bytes.len())..];
            bytes.len() >= wanted || is_line_enough && new.contains(&b'\n')
        });
        peeked.map(drop)
    }

    /// The next bytes: at least `len`, unless the file ends first.
    #[inline]
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.end - self.start < len {
            self.fill(len)?;
        }
        Ok(self.buffered())
    }

    fn fill(&mut self, len: usize) -> io::Result<()> {
        while self.end - self.start < len && !self.has_ended {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            if self.end == self.buffer.len() {
                self.buffer.resize((2 * self.end).max(PIECE_BYTES), 0);
            }
            cancel::check().map_err(Fault::Fatal)?;
            match (self.read)(&mut self.buffer[self.end..]) {
                Ok(read) => {
                    self.hash.iter_mut().for_each(|it| it.update(&self.buffer[self.end..][..read]));
                    (self.end, self.has_ended) = (self.end + read, read == 0);
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if Fault::is_cut(&cause) => {
                    (self.cut, self.has_ended) = (Some(cause), true);
                }
                Err(cause) => return Err(cause),
            }
        }
        self.cut.take_if(|_| self.start == self.end).map_or(Ok(()), Err)
    }

    /// Passes `len` bytes. It is an error if there are fewer.
    pub(super) fn skip(&mut self, mut len: u64) -> io::Result<()> {
        while len > 0 {
            match len.min(self.peek(1)?.len() as u64) {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                passed => (self.start, len) = (self.start + passed as usize, len - passed),
            }
        }
        Ok(())
    }

    /// The first [`HEAD_BYTES`], or fewer from a pipe.
    pub(super) fn head(&mut self) -> io::Result<&[u8]> {
        let promptness = self.pipe.unwrap_or(Promptness::Never);
        let is_line = |head: &[u8]| match promptness {
            Promptness::Never => false,
            Promptness::LineOfText => head.contains(&b'\n') && !head.contains(&0),
            Promptness::AnyLine => head.contains(&b'\n'),
        };
        let head = self.peek_until(|head| head.len() >= HEAD_BYTES || is_line(head))?;
        Ok(&head[..head.len().min(HEAD_BYTES)])
    }

    /// The next bytes, as soon as they are enough or the file has ended.
    pub(super) fn peek_until(
        &mut self,
        mut are_enough: impl FnMut(&[u8]) -> bool,
    ) -> io::Result<&[u8]> {
        while !self.has_ended && !are_enough(&self.buffer[self.start..self.end]) {
            self.peek(self.end - self.start + 1)?;
        }
        self.peek(0)
    }

    /// Gives `take` all that is left, in pieces that may be cut anywhere.
    pub(super) fn pour(&mut self, mut take: impl FnMut(&[u8]) -> Outcome) -> Outcome {
        while let piece @ [_, ..] = self.peek(1)? {
            take(piece)?;
            self.start = self.end;
        }
        Ok(())
    }

    /// Copies all that is left into a file without a name, for a reader that must go back and forth.
    pub(super) fn spool(&mut self, folder: Option<&Path>) -> Outcome<File> {
        let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        let unwritable = |cause| Error::io("write a scratch copy of an input", &folder, cause);
        let mut file = tempfile::tempfile_in(&folder).map_err(unwritable)?;
        self.pour(|piece| Ok(file.write_all(piece).map_err(unwritable)?))?;
        file.rewind().map_err(unwritable)?;
        Ok(file)
    }
}

impl Read for ByteReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for ByteReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}

/// A reader that can tell whether a read would return without a long wait.
pub(super) trait Pipe: Read {
    fn has_input(&self, is_patient: bool) -> bool;
}

#[cfg(unix)]
impl<R: Read + std::os::fd::AsFd> Pipe for R {
    fn has_input(&self, is_patient: bool) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        /// A pipe from a fast writer is often empty for a moment, which is no reason to flush.
        const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 2_000_000 };
        let timeout = if is_patient { PATIENCE } else { Timespec::default() };
        poll(&mut [PollFd::new(self, PollFlags::IN)], Some(&timeout)) == Ok(1)
    }
}

#[cfg(not(unix))]
impl<R: Read> Pipe for R {
    fn has_input(&self, _: bool) -> bool {
        false
    }
}

/// The file or pipe that standard input is.
#[cfg(unix)]
pub(super) fn standard_input() -> Option<File> {
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?;
    Some(File::from(handle))
}

#[cfg(not(unix))]
pub(super) fn standard_input() -> Option<File> {
    None
}
