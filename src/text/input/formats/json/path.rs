//! Finding the values at a dotted path in a JSON object, as the bytes that spell them.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::text::input::formats::fields::{Items, after_items, after_key};
use crate::text::input::reading::DEFAULT_FIELD;

/// What must stand at the end of the path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// A string, or a list of strings or of chat parts.
    Text,
    /// Any value, which the caller judges.
    Any,
}

/// How far a path leads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Nowhere,
    /// To an empty list, from which nothing is missing, and which does not prove the path right.
    EmptyList,
    End,
}

/// Calls `each` with the key and the value of each member of the object that `json` starts with,
/// and gives the object's length. A value that is cut short or is not valid comes as no bytes.
#[inline]
pub(super) fn members<'a>(
    json: &'a [u8],
    each: impl FnMut(&[u8], &'a [u8]),
) -> serde_json::Result<usize> {
    let last = serde_json::Deserializer::from_slice(json).deserialize_map(Members(each))?;
    let end = last.map_or(0, |value| offset(value, json) + value.len());
    Ok(json[end..].iter().position(|&byte| byte == b'}').map_or(end, |at| end + at + 1))
}

/// Where `part`, which lies in `whole`, starts.
pub(super) fn offset(part: &[u8], whole: &[u8]) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// The member of an object that a path goes through, and the path after its key.
#[derive(Clone, Copy, Default)]
pub(super) struct Step<'a, 'p>(pub(super) Option<(&'a [u8], Option<&'p str>)>);

impl<'a, 'p> Step<'a, 'p> {
    /// A key with dots of its own wins over a path, and the last of equal keys wins.
    #[inline]
    pub(super) fn offer(&mut self, path: &'p str, key: &[u8], value: &'a [u8]) {
        match after_key(path, key) {
            Some(Some(_)) if matches!(self.0, Some((_, None))) => {}
            Some(rest) => self.0 = Some((value, rest)),
            None => {}
        }
    }

    /// Passes on each value at the end of the path.
    #[inline]
    pub(super) fn follow(self, wanted: Wanted, give: &mut dyn FnMut(&'a [u8])) -> Reach {
        self.0.map_or(Reach::Nowhere, |(value, path)| follow(value, path, wanted, give))
    }
}

/// As [`Step::follow`], inside `value`, which is valid JSON.
pub(super) fn follow<'a>(
    value: &'a [u8],
    path: Option<&str>,
    wanted: Wanted,
    give: &mut dyn FnMut(&'a [u8]),
) -> Reach {
    match (value.first(), path) {
        (Some(b'{'), Some(path)) => {
            let mut step = Step::default();
            let _ = members(value, |key, value| step.offer(path, key, value));
            step.follow(wanted, give)
        }
        (Some(b'['), Some(path)) => match after_items(path) {
            Some((Items::One(index), rest)) => items(value)
                .get(index)
                .map_or(Reach::Nowhere, |item| follow(item, rest, wanted, give)),
            Some((Items::All, rest)) => {
                each_item(value, give, |it, give| follow(it, rest, wanted, give))
            }
            None => Reach::Nowhere,
        },
        (Some(b'['), None) if wanted == Wanted::Text => each_item(value, give, |item, give| {
            follow(item, item.starts_with(b"{").then_some(DEFAULT_FIELD), Wanted::Any, give)
        }),
        (_, Some(_)) => Reach::Nowhere,
        (_, None) => {
            give(value);
            Reach::End
        }
    }
}

/// Looks into each item of a list, and passes over nulls.
fn each_item<'a>(
    list: &'a [u8],
    give: &mut dyn FnMut(&'a [u8]),
    look: impl Fn(&'a [u8], &mut dyn FnMut(&'a [u8])) -> Reach,
) -> Reach {
    let items = items(list);
    let mut unless_null = |value: &'a [u8]| {
        if value != b"null" {
            give(value);
        }
    };
    items.iter().map(|item| look(item, &mut unless_null)).max().unwrap_or(Reach::EmptyList)
}

fn items(list: &[u8]) -> Vec<&[u8]> {
    let items: Vec<&RawValue> = serde_json::from_slice(list).unwrap_or_default();
    items.into_iter().map(|item| item.get().as_bytes()).collect()
}

/// Visits an object, and gives its last value.
struct Members<F>(F);

impl<'de, F: FnMut(&[u8], &'de [u8])> Visitor<'de> for Members<F> {
    type Value = Option<&'de [u8]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    #[inline]
    fn visit_map<M: MapAccess<'de>>(mut self, mut object: M) -> Result<Self::Value, M::Error> {
        let mut last = None;
        while let Some(Bytes(key)) = object.next_key()? {
            let value = object.next_value::<&RawValue>().map(|value| value.get().as_bytes());
            self.0(&key, value.as_ref().copied().unwrap_or_default());
            last = Some(value?);
        }
        Ok(last)
    }
}

/// The bytes that the string `spelled`, with its quotes, stands for. They may be the lone
/// surrogates and stray bytes of crawled text.
#[inline]
pub(super) fn unescaped(spelled: &[u8]) -> Option<Cow<'_, [u8]>> {
    if let [b'"', inside @ .., b'"'] = spelled
        && memchr::memchr(b'\\', inside).is_none()
    {
        return Some(inside.into());
    }
    Some(Bytes::deserialize(&mut serde_json::Deserializer::from_slice(spelled)).ok()?.0)
}

/// A string, as bytes.
#[derive(Deserialize)]
#[serde(transparent)]
struct Bytes<'a>(#[serde(borrow)] Cow<'a, [u8]>);

/// A copy of the object that `json` starts with, which the parser takes although Python or a
/// crawler wrote it. Every byte keeps its offset. `NaN` and `Infinity` become empty strings, and in
/// strings a control character or a byte that is not UTF-8 becomes `?`.
pub(super) fn mended(json: &[u8]) -> Vec<u8> {
    let (mut copy, mut depth, mut is_quoted) = (Vec::new(), 0usize, false);
    while let rest @ [first, ..] = &json[copy.len()..] {
        let words = [&b"NaN"[..], b"Infinity", b"-Infinity"];
        let word = || words.iter().find(|word| rest.starts_with(word)).map_or(0, |word| word.len());
        match rest {
            [b'\\', _, ..] if is_quoted => copy.extend(&rest[..2]),
            [..b' ', ..] if is_quoted && *first != b'\n' => copy.push(b'?'),
            _ if !is_quoted && word() > 0 => copy.extend(&b"\"\"       "[..word()]),
            _ => copy.push(*first),
        }
        match rest {
            [b'"', ..] => is_quoted = !is_quoted,
            [b'{', ..] if !is_quoted => depth += 1,
            [b'}', ..] if !is_quoted => depth = depth.saturating_sub(1),
            // The line was cut short. The parser fails here, so there is no need to go on.
            [b'\n', ..] if is_quoted => break,
            [b'\n', b'{', ..] if !matches!(copy.trim_ascii_end(), [.., b'[' | b',' | b':']) => {
                copy.push(b'{');
                break;
            }
            _ => {}
        }
        if depth == 0 {
            break;
        }
    }
    let mut valid = Vec::with_capacity(copy.len());
    for chunk in copy.utf8_chunks() {
        valid.extend(chunk.valid().bytes().chain(chunk.invalid().iter().map(|_| b'?')));
    }
    valid
}
