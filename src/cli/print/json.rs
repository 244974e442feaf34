//! One JSON object on one line.

use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use sidx::{Alphabet, Field, escape_json, push_json};

use super::escape::unfinished_len;
use super::output::{BUFFER_BYTES, Output};

/// The bytes that Base64 spells together.
const BASE64_GROUP: usize = 3;

/// An object that is being written. Keys are sidx's own and need no escaping.
#[must_use = "`end` finishes the line"]
pub(crate) struct Object<'a> {
    out: &'a mut Output,
    is_empty: bool,
}

impl Output {
    /// Starts a line of JSON.
    pub(crate) fn object(&mut self) -> Object<'_> {
        Object::new(self)
    }
}

impl<'a> Object<'a> {
    fn new(out: &'a mut Output) -> Self {
        Self { out: out.plain("{"), is_empty: true }
    }

    pub(crate) fn number(mut self, key: &str, number: u64) -> Self {
        self.key(key).number(number);
        self
    }

    /// A boolean, a fraction, an array or an object, made of sidx's own words and numbers.
    pub(crate) fn value(mut self, key: &str, value: impl Into<serde_json::Value>) -> Self {
        self.key(key).plain(&value.into().to_string());
        self
    }

    /// A string. If `bytes` are not UTF-8 it has replacement characters, and `KEY_base64` follows.
    pub(crate) fn bytes(mut self, key: &str, bytes: &[u8]) -> Self {
        let is_utf8 = escape_json(bytes, &mut self.key(key).plain("\"").buffer);
        self.out.plain("\"");
        if !is_utf8 {
            self.key(&format!("{key}_base64")).plain("\"");
            self.out.plain(&BASE64_STANDARD.encode(bytes)).plain("\"");
        }
        self
    }

    /// As [`Self::bytes`], for what may be too long to hold a second time.
    pub(crate) fn long_bytes(mut self, key: &str, bytes: &[u8]) -> io::Result<Self> {
        let (out, mut rest, mut is_utf8) = (self.key(key).plain("\""), bytes, true);
        while rest.len() > BUFFER_BYTES {
            let len = BUFFER_BYTES - unfinished_len(&rest[..BUFFER_BYTES]);
            is_utf8 &= escape_json(rest.split_off(..len).unwrap_or_default(), &mut out.buffer);
            out.write_if_full()?;
        }
        is_utf8 &= escape_json(rest, &mut out.buffer);
        out.plain("\"");
        if !is_utf8 {
            let out = self.key(&format!("{key}_base64")).plain("\"");
            for piece in bytes.chunks(BASE64_GROUP * BUFFER_BYTES) {
                out.plain(&BASE64_STANDARD.encode(piece)).write_if_full()?;
            }
            out.plain("\"");
        }
        Ok(self)
    }

    /// An array of pairs of numbers, of which there may be too many to hold.
    pub(crate) fn pairs(
        mut self,
        key: &str,
        pairs: impl Iterator<Item = [u64; 2]>,
    ) -> io::Result<Self> {
        let out = self.key(key).plain("[");
        for (number, [first, second]) in pairs.enumerate() {
            out.plain(if number > 0 { ",[" } else { "[" }).number(first);
            out.plain(",").number(second).plain("]").write_if_full()?;
        }
        out.plain("]");
        Ok(self)
    }

    /// Indexed text: as [`Self::bytes`], or an array if the alphabet is one of ids.
    pub(crate) fn text(mut self, key: &str, alphabet: Alphabet, bytes: &[u8]) -> Self {
        if alphabet.unit_bytes() == 1 {
            return self.bytes(key, bytes);
        }
        self.key(key).plain("[").ids(alphabet, bytes, b',').plain("]");
        self
    }

    /// An array with an object for each of `items`, to which `fill` adds the fields.
    pub(crate) fn objects<T>(
        mut self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        mut fill: impl for<'b> FnMut(Object<'b>, T) -> Object<'b>,
    ) -> Self {
        self.key(key).plain("[");
        for (number, item) in items.into_iter().enumerate() {
            let out = self.out.plain(if number > 0 { "," } else { "" });
            fill(Object::new(out), item).out.plain("}");
        }
        self.out.plain("]");
        self
    }

    /// An object of a record's fields, whose keys are the user's.
    pub(crate) fn fields<'f>(
        mut self,
        key: &str,
        fields: impl Iterator<Item = (&'f str, &'f Option<Field>)>,
    ) -> Self {
        let mut inner = Object::new(self.key(key));
        for (name, value) in fields {
            let mut escaped = Vec::new();
            escape_json(name.as_bytes(), &mut escaped);
            let name = &String::from_utf8_lossy(&escaped);
            match value {
                Some(Field::Text(text)) => inner = inner.bytes(name, text),
                Some(Field::Json(json)) => push_json(json, &mut inner.key(name).buffer),
                None => _ = inner.key(name).plain("null"),
            }
        }
        inner.out.plain("}");
        self
    }

    pub(crate) fn end(self) -> io::Result<()> {
        self.out.plain("}").end_line()
    }

    fn key(&mut self, key: &str) -> &mut Output {
        let comma = if std::mem::take(&mut self.is_empty) { "\"" } else { ",\"" };
        self.out.plain(comma).plain(key).plain("\":")
    }
}
