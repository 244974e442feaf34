//! The elements of a document, and what lies between their tags.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::Event;

use super::doctype::AttributeTypes;
use super::entities::{Entities, Meaning};
use super::fault::{Fault, Parsed};
use super::grammar;
use super::leaves::{Leaves, inside, with_line_feeds};
use super::markup::{Attribute, LeafKind, Markup, Purpose, Visit};
use super::prolog::{BOM, Prolog};
use super::scanner::{Scanner, shown};
use crate::{Setting, message};

/// Passes all the markup of a document to `visit`.
pub(super) fn document(text: &str, purpose: Purpose, visit: Visit<'_>) -> Parsed<()> {
    let Prolog { entities, types, before_doctype, end } = Prolog::read(text, purpose)?;
    let mut parser = Parser {
        entities: &entities,
        types: &types,
        visit,
        leaves: matches!(purpose, Purpose::Query { .. }).then(Leaves::default),
        depth: 0,
        elements: 0,
        is_empty: false,
        reference: None,
    };
    let early = parser.content(&text[..before_doctype.end], before_doctype.start);
    // Nothing before the DOCTYPE bears on the tree.
    if entities.is_strict {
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
    entities: &'a Entities,
    types: &'a AttributeTypes,
    visit: Visit<'a>,
    /// `None` unless leaves are wanted.
    leaves: Option<Leaves>,
    depth: usize,
    elements: usize,
    /// Whether the innermost open element has had no child yet.
    is_empty: bool,
    /// Where the outermost reference that is being expanded lies.
    reference: Option<Range<usize>>,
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
                    self.open(
                        Scanner::new(&text[..end - "/>".len()], inside_tag),
                        &mut attributes,
                    )?;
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
            return Err(Fault::new(
                start,
                message!("there is a second root element"; "wrap them in one"),
            ));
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
        while self.leaves.is_some() && after_name.space() && !after_name.is_done() {
            let start = after_name.at;
            let (name, value) = self.attribute(name, &mut after_name)?;
            self.leaf(start..after_name.at, LeafKind::Attribute, name, &value);
        }
        Ok(())
    }

    /// Passes one attribute in the start tag of `element`.
    fn attribute<'t>(&self, element: &str, tag: &mut Scanner<'t>) -> Parsed<Attribute<'t>> {
        let (name, value) = (tag.name()?, self.entities.attribute_value(tag.value()?)?);
        if !self.types.is_tokens(element, name) {
            return Ok((name, value));
        }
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
        if self.entities.is_strict {
            grammar::markup(scanner)?;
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
        if self.leaves.is_some() {
            self.leaf(source, kind, name, &with_line_feeds(value));
        }
        Ok(())
    }

    /// Characters as they stand in the document or in an entity, whose line ends were normalised
    /// when it was declared.
    fn written_text(&mut self, source: Range<usize>, value: &str, is_cdata: bool) -> Parsed<()> {
        if self.leaves.is_some() && self.reference.is_none() {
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
        if let Some(leaves) = &mut self.leaves {
            leaves.text(self.reference.clone().unwrap_or(source), value, is_cdata, self.visit);
        }
        Ok(())
    }

    fn reference(&mut self, mut scanner: Scanner<'_>) -> Parsed<()> {
        let (start, written, entities) = (scanner.at, scanner.rest(), self.entities);
        let meaning = entities.resolve(&mut scanner, false)?;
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
        entities.expand((start, name, &text), || self.content(&text, 0))?;
        self.reference = outer;
        if self.reference.is_none() && self.elements > elements && self.leaves.is_none() {
            self.emit(scanner.at, Markup::Expanded)?;
        }
        Ok(())
    }

    fn leaf(&mut self, source: Range<usize>, kind: LeafKind, name: &str, value: &str) {
        if let Some(leaves) = &mut self.leaves {
            leaves.whole(self.reference.clone().unwrap_or(source), (kind, name, value), self.visit);
        }
    }

    fn emit(&mut self, at: usize, markup: Markup<'_>) -> Parsed<()> {
        if let Some(leaves) = &mut self.leaves {
            leaves.end_text(self.visit);
        }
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
