//! Finding the values at a dotted path in a JSON object, without building anything else.

use std::borrow::Cow;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::fields::{Items, Values, after_items, after_key};

/// What must stand at the end of the path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    String,
    /// A string or a number.
    Name,
    /// A number or a list of them, each to be stored in so many bytes.
    Ids(usize),
}

/// One search in one object.
pub(super) struct Search<'a> {
    pub(super) wanted: Wanted,
    pub(super) values: &'a mut Values,
    /// Why a value was refused, where there is more to say than that its type is wrong.
    pub(super) refusal: Option<Refusal>,
}

pub(super) enum Refusal {
    List,
    /// The cause.
    Id(String),
}

impl Search<'_> {
    /// Appends the values at `path`. False if there is no such field.
    #[inline]
    pub(super) fn run(&mut self, path: &str, json: &[u8]) -> serde_json::Result<bool> {
        let mut parser = serde_json::Deserializer::from_slice(json);
        let found =
            parser.deserialize_map(Walk { search: self, path: Some(path), is_item: false })?;
        parser.end().map(|()| found)
    }
}

/// The visit of one value. It tells whether the path was found there.
struct Walk<'s, 'a> {
    search: &'s mut Search<'a>,
    /// What is left of the path. None at its end.
    path: Option<&'s str>,
    /// Whether a `*` led here. Then a null is passed over.
    is_item: bool,
}

impl<'a> Walk<'_, 'a> {
    fn deeper<'d>(&'d mut self, path: Option<&'d str>, is_item: bool) -> Walk<'d, 'a> {
        Walk { search: self.search, path, is_item: is_item || self.is_item }
    }

    fn number<E: Error>(self, number: i128) -> Result<bool, E> {
        match (self.path, self.search.wanted) {
            (Some(_), _) => return Ok(false),
            (None, Wanted::Ids(width)) => {
                if let Err(cause) = self.search.values.push_id(number, width) {
                    self.search.refusal = Some(Refusal::Id(cause));
                    return Err(wrong_type());
                }
            }
            (None, _) => self.search.values.push_text(number.to_string().as_bytes()),
        }
        Ok(true)
    }
}

fn wrong_type<E: Error>() -> E {
    E::custom("wrong type")
}

impl<'de> DeserializeSeed<'de> for Walk<'_, '_> {
    type Value = bool;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<bool, D::Error> {
        json.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_, '_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_none<E: Error>(self) -> Result<bool, E> {
        match self.path {
            _ if self.is_item => Ok(true),
            Some(_) => Ok(false),
            None => Err(wrong_type()),
        }
    }

    #[inline]
    fn visit_some<D: Deserializer<'de>>(self, json: D) -> Result<bool, D::Error> {
        // As bytes, a string may have the lone surrogates and stray bytes of crawled text.
        let is_string = self.path.is_none() && self.search.wanted == Wanted::String;
        if is_string { json.deserialize_bytes(self) } else { json.deserialize_any(self) }
    }

    #[inline]
    fn visit_bytes<E: Error>(self, text: &[u8]) -> Result<bool, E> {
        match (self.path, self.search.wanted) {
            (Some(_), _) => return Ok(false),
            (None, Wanted::Ids(_)) => return Err(wrong_type()),
            (None, _) => self.search.values.push_text(text),
        }
        Ok(true)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<bool, E> {
        self.visit_bytes(text.as_bytes())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<bool, E> {
        self.number(number.into())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<bool, E> {
        self.number(number.into())
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<bool, E> {
        // A whole number beyond 64 bits comes here too, and has lost digits.
        if self.path.is_none() && number.abs() >= i64::MAX as f64 {
            self.search.refusal = Some(Refusal::Id(format!("the id {number:e} is too wide")));
            return Err(wrong_type());
        }
        self.visit_str(&format!("{number:?}"))
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut object: M) -> Result<bool, M::Error> {
        let path = self.path.ok_or_else(wrong_type)?;
        let (start, mut found) = (self.search.values.mark(), false);
        while let Some(key) = object.next_key_seed(Key)? {
            match after_key(path, &key) {
                // A key with dots of its own wins over a path, and the last of equal keys wins.
                Some(rest) if rest.is_none() || !found => {
                    self.search.values.go_back(start);
                    found = object.next_value_seed(self.deeper(rest, false))?;
                }
                _ => _ = object.next_value::<IgnoredAny>()?,
            }
        }
        Ok(found)
    }

    fn visit_seq<S: SeqAccess<'de>>(mut self, mut list: S) -> Result<bool, S::Error> {
        let (items, rest) = match self.path.map(after_items) {
            Some(Some(step)) => step,
            Some(None) => return IgnoredAny.visit_seq(list).map(|_| false),
            None if matches!(self.search.wanted, Wanted::Ids(_)) => {
                self.is_item = false;
                while list.next_element_seed(self.deeper(None, false))?.is_some() {}
                return Ok(true);
            }
            None => {
                self.search.refusal = Some(Refusal::List);
                return Err(wrong_type());
            }
        };
        let (mut count, mut found) = (0, false);
        loop {
            let item = if items == Items::All || items == Items::One(count) {
                list.next_element_seed(self.deeper(rest, items == Items::All))?
            } else {
                list.next_element::<IgnoredAny>()?.map(|_| false)
            };
            // All of an empty list is nothing, but nothing is missing from it.
            let Some(is_here) = item else { return Ok(found || count == 0 && items == Items::All) };
            found |= is_here;
            count += 1;
        }
    }
}

/// A key, as bytes.
struct Key;

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Cow<'de, [u8]>;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_bytes(self)
    }
}

impl<'de> Visitor<'de> for Key {
    type Value = Cow<'de, [u8]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    #[inline]
    fn visit_borrowed_bytes<E: Error>(self, bytes: &'de [u8]) -> Result<Self::Value, E> {
        Ok(Cow::Borrowed(bytes))
    }

    #[inline]
    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Self::Value, E> {
        Ok(Cow::Owned(bytes.to_vec()))
    }
}
