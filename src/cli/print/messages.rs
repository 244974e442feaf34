//! Errors and notes, in the terms of the command line.

use std::io::{self, Write};

use sidx::{Message, Spelling};

/// Writes one line to standard error. If that fails, there is nobody to tell.
pub(crate) fn say(line: &str) {
    let mut bytes = b"sidx: ".to_vec();
    sidx::escape_where(line.as_bytes(), &mut bytes, |next, _| next.is_control());
    bytes.push(b'\n');
    let _ = io::stderr().write_all(&bytes);
}

/// An error or a note of the library, with flags for the options that it names.
pub(super) fn worded(message: impl Into<Message>) -> String {
    message.into().spelled(Spelling::Flag)
}

/// An error and its causes, in one line.
pub(crate) fn error_line(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if let Some(error) = cause.downcast_ref::<sidx::Error>() {
            // The library's errors spell out their own causes.
            parts.push(worded(error));
            break;
        }
        parts.push(cause.to_string());
    }
    parts.join(": ")
}

/// So many of a thing, whose name takes an `s` in the plural.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
