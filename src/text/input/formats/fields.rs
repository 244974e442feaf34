//! What the formats with fields share: which fields are wanted, and how their values are joined.

use super::writer::{Cuts, damaged_rest, without};
use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::varint;
use crate::{Message, Setting, message};

/// The longest name that a record may give itself.
pub(super) const LONGEST_ID: usize = 1 << 16;
/// A message lists so many of the fields that exist, and so many characters of each.
const MOST_LISTED: usize = 40;

/// The values of a record so far. Strings are joined by a line feed, and ids by nothing.
#[derive(Default)]
pub(super) struct Values {
    pub(super) bytes: Vec<u8>,
    /// Where each value ends in `bytes`.
    ends: Vec<usize>,
    are_ids: bool,
}

impl Values {
    /// The number of values that have ended.
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(super) fn push_text(&mut self, text: &[u8]) {
        if !self.ends.is_empty() {
            self.bytes.push(b'\n');
        }
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
    }

    /// Fails if `id` does not fit in `width` bytes.
    pub(super) fn push_id(&mut self, id: i128, width: usize) -> Result<(), Message> {
        if id >> (8 * width) != 0 {
            return Err(misfit(id, width));
        }
        self.bytes.extend_from_slice(&id.to_le_bytes()[..width]);
        Ok(())
    }

    /// Makes the ids since the last call one value.
    pub(super) fn end_ids(&mut self) {
        self.are_ids = true;
        self.ends.push(self.bytes.len());
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    /// Appends where the values end: their number, and then for each but the last its bytes if it
    /// is ids, and else its line feeds. Those vary less than its length, and so compress better.
    #[inline]
    pub(super) fn push_cuts(&self, rest: &mut Vec<u8>) {
        varint::push(self.len(), rest);
        let mut start = 0;
        for &end in &self.ends[..self.len().saturating_sub(1)] {
            let line_feeds = || memchr::memchr_iter(b'\n', &self.bytes[start..end]).count();
            varint::push(if self.are_ids { end - start } else { line_feeds() }, rest);
            start = end + usize::from(!self.are_ids);
        }
    }

    /// Takes `gone` out of each value of `text`, so that what stays keeps to its own field, and
    /// changes the cuts in `rest` to fit. The line feeds that join values stay.
    pub(super) fn shorten(
        rest: &mut Vec<u8>,
        text: &mut Vec<u8>,
        gone: &Cuts,
        id_width: Option<usize>,
    ) -> crate::Result<()> {
        let (mut template, mut start, mut kept) = (&rest[..], 0, Self::default());
        for value in Self::split(&mut template, text, id_width).ok_or_else(damaged_rest)? {
            let left = without(value, start, gone);
            start += value.len() + usize::from(id_width.is_none());
            if id_width.is_none() {
                kept.push_text(&left);
            } else {
                kept.bytes.extend(left);
                kept.end_ids();
            }
        }
        let mut changed = Vec::new();
        kept.push_cuts(&mut changed);
        changed.extend_from_slice(template);
        (*rest, *text) = (changed, kept.bytes);
        Ok(())
    }

    /// Takes the cuts off `rest`, and gives the values of `text`. If that has been shortened, the
    /// last ones are empty.
    pub(super) fn split<'a>(
        rest: &mut &[u8],
        mut text: &'a [u8],
        id_width: Option<usize>,
    ) -> Option<Vec<&'a [u8]>> {
        let values = (0..varint::take(rest)?).rev().map(|later| {
            let len = match id_width {
                _ if later == 0 => None,
                Some(_) => varint::take(rest).map(Some)?,
                None => memchr::memchr_iter(b'\n', text).nth(varint::take(rest)?),
            };
            let value = text.split_off(..len.unwrap_or(usize::MAX).min(text.len()));
            text = text.get(usize::from(id_width.is_none())..).unwrap_or_default();
            value
        });
        values.collect()
    }
}

#[cold]
fn misfit(id: i128, width: usize) -> Message {
    let cause = match id {
        ..0 => format!("the id {id} is negative"),
        _ => format!("the id {id} is too wide for u{}", 8 * width),
    };
    message!(cause; "check the ids and ", Setting::Alphabet)
}

/// Gives the sink a whole record. It is named `id`, or after `number` if that is empty. Its rest
/// is what the format has put in `report.records.rest`.
#[inline]
pub(super) fn emit(id: &[u8], number: u64, text: &[u8], report: &mut Report<'_>) -> Outcome {
    if id.len() > LONGEST_ID {
        let cause = format!("the id is over {LONGEST_ID} bytes, the limit");
        report.lose();
        return report.bad_record(number, message!(cause; "use a shorter one"));
    }
    Ok(report.record(id, number, text)?)
}

/// The part of a dotted path after `key`: none if it starts otherwise, and `Some(None)` if it ends
/// there. A key may have dots of its own.
#[inline]
pub(super) fn after_key<'a>(path: &'a str, key: &[u8]) -> Option<Option<&'a str>> {
    match path.as_bytes().strip_prefix(key)? {
        [] => Some(None),
        [b'.', ..] => path.get(key.len() + 1..).map(Some),
        _ => None,
    }
}

/// The items of a list that a path takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Items {
    All,
    One(usize),
}

/// The items that the first step of a dotted path takes from a list, and the path after that step.
pub(super) fn after_items(path: &str) -> Option<(Items, Option<&str>)> {
    let (step, rest) = path.split_once('.').map_or((path, None), |(step, rest)| (step, Some(rest)));
    Some((if step == "*" { Items::All } else { Items::One(step.parse().ok()?) }, rest))
}

/// The indexes of those `names` that are `field`: as it stands, or else in any letter case.
pub(super) fn columns_named<'a>(
    names: impl Iterator<Item = &'a [u8]> + Clone,
    field: &str,
) -> Vec<usize> {
    let indexes = |is_it: &dyn Fn(&[u8]) -> bool| -> Vec<_> {
        names.clone().enumerate().filter(|(_, name)| is_it(name)).map(|(index, _)| index).collect()
    };
    let (exact, lower) = (indexes(&|name| name == field.as_bytes()), field.to_lowercase());
    if exact.is_empty() {
        indexes(&|name| String::from_utf8_lossy(name).to_lowercase() == lower)
    } else {
        exact
    }
}

/// Names for a message, each in quotes.
pub(super) fn listed(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut names = names.into_iter();
    let quoted = |name: &[u8]| {
        format!("'{}'", String::from_utf8_lossy(name).chars().take(MOST_LISTED).collect::<String>())
    };
    let mut list: Vec<_> = names.by_ref().take(MOST_LISTED).map(|it| quoted(it.as_ref())).collect();
    match names.count() {
        0 if list.is_empty() => list.push("none".into()),
        0 => {}
        more => list.push(format!("and {more} more")),
    }
    list.join(", ")
}
