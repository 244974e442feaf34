//! What a path selects in all the shards of an index.

use std::ops::Range;

use super::nodes::{Node, Set};
use super::path::{self, Path};
use super::reader::XmlReader;
use super::steps::Evaluator;
use crate::index::{Offset, Shard};
use crate::store::clamp;
use crate::{Error, ErrorKind, Index, Result, Setting, Span, message, parallel};

/// The nodes that a path selects, each once, in document order. [`Index::xpath`] makes one.
#[derive(Clone, Debug)]
pub struct Selection<'a> {
    index: &'a Index,
    /// For each shard.
    selected: Vec<Selected>,
}

#[derive(Clone, Debug, Default)]
struct Selected {
    nodes: Set,
    /// Where each of the leaves lies in the shard.
    leaf_sources: Vec<Range<Offset>>,
}

impl Index {
    /// The nodes that `path` selects in each document that was built as
    /// [`Format::Xml`](crate::Format::Xml).
    ///
    /// A path is XPath 1.0, with names as they are written, prefixes included. It may select
    /// elements, attributes, text and comments, along any axis but `following`, `preceding` and
    /// `namespace`. Predicates may compare a path with a constant, test positions, and use `and`,
    /// `or`, `not()`, `count()`, `contains()`, `starts-with()`, `normalize-space()`, `string()`,
    /// `name()` and `local-name()`. Anything else is an error. `/`, and the parent of a root
    /// element, is the whole document.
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
    /// let cold = index.xpath("//dish[not(@hot)]")?.spans().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(index.extract(cold[0])?, b"<dish>salad</dish>");
    /// assert_eq!(index.searcher().within("//*[@hot]")?.count(&["soup", "salad"])?, [1, 0]);
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn xpath(&self, path: &str) -> Result<Selection<'_>> {
        let path = self.form().map_or_else(|| path.into(), |form| path::in_form(path, form));
        let paths = path::parse(&path)?;
        self.checked(|| {
            if self.shards().iter().all(|shard| shard.xml().is_none()) {
                let message =
                    message!("the index has no element tree"; "build it with ", Setting::Xml);
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            self.refuse_to_skip_xml()?;
            let selected = parallel::map(self.shards(), |shard| self.select(shard, &paths));
            Ok(Selection { index: self, selected: selected.into_iter().collect::<Result<_>>()? })
        })
    }

    /// Other documents have no nodes, but to pass over an XML file would give a wrong answer.
    fn refuse_to_skip_xml(&self) -> Result<()> {
        let plain = self.shards().iter().filter(|shard| shard.xml().is_none());
        let mut names = plain.flat_map(Shard::document_numbers).map(|number| self.name_of(number));
        let is_xml = |name: &Vec<u8>| {
            name.last_chunk::<4>().is_some_and(|end| end.eq_ignore_ascii_case(b".xml"))
        };
        let Some(name) = names.find(|name| name.as_ref().map_or(true, is_xml)).transpose()? else {
            return Ok(());
        };
        let name = String::from_utf8_lossy(&name);
        let message = message!(
            "{name} was indexed as plain text, so no path can search it";
            "build it with ", Setting::Xml
        );
        Err(Error::new(ErrorKind::Unsupported, message))
    }

    fn select(&self, shard: &Shard, paths: &[Path<'_>]) -> Result<Selected> {
        let Some(elements) = shard.xml() else { return Ok(Selected::default()) };
        let mut documents = elements.documents();
        documents.truncate(clamp(documents.len(), shard.document_numbers().count()));
        let mut evaluator =
            Evaluator::new(XmlReader { index: self, shard, elements, documents: &documents });
        let nodes = evaluator.select(paths)?;
        let leaf_sources =
            nodes.leaves.iter().map(|&leaf| evaluator.texts.source_of(leaf)).collect();
        Ok(Selected { nodes, leaf_sources })
    }
}

impl Selection<'_> {
    /// The number of nodes.
    pub fn len(&self) -> u64 {
        self.selected
            .iter()
            .map(|it| (it.nodes.elements.len() + it.nodes.leaves.len()) as u64)
            .sum()
    }

    /// Whether nothing is selected.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The source text of each node: an element from its start tag to its end tag, an attribute
    /// with its name and quotes. For a node that comes from an entity, it is the reference.
    pub fn spans(&self) -> impl Iterator<Item = Result<Span>> {
        let of_shards = self.index.shards().iter().zip(&self.selected);
        let spans = of_shards.flat_map(|(shard, selected)| selected.spans(shard));
        self.index.checking_each(spans, |span| span.document)
    }

    /// How many of the index's documents were not built as XML, and so were not searched.
    pub fn skipped_documents(&self) -> u64 {
        // XML is never cut, so each such document is in one shard.
        let xml = self.index.shards().iter().filter(|shard| shard.xml().is_some());
        let searched = xml.map(|it| it.document_numbers().count() as u64).sum();
        self.index.document_count().saturating_sub(searched)
    }
}

impl Selected {
    fn spans(&self, shard: &Shard) -> impl Iterator<Item = Span> {
        let (mut leaf_sources, mut piece_at) = (self.leaf_sources.iter(), shard.piece_finder());
        self.nodes.iter().filter_map(move |node| {
            let source = match node {
                Node::Element(element) => shard.xml()?.source(element as usize),
                Node::Leaf(_) => leaf_sources.next()?.clone(),
            };
            Some(piece_at(source.start).span(source))
        })
    }
}
