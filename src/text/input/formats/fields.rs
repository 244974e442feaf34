//! What the formats with fields share: which fields are wanted, and how their values are joined.

use crate::text::input::fault::Outcome;
use crate::text::input::options::Inputs;
use crate::text::input::report::Report;

/// The longest name that a record may give itself.
pub(super) const LONGEST_ID: usize = 1 << 16;
/// A message lists so many of the fields that exist, and so many characters of each.
const MOST_LISTED: usize = 40;

/// What is taken from each record.
pub(in crate::text::input) struct Selection {
    pub(super) fields: Vec<String>,
    pub(super) id_field: Option<String>,
    pub(super) delimiter: Option<u8>,
    pub(super) upper: bool,
    /// The bytes of one token id, if the values are ids and not text.
    pub(in crate::text::input) id_width: Option<usize>,
}

impl Selection {
    pub(in crate::text::input) fn new(inputs: &Inputs, id_width: Option<usize>) -> Self {
        let Inputs { delimiter, upper, .. } = *inputs;
        let (fields, id_field) = (inputs.text_fields(), inputs.id_field.clone());
        Self { fields, id_field, delimiter, upper, id_width }
    }

    /// Whether `text` has the first key of every field, which records with those fields must.
    pub(in crate::text::input) fn is_mentioned_in(&self, text: &[u8]) -> bool {
        let mut keys = self.fields.iter().filter_map(|field| field.split('.').next());
        keys.all(|key| memchr::memmem::find(text, key.as_bytes()).is_some())
    }
}

/// The values of a record so far. Strings are joined by a line feed, and ids by nothing.
#[derive(Default)]
pub(super) struct Values {
    pub(super) bytes: Vec<u8>,
    count: usize,
}

/// A state of [`Values`] that can be gone back to.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    len: usize,
    count: usize,
}

impl Values {
    #[inline]
    pub(super) fn push_text(&mut self, text: &[u8]) {
        if self.count > 0 {
            self.bytes.push(b'\n');
        }
        self.bytes.extend_from_slice(text);
        self.count += 1;
    }

    /// Fails with the cause, if `id` does not fit in `width` bytes.
    pub(super) fn push_id(&mut self, id: i128, width: usize) -> Result<(), String> {
        if id >> (8 * width) != 0 {
            return Err(misfit(id, width));
        }
        self.bytes.extend_from_slice(&id.to_le_bytes()[..width]);
        Ok(())
    }

    #[inline]
    pub(super) fn mark(&self) -> Mark {
        Mark { len: self.bytes.len(), count: self.count }
    }

    #[inline]
    pub(super) fn go_back(&mut self, mark: Mark) {
        self.bytes.truncate(mark.len);
        self.count = mark.count;
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.go_back(Mark::default());
    }
}

#[cold]
fn misfit(id: i128, width: usize) -> String {
    match id {
        ..0 => format!("the id {id} is negative"),
        _ => format!("the id {id} is too wide for u{}", 8 * width),
    }
}

/// What to do about an id that [`Values::push_id`] refuses.
pub(super) const ID_REMEDY: &str = "check the ids and `Builder::alphabet`";

/// Gives the sink a whole record. It is named `id`, or after `place` if that is empty.
#[inline]
pub(super) fn emit(id: &[u8], place: u64, text: &[u8], report: &mut Report<'_>) -> Outcome {
    if id.len() > LONGEST_ID {
        let cause = format!("the id is over {LONGEST_ID} bytes, the limit");
        return report.bad_record(place, &cause, "use a shorter one");
    }
    report.begin(id, place)?;
    report.records.text(text)?;
    Ok(report.records.end()?)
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
