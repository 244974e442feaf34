//! The DOCTYPE. quick-xml finds its end by counting angle brackets, which a quoted value or a
//! comment in the internal subset defeats.

use std::collections::HashMap;
use std::rc::Rc;

use super::entities::{Entities, Entity};
use super::fault::{Fault, Parsed};
use super::grammar;
use super::scanner::{Reference, Scanner, shown};
use crate::message;

/// The declared types of attributes, as far as they change values.
#[derive(Default)]
pub(super) struct AttributeTypes {
    /// By element and attribute: whether the type is other than CDATA.
    is_tokens: HashMap<String, HashMap<String, bool>>,
}

impl AttributeTypes {
    /// Whether spaces only separate the tokens of this attribute's value.
    pub(super) fn is_tokens(&self, element: &str, attribute: &str) -> bool {
        self.is_tokens.get(element).and_then(|types| types.get(attribute)) == Some(&true)
    }
}

pub(super) struct Doctype<'a> {
    pub(super) entities: &'a Entities,
    pub(super) types: &'a mut AttributeTypes,
}

impl Doctype<'_> {
    /// Reads from after `<!DOCTYPE` to the end of the DOCTYPE.
    pub(super) fn read(&mut self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        if self.entities.is_strict {
            grammar::doctype_start(*scanner)?;
        }
        scanner.space();
        scanner.name()?;
        self.entities.is_partial.set(external_id(scanner)?);
        if scanner.eat("[") {
            self.declarations(scanner)?;
            scanner.expect("]")?;
            scanner.space();
        }
        scanner.expect(">")
    }

    fn declarations(&mut self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        loop {
            scanner.space();
            if self.entities.is_strict {
                grammar::markup(*scanner)?;
            }
            if scanner.is_done() || scanner.rest().starts_with(']') {
                return Ok(());
            } else if scanner.eat("<!--") {
                scanner.skip_past("-->")?;
            } else if scanner.eat("<?") {
                scanner.skip_past("?>")?;
            } else if scanner.eat("<!ENTITY") {
                self.entity(scanner)?;
            } else if scanner.eat("<!ATTLIST") {
                self.attribute_list(scanner)?;
            } else if scanner.eat("<!ELEMENT") || scanner.eat("<!NOTATION") {
                skip_declaration(scanner)?;
            } else if scanner.eat("%") {
                self.parameter_reference(scanner)?;
            } else {
                return scanner
                    .fault("this is no declaration", "end the DOCTYPE with `]>` before it");
            }
        }
    }

    fn parameter_reference(&mut self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        let (at, name, entities) = (scanner.at - 1, scanner.name()?, self.entities);
        scanner.expect(";")?;
        match entities.find(&format!("%{name}")) {
            Some(Entity::Internal(text)) => entities.expand((at, name, &text), || {
                let mut inside = Scanner::new(&text, 0);
                self.declarations(&mut inside)?;
                if entities.is_strict && !inside.is_done() {
                    return inside.fault("`]` is no declaration", "remove it");
                }
                Ok(())
            }),
            None if entities.is_strict && !entities.allows_undeclared() => {
                let name = shown(name);
                Err(Fault::new(at, message!("the entity %{name}; is not declared"; "declare it")))
            }
            _ => {
                entities.is_partial.set(true);
                Ok(())
            }
        }
    }

    fn entity(&mut self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        scanner.space();
        let sign = if scanner.eat("%") { "%" } else { "" };
        scanner.space();
        let name = format!("{sign}{}", scanner.name()?);
        if external_id(scanner)? {
            let entity = if scanner.eat("NDATA") { Entity::Unparsed } else { Entity::External };
            self.entities.declare(name, entity);
            return skip_declaration(scanner);
        }
        let text = replacement_text(self.entities, scanner.quoted()?)?;
        self.entities.declare(name, Entity::Internal(text));
        scanner.space();
        scanner.expect(">")
    }

    fn attribute_list(&mut self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        scanner.space();
        let types = self.types.is_tokens.entry(scanner.name()?.to_owned()).or_default();
        loop {
            scanner.space();
            if scanner.eat(">") {
                return Ok(());
            }
            let attribute = scanner.name()?.to_owned();
            scanner.space();
            types.entry(attribute).or_insert(!scanner.eat("CDATA"));
            scanner.until(b"#\"'>");
            if !scanner.eat("#") || scanner.name()? == "FIXED" {
                scanner.space();
                let default = scanner.quoted()?;
                if self.entities.is_strict {
                    self.entities.attribute_value(default)?;
                }
            }
        }
    }
}

/// Passes the address of an external file, if one comes next, and the white space around it.
fn external_id(scanner: &mut Scanner<'_>) -> Parsed<bool> {
    scanner.space();
    let values = if scanner.eat("PUBLIC") { 2 } else { usize::from(scanner.eat("SYSTEM")) };
    for _ in 0..values {
        scanner.space();
        scanner.quoted()?;
    }
    scanner.space();
    Ok(values > 0)
}

fn skip_declaration(scanner: &mut Scanner<'_>) -> Parsed<()> {
    loop {
        scanner.until(b"\"'<>");
        if !scanner.is_at_quote() {
            return scanner.expect(">");
        }
        scanner.quoted()?;
    }
}

/// Character references are replaced where an entity is declared, the others where it is used.
fn replacement_text(entities: &Entities, mut scanner: Scanner<'_>) -> Parsed<Rc<str>> {
    let mut text = String::new();
    loop {
        text.push_str(scanner.until(b"&\r"));
        if scanner.is_done() {
            return Ok(text.into());
        } else if scanner.eat("\r\n") || scanner.eat("\r") {
            text.push('\n');
        } else {
            match entities.reference(&mut scanner)? {
                Reference::Character(character) => text.push(character),
                Reference::Entity(name) => text.extend(["&", name, ";"]),
            }
        }
    }
}
