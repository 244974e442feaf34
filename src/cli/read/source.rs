//! Lines from a file or a pipe, in batches that never wait for more than they must.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use sidx::{Format, Inputs};

use super::lines::LineBuffer;

/// A batch ends at about this many bytes. Larger ones share more prefixes, and take more memory.
pub(super) const BATCH_BYTES: usize = 4 << 20;
const READ_BYTES: usize = 1 << 16;
/// The first lines of a file, which are enough to tell its encoding.
const LINES_JUDGED: usize = 1000;
/// The bytes that are enough to tell its format.
const BYTES_JUDGED: usize = 1 << 14;

/// A file of patterns, ranges or globs, which is read a batch of lines at a time.
pub(crate) struct LineSource {
    name: String,
    file: Arc<File>,
    /// The bytes of the file, unpacked if it is compressed.
    bytes: Box<dyn Read>,
    buffer: LineBuffer,
    longest_line: usize,
    has_ended: bool,
}

impl LineSource {
    /// Opens a file, or standard input for `-`. A line over `longest_line` bytes is an error.
    pub(crate) fn open(path: &Path, longest_line: usize) -> Result<Self> {
        let (name, file) = if path == Path::new("-") {
            ("standard input".into(), standard_input())
        } else {
            (path.display().to_string(), File::open(path))
        };
        let file = Arc::new(file.map_err(|cause| unreadable(&name, cause))?);
        let bytes = sidx::unpacked(Arc::clone(&file), Path::new(&name));
        let bytes = bytes.map_err(|cause| unreadable(&name, cause))?;
        Ok(Self { name, file, bytes, buffer: LineBuffer::new(), longest_line, has_ended: false })
    }

    /// An error in the line with this number, from 1.
    pub(crate) fn error_at(&self, line: u64, message: &str) -> anyhow::Error {
        anyhow!("{}:{line}: {message}", self.name)
    }

    /// Waits for at least one more line, and takes those that have come. False at the end.
    pub(crate) fn next_batch(&mut self) -> Result<bool> {
        self.buffer.consume();
        let mut piece = vec![0; READ_BYTES];
        loop {
            let (complete, open) = self.buffer.lengths();
            let would_wait = || complete > 0 && !has_input(&self.file);
            if self.has_ended || complete >= BATCH_BYTES || would_wait() {
                return Ok(complete > 0);
            }
            if open > self.longest_line {
                if complete > 0 {
                    return Ok(true);
                }
                bail!(
                    "{}: a line is over {} bytes, the limit; shorten it",
                    self.name,
                    self.longest_line
                );
            }
            match self.bytes.read(&mut piece) {
                Ok(len) => {
                    self.buffer.push(&piece[..len]);
                    self.has_ended = len == 0;
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(unreadable(&self.name, cause)),
            }
        }
    }

    /// A note, if the batch looks like text that was saved in a way that is read as raw bytes.
    pub(crate) fn doubt(&self) -> Option<String> {
        let line = self.lines().next()?;
        let zeros = line.iter().filter(|&&byte| byte == 0).count();
        let is_half_zeros = zeros > 1 && line.len().abs_diff(2 * zeros) <= 1;
        let cause = if is_half_zeros {
            "it looks like UTF-16 without a byte-order mark"
        } else if line.contains(&b'\r') && self.lines().nth(1).is_none() {
            "a CR alone does not end a line"
        } else if self.lines().take(LINES_JUDGED).any(|line| str::from_utf8(line).is_err()) {
            "it is not UTF-8"
        } else {
            return None;
        };
        let remedy = "if it is text, save it as UTF-8 with LF line ends";
        Some(format!("{}: {cause}, so it is matched as raw bytes; {remedy}", self.name))
    }

    /// A note, if the batch looks like the start of an archive or of a file of records.
    pub(super) fn other_format(&self) -> Option<String> {
        let text = self.buffer.text();
        let start = &text[..text.len().min(BYTES_JUDGED)];
        let (kind, remedy) = if Inputs::is_archive(start) {
            ("an archive", "to read its members, pass --archives".into())
        } else {
            // The name is a weak clue, and must not displace a note on the encoding.
            let by_name =
                Format::from_extension(self.name.as_ref()).filter(|_| self.doubt().is_none());
            let format = Format::guess(start).or(by_name);
            let format = format.filter(|format| *format != Format::Xml)?.name();
            (format, format!("to search for its records, pass --format {format}"))
        };
        Some(format!("{}: it looks like {kind}, but each line is a pattern; {remedy}", self.name))
    }

    /// The lines of the batch.
    pub(crate) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.buffer.lines()
    }
}

fn unreadable(name: &str, cause: io::Error) -> anyhow::Error {
    match cause.raw_os_error() {
        Some(_) => anyhow!("{name}: cannot read it: {cause}; check the path"),
        // The errors of unpacking name the file and the remedy already.
        None => anyhow!("{cause}"),
    }
}

/// Standard input without a buffer, which would hide bytes from [`has_input`].
#[cfg(unix)]
fn standard_input() -> io::Result<File> {
    Ok(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn standard_input() -> io::Result<File> {
    Ok(std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?.into())
}

/// Whether a read would return at once.
#[cfg(unix)]
fn has_input(file: &File) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}

#[cfg(not(unix))]
fn has_input(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file())
}
