//! Comparing the documents of an index with the inputs that it was built from.
//!
//! Each document is known by two 128-bit hashes, of its name and of its text. So neither side is
//! held in memory, and the order of the inputs does not matter.

use std::collections::HashMap;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use super::{Event, Index, Span};
use crate::{Inputs, RecordSink, Result};

/// How one document differs between an index and some inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Difference {
    /// The inputs have it, and the index does not.
    Missing,
    /// Both have a document of that name, with different texts.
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
    /// The number of documents that differ. Zero only if the index holds exactly the inputs.
    pub differences: u64,
    /// The first twenty of them, with their names: those of the inputs, and then the extra ones.
    pub first: Vec<(Difference, Vec<u8>)>,
}

/// The length of [`Comparison::first`] at most.
const MOST_NAMED: usize = 20;

/// The hashes of a document's name and of its text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    name: u128,
    text: u128,
}

/// A document of the index.
struct Stored {
    key: Key,
    number: u64,
    /// On the first of equal documents, how many of them the inputs have had.
    matched: usize,
}

impl Index {
    /// Compares the documents with the records of `inputs`, by name and text, in any order.
    ///
    /// It reads both once, and takes 48 bytes of memory a document. The inputs get the index's
    /// Unicode form. `listener` hears of their progress and of the reader's notes.
    pub fn compare(&self, inputs: &Inputs, listener: &dyn Fn(Event<'_>)) -> Result<Comparison> {
        let normalize = inputs.normalize.or(self.normalization());
        let inputs = Inputs { normalize, is_read_again: true, ..inputs.clone() };
        let mut matcher = Matcher {
            index: self,
            listener,
            stored: None,
            open: None,
            unmatched: Unmatched::default(),
        };
        inputs.read_records(self.alphabet(), &mut matcher)?;
        matcher.close()?;
        matcher.stored()?;
        let Matcher { stored, unmatched, .. } = matcher;
        self.named(|| Ok(self.differences(&stored.unwrap_or_default(), unmatched)))
    }

    /// Every document, in the order of its key.
    fn hash_documents(&self) -> Result<Vec<Stored>> {
        let mut stored: Vec<Stored> = Vec::new();
        let (mut documents, mut text) = (self.documents(), Xxh3Default::new());
        self.extract_each((0..self.document_count()).map(Span::whole), |number, bytes| {
            if number == stored.len() {
                let name = documents.next().map(|it| it.name()).unwrap_or_default();
                stored.push(Stored {
                    key: Key { name: xxh3_128(&name), text: 0 },
                    number: number as u64,
                    matched: 0,
                });
                text.reset();
            }
            text.update(bytes);
            stored[number].key.text = text.digest128();
            Ok(())
        })?;
        stored.sort_unstable_by_key(|it| (it.key, it.number));
        Ok(stored)
    }

    /// Pairs what is left on the two sides by name.
    fn differences(&self, stored: &[Stored], unmatched: Unmatched) -> Comparison {
        let Unmatched { mut by_name, first } = unmatched;
        let mut differences: u64 = by_name.values().map(|it| it.records).sum();
        let mut extra = Vec::new();
        let equal_documents = stored.chunk_by(|a, b| a.key == b.key);
        for document in equal_documents.flat_map(|equal| &equal[equal[0].matched..]) {
            match by_name.get_mut(&document.key.name).filter(|it| it.changed < it.records) {
                Some(namesakes) => namesakes.changed += 1,
                None => extra.push(document.number),
            }
        }
        differences += extra.len() as u64;
        extra.sort_unstable();
        let of_inputs = first.into_iter().map(|name| match by_name.get_mut(&xxh3_128(&name)) {
            Some(namesakes) if namesakes.changed > 0 => {
                namesakes.changed -= 1;
                (Difference::Changed, name)
            }
            _ => (Difference::Missing, name),
        });
        let of_index =
            extra.into_iter().filter_map(|it| Some((Difference::Extra, self.document(it)?.name())));
        Comparison { differences, first: of_inputs.chain(of_index).take(MOST_NAMED).collect() }
    }
}

/// The records of the inputs that no document equals.
#[derive(Default)]
struct Unmatched {
    /// By the hash of their name.
    by_name: HashMap<u128, Namesakes>,
    /// The names of the first few.
    first: Vec<Vec<u8>>,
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
    /// The name of the record that is being read, and its text so far.
    open: Option<(Vec<u8>, Xxh3Default)>,
    unmatched: Unmatched,
}

impl Matcher<'_> {
    fn stored(&mut self) -> Result<&mut [Stored]> {
        if self.stored.is_none() {
            self.stored = Some(self.index.hash_documents()?);
        }
        Ok(self.stored.get_or_insert_default())
    }

    /// Ends the open record. A build keeps one that an error cuts short, so it counts here too.
    fn close(&mut self) -> Result<()> {
        let Some((name, text)) = self.open.take() else { return Ok(()) };
        let key = Key { name: xxh3_128(&name), text: text.digest128() };
        let stored = self.stored()?;
        let first = stored.partition_point(|it| it.key < key);
        let next_equal = stored.get(first).and_then(|it| stored.get(first + it.matched));
        if next_equal.is_some_and(|it| it.key == key) {
            stored[first].matched += 1;
            return Ok(());
        }
        self.unmatched.by_name.entry(key.name).or_default().records += 1;
        if self.unmatched.first.len() < MOST_NAMED {
            self.unmatched.first.push(name);
        }
        Ok(())
    }
}

impl RecordSink for Matcher<'_> {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.close()?;
        self.open = Some((name.to_vec(), Xxh3Default::new()));
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.open.iter_mut().for_each(|(_, text)| text.update(piece));
        Ok(())
    }

    fn note(&mut self, note: &str) {
        (self.listener)(Event::Note(note));
    }

    fn expect(&mut self, file_bytes: Option<u64>) {
        file_bytes.into_iter().for_each(|bytes| (self.listener)(Event::Expecting(bytes)));
    }

    fn consumed(&mut self, file_bytes: u64) {
        (self.listener)(Event::Read(file_bytes));
    }

    /// What a build could hold, this must be able to hold too.
    fn reserve(&mut self, bytes: u64) -> Result<bool> {
        Ok(self.index.spare_memory().is_none_or(|free| bytes <= free))
    }
}
