//! Why a document is refused, and where.

use crate::{Error, ErrorKind, Message, message};

/// Why a document is refused, and the offset of the cause.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) at: usize,
    pub(super) kind: ErrorKind,
    pub(super) message: Message,
}

pub(super) type Parsed<T> = std::result::Result<T, Fault>;

impl Fault {
    pub(super) fn new(at: usize, message: impl Into<Message>) -> Self {
        Self { at, kind: ErrorKind::Input, message: message.into() }
    }

    pub(super) fn limit(at: usize, message: impl Into<Message>) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(at, message) }
    }

    /// Lines and columns count from 1, and columns count characters.
    pub(super) fn into_error(self, name: &[u8], text: &str) -> Error {
        let before = text.get(..self.at).unwrap_or(text).trim_start_matches('\u{feff}');
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let column = 1 + before.chars().rev().take_while(|it| !matches!(it, '\n' | '\r')).count();
        let name = String::from_utf8_lossy(name);
        let what = if self.kind == ErrorKind::Limit { "" } else { "malformed XML: " };
        Error::new(self.kind, message!("{name}:{line}:{column}: {what}", self.message))
    }
}
