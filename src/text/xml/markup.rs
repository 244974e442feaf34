//! What reading a document gives, and why it is read.

use std::borrow::Cow;

use crate::text::input::Normalization;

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

impl Markup<'_> {
    /// Passes it to `take` with its values in `form`. Even in a source that has been normalized,
    /// references and the signs that would become markup have not.
    #[inline]
    pub(crate) fn in_form(self, form: Option<Normalization>, take: impl FnOnce(Markup<'_>)) {
        match (self, form.map(|it| it.form(false))) {
            (Self::Open { name, attributes }, Some(form)) => {
                let normal: Vec<_> = attributes
                    .iter()
                    .map(|(key, value)| (*key, form.apply_to_text(value)))
                    .collect();
                take(Markup::Open { name, attributes: &normal })
            }
            (Self::Leaf(leaf), Some(form)) => {
                take(Markup::Leaf(Leaf { value: &form.apply_to_text(leaf.value), ..leaf }))
            }
            _ => take(self),
        }
    }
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
pub(super) type Visit<'a> = &'a mut dyn FnMut(usize, Markup<'_>) -> bool;
