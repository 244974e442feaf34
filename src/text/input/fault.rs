//! The errors of reading, and which of them can be skipped.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use crate::parallel::Failure;
use crate::{Error, ErrorKind, Message, Result, Setting, message};

/// Why reading stopped.
#[derive(Debug)]
pub(super) enum Fault {
    /// The fault of one file, which can be skipped.
    File(Error),
    /// A packed file ends early, and errors are skipped. What came before the cut is sound.
    Cut(Error),
    /// The reading cannot go on.
    Fatal(Error),
}

pub(super) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    /// `path` is at fault.
    pub(super) fn invalid(path: impl AsRef<Path>, message: impl Into<Message>) -> Self {
        Self::File(Error::input(message).in_file(path))
    }

    /// The budget refused the `bytes` that `what` needs.
    pub(super) fn over_budget(path: &Path, what: impl Display, bytes: u64) -> Self {
        let mib = bytes.div_ceil(1 << 20);
        let message =
            message!("{what} needs {mib} MiB, more than can be spared"; "raise ", Setting::Memory);
        Self::File(Error::new(ErrorKind::Limit, message).in_file(path))
    }

    /// A decoder failed. If a layer below it is the cause, that layer's fault is kept. Otherwise
    /// the data, which is in the format `what`, is damaged.
    pub(super) fn of_decoder(path: &Path, what: &str, cause: io::Error) -> Self {
        match cause.downcast::<Self>() {
            Ok(fault) => fault,
            Err(cause) if cause.raw_os_error().is_some() => {
                Self::File(Error::io("read it", path, cause))
            }
            Err(cause) => Self::damaged(path, what, cause),
        }
    }

    pub(super) fn damaged(path: &Path, what: &str, cause: impl Display) -> Self {
        let remedy = message!("get a whole copy, or index it as it is with ", Setting::Raw);
        Self::invalid(path, message!("the {what} data is damaged ({cause})"; remedy))
    }

    pub(super) fn is_cut(cause: &io::Error) -> bool {
        matches!(cause.get_ref().and_then(|it| it.downcast_ref()), Some(Self::Cut(_)))
    }

    pub(super) fn into_error(self) -> Error {
        let (Self::File(error) | Self::Cut(error) | Self::Fatal(error)) = self;
        error
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl Failure for Fault {
    fn if_cancelled() -> Outcome {
        Ok(Error::if_cancelled()?)
    }
}

/// A fault passes through the decoders of other crates inside an I/O error.
impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::other(fault)
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::File(error) | Self::Cut(error) | Self::Fatal(error)) = self;
        error.fmt(f)
    }
}

impl std::error::Error for Fault {}
