//! The one error type of the library.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of every fallible operation in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`], for callers that treat some failures differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io,
    /// The file is not an index.
    NotAnIndex,
    /// The index was written by a later release.
    TooNew,
    /// The index is cut short, changed or unfinished.
    Damaged,
    /// The text to index, or an option of the build, is not valid.
    Input,
    /// A pattern, range, regular expression or path is not valid.
    Query,
    /// The index was built without something that the operation needs.
    Unsupported,
    /// A stated limit or the memory budget would be exceeded.
    Limit,
}

/// A failure. It displays as one line: the file, the cause and, where there is one, the remedy.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: String,
    io: Option<io::Error>,
}

impl Error {
    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that the failure is about.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The operating system's error, if that was the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    /// `message` reads "cause; remedy".
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, path: None, message: message.into(), io: None }))
    }

    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        let message = format!("the index is damaged ({cause}); restore it or build it again");
        Self::new(ErrorKind::Damaged, message)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: impl AsRef<Path>, cause: io::Error) -> Self {
        let remedy = match cause.kind() {
            io::ErrorKind::NotFound => "; check the path",
            io::ErrorKind::PermissionDenied => "; check the permissions",
            io::ErrorKind::ReadOnlyFilesystem => "; choose a writable folder",
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "; free some space or write elsewhere",
            _ => "",
        };
        let mut error = Self::new(ErrorKind::Io, format!("cannot {action}: {cause}{remedy}"));
        error.0.io = Some(cause);
        error.in_file(path)
    }

    /// Names the file, unless the error already names one.
    pub(crate) fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }
}

/// Lets a callback that writes results fail with `?`.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        let mut error = Self::new(ErrorKind::Io, cause.to_string());
        error.0.io = Some(cause);
        error
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.0.path {
            write!(f, "{}: ", path.display())?;
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
