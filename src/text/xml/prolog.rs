//! What comes before the root element: the XML declaration and the DOCTYPE.

use std::ops::Range;

use super::doctype::{AttributeTypes, Doctype};
use super::entities::Entities;
use super::fault::Parsed;
use super::grammar::{self, XmlDeclaration};
use super::markup::Purpose;
use super::scanner::{Scanner, name_len};

pub(super) const BOM: &str = "\u{feff}";

pub(super) struct Prolog {
    pub(super) entities: Entities,
    pub(super) types: AttributeTypes,
    /// The comments and processing instructions before the DOCTYPE.
    pub(super) before_doctype: Range<usize>,
    /// Where the DOCTYPE ends, or else the XML declaration.
    pub(super) end: usize,
}

impl Prolog {
    pub(super) fn read(text: &str, purpose: Purpose) -> Parsed<Self> {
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
        let entities = Entities::new(text.len(), purpose, declaration);
        let (mut types, mut before_doctype) = (AttributeTypes::default(), scanner.at..scanner.at);
        if let Some(doctype) = find_doctype(scanner) {
            (scanner, before_doctype.end) = (doctype, doctype.at);
            scanner.eat("<!DOCTYPE");
            Doctype { entities: &entities, types: &mut types }.read(&mut scanner)?;
        }
        Ok(Self { entities, types, before_doctype, end: scanner.at })
    }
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
