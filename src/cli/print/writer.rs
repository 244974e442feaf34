//! Where a verb's results and messages go: to the streams of the process, or into memory.

use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::escape;

pub(crate) trait Writer: Send + Sync {
    fn results(&self, bytes: &[u8]) -> io::Result<()>;

    /// An error, a note or a summary. If it cannot be written, there is nobody to tell.
    fn message(&self, line: &str);
}

/// Standard output and standard error.
pub(crate) struct Standard;

impl Writer for Standard {
    fn results(&self, bytes: &[u8]) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        stdout.write_all(bytes).and_then(|()| stdout.flush())
    }

    fn message(&self, line: &str) {
        let mut bytes = b"sidx: ".to_vec();
        escape::message(line, &mut bytes);
        bytes.push(b'\n');
        let _ = io::stderr().write_all(&bytes);
    }
}

/// All that a verb has written.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Printed {
    pub(super) results: Vec<u8>,
    pub(crate) messages: Vec<String>,
}

impl Writer for Mutex<Printed> {
    fn results(&self, bytes: &[u8]) -> io::Result<()> {
        self.lock().unwrap_or_else(PoisonError::into_inner).results.write_all(bytes)
    }

    fn message(&self, line: &str) {
        self.lock().unwrap_or_else(PoisonError::into_inner).messages.push(line.into());
    }
}
