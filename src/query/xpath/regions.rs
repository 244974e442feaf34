//! The source text of the nodes that a path selects, as a test on spans.

use std::sync::Arc;

use crate::{Index, Result, Span, cancel};

#[derive(Clone, Debug)]
pub(crate) struct Regions {
    /// The outermost, in order. Neighbours stay apart: a match across two is in neither.
    pub(super) spans: Arc<Vec<Span>>,
}

impl Regions {
    pub(crate) fn select(index: &Index, path: &str) -> Result<Self> {
        let mut spans: Vec<Span> = Vec::new();
        for span in index.xpath(path)?.spans() {
            cancel::check()?;
            if spans.last().is_none_or(|last| !holds(last, span)) {
                spans.push(span);
            }
        }
        index.vouch()?;
        Ok(Self { spans: spans.into() })
    }

    /// Whether `span` lies wholly inside a selected node.
    pub(crate) fn contains(&self, span: Span) -> bool {
        let after =
            self.spans.partition_point(|it| (it.document, it.start) <= (span.document, span.start));
        self.spans[..after].last().is_some_and(|region| holds(region, span))
    }
}

fn holds(outer: &Span, inner: Span) -> bool {
    outer.document == inner.document && outer.start <= inner.start && inner.end <= outer.end
}
