//! The small pieces of XML's grammar: names, quoted values and references.

use super::fault::{Fault, Parsed};
use crate::message;

/// The length of the XML name that `text` starts with; 0 if there is none.
pub(crate) fn name_len(text: &str) -> usize {
    if !text.starts_with(starts_name) {
        return 0;
    }
    text.find(|next| !continues_name(next)).unwrap_or(text.len())
}

fn starts_name(first: char) -> bool {
    matches!(first,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

pub(super) fn continues_name(next: char) -> bool {
    starts_name(next)
        || matches!(next,
            '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

pub(super) fn is_char(found: char) -> bool {
    matches!(found, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// A name is quoted in a message up to this many characters.
const SHOWN_CHARS: usize = 60;

/// The start of a name, for a message.
pub(super) fn shown(name: &str) -> &str {
    name.char_indices().nth(SHOWN_CHARS).map_or(name, |(end, _)| &name[..end])
}

pub(super) enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

/// An offset in a text. Faults carry offsets in that text.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    pub(super) at: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str, at: usize) -> Self {
        Self { text, at }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub(super) fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    pub(super) fn fault<T>(&self, cause: impl AsRef<str>, remedy: impl AsRef<str>) -> Parsed<T> {
        Err(Fault::new(self.at, message!(cause.as_ref(); remedy.as_ref())))
    }

    /// Passes `prefix`, if it comes next.
    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    pub(super) fn expect(&mut self, prefix: &str) -> Parsed<()> {
        if self.eat(prefix) {
            Ok(())
        } else {
            self.fault(format!("`{prefix}` is missing"), "add it")
        }
    }

    /// Passes white space, and says whether there was any.
    pub(super) fn space(&mut self) -> bool {
        let len = self.rest().len() - self.rest().trim_ascii_start().len();
        self.at += len;
        len > 0
    }

    pub(super) fn expect_space(&mut self) -> Parsed<()> {
        if self.space() { Ok(()) } else { self.fault("white space is missing", "add a space") }
    }

    /// Passes and returns the text before the first of `stops`, or all that is left.
    pub(super) fn until(&mut self, stops: &[u8]) -> &'a str {
        let rest = self.rest();
        let len = rest.bytes().position(|byte| stops.contains(&byte)).unwrap_or(rest.len());
        self.at += len;
        &rest[..len]
    }

    /// Passes everything up to and with `end`.
    pub(super) fn skip_past(&mut self, end: &str) -> Parsed<()> {
        let Some(len) = self.rest().find(end) else {
            return self.fault("this is never closed", format!("end it with `{end}`"));
        };
        self.at += len + end.len();
        Ok(())
    }

    pub(super) fn name(&mut self) -> Parsed<&'a str> {
        let name = &self.rest()[..name_len(self.rest())];
        if name.is_empty() {
            return self.fault("a name must stand here", "add it, or in text write `<` as &lt;");
        }
        self.at += name.len();
        Ok(name)
    }

    pub(super) fn is_at_quote(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    /// Passes a quoted text, and returns a scanner of what is between the quotes.
    pub(super) fn quoted(&mut self) -> Parsed<Self> {
        if !self.is_at_quote() {
            return self.fault("a value is not in quotes", "put it in quotes");
        }
        let start = self.at + 1;
        let Some(len) = memchr::memchr(self.rest().as_bytes()[0], &self.rest().as_bytes()[1..])
        else {
            return self.fault("a quote is never closed", "close it");
        };
        self.at = start + len + 1;
        Ok(Self::new(&self.text[..start + len], start))
    }

    /// As [`Self::quoted`], after an equals sign.
    pub(super) fn value(&mut self) -> Parsed<Self> {
        self.space();
        if !self.eat("=") {
            return self.fault("an attribute has no value", "write name=\"value\"");
        }
        self.space();
        self.quoted()
    }

    /// Passes the reference that starts here.
    pub(super) fn reference(&mut self) -> Parsed<Reference<'a>> {
        let start = *self;
        let body = self.rest()[1..].split_once(';').map_or("", |(body, _)| body);
        self.at += "&".len() + body.len() + ";".len();
        let Some(number) = body.strip_prefix('#') else {
            if body.is_empty() || name_len(body) < body.len() {
                return start.fault("`&` starts no reference", "write it as &amp;");
            }
            return Ok(Reference::Entity(body));
        };
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
        let code = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
        // Whether a control character is allowed depends on the version, which the caller knows.
        match code.and_then(char::from_u32).filter(|&it| it != '\0' && (it < ' ' || is_char(it))) {
            Some(character) => Ok(Reference::Character(character)),
            None => start.fault(format!("&{}; is no XML character", shown(body)), "correct it"),
        }
    }
}
