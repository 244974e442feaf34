//! The library's errors, panics and notes, as Python's exceptions and warnings.

use std::panic::{self, AssertUnwindSafe};

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use sidx::{ErrorKind, Message, Spelling};

pyo3::import_exception!(sidx._messages, Error);
pyo3::import_exception!(sidx._messages, InputError);

/// Runs `work`, and gives the exception that stands for its failure or its panic.
pub(crate) fn attempt<T>(work: impl FnOnce() -> sidx::Result<T>) -> PyResult<T> {
    // An index is only read, and a writer is dropped with the work that panicked.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Error::new_err(format!("sidx has a bug ({text}); please report it"))
    });
    outcome?.map_err(exception)
}

pub(crate) fn exception(error: sidx::Error) -> PyErr {
    match (error.kind(), error.io_error().and_then(std::io::Error::raw_os_error)) {
        // With a number, an `OSError` chooses its subclass, and shows the number and the path itself.
        (ErrorKind::Io, Some(number)) => {
            let line = worded(error.message()).replace(&format!(" (os error {number})"), "");
            PyOSError::new_err((number, line, error.path().map(|it| it.as_os_str().to_owned())))
        }
        (ErrorKind::Io, None) => PyOSError::new_err(worded(&error)),
        (ErrorKind::Input | ErrorKind::Query, _) => InputError::new_err(worded(&error)),
        _ => Error::new_err(worded(&error)),
    }
}

/// Issues each note as a warning. It fails if the program turns warnings into errors.
pub(crate) fn warn(py: Python<'_>, notes: Vec<Message>) -> PyResult<()> {
    for note in notes {
        py.import("sidx._messages")?.call_method1("warn", (worded(note),))?;
    }
    Ok(())
}

/// An error or a note of the library, with keywords for the options that it names.
fn worded(message: impl Into<Message>) -> String {
    message.into().spelled(Spelling::Keyword)
}

/// Prints no report of a panic that the library turns into an error about a damaged input.
pub(crate) fn hide_expected_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !sidx::panic_is_caught() {
            report(panic);
        }
    }));
}
