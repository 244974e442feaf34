//! The words and signs of a path, and the messages for those that are out of place.

use crate::text::input::Form;
use crate::text::xml::name_len;
use crate::{Error, ErrorKind, Message, Result, message};

/// How deep predicates, parentheses, operators and the steps inside a predicate may nest.
const MOST_NESTED: usize = 64;

const SUBSET: &str = "use /, //, .., names, *, @a, text(), the axes but following and preceding, \
                      and predicates such as [N], [last()], [@a='v'], [b>1] or [contains(.,'v')]";

/// `path` for an index in `form`. A quote that the form makes inside a string does not end that.
pub(crate) fn in_form(mut path: &str, form: Form) -> String {
    let mut normal = String::new();
    while let Some(start) = path.find(['"', '\''])
        && let quote = &path[start..=start]
        && let Some((string, rest)) = path[start + 1..].split_once(quote)
    {
        let string = form.normalization.form(false).apply_to_text(string);
        let quote = if string.contains('\'') { "\"" } else { "'" };
        normal.extend([&*form.apply_to_text(&path[..start]), quote, &string, quote]);
        path = rest;
    }
    normal + &form.apply_to_text(path)
}

/// A path, and how far it has been parsed.
pub(super) struct Reader<'a> {
    path: &'a str,
    /// What has not been read yet. It never starts with white space.
    pub(super) rest: &'a str,
    pub(super) depth: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(path: &'a str) -> Self {
        Self { path, rest: path.trim_ascii_start(), depth: 0 }
    }

    /// Goes `levels` deeper. Whoever calls this sets the depth back.
    pub(super) fn nest(&mut self, levels: usize) -> Result<()> {
        self.depth += levels;
        if self.depth > MOST_NESTED {
            let message =
                message!("the path nests over {MOST_NESTED} deep, the limit"; "simplify it");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    /// The name that comes next, without an axis's colons.
    pub(super) fn word(&self) -> &'a str {
        let name = &self.rest[..name_len(self.rest)];
        name.split_once("::").map_or(name, |(axis, _)| axis)
    }

    /// The name that comes next, if `sign` follows it.
    pub(super) fn word_before(&self, sign: &str) -> Option<&'a str> {
        Some(self.word()).filter(|word| {
            !word.is_empty() && self.rest[word.len()..].trim_ascii_start().starts_with(sign)
        })
    }

    /// Reads `len` bytes, and the white space after them.
    pub(super) fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest.trim_ascii_start();
        taken
    }

    /// Reads `sign`, if it comes next.
    pub(super) fn eat(&mut self, sign: &str) -> bool {
        let is_next = self.rest.starts_with(sign);
        if is_next {
            self.take(sign.len());
        }
        is_next
    }

    /// Reads `word`, if it comes next and is not the start of a longer one.
    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(word)
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign) { Ok(()) } else { self.unexpected(&format!("`{sign}`")) }
    }

    /// Reads a string in quotes, if one comes next.
    pub(super) fn literal(&mut self) -> Result<Option<&'a str>> {
        let Some(quote @ ('"' | '\'')) = self.rest.chars().next() else { return Ok(None) };
        match self.rest[1..].find(quote) {
            Some(len) => {
                let with_quotes = self.take(len + 2);
                Ok(Some(&with_quotes[1..=len]))
            }
            None => self.refuse(message!("a quote is never closed"; "close it")),
        }
    }

    /// Reads a number, if one comes next.
    pub(super) fn number(&mut self) -> Option<f64> {
        let unsigned = self.rest.strip_prefix('-').unwrap_or(self.rest);
        let after = unsigned.trim_start_matches(|next: char| next.is_ascii_digit() || next == '.');
        let len = self.rest.len() - after.len();
        let number = self.rest[..len].parse().ok()?;
        self.take(len);
        Some(number)
    }

    /// Names the piece of XPath that comes next, or else says what was `wanted`.
    pub(super) fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        match (self.rest.chars().next(), self.word_before("(")) {
            (_, Some("count")) if self.depth == 0 => self
                .refuse(message!("count() is not supported here"; "give the path alone, and count its nodes")),
            (_, Some(function)) => self.unsupported(&format!("{function}()")),
            (Some('$'), _) => self.unsupported("a variable"),
            (Some('|'), _) => self.refuse(message!("the union `|` is not supported here"; "use `or`")),
            (None, _) => self.refuse(message!("it ends where {wanted} must follow"; "add that")),
            _ => self.refuse(message!("{wanted} must stand here"; "{SUBSET}")),
        }
    }

    pub(super) fn unsupported<T>(&self, what: &str) -> Result<T> {
        self.refuse(message!("{what} is not supported"; "{SUBSET}"))
    }

    fn refuse<T>(&self, message: Message) -> Result<T> {
        let column = 1 + self.path[..self.path.len() - self.rest.len()].chars().count();
        Err(Error::new(ErrorKind::Query, message!("the path, at character {column}: ", message)))
    }
}
