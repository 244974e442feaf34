//! The library's messages in the terms of the command line.

use sidx::{Message, Spelling};

/// An error or a note of the library, with flags for the options that it names.
pub(super) fn worded(message: impl Into<Message>) -> String {
    message.into().spelled(Spelling::Flag)
}

/// An error and its causes, in one line.
pub(super) fn error_line(error: &anyhow::Error) -> String {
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
