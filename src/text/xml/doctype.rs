//! What comes before the root element: the XML declaration and the DOCTYPE. quick-xml finds the end
//! of that by counting angle brackets, which a quoted value or a comment inside it defeats.

use std::ops::Range;

use super::entities::{Dtd, Entity};
use super::fault::{Fault, Parsed};
use super::grammar::{self, XmlDeclaration};
use super::markup::Purpose;
use super::scanner::{Reference, Scanner, name_len, shown};
use crate::message;

pub(super) const BOM: &str = "\u{feff}";
/// What a public identifier may hold beside ASCII letters and digits.
const PUBLIC_ID_SIGNS: &str = " \r\n-'()+,./:=?;!*#@$_%";

/// Gives what `text` declares, where the comments and processing instructions before its DOCTYPE
/// lie, and where that ends, or else the XML declaration.
pub(super) fn prolog(text: &str, purpose: Purpose) -> Parsed<(Dtd, Range<usize>, usize)> {
    let (mut scanner, mut declaration) = (Scanner::new(text, 0), XmlDeclaration::default());
    scanner.eat(BOM);
    let target = scanner.rest().strip_prefix("<?").map(|rest| &rest[..name_len(rest)]);
    if target == Some("xml") {
        scanner.eat("<?xml");
        if purpose == Purpose::Build {
            declaration = grammar::xml_declaration(scanner)?;
        }
        scanner.skip_past("?>")?;
    }
    let (dtd, mut before) = (Dtd::new(text.len(), purpose, declaration), scanner.at..scanner.at);
    if let Some(doctype) = find_doctype(scanner) {
        (scanner, before.end) = (doctype, doctype.at);
        dtd.doctype(&mut scanner)?;
    }
    Ok((dtd, before, scanner.at))
}

/// A scanner at `<!DOCTYPE`, if only comments and processing instructions come before it.
fn find_doctype(mut scanner: Scanner<'_>) -> Option<Scanner<'_>> {
    loop {
        scanner.space();
        if scanner.eat("<!--") {
            scanner.skip_past("-->").ok()?;
        } else if scanner.eat("<?") {
            scanner.name().ok().filter(|&target| target != "xml")?;
            scanner.skip_past("?>").ok()?;
        } else {
            return scanner.rest().starts_with("<!DOCTYPE").then_some(scanner);
        }
    }
}

impl Dtd {
    fn doctype(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        scanner.eat("<!DOCTYPE");
        self.space(scanner)?;
        scanner.name()?;
        scanner.space();
        if !scanner.rest().starts_with(['[', '>']) {
            self.external_id(scanner, false)?;
            self.is_partial.set(true);
            scanner.space();
        }
        if scanner.eat("[") {
            self.declarations(scanner)?;
            scanner.expect("]")?;
            scanner.space();
        }
        scanner.expect(">")
    }

    /// Passes white space that the grammar asks for.
    fn space(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        scanner.expect_space().or_else(|fault| if self.is_strict { Err(fault) } else { Ok(()) })
    }

    fn declarations(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        loop {
            scanner.space();
            if self.is_strict {
                grammar::remark(*scanner)?;
            }
            let keywords = ["<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION"];
            if scanner.is_done() || scanner.rest().starts_with(']') {
                return Ok(());
            } else if scanner.eat("<!--") {
                scanner.skip_past("-->")?;
            } else if scanner.eat("<?") {
                scanner.skip_past("?>")?;
            } else if let Some(keyword) = keywords.into_iter().find(|it| scanner.eat(it)) {
                self.space(scanner)?;
                self.declaration(keyword, scanner)?;
            } else if scanner.eat("%") {
                self.parameter_reference(scanner)?;
            } else {
                let remedy = "end the DOCTYPE with `]>` before it";
                return scanner.fault("this is no declaration", remedy);
            }
        }
    }

    /// From after the keyword and its space.
    fn declaration(&self, keyword: &str, scanner: &mut Scanner<'_>) -> Parsed<()> {
        match keyword {
            "<!ENTITY" => self.entity(scanner)?,
            "<!ATTLIST" => self.attribute_list(scanner)?,
            // The others do not bear on the tree.
            _ if self.is_strict => {
                scanner.name()?;
                scanner.expect_space()?;
                match keyword {
                    "<!ELEMENT" => grammar::content_model(scanner)?,
                    _ => self.external_id(scanner, true)?,
                }
            }
            _ => {}
        }
        scanner.space();
        if self.is_strict { scanner.expect(">") } else { skip_declaration(scanner) }
    }

    fn parameter_reference(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        let (at, name) = (scanner.at - 1, scanner.name()?);
        scanner.expect(";")?;
        match self.find(&format!("%{name}")) {
            Some(Entity::Internal(text)) => self.expand((at, name, &text), || {
                let mut inside = Scanner::new(&text, 0);
                self.declarations(&mut inside)?;
                if self.is_strict && !inside.is_done() {
                    return inside.fault("`]` is no declaration", "remove it");
                }
                Ok(())
            }),
            None if self.is_strict && !self.allows_undeclared() => {
                let name = shown(name);
                Err(Fault::new(at, message!("the entity %{name}; is not declared"; "declare it")))
            }
            _ => {
                self.is_partial.set(true);
                Ok(())
            }
        }
    }

    fn entity(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        let sign = if scanner.eat("%") { self.space(scanner).map(|()| "%")? } else { "" };
        let name = format!("{sign}{}", scanner.name()?);
        self.space(scanner)?;
        let entity = if scanner.is_at_quote() {
            Entity::Internal(self.replacement_text(scanner.quoted()?)?.into())
        } else {
            self.external_id(scanner, false)?;
            if self.is_strict && sign.is_empty() && scanner.space() && scanner.eat("NDATA") {
                scanner.expect_space()?;
                scanner.name()?;
                Entity::Unparsed
            } else {
                Entity::External
            }
        };
        // Of two declarations of one name, the first holds.
        self.declared.borrow_mut().entry(name).or_insert(entity);
        Ok(())
    }

    /// Character references are replaced where an entity is declared, the others where it is used.
    fn replacement_text(&self, mut scanner: Scanner<'_>) -> Parsed<String> {
        let (mut text, mut ahead) = (String::new(), scanner);
        ahead.until(b"%");
        if self.is_strict && !ahead.is_done() {
            return ahead.fault("an entity holds `%`", "write it as &#37;");
        }
        loop {
            text.push_str(scanner.until(b"&\r"));
            if scanner.is_done() {
                return Ok(text);
            } else if scanner.eat("\r\n") || scanner.eat("\r") {
                text.push('\n');
            } else {
                match self.reference(&mut scanner)? {
                    Reference::Character(character) => text.push(character),
                    Reference::Entity(name) => text.extend(["&", name, ";"]),
                }
            }
        }
    }

    fn attribute_list(&self, scanner: &mut Scanner<'_>) -> Parsed<()> {
        let mut elements = self.has_tokens.borrow_mut();
        let has_tokens = elements.entry(scanner.name()?.to_owned()).or_default();
        while (scanner.space() || !self.is_strict) && !scanner.rest().starts_with('>') {
            let attribute = scanner.name()?.to_owned();
            self.space(scanner)?;
            has_tokens.entry(attribute).or_insert(!scanner.rest().starts_with("CDATA"));
            if !self.is_strict {
                scanner.until(b"#\"'>");
                if !scanner.eat("#") || scanner.name()? == "FIXED" {
                    scanner.space();
                    scanner.quoted()?;
                }
            } else if let Some(default) = grammar::attribute_definition(scanner)? {
                self.attribute_value(default)?;
            }
        }
        Ok(())
    }

    /// Passes the address of another file. Only a notation may have just a public identifier.
    fn external_id(&self, scanner: &mut Scanner<'_>, is_notation: bool) -> Parsed<()> {
        if scanner.eat("PUBLIC") {
            self.space(scanner)?;
            let id = scanner.quoted()?;
            let is_allowed = |it: char| it.is_ascii_alphanumeric() || PUBLIC_ID_SIGNS.contains(it);
            if self.is_strict && !id.rest().chars().all(is_allowed) {
                let cause = "a public identifier holds a character that it may not";
                return id.fault(cause, "remove that");
            }
            if is_notation && scanner.rest().trim_ascii_start().starts_with('>') {
                return Ok(());
            }
        } else if !scanner.eat("SYSTEM") {
            return scanner.fault("SYSTEM or PUBLIC must stand here", "correct the declaration");
        }
        self.space(scanner)?;
        scanner.quoted().map(drop)
    }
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
