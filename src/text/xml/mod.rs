//! Reading an XML document as a stream of elements, and checking that it is well formed.
//!
//! quick-xml cuts the text into markup. What it leaves to its caller is here: the DOCTYPE,
//! entities, names, attribute values and the shape of the document. Nothing outside the document
//! is ever read, and namespaces are not resolved.

mod content;
mod doctype;
mod encoding;
mod entities;
mod fault;
mod grammar;
mod markup;
mod scanner;
#[cfg(test)]
mod tests;

use crate::Result;
use encoding::Decoded;
pub(crate) use encoding::is_ambiguous;
pub(crate) use markup::{Leaf, LeafKind, Markup, Purpose};
pub(crate) use scanner::name_len;

/// Passes the markup of the document `name` to `visit`, which returns false if it can take no more.
pub(crate) fn parse(
    name: &[u8],
    bytes: &[u8],
    purpose: Purpose,
    visit: &mut dyn FnMut(usize, Markup<'_>) -> bool,
) -> Result<()> {
    parse_as(name, bytes, purpose, true, visit)
}

/// As [`parse`]. Without `may_be_utf8`, the bytes are parts of a document that is not UTF-8, so
/// they are read by its declaration even if they happen to be.
pub(crate) fn parse_as(
    name: &[u8],
    bytes: &[u8],
    purpose: Purpose,
    may_be_utf8: bool,
    visit: &mut dyn FnMut(usize, Markup<'_>) -> bool,
) -> Result<()> {
    let Decoded { text, mut offsets, fault } = encoding::decode(bytes, may_be_utf8);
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
