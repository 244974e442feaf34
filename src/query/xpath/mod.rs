//! Paths into the element trees of XML documents.

use crate::{Error, ErrorKind, Index, Result, Span};

/// The source text of the elements that a path selects, as a test on spans.
#[derive(Clone, Debug)]
pub(crate) struct Regions;

impl Regions {
    pub(crate) fn select(_index: &Index, _path: &str) -> Result<Self> {
        Err(Error::new(ErrorKind::Unsupported, "--within is not available"))
    }

    /// Whether `span` lies wholly inside a selected element.
    pub(crate) fn contains(&self, _span: Span) -> bool {
        false
    }
}
