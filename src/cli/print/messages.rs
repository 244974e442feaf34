//! Errors, notes and summaries, each as one line on standard error.

use std::io::{self, Write};

use super::escape;
use crate::cli::remedies;

/// Writes one line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn say(message: &str) {
    let mut line = b"sidx: ".to_vec();
    escape::message(&remedies::with_flags(message), &mut line);
    line.push(b'\n');
    let _ = io::stderr().write_all(&line);
}

/// As [`say`], for something that the user should know although the command goes on.
pub(crate) fn say_note(note: impl Into<sidx::Message>) {
    say(&format!("note: {}", remedies::worded(note)));
}
