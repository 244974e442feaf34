//! The bytes of one file, pipe or member, with a look ahead.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::path::Path;
use std::rc::Rc;

use xxhash_rust::xxh3::Xxh3Default;

use super::fault::{Fault, Outcome};
use super::report::Report;
use super::sink::SharedSink;
use super::stage::Stage;
use crate::{Error, Event, cancel};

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

/// A buffered reader that can wait for a number of bytes, which a pipe may deliver one by one.
pub(super) struct ByteReader<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// A terminal would give more after its end.
    has_ended: bool,
    /// The error of a file that is cut. It waits until the bytes before the cut have been taken.
    cut: Option<io::Error>,
    /// Whether a read may wait for another program.
    is_pipe: bool,
    /// Of all the bytes so far, if that is wanted.
    hash: Option<Box<Xxh3Default>>,
}

impl<'a> ByteReader<'a> {
    /// `len` is the number of bytes, if that is known. It only keeps small files cheap.
    pub(super) fn new(reader: impl Read + 'a, len: Option<u64>) -> Self {
        let size = len.map_or(PIECE_BYTES, |len| (len as usize).min(PIECE_BYTES - 1) + 1);
        let (reader, buffer) = (Box::new(reader), vec![0; size]);
        let (start, end, has_ended, cut, is_pipe, hash) = Default::default();
        Self { reader, buffer, start, end, has_ended, cut, is_pipe, hash }
    }

    /// A pipe or a device. The sink hears of its progress, and whenever it has nothing to give.
    pub(super) fn of_pipe<'s: 'a>(
        pipe: impl Pipe + 'a,
        sink: Rc<SharedSink<'s>>,
        promptness: Promptness,
    ) -> Self {
        let watched =
            Watched { pipe, sink: sink.clone(), is_patient: promptness != Promptness::AnyLine };
        Self::new(Metered { reader: watched, sink: Some(sink) }, None).piped(true)
    }

    /// Says whether its bytes come from a pipe in the end.
    pub(super) fn piped(self, is_pipe: bool) -> Self {
        Self { is_pipe, ..self }
    }

    pub(super) fn is_pipe(&self) -> bool {
        self.is_pipe
    }

    /// Makes ready for [`Self::hash`]. Nothing may have been consumed.
    pub(super) fn hashed(self) -> Self {
        let mut hash = Box::new(Xxh3Default::new());
        hash.update(self.buffered());
        Self { hash: Some(hash), ..self }
    }

    /// Reads to the end, and gives the hash of all the bytes.
    pub(super) fn hash(&mut self) -> io::Result<u64> {
        while !self.peek(1)?.is_empty() {
            self.start = self.end;
        }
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
        let (wanted, is_line_enough) = (2 * self.buffered().len(), is_line_enough && self.is_pipe);
        loop {
            let len = self.buffered().len();
            let more = &self.peek(len + 1)?[len..];
            if more.is_empty()
                || len + more.len() >= wanted
                || is_line_enough && more.contains(&b'\n')
            {
                return Ok(());
            }
        }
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
            match self.reader.read(&mut self.buffer[self.end..]) {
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
    pub(super) fn head(&mut self, promptness: Promptness) -> io::Result<&[u8]> {
        let promptness = if self.is_pipe { promptness } else { Promptness::Never };
        let is_line = |head: &[u8]| match promptness {
            Promptness::Never => false,
            Promptness::LineOfText => head.contains(&b'\n') && !head.contains(&0),
            Promptness::AnyLine => head.contains(&b'\n'),
        };
        let head = self.peek_until(|head| head.len() >= HEAD_BYTES || is_line(head))?;
        Ok(&head[..head.len().min(HEAD_BYTES)])
    }

    /// The next bytes, as soon as they are enough or the file has ended.
    pub(super) fn peek_until(&mut self, are_enough: impl Fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        while !self.has_ended && !are_enough(&self.buffer[self.start..self.end]) {
            self.peek(self.end - self.start + 1)?;
        }
        self.peek(0)
    }

    /// Pushes all that is left through `next`.
    pub(super) fn pour(&mut self, next: &mut dyn Stage, report: &mut Report<'_>) -> Outcome {
        while let piece @ [_, ..] = self.peek(1).map_err(|it| report.unreadable(it))? {
            let len = piece.len();
            next.push(piece, report)?;
            self.consume(len);
        }
        next.finish(report)
    }

    /// Copies all that is left into a file without a name, for a reader that must go back and forth.
    pub(super) fn spool(&mut self, folder: Option<&Path>, report: &Report<'_>) -> Outcome<File> {
        let folder = folder.map_or_else(std::env::temp_dir, Path::to_owned);
        let unwritable = |cause| Error::io("write a scratch copy of an input", &folder, cause);
        let mut file = tempfile::tempfile_in(&folder).map_err(unwritable)?;
        while let piece @ [_, ..] = self.peek(1).map_err(|it| report.unreadable(it))? {
            let len = piece.len();
            file.write_all(piece).map_err(unwritable)?;
            self.consume(len);
        }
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

    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}

/// A reader whose bytes count as progress, if it has a sink.
pub(super) struct Metered<'a, R> {
    pub(super) reader: R,
    pub(super) sink: Option<Rc<SharedSink<'a>>>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(out)?;
        self.sink.iter().filter(|_| len > 0).for_each(|sink| sink.tell(Event::Read(len as u64)));
        Ok(len)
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

/// Tells the sink before it waits.
struct Watched<'a, P> {
    pipe: P,
    sink: Rc<SharedSink<'a>>,
    /// Patterns are answered without a moment's delay, as a script may ask thousands one by one.
    is_patient: bool,
}

impl<P: Pipe> Read for Watched<'_, P> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.pipe.has_input(self.is_patient) {
            self.sink.send(|sink| sink.waiting()).map_err(Fault::Fatal)?;
        }
        self.pipe.read(out)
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
