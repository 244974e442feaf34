//! The one error type of the library.

use std::fmt;
use std::io;
use std::io::ErrorKind::{
    FileTooLarge, NotFound, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
};
use std::path::{Path, PathBuf};

use crate::{Message, Setting, message};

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
    /// A [`Cancel`](crate::Cancel) switch was thrown.
    Cancelled,
    /// A callback returned [`Error::stop`], because it has all the results that it wants.
    Stopped,
    /// A callback returned an error of its own, wrapped by [`Error::other`].
    Other,
}

/// A failure. It displays as one line: the file, the cause and, where there is one, the remedy.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: Message,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

/// Ends the advice to rebuild an index with another option, since the text may be gone.
pub(crate) fn from_the_index() -> Message {
    message!("which ", Setting::Compact, " can do from the index alone")
}

impl Error {
    /// What a callback returns to end a query early. The query then returns this same error.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("fruit.sidx");
    /// # sidx::Builder::new().build_from([("a.txt", "banana")], &path)?;
    /// # let index = sidx::Index::open(&path)?;
    /// let mut first = None;
    /// let outcome = index.searcher().locate(&["an"], |_, hit| {
    ///     first = Some(hit);
    ///     Err(sidx::Error::stop())
    /// });
    /// outcome.or_else(sidx::Error::unless_stopped)?;
    /// assert!(first.is_some());
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn stop() -> Self {
        Self::new(ErrorKind::Stopped, "the caller stopped the work")
    }

    /// Success for [`Self::stop`], and any other error as it is. It suits [`Result::or_else`].
    pub fn unless_stopped(self) -> Result<()> {
        if self.kind() == ErrorKind::Stopped { Ok(()) } else { Err(self) }
    }

    /// Carries a callback's own error out of a query. [`Self::into_source`] gives it back.
    pub fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        let cause = cause.into();
        Self::new(ErrorKind::Other, cause.to_string()).caused_by(cause)
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file that the failure is about.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The cause and the remedy, without the file. [`Message::from`] gives the line with the file.
    pub fn message(&self) -> &Message {
        &self.0.message
    }

    /// What to do about the failure, with the options that it names.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let error = sidx::Builder::new().create(folder.path()).unwrap_err();
    /// let remedy = error.remedy().unwrap();
    /// assert!(remedy.settings().eq([sidx::Setting::Output]));
    /// assert_eq!(remedy.spelled(sidx::Spelling::Flag), "name a file with -o");
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn remedy(&self) -> Option<Message> {
        self.0.message.remedy()
    }

    /// The operating system's error, if that was the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.source.as_ref()?.downcast_ref()
    }

    /// The error that caused this one, if another did.
    pub fn into_source(self) -> Option<Box<dyn std::error::Error + Send + Sync>> {
        self.0.source
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self(Box::new(Details { kind, path: None, message: message.into(), source: None }))
    }

    /// Keeps `cause` as the source. The message already says what a user needs of it.
    pub(crate) fn caused_by(
        mut self,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        self.0.source = Some(cause.into());
        self
    }

    /// The text to index, or an option, is at fault.
    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn damaged(cause: impl fmt::Display) -> Self {
        let message = message!("the index is damaged ({cause})"; "restore it or build it again");
        Self::new(ErrorKind::Damaged, message)
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: impl AsRef<Path>, cause: io::Error) -> Self {
        // One of our own errors, such as a cancellation, may have come through a reader or writer.
        cause.downcast().unwrap_or_else(|cause| Self::cannot(action, cause).in_file(path))
    }

    /// As [`Self::io`], where the caller names the file.
    pub(crate) fn cannot(action: &str, cause: io::Error) -> Self {
        let failure = match cause.get_ref().and_then(|inner| inner.downcast_ref::<Message>()) {
            Some(ours) => message!("cannot {action}: ", ours),
            None => message!("cannot {action}: {cause}"),
        };
        let message = match cause.kind() {
            NotFound => message!(failure; "check the path"),
            PermissionDenied => message!(failure; "check the permissions"),
            ReadOnlyFilesystem => message!(failure; "choose a writable folder"),
            StorageFull | QuotaExceeded | FileTooLarge => {
                message!(failure; "free some space or write elsewhere")
            }
            _ => failure,
        };
        Self::new(ErrorKind::Io, message).caused_by(cause)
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
        let wrap = |cause: io::Error| Self::new(ErrorKind::Io, cause.to_string()).caused_by(cause);
        cause.downcast().unwrap_or_else(wrap)
    }
}

/// The whole line of an error: the file, the cause and the remedy.
impl From<&Error> for Message {
    fn from(error: &Error) -> Self {
        let file = error.path().map(|path| format!("{}: ", path.display()));
        message!(file.unwrap_or_default(), error.message())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Message::from(self).fmt(f)
    }
}

/// The line that the error displays already includes what its source says.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.source.as_deref()?)
    }
}
