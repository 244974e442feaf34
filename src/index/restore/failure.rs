//! The error for a file or a folder that cannot be written.

use std::io;
use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
use std::path::Path;

use crate::{Error, ErrorKind, message};

/// `action` completes "cannot ...".
pub(crate) fn failed(action: &str, path: &Path, cause: io::Error) -> Error {
    let remedy = match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => "free some space or write elsewhere",
        _ => "choose another folder",
    };
    let message = message!("cannot {action}: {cause}"; remedy);
    Error::new(ErrorKind::Io, message).caused_by(cause).in_file(path)
}

/// Names the file that a writer's error is about: the one at `path`, or the `source` of its records.
pub(crate) fn blame_output(error: Error, path: &Path, source: &Path) -> Error {
    if error.io_error().is_none() {
        return error.in_file(source);
    }
    let cause = error.into_source().and_then(|cause| cause.downcast().ok());
    failed("write it", path, cause.map_or_else(|| io::ErrorKind::Other.into(), |it| *it))
}
