//! The stretches of text to which a search is confined.

use std::sync::Arc;

use crate::{Result, Span, cancel};

/// The *regions* of a search: the source text of the XML nodes that a path selects.
#[derive(Clone, Debug)]
pub(super) struct Regions {
    /// The outermost, in order. Neighbours stay apart: a match across two is in neither.
    pub(super) spans: Arc<Vec<Span>>,
}

impl Regions {
    /// `nodes` are in the order of the document. Those that lie inside another are dropped.
    pub(super) fn of(nodes: impl Iterator<Item = Result<Span>>) -> Result<Self> {
        let mut spans: Vec<Span> = Vec::new();
        for span in nodes {
            cancel::check()?;
            let span = span?;
            if spans.last().is_none_or(|last| !holds(last, span)) {
                spans.push(span);
            }
        }
        Ok(Self { spans: spans.into() })
    }

    /// Whether `span` lies wholly inside a selected node.
    pub(super) fn contains(&self, span: Span) -> bool {
        let after =
            self.spans.partition_point(|it| (it.document, it.start) <= (span.document, span.start));
        self.spans[..after].last().is_some_and(|region| holds(region, span))
    }
}

fn holds(outer: &Span, inner: Span) -> bool {
    outer.document == inner.document && outer.start <= inner.start && inner.end <= outer.end
}
