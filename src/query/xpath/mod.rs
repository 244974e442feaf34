//! Paths into the element trees of XML documents.

mod axes;
mod path;
mod steps;

use std::sync::Arc;

use crate::index::Shard;
use crate::{Error, ErrorKind, Index, Result, Span, parallel};
use axes::Nodes;
use steps::Evaluator;

/// The elements that a path selects, each once, in document order. [`Index::xpath`] makes one.
#[derive(Clone, Debug)]
pub struct Selection<'a> {
    /// Each shard, and the nodes that are selected in it.
    shards: Vec<(&'a Shard, Nodes)>,
}

impl Index {
    /// The elements that `path` selects in each document that was built as
    /// [`Format::Xml`](crate::Format::Xml).
    ///
    /// A path is XPath 1.0 made of `/`, `//`, names with their prefixes as written, `*`, `.`,
    /// `..`, `parent::`, `ancestor::`, `[@a]`, `[@a='v']`, `[child]`, `[not(...)]` and `[N]`.
    /// Anything else is an error. `/`, and the parent of a root element, is the whole document.
    ///
    /// ```
    /// use sidx::{Builder, Format, Index, Inputs};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let (file, path) = (folder.path().join("menu.xml"), folder.path().join("menu.sidx"));
    /// std::fs::write(&file, "<menu><dish hot='yes'>soup</dish><dish>salad</dish></menu>")?;
    /// let mut inputs = Inputs::new([file]);
    /// inputs.format = Format::Xml;
    /// Builder::new().build(&inputs, &path)?;
    /// let index = Index::open(&path)?;
    /// let cold: Vec<_> = index.xpath("//dish[not(@hot)]")?.spans().collect();
    /// assert_eq!(index.extract(cold[0])?, b"<dish>salad</dish>");
    /// assert_eq!(index.searcher().within("//*[@hot]")?.count(&["soup", "salad"])?, [1, 0]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn xpath(&self, path: &str) -> Result<Selection<'_>> {
        let steps = path::parse(path)?;
        if self.shards().iter().all(|shard| shard.elements.is_none()) {
            let message = "the index has no element tree; build it with --format xml";
            return Err(Error::new(ErrorKind::Unsupported, message).in_file(self.path()));
        }
        let select = |shard: &Shard| {
            shard.elements.as_ref().map_or(Nodes::new(), |it| Evaluator::new(it).select(&steps))
        };
        let nodes = parallel::map(self.shards(), select);
        Ok(Selection { shards: self.shards().iter().zip(nodes).collect() })
    }
}

impl Selection<'_> {
    /// The number of elements.
    pub fn len(&self) -> u64 {
        self.shards.iter().map(|(_, nodes)| nodes.len() as u64).sum()
    }

    /// Whether nothing is selected.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The source text of each element, from its start tag to its end tag. For an element that
    /// comes from an entity, it is the reference to that entity.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.shards.iter().flat_map(|&(shard, ref nodes)| {
            let (mut piece, mut range) = (0, 0..0);
            nodes.iter().filter_map(move |&node| {
                let source = shard.elements.as_ref()?.source(node as usize);
                if !range.contains(&source.start) {
                    piece = shard.documents.piece_at(source.start);
                    range = shard.documents.range(piece);
                }
                let within = |offset: u64| offset.clamp(range.start, range.end) - range.start;
                let document = shard.first_document + piece as u64;
                Some(Span::new(document, within(source.start)..within(source.end)))
            })
        })
    }

    /// How many of the index's documents were not built as XML, and so were not searched.
    pub fn skipped_documents(&self) -> u64 {
        let plain = self.shards.iter().map(|(shard, _)| shard).filter(|it| it.elements.is_none());
        plain
            .map(|shard| shard.documents.len() as u64 - u64::from(shard.documents.continues()))
            .sum()
    }
}

/// The source text of the elements that a path selects, as a test on spans.
#[derive(Clone, Debug)]
pub(crate) struct Regions {
    /// The outermost, in order. Neighbours stay apart: a match across two is in neither.
    spans: Arc<Vec<Span>>,
}

impl Regions {
    pub(crate) fn select(index: &Index, path: &str) -> Result<Self> {
        let mut spans: Vec<Span> = Vec::new();
        for span in index.xpath(path)?.spans() {
            if spans.last().is_none_or(|last| !holds(last, span)) {
                spans.push(span);
            }
        }
        Ok(Self { spans: spans.into() })
    }

    /// Whether `span` lies wholly inside a selected element.
    pub(crate) fn contains(&self, span: Span) -> bool {
        let after =
            self.spans.partition_point(|it| (it.document, it.start) <= (span.document, span.start));
        self.spans[..after].last().is_some_and(|region| holds(region, span))
    }
}

fn holds(outer: &Span, inner: Span) -> bool {
    outer.document == inner.document && outer.start <= inner.start && inner.end <= outer.end
}
