//! Reading an XML document as a stream of elements, and checking that it is well formed.
//!
//! quick-xml cuts the text into markup. What it leaves to its caller is here: the DOCTYPE,
//! entities, names, attribute values and the shape of the document. Nothing outside the document
//! is ever read, and namespaces are not resolved.

mod content;
mod doctype;
mod encoding;
mod entities;
mod grammar;
mod leaves;
mod prolog;
mod scanner;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use crate::{Error, ErrorKind, Result};
use encoding::Decoded;
pub(crate) use scanner::name_len;

/// A name as written, and its value with references replaced and white space normalised.
pub(crate) type Attribute<'a> = (&'a str, Cow<'a, str>);

/// What a document holds, in order. Each comes with a byte offset, and those of elements never
/// decrease.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Markup<'a> {
    /// An element starts at the offset.
    Open { name: &'a str, attributes: &'a [Attribute<'a>] },
    /// The innermost open element ends at the offset. It is empty if it has no child of any kind.
    Close { is_empty: bool },
    /// A reference to an entity with elements in it ends at the offset. Those elements have no
    /// text of their own, so all of them started and ended where the reference starts. A query is
    /// not told.
    Expanded,
    /// A node that is no element starts at the offset. Only [`Purpose::Query`] gives these. An
    /// element's attributes follow its `Open`, as they are written.
    Leaf(Leaf<'a>),
}

/// A node that is no element, as XPath sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf<'a> {
    pub(crate) kind: LeafKind,
    /// Empty for text and comments.
    pub(crate) name: &'a str,
    /// With references replaced and line ends normalised.
    pub(crate) value: &'a str,
    /// The offset at which its source ends. What comes from an entity takes in the reference.
    pub(crate) end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeafKind {
    Attribute,
    /// As in libxml2, a CDATA section is a text of its own, apart from the text around it.
    Text,
    Comment,
    Instruction,
}

/// Why a document is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To index it. Every rule of well-formedness applies.
    Build,
    /// To find the elements of an indexed document again. Rules that do not bear on the tree are
    /// not applied, because indexes of format version 1 may hold documents that break them.
    Rebuild,
    /// As `Rebuild`, with the leaves too. The bytes may be parts of a document of this length.
    Query { document_len: usize },
}

/// Takes each piece of markup with its offset, and returns false if it can take no more.
type Visit<'a> = &'a mut dyn FnMut(usize, Markup<'_>) -> bool;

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
    purpose: Purpose,
    visit: &mut dyn FnMut(usize, Markup<'_>) -> bool,
) -> Result<()> {
    let Decoded { text, mut offsets, fault } = encoding::decode(bytes);
    let mut visit = |at: usize, markup: Markup<'_>| {
        let at = offsets.in_source(at);
        match markup {
            Markup::Leaf(leaf) => {
                visit(at, Markup::Leaf(Leaf { end: offsets.in_source(leaf.end), ..leaf }))
            }
            _ => visit(at, markup),
        }
    };
    let outcome = fault.map_or_else(|| content::document(&text, purpose, &mut visit), Err);
    outcome.map_err(|fault| fault.into_error(name, &text))
}
