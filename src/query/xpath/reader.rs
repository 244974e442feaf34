//! Reading elements again from the text, for what the tree does not hold.
//!
//! An element cannot be parsed by itself, as its document declares its encoding and its entities.
//! So the *excerpts* that are wanted of one document are put behind its *prolog*, the text before
//! its root element. There they stand inside one made-up root, and are parsed together.

use std::ops::Range;

use super::nodes::Order;
use super::utf8::is_utf8;
use crate::index::elements::Elements;
use crate::index::{Offset, Piece, Shard};
use crate::text::xml::{self, Markup, Purpose};
use crate::{Index, Result, Span};

/// About this much of a document is parsed at a time.
const BATCH_BYTES: u64 = 1 << 20;
const ROOT_START: &[u8] = b"<_>";
const ROOT_END: &[u8] = b"</_>";

/// How much of each element is needed. More may be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    StartTag,
    Subtree,
}

/// What reading comes across, with the numbers and offsets that it has in the shard.
pub(super) enum Event<'a> {
    Open {
        element: u32,
        name: &'a str,
    },
    Close {
        element: u32,
    },
    /// `source` is where the leaf lies in the shard.
    Leaf {
        leaf: xml::Leaf<'a>,
        parent: u32,
        order: Order,
        source: Range<Offset>,
    },
}

/// One shard's text and tree.
#[derive(Clone, Copy)]
pub(super) struct XmlReader<'a> {
    pub(super) index: &'a Index,
    pub(super) shard: &'a Shard,
    pub(super) elements: &'a Elements,
    /// The node of each document.
    pub(super) documents: &'a [u32],
}

/// The text of one element.
struct Excerpt {
    element: u32,
    /// Where it lies in the shard.
    range: Range<Offset>,
    /// It stops before the element's first child, and so lacks an end tag.
    is_start_tag: bool,
}

/// Excerpts of one document.
struct Batch {
    /// The document's number in the shard.
    document: usize,
    /// `None` if the only excerpt is the whole document.
    prolog: Option<Range<Offset>>,
    excerpts: Vec<Excerpt>,
    /// The bytes of the prolog and the excerpts.
    len: u64,
}

impl XmlReader<'_> {
    /// Passes what `extent` of each of `wanted` holds to `visit`, in the order of the document.
    pub(super) fn read(
        self,
        wanted: &[u32],
        extent: Extent,
        visit: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        let batches = self.batches(self.excerpts(wanted, extent));
        let spans = batches.iter().flat_map(|batch| {
            let piece = self.piece(batch.document);
            let ranges =
                batch.prolog.iter().chain(batch.excerpts.iter().map(|excerpt| &excerpt.range));
            ranges.map(move |range| piece.span(range.clone()))
        });
        // The text comes in parts of any size, and a batch is parsed when all of its text is there.
        let (mut waiting, mut bytes) = (batches.iter().peekable(), Vec::new());
        let mut last_verdict = None;
        self.index.extract_each(spans, |_, more| {
            bytes.extend_from_slice(more);
            if let Some(batch) = waiting.next_if(|batch| batch.len == bytes.len() as u64) {
                let may_be_utf8 = self.may_be_utf8(batch, &bytes, &mut last_verdict)?;
                self.parse(batch, &bytes, may_be_utf8, visit)?;
                bytes.clear();
            }
            Ok(())
        })
    }

    /// The document with this number in the shard.
    fn piece(self, document: usize) -> Piece {
        self.shard.piece(self.shard.document_numbers().start + document as u64)
    }

    /// Excerpts that hold all of `wanted`, in order. None lies inside another.
    fn excerpts(self, wanted: &[u32], extent: Extent) -> Vec<Excerpt> {
        let tree = self.elements.tree();
        let (mut excerpts, mut first_unread) = (Vec::<Excerpt>::new(), 0);
        for node in wanted.iter().map(|&node| node as usize) {
            let is_document = self.documents.binary_search(&(node as u32)).is_ok();
            if node < first_unread || is_document && extent == Extent::StartTag {
                continue;
            }
            // An element that comes from an entity is read with the element that refers to that.
            let mut outwards = std::iter::successors(Some(node), |&node| tree.parent(node));
            let written = |node: usize| {
                Some((node, self.elements.own_source(node))).filter(|it| !it.1.is_empty())
            };
            let Some((element, mut range)) = outwards.find_map(written) else { continue };
            // That element may hold the last excerpts.
            while excerpts.pop_if(|excerpt| excerpt.element as usize >= element).is_some() {}
            let end = tree.end(element);
            let is_start_tag = extent == Extent::StartTag && element == node && end > element + 1;
            if is_start_tag {
                range.end = self.elements.own_source(element + 1).start.max(range.start);
            }
            first_unread = if is_start_tag { element + 1 } else { end };
            excerpts.push(Excerpt { element: element as u32, range, is_start_tag });
        }
        excerpts
    }

    /// Groups the excerpts by document, and by size.
    fn batches(self, excerpts: Vec<Excerpt>) -> Vec<Batch> {
        let mut batches: Vec<Batch> = Vec::new();
        for excerpt in excerpts {
            let earlier = self.documents.partition_point(|&node| node <= excerpt.element);
            let Some(document) = earlier.checked_sub(1) else { continue };
            let len = excerpt.range.end - excerpt.range.start;
            match batches.last_mut().filter(|last| last.document == document && last.has_room()) {
                Some(last) => {
                    last.excerpts.push(excerpt);
                    last.len += len;
                }
                None => {
                    let node = self.documents[document];
                    let start = self.piece(document).start;
                    let root = self.elements.own_source(node as usize + 1).start.max(start);
                    let prolog = (excerpt.element != node).then_some(start..root);
                    let len = len + prolog.as_ref().map_or(0, |it| it.end - it.start);
                    batches.push(Batch { document, prolog, excerpts: vec![excerpt], len });
                }
            }
        }
        batches
    }

    /// False if the `bytes` of `batch` are UTF-8 only by chance. That may take a read of the whole
    /// document, so `last_verdict` keeps the answer for its later batches.
    fn may_be_utf8(
        self,
        batch: &Batch,
        bytes: &[u8],
        last_verdict: &mut Option<(usize, bool)>,
    ) -> Result<bool> {
        if batch.prolog.is_none() || !xml::is_ambiguous(bytes) {
            return Ok(true);
        }
        if let Some((_, verdict)) = last_verdict.filter(|&(document, _)| document == batch.document)
        {
            return Ok(verdict);
        }
        let verdict = is_utf8(self.index, Span::whole(self.piece(batch.document).first.document))?;
        *last_verdict = Some((batch.document, verdict));
        Ok(verdict)
    }

    fn parse(
        self,
        batch: &Batch,
        bytes: &[u8],
        may_be_utf8: bool,
        visit: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        let whole = self.piece(batch.document);
        let name = self.index.name_of(whole.first.document)?;
        let purpose = Purpose::Query { document_len: (whole.end - whole.start) as usize };
        let mut numbering = Numbering { visit, open: Vec::new(), last: Order::default(), shift: 0 };
        let form = self.index.normalization();
        if batch.prolog.is_none() {
            numbering.start(&batch.excerpts[0], 0, "");
            xml::parse(&name, bytes, purpose, &mut |at, markup| {
                markup.in_form(form, |markup| numbering.take(at, markup));
                true
            })?;
            numbering.take(bytes.len(), Markup::Close { is_empty: false });
            return Ok(());
        }
        let (text, starts) = batch.as_document(bytes);
        // The first element is the made-up root. Each child of that starts an excerpt.
        let (mut excerpts, mut is_in_root) = (batch.excerpts.iter().zip(starts), false);
        xml::parse_as(&name, &text, purpose, may_be_utf8, &mut |at, markup| {
            if !numbering.open.is_empty() {
                markup.in_form(form, |markup| numbering.take(at, markup));
            } else if let Markup::Open { name, .. } = markup
                && std::mem::replace(&mut is_in_root, true)
                && let Some((excerpt, start)) = excerpts.next()
            {
                numbering.start(excerpt, start, name);
            }
            true
        })
    }
}

impl Batch {
    /// A long prolog is parsed again only for as much new text.
    fn has_room(&self) -> bool {
        self.prolog.as_ref().is_some_and(|it| self.len < BATCH_BYTES + 2 * (it.end - it.start))
    }

    /// The prolog and the excerpts in `bytes` as one document, and where each excerpt starts in that.
    fn as_document(&self, mut bytes: &[u8]) -> (Vec<u8>, Vec<usize>) {
        let mut take = |range: &Range<Offset>| {
            bytes.split_off(..(range.end - range.start) as usize).unwrap_or_default()
        };
        let prolog = self.prolog.as_ref().map(&mut take).unwrap_or_default();
        let mut text = [prolog, ROOT_START].concat();
        let mut starts = Vec::new();
        for excerpt in &self.excerpts {
            let written = take(&excerpt.range);
            starts.push(text.len());
            text.extend_from_slice(written);
            if excerpt.is_start_tag {
                let is_in_name = |byte: &&u8| **byte != b'>' && !byte.is_ascii_whitespace();
                let name = written.iter().skip("<".len()).take_while(is_in_name);
                text.extend(b"</".iter().chain(name).chain(b">"));
            }
        }
        text.extend_from_slice(ROOT_END);
        (text, starts)
    }
}

/// Gives the markup of one excerpt the numbers and offsets that it has in the shard.
struct Numbering<'a> {
    visit: &'a mut dyn FnMut(Event<'_>),
    /// The elements that are open, outermost first.
    open: Vec<u32>,
    /// The rank of the last node that was passed on.
    last: Order,
    /// Added to an offset in the parsed text, it gives the offset in the shard.
    shift: u64,
}

impl Numbering<'_> {
    /// Opens the element of `excerpt`, which is at `start` in the parsed text.
    fn start(&mut self, excerpt: &Excerpt, start: usize, name: &str) {
        self.shift = excerpt.range.start.wrapping_sub(start as u64);
        self.enter(excerpt.element, name);
    }

    fn enter(&mut self, element: u32, name: &str) {
        self.last = Order { element, leaf: 0 };
        self.open.push(element);
        (self.visit)(Event::Open { element, name });
    }

    fn take(&mut self, at: usize, markup: Markup<'_>) {
        match (markup, self.open.last().copied()) {
            (Markup::Open { name, .. }, _) => self.enter(self.last.element + 1, name),
            (Markup::Close { .. }, Some(element)) => {
                self.open.pop();
                (self.visit)(Event::Close { element });
            }
            (Markup::Leaf(leaf), Some(parent)) => {
                self.last.leaf += 1;
                let joined = |at: usize| self.shift.wrapping_add(at as u64);
                let source = joined(at)..joined(leaf.end);
                (self.visit)(Event::Leaf { leaf, parent, order: self.last, source });
            }
            _ => {}
        }
    }
}
