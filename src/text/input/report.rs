//! What the stages of reading share: the sink, the current file, and its errors and notes.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Fault, Outcome, Sink, is_standard_input};
use crate::{Error, ErrorKind, Result};

/// The unusable lines of one file that get a note each. The rest are counted.
const MOST_LINE_NOTES: u64 = 20;

/// Something that may be true of thousands of files. The first is named and the rest are counted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Remark {
    Link,
    Loop,
    Special,
    Index,
    NotUtf8,
    OtherFormat,
    CarriageReturns,
}

impl Remark {
    fn subject(self) -> &'static str {
        match self {
            Self::Link => "skipped symbolic links",
            Self::Loop => "skipped links that make a loop",
            Self::Special => "skipped pipes, sockets and devices",
            Self::Index => "skipped indexes",
            Self::NotUtf8 => "files that are not UTF-8",
            Self::OtherFormat => "files with names that suggest another --format",
            Self::CarriageReturns => "files with a CR inside a line",
        }
    }
}

/// The two things whose size the input decides.
#[derive(Clone, Copy)]
pub(super) enum Holder {
    Window,
    Line,
}

pub(super) struct Report<'a> {
    pub(super) sink: &'a mut dyn Sink,
    skip_errors: bool,
    path: PathBuf,
    /// Whether the sink has a document of the current file.
    has_begun: bool,
    skipped_lines: u64,
    remarks: BTreeMap<Remark, u64>,
    reserved: [u64; 2],
    name: Vec<u8>,
}

impl<'a> Report<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, skip_errors: bool) -> Self {
        let (path, has_begun, skipped_lines, remarks, reserved, name) = Default::default();
        Self { sink, skip_errors, path, has_begun, skipped_lines, remarks, reserved, name }
    }

    /// Makes `path` the current file.
    pub(super) fn start(&mut self, path: PathBuf) {
        (self.path, self.has_begun) = (path, false);
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Starts a document with this name.
    pub(super) fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.has_begun = true;
        self.sink.begin(name)
    }

    /// Starts a document named `PATH` or `PATH:LINE`.
    pub(super) fn begin_at(&mut self, line: Option<u64>) -> Result<()> {
        self.name.clear();
        self.name.extend_from_slice(self.path.as_os_str().as_encoded_bytes());
        line.map_or(Ok(()), |line| write!(self.name, ":{line}"))?;
        self.has_begun = true;
        self.sink.begin(&self.name)
    }

    /// Asks the budget for `bytes` before `holder` grows to them. `what` names it for the user.
    pub(super) fn reserve(&mut self, holder: Holder, bytes: u64, what: impl Display) -> Outcome {
        let mut wanted = self.reserved;
        wanted[holder as usize] = bytes.max(wanted[holder as usize]);
        if wanted == self.reserved || self.sink.reserve(wanted.iter().sum())? {
            self.reserved = wanted;
            return Ok(());
        }
        let mib = bytes.div_ceil(1 << 20);
        let message = format!("{what} needs {mib} MiB, more than can be spared; raise --memory");
        Err(Fault::File(Error::new(ErrorKind::Limit, message).in_file(self.shown())))
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> Fault {
        Fault::File(Error::io("read it", self.shown(), cause))
    }

    /// The current file is at fault, in `line` if that is known. `message` is "cause; remedy".
    pub(super) fn invalid(&self, line: Option<u64>, message: impl Display) -> Fault {
        let mut place = self.shown().as_os_str().to_owned();
        place.push(line.map(|line| format!(":{line}")).unwrap_or_default());
        Fault::File(Error::new(ErrorKind::Input, message.to_string()).in_file(place))
    }

    /// As [`Self::invalid`], where skipping errors costs only that line.
    pub(super) fn bad_line(&mut self, line: u64, cause: &str, remedy: &str) -> Outcome {
        if !self.skip_errors {
            return Err(self.invalid(Some(line), format!("{cause}; {remedy}, or --skip-errors")));
        }
        self.skipped_lines += 1;
        if self.skipped_lines <= MOST_LINE_NOTES {
            let path = self.shown().display();
            self.sink.note(&format!("skipped {path}:{line}: {cause}"));
        }
        Ok(())
    }

    /// Ends the work on a file. A fault of its own fails the build, or becomes a note.
    pub(super) fn settle(&mut self, outcome: Outcome) -> Result<()> {
        let lines = std::mem::take(&mut self.skipped_lines);
        if lines > MOST_LINE_NOTES {
            let path = self.shown().display();
            self.sink.note(&format!("skipped {lines} lines of {path} in all"));
        }
        match outcome {
            Err(Fault::File(error)) if self.skip_errors => {
                let part = if self.has_begun { "the rest of " } else { "" };
                self.sink.note(&format!("skipped {part}{error}"));
                Ok(())
            }
            outcome => outcome.map_err(Fault::into_error),
        }
    }

    /// Notes something about the current file, if it is the first of its kind.
    pub(super) fn remark(&mut self, kind: Remark, text: impl Display) {
        let count = self.remarks.entry(kind).or_default();
        *count += 1;
        if *count == 1 {
            self.sink.note(&format!("{}: {text}", self.shown().display()));
        }
    }

    pub(super) fn finish(self) {
        for (kind, count) in self.remarks.into_iter().filter(|&(_, count)| count > 1) {
            self.sink.note(&format!("in all, {count} {}", kind.subject()));
        }
    }

    fn shown(&self) -> &Path {
        if is_standard_input(&self.path) { Path::new("standard input") } else { &self.path }
    }
}
