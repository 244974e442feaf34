//! Reading an XML document as a stream of elements, and checking that it is well formed.
//!
//! quick-xml cuts the text into markup. What it leaves to its caller is here: the DOCTYPE,
//! entities, names, attribute values and the shape of the document. Nothing outside the document
//! is ever read, and namespaces are not resolved.

mod content;
mod doctype;
mod encoding;
mod entities;
mod scanner;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use crate::{Error, ErrorKind, Result};
use encoding::Decoded;
pub(crate) use scanner::name_len;

/// A name as written, and its value with references replaced and white space normalised.
pub(crate) type Attribute<'a> = (&'a str, Cow<'a, str>);

/// What a document holds, in order. Each comes with a byte offset, and these never decrease.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Markup<'a> {
    /// An element starts at the offset.
    Open { name: &'a str, attributes: &'a [Attribute<'a>] },
    /// The innermost open element ends at the offset. It is empty if it has no child of any kind.
    Close { is_empty: bool },
    /// A reference to an entity with elements in it ends at the offset. Those elements have no
    /// text of their own, so all of them started and ended where the reference starts.
    Expanded,
}

/// Why a document is refused, and the offset of the cause.
#[derive(Debug)]
struct Fault {
    at: usize,
    kind: ErrorKind,
    message: String,
}

type Parsed<T> = std::result::Result<T, Fault>;

impl Fault {
    /// `message` reads "cause; remedy".
    fn new(at: usize, message: impl Into<String>) -> Self {
        Self { at, kind: ErrorKind::Input, message: message.into() }
    }

    fn limit(at: usize, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(at, message) }
    }

    /// Lines and columns count from 1, and columns count characters.
    fn into_error(self, name: &[u8], text: &str) -> Error {
        let before = text.get(..self.at).unwrap_or(text).trim_start_matches('\u{feff}');
        let line = 1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let column = 1 + before.chars().rev().take_while(|it| !matches!(it, '\n' | '\r')).count();
        let name = String::from_utf8_lossy(name);
        let what = if self.kind == ErrorKind::Limit { "" } else { "malformed XML: " };
        Error::new(self.kind, format!("{name}:{line}:{column}: {what}{}", self.message))
    }
}

/// Passes the markup of the document `name` to `visit`, which returns false if it can take no more.
pub(crate) fn parse(
    name: &[u8],
    bytes: &[u8],
    mut visit: impl FnMut(usize, Markup<'_>) -> bool,
) -> Result<()> {
    let Decoded { text, mut offsets, fault } = encoding::decode(bytes);
    let mut visit = |at: usize, markup: Markup<'_>| visit(offsets.in_source(at), markup);
    let outcome = fault.map_or_else(|| content::document(&text, &mut visit), Err);
    outcome.map_err(|fault| fault.into_error(name, &text))
}
