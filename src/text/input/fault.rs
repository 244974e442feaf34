//! The errors of reading, and which of them can be skipped.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use crate::parallel::Failure;
use crate::{Error, ErrorKind, Message, Result, Setting, message};

/// Why reading stopped. A fault that names no file is about the one that is being read.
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

/// Returns the fault of the current file. It takes what `message!` does.
macro_rules! refuse {
    ($($pieces:tt)+) => { return Err($crate::message!($($pieces)+).into()) };
}
pub(super) use refuse;

impl Fault {
    /// The budget refused the `bytes` that `what` needs.
    pub(super) fn over_budget(what: impl Display, bytes: u64) -> Self {
        let mib = bytes.div_ceil(1 << 20);
        let message =
            message!("{what} needs {mib} MiB, more than can be spared"; "raise ", Setting::Memory);
        Self::File(Error::new(ErrorKind::Limit, message))
    }

    /// A decoder failed. If a layer below it is the cause, that layer's fault is kept. Otherwise
    /// the data, which is in the format `what`, is damaged.
    pub(super) fn of_decoder(what: &str, cause: io::Error) -> Self {
        match cause.downcast::<Self>() {
            Ok(fault) => fault,
            Err(cause) if cause.raw_os_error().is_some() => cause.into(),
            Err(cause) => Self::damaged(what, cause),
        }
    }

    pub(super) fn damaged(what: &str, cause: impl Display) -> Self {
        let remedy = message!("get a whole copy, or index it as it is with ", Setting::Raw);
        message!("the {what} data is damaged ({cause})"; remedy).into()
    }

    /// Names the file, unless the fault names one or is no file's.
    pub(super) fn in_file(self, path: impl AsRef<Path>) -> Self {
        match self {
            Self::File(error) => Self::File(error.in_file(path)),
            Self::Cut(error) => Self::Cut(error.in_file(path)),
            fatal => fatal,
        }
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

impl From<Message> for Fault {
    fn from(message: Message) -> Self {
        Self::File(Error::input(message))
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::File(Error::cannot("read it", cause)))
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
