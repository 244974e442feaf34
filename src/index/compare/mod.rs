//! Comparing an index with the inputs that it was built from.
//!
//! Each document is known by hashes of its name, its text and its rest. So neither side is held in
//! memory, and the order of the inputs does not matter.

mod entries;

use std::collections::HashMap;
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128};

use super::earlier::HeldInputs;
use super::{Index, Span};
use crate::text::input::{Earlier, Entry, Sink, Store};
use crate::{Event, Inputs, RecordSink, Result};
use entries::EntryMatcher;

/// How one document, file or link differs between an index and some inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// The inputs have it, and the index does not.
    Missing,
    /// Both have that name, with different texts, fields, modes or times.
    Changed,
    /// The index has it, and the inputs do not.
    Extra,
}

impl Difference {
    /// The word that the command line prints.
    pub fn name(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Changed => "changed",
            Self::Extra => "extra",
        }
    }
}

/// What [`Index::compare`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of things that differ. Zero only if the index holds exactly the inputs.
    pub differences: u64,
    /// The first twenty of them, with their names: those of the inputs, and then the extra ones.
    pub first: Vec<(Difference, Vec<u8>)>,
    /// Whether the index holds less than all of its inputs, so that they would not come back whole.
    pub is_text_only: bool,
}

/// The length of [`Comparison::first`] at most.
const MOST_NAMED: usize = 20;

/// The hashes of a document's name, its text and its rest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    name: u128,
    text: u128,
    /// [`NO_REST`] if the index holds only its text.
    rest: u64,
}

const NO_REST: u64 = 0;

/// A document of the index.
struct Stored {
    key: Key,
    number: u64,
    /// On the first of equal documents, how many of them the inputs have had.
    matched: usize,
}

impl Index {
    /// Compares all that the index keeps with `inputs`, in any order: each record's name, text and
    /// other fields, and each file's packing, mode and time.
    ///
    /// It reads both once, and takes 64 bytes of memory a document. An option that `inputs` leave
    /// out is as the index has recorded it. `listener` hears of progress and of the reader's notes.
    pub fn compare(&self, inputs: &Inputs, listener: &dyn Fn(Event<'_>)) -> Result<Comparison> {
        let normalize = inputs.normalize.or(self.normalization());
        let mut inputs = inputs.in_form(self.form());
        inputs.normalize = normalize;
        let earlier = HeldInputs::new(self, &inputs, false)?;
        let usual = inputs.with_recorded(earlier.reading_of(b""));
        let files = usual.choose(Path::new(""), Some(self.alphabet()), &mut |note| {
            listener(Event::Note(note))
        })?;
        let mut matcher = Matcher {
            index: self,
            listener,
            stored: None,
            open: None,
            by_name: HashMap::new(),
            first: Vec::new(),
            is_file_reported: false,
            entries: EntryMatcher::new(self)?,
        };
        let tally =
            inputs.feed(&files, self.alphabet(), Some(&earlier), Sink::Store(&mut matcher))?;
        let mut comparison = self.checked(|| matcher.finish())?;
        comparison.is_text_only |= tally.has_left_out;
        Ok(comparison)
    }

    /// Every document, in the order of its key.
    fn hash_documents(&self, with_rests: &[std::ops::Range<u64>]) -> Result<Vec<Stored>> {
        let mut stored: Vec<Stored> = Vec::new();
        let (mut documents, mut text) = (self.documents(), Xxh3Default::new());
        self.extract_each((0..self.document_count()).map(Span::whole), |number, bytes| {
            if number == stored.len() {
                let Some(document) = documents.next() else { return Ok(()) };
                let (name, file) =
                    (document.name()?, with_rests.partition_point(|it| it.end <= number as u64));
                let has_rest = with_rests.get(file).is_some_and(|it| it.contains(&(number as u64)));
                let rest = if has_rest { xxh3_64(&document.rest()?) } else { NO_REST };
                let key = Key { name: xxh3_128(&name), text: 0, rest };
                stored.push(Stored { key, number: number as u64, matched: 0 });
                text.reset();
            }
            text.update(bytes);
            stored[number].key.text = text.digest128();
            Ok(())
        })?;
        stored.sort_unstable_by_key(|it| (it.key, it.number));
        Ok(stored)
    }
}

/// The unmatched records of one name.
#[derive(Default)]
struct Namesakes {
    records: u64,
    /// How many of them have been paired with a document of that name.
    changed: u64,
}

/// Looks up each record among the documents.
struct Matcher<'a> {
    index: &'a Index,
    listener: &'a dyn Fn(Event<'_>),
    /// Made at first need, so that a wrong path or option fails before the index is read.
    stored: Option<Vec<Stored>>,
    /// The name of the record that is being read, its text so far, and the hash of its rest.
    open: Option<(Vec<u8>, Xxh3Default, u64)>,
    /// The records that no document equals, by the hash of their name, and the first few names.
    by_name: HashMap<u128, Namesakes>,
    first: Vec<Vec<u8>>,
    /// Whether a record of the current file is among those.
    is_file_reported: bool,
    entries: EntryMatcher,
}

impl Matcher<'_> {
    fn stored(&mut self) -> Result<&mut [Stored]> {
        if self.stored.is_none() {
            self.stored = Some(self.index.hash_documents(&self.entries.with_rests)?);
        }
        Ok(self.stored.get_or_insert_default())
    }

    /// Ends the open record. A build keeps one that an error cuts short, so it counts here too.
    fn close(&mut self) -> Result<()> {
        let Some((name, text, rest)) = self.open.take() else { return Ok(()) };
        let key = Key { name: xxh3_128(&name), text: text.digest128(), rest };
        let stored = self.stored()?;
        for key in [key, Key { rest: NO_REST, ..key }] {
            let first = stored.partition_point(|it| it.key < key);
            let next_equal = stored.get(first).and_then(|it| stored.get(first + it.matched));
            if next_equal.is_some_and(|it| it.key == key) {
                stored[first].matched += 1;
                return Ok(());
            }
        }
        self.is_file_reported = true;
        self.by_name.entry(key.name).or_default().records += 1;
        if self.first.len() < MOST_NAMED {
            self.first.push(name);
        }
        Ok(())
    }

    /// Pairs what is left on the two sides by name.
    fn finish(mut self) -> Result<Comparison> {
        self.stored()?;
        let Self { index, stored, mut by_name, first, entries, .. } = self;
        let mut differences: u64 = by_name.values().map(|it| it.records).sum();
        let (mut extra, mut reported) = (Vec::new(), Vec::new());
        let equal_documents = stored.as_deref().unwrap_or_default().chunk_by(|a, b| a.key == b.key);
        for document in equal_documents.flat_map(|equal| &equal[equal[0].matched..]) {
            reported.push(document.number);
            match by_name.get_mut(&document.key.name).filter(|it| it.changed < it.records) {
                Some(namesakes) => namesakes.changed += 1,
                None => extra.push(document.number),
            }
        }
        reported.sort_unstable();
        let (is_text_only, of_files) = (entries.is_text_only, entries.finish(&reported));
        differences += (extra.len() + of_files.len()) as u64;
        extra.sort_unstable();
        let of_inputs = first.into_iter().map(|name| match by_name.get_mut(&xxh3_128(&name)) {
            Some(namesakes) if namesakes.changed > 0 => {
                namesakes.changed -= 1;
                (Difference::Changed, name)
            }
            _ => (Difference::Missing, name),
        });
        let extra = extra.into_iter().take(MOST_NAMED).filter_map(|number| index.document(number));
        let of_index = extra.map(|it| Ok((Difference::Extra, it.name()?)));
        let first = of_inputs.map(Ok).chain(of_index).chain(of_files.into_iter().map(Ok));
        let first = first.take(MOST_NAMED).collect::<Result<_>>()?;
        Ok(Comparison { differences, first, is_text_only })
    }
}

impl Store for Matcher<'_> {
    fn keeps(&self) -> bool {
        !self.entries.is_text_only || !self.entries.with_rests.is_empty()
    }

    fn rest(&mut self, rest: &[u8]) -> Result<()> {
        self.open.iter_mut().for_each(|(_, _, hash)| *hash = xxh3_64(rest));
        Ok(())
    }

    fn entry(&mut self, entry: Entry) -> Result<()> {
        self.close()?;
        self.entries.take(entry, std::mem::take(&mut self.is_file_reported));
        Ok(())
    }
}

impl RecordSink for Matcher<'_> {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.close()?;
        self.open = Some((name.to_vec(), Xxh3Default::new(), NO_REST));
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.open.iter_mut().for_each(|(_, text, _)| text.update(piece));
        Ok(())
    }

    fn event(&mut self, event: Event<'_>) {
        (self.listener)(event);
    }

    /// What a build could hold, this must be able to hold too.
    fn reserve(&mut self, bytes: u64) -> Result<bool> {
        Ok(self.index.spare_memory().is_none_or(|free| bytes <= free))
    }
}
