//! The entities that a document declares, and their bounded expansion.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use quick_xml::escape::resolve_xml_entity;

use super::fault::{Fault, Parsed};
use super::grammar::XmlDeclaration;
use super::markup::Purpose;
use super::scanner::{Reference, Scanner, is_char, shown};
use crate::{Setting, message};

/// A document's entities may expand to this many bytes, and this many more for each of its own.
const FREE_EXPANSION: usize = 1 << 20;
const EXPANSION_PER_BYTE: usize = 10;
const MOST_NESTED: usize = 40;
/// The bytes that do not stand for themselves in an attribute's value.
const SPECIAL: &[u8] = b"&<\t\n\r";

/// How an entity is declared.
#[derive(Clone)]
pub(super) enum Entity {
    /// Its replacement text.
    Internal(Rc<str>),
    /// XML in another file.
    External,
    /// Another file that is not XML, which only the value of an attribute may name.
    Unparsed,
}

/// What a reference stands for.
pub(super) enum Meaning<'a> {
    Character(char),
    /// An internal entity's name and replacement text.
    Text(&'a str, Rc<str>),
    /// An entity that is, or may be declared, outside the document.
    Unread,
}

/// What a document declares, and how far its entities have been expanded.
#[derive(Default)]
pub(super) struct Dtd {
    /// By element and attribute: whether the type is other than CDATA.
    pub(super) has_tokens: RefCell<HashMap<String, HashMap<String, bool>>>,
    /// The name of a parameter entity starts with `%`.
    pub(super) declared: RefCell<HashMap<String, Entity>>,
    /// Whether declarations may stand in a file that is not read.
    pub(super) is_partial: Cell<bool>,
    /// Whether the rules that do not bear on the tree apply too.
    pub(super) is_strict: bool,
    declaration: XmlDeclaration,
    bytes_left: Cell<usize>,
    depth: Cell<usize>,
}

impl Dtd {
    pub(super) fn new(len: usize, purpose: Purpose, declaration: XmlDeclaration) -> Self {
        let allowance = |len: usize| FREE_EXPANSION + EXPANSION_PER_BYTE * len;
        let bytes_left = Cell::new(match purpose {
            // A query reads each attribute twice: with its element, and as a leaf.
            Purpose::Query { document_len } => 2 * allowance(len + document_len),
            Purpose::Build | Purpose::Rebuild => allowance(len),
        });
        let is_strict = purpose == Purpose::Build;
        Self { is_strict, declaration, bytes_left, ..Self::default() }
    }

    pub(super) fn find(&self, name: &str) -> Option<Entity> {
        self.declared.borrow().get(name).cloned()
    }

    /// Whether an entity that the document does not declare may be declared elsewhere.
    pub(super) fn allows_undeclared(&self) -> bool {
        self.is_partial.get() && !self.declaration.is_standalone
    }

    /// Passes the reference at `scanner`.
    pub(super) fn reference<'a>(&self, scanner: &mut Scanner<'a>) -> Parsed<Reference<'a>> {
        let (start, reference) = (*scanner, scanner.reference()?);
        match reference {
            Reference::Character(control)
                if self.is_strict && !is_char(control) && !self.declaration.is_version_1_1 =>
            {
                let code = u32::from(control);
                start
                    .fault(format!("XML 1.0 has no character U+{code:04X}"), "remove the reference")
            }
            _ => Ok(reference),
        }
    }

    /// Passes the reference at `scanner`, and looks it up.
    pub(super) fn resolve<'a>(
        &self,
        scanner: &mut Scanner<'a>,
        is_in_attribute: bool,
    ) -> Parsed<Meaning<'a>> {
        let start = *scanner;
        let name = match self.reference(scanner)? {
            Reference::Character(character) => return Ok(Meaning::Character(character)),
            Reference::Entity(name) => name,
        };
        if let Some(character) = resolve_xml_entity(name).and_then(|text| text.chars().next()) {
            return Ok(Meaning::Character(character));
        }
        let (cause, remedy) = match self.find(name) {
            Some(Entity::Internal(text)) => return Ok(Meaning::Text(name, text)),
            Some(Entity::Unparsed) if self.is_strict => ("is not XML", "remove the reference"),
            Some(Entity::External) if self.is_strict && is_in_attribute => {
                ("is another file, which a value cannot hold", "write the value itself")
            }
            None if !self.allows_undeclared() => {
                ("is not declared", "declare it, or write the character itself")
            }
            _ => return Ok(Meaning::Unread),
        };
        start.fault(format!("the entity &{}; {cause}", shown(name)), remedy)
    }

    /// Runs `read` on the replacement `text` of the reference at `at`, if the limits allow. A
    /// fault inside is reported at the reference.
    pub(super) fn expand(
        &self,
        (at, name, text): (usize, &str, &str),
        read: impl FnOnce() -> Parsed<()>,
    ) -> Parsed<()> {
        let (depth, name) = (self.depth.get(), shown(name));
        if depth == MOST_NESTED {
            let cause = format!("entities nest over {MOST_NESTED} deep, the limit");
            return Err(Fault::limit(at, message!(cause; "see whether {name} refers to itself")));
        }
        let Some(left) = self.bytes_left.get().checked_sub(text.len()) else {
            let message = message!(
                format!("entities expand past the limit, {} MiB and {EXPANSION_PER_BYTE} times \
                 the document's size", FREE_EXPANSION >> 20);
                "expand them beforehand, or build without ", Setting::Xml
            );
            return Err(Fault::limit(at, message));
        };
        self.bytes_left.set(left);
        self.depth.set(depth + 1);
        let outcome = read();
        self.depth.set(depth);
        outcome.map_err(|Fault { kind, message, .. }| {
            let location =
                if depth == 0 { format!("in the entity {name}, ") } else { String::new() };
            Fault { at, kind, message: message!(location, message) }
        })
    }

    /// The normalised value of an attribute. A reference to an unread entity stays as written.
    pub(super) fn attribute_value<'a>(&self, written: Scanner<'a>) -> Parsed<Cow<'a, str>> {
        if !written.rest().bytes().any(|byte| SPECIAL.contains(&byte)) {
            return Ok(written.rest().into());
        }
        let mut value = String::new();
        self.append_value(written, &mut value)?;
        Ok(value.into())
    }

    fn append_value(&self, mut scanner: Scanner<'_>, value: &mut String) -> Parsed<()> {
        loop {
            value.push_str(scanner.until(SPECIAL));
            let start = scanner;
            match scanner.rest().bytes().next() {
                None => return Ok(()),
                Some(b'<') => {
                    return scanner.fault("a value holds `<`", "write it as &lt;");
                }
                Some(b'&') => match self.resolve(&mut scanner, true)? {
                    Meaning::Character(character) => value.push(character),
                    Meaning::Text(name, text) => self.expand((start.at, name, &text), || {
                        self.append_value(Scanner::new(&text, 0), value)
                    })?,
                    Meaning::Unread => value.push_str(&start.rest()[..scanner.at - start.at]),
                },
                Some(_) => {
                    // In an entity, line ends were normalised when it was declared.
                    let is_pair = self.depth.get() == 0 && scanner.rest().starts_with("\r\n");
                    scanner.at += 1 + usize::from(is_pair);
                    value.push(' ');
                }
            }
        }
    }
}
