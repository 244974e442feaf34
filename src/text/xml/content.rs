//! The prolog and the elements of a document.

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::Event;

use super::doctype::{AttributeTypes, Doctype};
use super::entities::{Entities, Meaning};
use super::scanner::{Scanner, name_len, shown};
use super::{Attribute, Fault, Markup, Parsed};

const BOM: &str = "\u{feff}";

type Visit<'a> = &'a mut dyn FnMut(usize, Markup<'_>) -> bool;

pub(super) fn document(text: &str, visit: Visit<'_>) -> Parsed<()> {
    let (entities, mut types) = (Entities::new(text.len()), AttributeTypes::default());
    let mut scanner = Scanner::new(text, 0);
    scanner.eat(BOM);
    if scanner.rest().starts_with("<?xml") && name_len(&scanner.rest()[2..]) == 3 {
        scanner.skip_past("?>")?;
    }
    if let Some(mut doctype) = find_doctype(scanner) {
        Doctype { entities: &entities, types: &mut types }.read(&mut doctype)?;
        scanner = doctype;
    }
    let (entities, types) = (&entities, &types);
    let mut parser =
        Parser { entities, types, visit, depth: 0, elements: 0, is_empty: false, reference: None };
    parser.content(text, scanner.at)?;
    if parser.elements == 0 {
        let message = "there is no element; leave the file out, or build without --format xml";
        return Err(Fault::new(text.len(), message));
    }
    Ok(())
}

/// The place after `<!DOCTYPE`, if only comments and processing instructions come before that.
fn find_doctype(mut scanner: Scanner<'_>) -> Option<Scanner<'_>> {
    loop {
        scanner.space();
        if scanner.eat("<!--") {
            scanner.skip_past("-->").ok()?;
        } else if scanner.eat("<?") {
            scanner.name().ok().filter(|&target| target != "xml")?;
            scanner.skip_past("?>").ok()?;
        } else {
            return scanner.eat("<!DOCTYPE").then_some(scanner);
        }
    }
}

struct Parser<'a> {
    entities: &'a Entities,
    types: &'a AttributeTypes,
    visit: Visit<'a>,
    depth: usize,
    elements: usize,
    /// Whether the innermost open element has had no child yet.
    is_empty: bool,
    /// Where the outermost reference that is being expanded starts.
    reference: Option<usize>,
}

impl Parser<'_> {
    /// Reads `text`, a document or an entity, from `first` on. Its tags must balance.
    fn content(&mut self, text: &str, mut first: usize) -> Parsed<()> {
        // The reader would drop these without counting them.
        while text[first..].starts_with(BOM) {
            self.character_data(first)?;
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
            let mut scanner = Scanner::new(&text[..end], start);
            match event {
                Event::Start(_) => {
                    self.open(Scanner::new(&text[..end - 1], start + 1), &mut attributes)?;
                    open.push(start as u32);
                }
                Event::Empty(_) => {
                    self.open(Scanner::new(&text[..end - 2], start + 1), &mut attributes)?;
                    self.close(end)?;
                }
                Event::End(_) => {
                    let found = text[start + 2..end - 1].trim_ascii_end();
                    let remedy = match open.pop().map(name_of) {
                        Some(name) if name == found => {
                            self.close(end)?;
                            continue;
                        }
                        Some(name) => format!("close <{}> first", shown(name)),
                        None => "remove it".into(),
                    };
                    let found = shown(found);
                    return scanner
                        .fault(format!("</{found}> does not close an element; {remedy}"));
                }
                Event::Text(_) => self.text(scanner)?,
                Event::GeneralRef(_) => self.reference(scanner)?,
                Event::CData(data) if data.is_empty() && self.depth > 0 => {}
                Event::CData(_) => self.character_data(start)?,
                Event::Comment(_) => self.is_empty = false,
                Event::PI(_) => {
                    scanner.eat("<?");
                    scanner.name()?;
                    self.is_empty = false;
                }
                Event::Decl(_) => {
                    return scanner.fault("<?xml ...?> is not at the very start; move it there");
                }
                Event::DocType(_) => {
                    return scanner.fault("a DOCTYPE is out of place; write one, before the root");
                }
                Event::Eof => {
                    let Some(tag) = open.pop() else { return Ok(()) };
                    let name = shown(name_of(tag));
                    let message = format!("<{name}> is never closed; add </{name}>");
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
            return Err(Fault::new(start, "there is a second root element; wrap them in one"));
        }
        attributes.clear();
        while tag.space() && !tag.is_done() {
            let (attribute, mut value) =
                (tag.name()?, self.entities.attribute_value(tag.value()?)?);
            if self.types.is_tokens(name, attribute) {
                let tokens: Vec<_> = value.split(' ').filter(|token| !token.is_empty()).collect();
                value = tokens.join(" ").into();
            }
            attributes.push((attribute, value));
        }
        if !tag.is_done() {
            return tag.fault("white space or `>` must stand here; correct the tag");
        }
        attributes.sort_unstable_by_key(|&(attribute, _)| attribute);
        if let Some(pair) = attributes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message = format!("the attribute {} is given twice; remove one", shown(pair[0].0));
            return Err(Fault::new(start, message));
        }
        (self.depth, self.elements, self.is_empty) = (self.depth + 1, self.elements + 1, true);
        self.emit(start, Markup::Open { name, attributes })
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
        if let Some(at) = memchr::memchr_iter(b'>', bytes).find(|&at| bytes[..at].ends_with(b"]]"))
        {
            return Err(Fault::new(text.at + at - 2, "text holds `]]>`; write its `>` as &gt;"));
        }
        if text.is_done() { Ok(()) } else { self.character_data(text.at) }
    }

    fn character_data(&mut self, at: usize) -> Parsed<()> {
        if self.depth == 0 {
            let remedy = "remove it, or build without --format xml";
            return Err(Fault::new(
                at,
                format!("there is text outside the root element; {remedy}"),
            ));
        }
        self.is_empty = false;
        Ok(())
    }

    fn reference(&mut self, mut scanner: Scanner<'_>) -> Parsed<()> {
        let (start, entities) = (scanner.at, self.entities);
        let (name, text) = match entities.resolve(&mut scanner)? {
            Meaning::Text(name, text) if self.depth > 0 => (name, text),
            _ => return self.character_data(start),
        };
        let (outer, elements) = (self.reference, self.elements);
        self.reference = outer.or(Some(start));
        entities.expand((start, name, &text), || self.content(&text, 0))?;
        self.reference = outer;
        if outer.is_none() && self.elements > elements {
            self.emit(scanner.at, Markup::Expanded)?;
        }
        Ok(())
    }

    fn emit(&mut self, at: usize, markup: Markup<'_>) -> Parsed<()> {
        if (self.visit)(self.reference.unwrap_or(at), markup) {
            return Ok(());
        }
        let message = "entities make more markup than text of this size can hold, the limit; \
                       expand them beforehand";
        Err(Fault::limit(at, message))
    }
}

fn syntax_fault(at: usize, error: &Error) -> Fault {
    let message = match error {
        Error::IllFormed(IllFormedError::UnclosedReference) => {
            "`&` starts no reference; write it as &amp;".into()
        }
        Error::IllFormed(cause) => format!("{cause}; correct it"),
        Error::Syntax(cause) => format!("{cause}; correct it"),
        cause => format!("{cause}; correct it"),
    };
    Fault::new(at, message)
}
