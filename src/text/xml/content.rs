//! The elements of a document, and what lies between their tags.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::Event;

use super::doctype::{BOM, prolog};
use super::entities::{Dtd, Meaning};
use super::fault::{Fault, Parsed};
use super::grammar;
use super::markup::{Attribute, Leaf, LeafKind, Markup, Purpose, Visit};
use super::scanner::{Scanner, shown};
use crate::{Setting, message};

/// Passes all the markup of a document to `visit`.
pub(super) fn document(text: &str, purpose: Purpose, visit: Visit<'_>) -> Parsed<()> {
    let (dtd, before_doctype, end) = prolog(text, purpose)?;
    let mut parser = Parser {
        dtd: &dtd,
        visit,
        wants_leaves: matches!(purpose, Purpose::Query { .. }),
        text: TextNode::default(),
        depth: 0,
        elements: 0,
        is_empty: false,
        reference: None,
    };
    let early = parser.content(&text[..before_doctype.end], before_doctype.start);
    // Nothing before the DOCTYPE bears on the tree.
    if dtd.is_strict {
        early?;
    }
    parser.content(text, end)?;
    if parser.elements == 0 {
        let message =
            message!("there is no element"; "leave the file out, or build without ", Setting::Xml);
        return Err(Fault::new(text.len(), message));
    }
    Ok(())
}

struct Parser<'a> {
    dtd: &'a Dtd,
    visit: Visit<'a>,
    wants_leaves: bool,
    text: TextNode,
    depth: usize,
    elements: usize,
    /// Whether the innermost open element has had no child yet.
    is_empty: bool,
    /// Where the outermost reference that is being expanded lies.
    reference: Option<Range<usize>>,
}

/// A text node is held back until it is whole. Plain characters and references make one node until
/// other markup comes, and so do CDATA sections that follow each other.
#[derive(Default)]
struct TextNode {
    /// Where it lies so far, if one is open.
    source: Option<Range<usize>>,
    is_cdata: bool,
    value: String,
}

impl Parser<'_> {
    /// Reads `text`, a document or an entity, from `first` on. Its tags must balance.
    fn content(&mut self, text: &str, mut first: usize) -> Parsed<()> {
        // The reader would drop these without counting them.
        while text[first..].starts_with(BOM) {
            self.character_data(first..first + BOM.len(), BOM, false)?;
            first += BOM.len();
        }
        let mut reader = Reader::from_str(&text[first..]);
        let config = reader.config_mut();
        (config.check_comments, config.check_end_names) = (true, false);
        config.allow_unmatched_ends = true;
        // The offsets of the start tags that are open: nesting takes no stack.
        let (mut open, mut attributes) = (Vec::<u32>::new(), Vec::new());
        let name_of = |tag: u32| Scanner::new(text, tag as usize + 1).name().unwrap_or_default();
        let mut end = first;
        loop {
            let start = end;
            let event = reader.read_event().map_err(|error| syntax_fault(start, &error))?;
            end = first + reader.buffer_position() as usize;
            let scanner = Scanner::new(&text[..end], start);
            let inside_tag = start + "<".len();
            match event {
                Event::Start(_) => {
                    self.open(Scanner::new(&text[..end - ">".len()], inside_tag), &mut attributes)?;
                    open.push(start as u32);
                }
                Event::Empty(_) => {
                    let tag = Scanner::new(&text[..end - "/>".len()], inside_tag);
                    self.open(tag, &mut attributes)?;
                    self.close(end)?;
                }
                Event::End(_) => {
                    let found = inside(scanner.rest(), "</", ">").trim_ascii_end();
                    let remedy = match open.pop().map(name_of) {
                        Some(name) if name == found => {
                            self.close(end)?;
                            continue;
                        }
                        Some(name) => format!("close <{}> first", shown(name)),
                        None => "remove it".into(),
                    };
                    let found = shown(found);
                    return scanner.fault(format!("</{found}> does not close an element"), remedy);
                }
                Event::Text(_) => self.text(scanner)?,
                Event::GeneralRef(_) => self.reference(scanner)?,
                Event::CData(data) if data.is_empty() && self.depth > 0 => {}
                Event::CData(_) => {
                    let value = inside(scanner.rest(), "<![CDATA[", "]]>");
                    self.written_text(start..end, value, true)?;
                }
                Event::Comment(_) | Event::PI(_) => self.remark(scanner)?,
                Event::Decl(_) => {
                    return scanner.fault("<?xml ...?> is not at the very start", "move it there");
                }
                Event::DocType(_) => {
                    return scanner
                        .fault("a DOCTYPE is out of place", "write one, before the root");
                }
                Event::Eof => {
                    let Some(tag) = open.pop() else { return Ok(()) };
                    let name = shown(name_of(tag));
                    let message = message!("<{name}> is never closed"; "add </{name}>");
                    return Err(Fault::new(tag as usize, message));
                }
            }
        }
    }

    /// `tag` holds what is between a start tag's brackets.
    fn open<'t>(
        &mut self,
        mut tag: Scanner<'t>,
        attributes: &mut Vec<Attribute<'t>>,
    ) -> Parsed<()> {
        let (start, name) = (tag.at - 1, tag.name()?);
        if self.depth == 0 && self.elements > 0 {
            let message = message!("there is a second root element"; "wrap them in one");
            return Err(Fault::new(start, message));
        }
        let mut after_name = tag;
        attributes.clear();
        while tag.space() && !tag.is_done() {
            attributes.push(self.attribute(name, &mut tag)?);
        }
        if !tag.is_done() {
            return tag.fault("white space or `>` must stand here", "correct the tag");
        }
        attributes.sort_unstable_by_key(|&(attribute, _)| attribute);
        if let Some(pair) = attributes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message = message!(
                format!("the attribute {} is given twice", shown(pair[0].0)); "remove one"
            );
            return Err(Fault::new(start, message));
        }
        (self.depth, self.elements, self.is_empty) = (self.depth + 1, self.elements + 1, true);
        self.emit(start, Markup::Open { name, attributes })?;
        while self.wants_leaves && after_name.space() && !after_name.is_done() {
            let start = after_name.at;
            let (name, value) = self.attribute(name, &mut after_name)?;
            self.leaf(start..after_name.at, LeafKind::Attribute, name, &value);
        }
        Ok(())
    }

    /// Passes one attribute in the start tag of `element`.
    fn attribute<'t>(&self, element: &str, tag: &mut Scanner<'t>) -> Parsed<Attribute<'t>> {
        let (name, value) = (tag.name()?, self.dtd.attribute_value(tag.value()?)?);
        let has_tokens = self.dtd.has_tokens.borrow();
        if has_tokens.get(element).and_then(|it| it.get(name)) != Some(&true) {
            return Ok((name, value));
        }
        // Spaces only separate the tokens of such a value.
        let tokens: Vec<_> = value.split(' ').filter(|token| !token.is_empty()).collect();
        Ok((name, tokens.join(" ").into()))
    }

    fn close(&mut self, end: usize) -> Parsed<()> {
        self.depth -= 1;
        let is_empty = std::mem::take(&mut self.is_empty);
        self.emit(end, Markup::Close { is_empty })
    }

    fn text(&mut self, mut text: Scanner<'_>) -> Parsed<()> {
        if self.depth == 0 {
            text.space();
        }
        let bytes = text.rest().as_bytes();
        let mut before_brackets = memchr::memchr_iter(b'>', bytes).map(|at| &bytes[..at]);
        if let Some(before) = before_brackets.find_map(|it| it.strip_suffix(b"]]")) {
            let message = message!("text holds `]]>`"; "write its `>` as &gt;");
            return Err(Fault::new(text.at + before.len(), message));
        }
        if text.is_done() {
            return Ok(());
        }
        self.written_text(text.at..text.at + bytes.len(), text.rest(), false)
    }

    /// A comment or a processing instruction.
    fn remark(&mut self, mut scanner: Scanner<'_>) -> Parsed<()> {
        if self.dtd.is_strict {
            grammar::remark(scanner)?;
        }
        self.is_empty = false;
        let source = scanner.at..scanner.at + scanner.rest().len();
        let (kind, name, value) = if scanner.eat("<?") {
            let target = scanner.name()?;
            scanner.space();
            (LeafKind::Instruction, target, inside(scanner.rest(), "", "?>"))
        } else {
            (LeafKind::Comment, "", inside(scanner.rest(), "<!--", "-->"))
        };
        if self.wants_leaves {
            self.leaf(source, kind, name, &with_line_feeds(value));
        }
        Ok(())
    }

    /// Characters as they stand in the document or in an entity, whose line ends were normalised
    /// when it was declared.
    fn written_text(&mut self, source: Range<usize>, value: &str, is_cdata: bool) -> Parsed<()> {
        if self.wants_leaves && self.reference.is_none() {
            return self.character_data(source, &with_line_feeds(value), is_cdata);
        }
        self.character_data(source, value, is_cdata)
    }

    fn character_data(&mut self, source: Range<usize>, value: &str, is_cdata: bool) -> Parsed<()> {
        if self.depth == 0 {
            let message = message!(
                "there is text outside the root element";
                "remove it, or build without ", Setting::Xml
            );
            return Err(Fault::new(source.start, message));
        }
        self.is_empty = false;
        if self.wants_leaves {
            if std::mem::replace(&mut self.text.is_cdata, is_cdata) != is_cdata {
                self.end_text();
            }
            let source = self.reference.clone().unwrap_or(source);
            self.text.source.get_or_insert(source.clone()).end = source.end;
            self.text.value.push_str(value);
        }
        Ok(())
    }

    fn reference(&mut self, mut scanner: Scanner<'_>) -> Parsed<()> {
        let (start, written, dtd) = (scanner.at, scanner.rest(), self.dtd);
        let meaning = dtd.resolve(&mut scanner, false)?;
        let source = start..scanner.at;
        let (name, text) = match meaning {
            Meaning::Text(name, text) if self.depth > 0 => (name, text),
            Meaning::Character(character) => {
                return self.character_data(source, character.encode_utf8(&mut [0; 4]), false);
            }
            _ => return self.character_data(source, written, false),
        };
        let (outer, elements) = (self.reference.clone(), self.elements);
        self.reference.get_or_insert(source);
        dtd.expand((start, name, &text), || self.content(&text, 0))?;
        self.reference = outer;
        if self.reference.is_none() && self.elements > elements && !self.wants_leaves {
            self.emit(scanner.at, Markup::Expanded)?;
        }
        Ok(())
    }

    fn end_text(&mut self) {
        if let Some(Range { start, end }) = self.text.source.take() {
            let leaf = Leaf { kind: LeafKind::Text, name: "", value: &self.text.value, end };
            (self.visit)(start, Markup::Leaf(leaf));
            self.text.value.clear();
        }
    }

    /// Passes on a leaf that comes in one piece.
    fn leaf(&mut self, source: Range<usize>, kind: LeafKind, name: &str, value: &str) {
        self.end_text();
        let Range { start, end } = self.reference.clone().unwrap_or(source);
        (self.visit)(start, Markup::Leaf(Leaf { kind, name, value, end }));
    }

    fn emit(&mut self, at: usize, markup: Markup<'_>) -> Parsed<()> {
        self.end_text();
        if (self.visit)(self.reference.as_ref().map_or(at, |it| it.start), markup) {
            return Ok(());
        }
        let message = message!(
            "entities make more markup than text of this size can hold, the limit";
            "expand them beforehand"
        );
        Err(Fault::limit(at, message))
    }
}

fn syntax_fault(at: usize, error: &Error) -> Fault {
    let message = match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => {
            message!("`&` starts no reference"; "write it as &amp;")
        }
        Error::IllFormed(cause) => message!("{cause}"; "correct it"),
        Error::Syntax(cause) => message!("{cause}"; "correct it"),
        cause => message!("{cause}"; "correct it"),
    };
    Fault::new(at, message)
}

/// `written` with each CR LF and each lone CR as one LF, as XML reads them.
fn with_line_feeds(written: &str) -> Cow<'_, str> {
    if written.contains('\r') {
        written.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        written.into()
    }
}

/// `markup` without the signs that open and close it.
fn inside<'a>(markup: &'a str, opening: &str, closing: &str) -> &'a str {
    let rest = markup.strip_prefix(opening).unwrap_or(markup);
    rest.strip_suffix(closing).unwrap_or(rest)
}
