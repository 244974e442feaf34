//! The library's errors, panics and notes, as Python's exceptions and warnings.
//!
//! `sidx._messages` chooses the class of each.

use std::panic::{self, AssertUnwindSafe};

use pyo3::prelude::*;
use sidx::{Message, Spelling};

const MODULE: &str = "sidx._messages";

/// What some work gave, or the panic that ended it.
pub(crate) type Outcome<T> = std::thread::Result<sidx::Result<T>>;

/// Runs `work`, and keeps any panic from going further.
pub(crate) fn attempt<T>(work: impl FnOnce() -> sidx::Result<T>) -> Outcome<T> {
    // An index is only read, and a writer is dropped with the work that panicked.
    panic::catch_unwind(AssertUnwindSafe(work))
}

/// The value of `outcome`, or the exception that stands for its failure.
pub(crate) fn settle<T>(py: Python<'_>, outcome: Outcome<T>) -> PyResult<T> {
    let exception = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => {
            let kind = format!("{:?}", error.kind());
            let path = error.path().map(|path| path.as_os_str());
            let number = error.io_error().and_then(std::io::Error::raw_os_error);
            let number = number.filter(|_| error.kind() == sidx::ErrorKind::Io);
            // An `OSError` with a number shows the number and the path itself.
            let line = match number {
                Some(number) => {
                    worded(error.message()).replace(&format!(" (os error {number})"), "")
                }
                None => worded(&error),
            };
            py.import(MODULE)?.call_method1("failure", (kind, line, path, number))?
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
            py.import(MODULE)?.call_method1("bug", (text.unwrap_or("no message"),))?
        }
    };
    Err(PyErr::from_value(exception))
}

/// Issues each note as a warning. It fails if the program turns warnings into errors.
pub(crate) fn warn(py: Python<'_>, notes: Vec<Message>) -> PyResult<()> {
    for note in notes {
        py.import(MODULE)?.call_method1("warn", (worded(note),))?;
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
