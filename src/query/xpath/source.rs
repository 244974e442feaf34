//! Reading elements again from the text, for what the tree does not hold.
//!
//! An element cannot be parsed by itself, as its document declares its encoding and its entities.
//! So the *pieces* that are wanted of one document are put behind that document's prolog, inside
//! one made-up root, and parsed together.

use std::ops::Range;

use super::nodes::Order;
use crate::index::Shard;
use crate::index::elements::Elements;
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

pub(super) enum Event<'a> {
    Open {
        element: u32,
        name: &'a str,
    },
    Close {
        element: u32,
    },
    /// `source` is where the leaf lies in the shard's joined text.
    Leaf {
        leaf: xml::Leaf<'a>,
        parent: u32,
        order: Order,
        source: Range<u64>,
    },
}

/// One shard's text and tree.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) index: &'a Index,
    pub(super) shard: &'a Shard,
    pub(super) elements: &'a Elements,
    /// The node of each document.
    pub(super) documents: &'a [u32],
}

struct Piece {
    element: u32,
    /// Where it lies in the joined text.
    range: Range<u64>,
    /// It stops before the element's first child, and so lacks an end tag.
    is_cut: bool,
}

/// Pieces of one document.
struct Batch {
    /// The document's number in the shard.
    document: usize,
    /// `None` if the only piece is the whole document.
    prolog: Option<Range<u64>>,
    pieces: Vec<Piece>,
    /// The bytes of the prolog and the pieces.
    len: u64,
}

impl Source<'_> {
    /// Passes what `extent` of each of `wanted` holds to `visit`, in the order of the document.
    pub(super) fn read(
        self,
        wanted: &[u32],
        extent: Extent,
        visit: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        let batches = self.batches(self.pieces(wanted, extent));
        let spans = batches.iter().flat_map(|batch| {
            let first = self.shard.documents.range(batch.document).start;
            let document = self.shard.first_document + batch.document as u64;
            let ranges = batch.prolog.iter().chain(batch.pieces.iter().map(|piece| &piece.range));
            ranges.map(move |it| {
                Span::new(document, it.start.saturating_sub(first)..it.end.saturating_sub(first))
            })
        });
        let (mut waiting, mut bytes) = (batches.iter().peekable(), Vec::new());
        self.index.extract_each(spans, |_, more| {
            bytes.extend_from_slice(more);
            if let Some(batch) = waiting.next_if(|batch| batch.len == bytes.len() as u64) {
                self.parse(batch, &bytes, visit)?;
                bytes.clear();
            }
            Ok(())
        })
    }

    /// Pieces that hold all of `wanted`, in order. None lies inside another.
    fn pieces(self, wanted: &[u32], extent: Extent) -> Vec<Piece> {
        let tree = self.elements.tree();
        let (mut pieces, mut first_unread) = (Vec::<Piece>::new(), 0);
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
            while pieces.pop_if(|piece| piece.element as usize >= element).is_some() {}
            let end = tree.end(element);
            let is_cut = extent == Extent::StartTag && element == node && end > element + 1;
            if is_cut {
                range.end = self.elements.own_source(element + 1).start.max(range.start);
            }
            first_unread = if is_cut { element + 1 } else { end };
            pieces.push(Piece { element: element as u32, range, is_cut });
        }
        pieces
    }

    fn batches(self, pieces: Vec<Piece>) -> Vec<Batch> {
        let mut batches: Vec<Batch> = Vec::new();
        for piece in pieces {
            let earlier = self.documents.partition_point(|&node| node <= piece.element);
            let Some(document) = earlier.checked_sub(1) else { continue };
            let len = piece.range.end - piece.range.start;
            match batches.last_mut().filter(|last| last.document == document && last.has_room()) {
                Some(last) => {
                    last.pieces.push(piece);
                    last.len += len;
                }
                None => {
                    let node = self.documents[document];
                    let start = self.shard.documents.range(document).start;
                    let root = self.elements.own_source(node as usize + 1).start.max(start);
                    let prolog = (piece.element != node).then_some(start..root);
                    let len = len + prolog.as_ref().map_or(0, |it| it.end - it.start);
                    batches.push(Batch { document, prolog, pieces: vec![piece], len });
                }
            }
        }
        batches
    }

    fn parse(self, batch: &Batch, bytes: &[u8], visit: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let documents = &self.shard.documents;
        let (name, whole) = (documents.name(batch.document), documents.range(batch.document));
        let purpose = Purpose::Query { document_len: (whole.end - whole.start) as usize };
        let mut numbering = Numbering { visit, open: Vec::new(), last: Order::default(), shift: 0 };
        if batch.prolog.is_none() {
            numbering.start(&batch.pieces[0], 0, "");
            xml::parse(&name, bytes, purpose, &mut |at, markup| numbering.take(at, markup))?;
            numbering.take(bytes.len(), Markup::Close { is_empty: false });
            return Ok(());
        }
        let (text, starts) = batch.as_document(bytes);
        let (mut pieces, mut is_in_root) = (batch.pieces.iter().zip(starts), false);
        xml::parse(&name, &text, purpose, &mut |at, markup| {
            if !numbering.open.is_empty() {
                numbering.take(at, markup);
            } else if let Markup::Open { name, .. } = markup
                && std::mem::replace(&mut is_in_root, true)
                && let Some((piece, start)) = pieces.next()
            {
                numbering.start(piece, start, name);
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

    /// The prolog and the pieces in `bytes` as one document, and where each piece starts in that.
    fn as_document(&self, mut bytes: &[u8]) -> (Vec<u8>, Vec<usize>) {
        let mut take = |range: &Range<u64>| {
            bytes.split_off(..(range.end - range.start) as usize).unwrap_or_default()
        };
        let mut text =
            [self.prolog.as_ref().map(&mut take).unwrap_or_default(), ROOT_START].concat();
        let mut starts = Vec::new();
        for piece in &self.pieces {
            let written = take(&piece.range);
            starts.push(text.len());
            text.extend_from_slice(written);
            if piece.is_cut {
                let name = written
                    .iter()
                    .skip(1)
                    .take_while(|&&it| it != b'>' && !it.is_ascii_whitespace());
                text.extend(b"</".iter().chain(name).chain(b">"));
            }
        }
        text.extend_from_slice(ROOT_END);
        (text, starts)
    }
}

/// Gives the markup of one piece the numbers and offsets that it has in the shard.
struct Numbering<'a> {
    visit: &'a mut dyn FnMut(Event<'_>),
    open: Vec<u32>,
    last: Order,
    /// Added to an offset in the parsed text, it gives the offset in the joined text.
    shift: u64,
}

impl Numbering<'_> {
    /// Opens the element of `piece`, which is at `start` in the parsed text.
    fn start(&mut self, piece: &Piece, start: usize, name: &str) {
        self.shift = piece.range.start.wrapping_sub(start as u64);
        self.enter(piece.element, name);
    }

    fn enter(&mut self, element: u32, name: &str) {
        self.last = Order { element, leaf: 0 };
        self.open.push(element);
        (self.visit)(Event::Open { element, name });
    }

    /// Always true, as it can take more.
    fn take(&mut self, at: usize, markup: Markup<'_>) -> bool {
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
        true
    }
}
