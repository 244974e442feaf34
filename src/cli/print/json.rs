//! One JSON object on one line.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use sidx::{Alphabet, Field};

use super::numbers::push_ids;
use super::output::Output;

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
        let text = String::from_utf8_lossy(bytes);
        push_string(&text, &mut self.key(key).buffer);
        if matches!(text, std::borrow::Cow::Owned(_)) {
            let encoded = BASE64_STANDARD.encode(bytes);
            push_string(&encoded, &mut self.key(&format!("{key}_base64")).buffer);
        }
        self
    }

    /// Indexed text: as [`Self::bytes`], or an array if the alphabet is one of ids.
    pub(crate) fn text(mut self, key: &str, alphabet: Alphabet, bytes: &[u8]) -> Self {
        if alphabet.unit_bytes() == 1 {
            return self.bytes(key, bytes);
        }
        push_ids(alphabet, bytes, b',', &mut self.key(key).plain("[").buffer);
        self.out.plain("]");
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
            let mut quoted = Vec::new();
            push_string(name, &mut quoted);
            let name = &String::from_utf8_lossy(&quoted[1..quoted.len() - 1]);
            match value {
                Some(Field::Text(text)) => inner = inner.bytes(name, text),
                Some(Field::Json(json)) => {
                    let out = &mut inner.key(name).buffer;
                    // JSON has a bare tab only as a space.
                    json.chars().filter(|&it| it != '\t').for_each(|next| push_char(next, out));
                }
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

fn push_string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    for next in text.chars() {
        match next {
            '"' | '\\' | '\n' | '\r' | '\t' => out.extend((next as u8).escape_ascii()),
            _ => push_char(next, out),
        }
    }
    out.push(b'"');
}

/// Beyond what JSON requires, this escapes DEL, the C1 controls and Unicode's line separators:
/// terminals and line splitters act on those.
#[inline]
fn push_char(next: char, out: &mut Vec<u8>) {
    if next.is_control() || matches!(next, '\u{2028}' | '\u{2029}') {
        let _ = write!(out, "\\u{:04x}", u32::from(next));
    } else {
        out.extend_from_slice(next.encode_utf8(&mut [0; 4]).as_bytes());
    }
}
