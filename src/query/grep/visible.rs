//! What patterns see of a line.
//!
//! A CR at its end and a byte-order mark at the start of a document are hidden, so that `^` and `$`
//! work on files from Windows. Where some pattern spells one out, all the patterns see it.

use std::convert::Infallible;
use std::ops::Range;

use regex_syntax::ast::parse::Parser;
use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::Hir;

use super::tree::{BOM, spells};

/// The ways in which a CR or a byte-order mark can start in the syntax of a regular expression.
const SPELLINGS: [&str; 6] = ["\r", "\u{feff}", r"\r", r"\x", r"\u", r"\U"];

/// Whether patterns see a line's CR, and whether they see a byte-order mark.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Visible {
    pub(super) cr: bool,
    bom: bool,
}

impl Visible {
    /// Adds what plain text holds.
    pub(super) fn add_text(&mut self, text: &[u8]) {
        self.cr |= memchr::memchr(b'\r', text).is_some();
        self.bom |= memchr::memmem::find(text, BOM).is_some();
    }

    /// Adds what the literals of `hir` hold.
    pub(super) fn add_literals(&mut self, hir: &Hir) {
        self.cr |= spells(hir, b"\r");
        self.bom |= spells(hir, BOM);
    }

    /// Adds the characters that `source` names one by one. The literals do not show them all: `\r|x`
    /// and `[\rx]` become a class, like `\s`, which holds a CR without spelling it out.
    pub(super) fn add_source(&mut self, source: &str) {
        if SPELLINGS.iter().any(|spelling| source.contains(spelling))
            && let Ok(tree) = Parser::new().parse(source)
        {
            let Ok(()) = ast::visit(&tree, self);
        }
    }

    fn add_character(&mut self, character: char) {
        self.cr |= character == '\r';
        self.bom |= character == '\u{feff}';
    }

    /// The part of `line` that is seen. It may have its line feed. `is_first` says that it starts a
    /// document.
    #[inline]
    pub(super) fn content(self, line: &[u8], is_first: bool) -> Range<usize> {
        let mut text = line.strip_suffix(b"\n").unwrap_or(line);
        if !self.cr {
            text = text.strip_suffix(b"\r").unwrap_or(text);
        }
        let hides_bom = is_first && !self.bom && text.starts_with(BOM);
        let start = if hides_bom { BOM.len() } else { 0 };
        start..text.len()
    }
}

impl ast::Visitor for &mut Visible {
    type Output = ();
    type Err = Infallible;

    fn finish(self) -> Result<(), Infallible> {
        Ok(())
    }

    fn visit_pre(&mut self, part: &Ast) -> Result<(), Infallible> {
        if let Ast::Literal(literal) = part {
            self.add_character(literal.c);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, member: &ClassSetItem) -> Result<(), Infallible> {
        if let ClassSetItem::Literal(literal) = member {
            self.add_character(literal.c);
        }
        Ok(())
    }
}
