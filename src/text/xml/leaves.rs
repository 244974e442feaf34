//! Putting together the nodes that are not elements.

use std::borrow::Cow;
use std::ops::Range;

use super::markup::{Leaf, LeafKind, Markup, Visit};

/// Holds back a text node until it is whole. Plain characters and references make one node until
/// other markup comes, and so do CDATA sections that follow each other.
#[derive(Default)]
pub(super) struct Leaves {
    /// Where the open text node lies so far, if there is one.
    source: Option<Range<usize>>,
    is_cdata: bool,
    value: String,
}

impl Leaves {
    /// Adds characters to the open text node, or opens one.
    pub(super) fn text(
        &mut self,
        source: Range<usize>,
        value: &str,
        is_cdata: bool,
        visit: Visit<'_>,
    ) {
        if is_cdata != self.is_cdata {
            self.end_text(visit);
            self.is_cdata = is_cdata;
        }
        let start = self.source.as_ref().map_or(source.start, |open| open.start);
        self.source = Some(start..source.end);
        self.value.push_str(value);
    }

    pub(super) fn end_text(&mut self, visit: Visit<'_>) {
        if let Some(Range { start, end }) = self.source.take() {
            let value = &self.value;
            visit(start, Markup::Leaf(Leaf { kind: LeafKind::Text, name: "", value, end }));
            self.value.clear();
        }
    }

    /// Passes on a leaf that comes in one piece.
    pub(super) fn whole(
        &mut self,
        source: Range<usize>,
        (kind, name, value): (LeafKind, &str, &str),
        visit: Visit<'_>,
    ) {
        self.end_text(visit);
        visit(source.start, Markup::Leaf(Leaf { kind, name, value, end: source.end }));
    }
}

/// `written` with each CR LF and each lone CR as one LF, as XML reads them.
pub(super) fn with_line_feeds(written: &str) -> Cow<'_, str> {
    if written.contains('\r') {
        written.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        written.into()
    }
}

/// `markup` without the signs that open and close it.
pub(super) fn inside<'a>(markup: &'a str, opening: &str, closing: &str) -> &'a str {
    let rest = markup.strip_prefix(opening).unwrap_or(markup);
    rest.strip_suffix(closing).unwrap_or(rest)
}
