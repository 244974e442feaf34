//! Patterns that are answered together, with their numbers and names.

use crate::cli::print::{Object, Output};

pub(crate) struct Batch {
    /// The number of its first pattern, from 1.
    first: u64,
    /// The patterns end to end, and where each ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The name of each pattern, as far as the last that has one.
    names: Vec<Option<Vec<u8>>>,
}

impl Batch {
    pub(super) fn new() -> Self {
        Self { first: 1, bytes: Vec::new(), ends: Vec::new(), names: Vec::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// About the size of a file that holds its patterns.
    pub(super) fn size(&self) -> usize {
        self.bytes.len() + self.ends.len()
    }

    #[inline]
    pub(super) fn push(&mut self, pattern: &[u8], name: Option<&[u8]>) {
        if let Some(name) = name {
            self.names.resize(self.ends.len(), None);
            self.names.push(Some(name.to_vec()));
        }
        self.bytes.extend_from_slice(pattern);
        self.ends.push(self.bytes.len());
    }

    /// Gives its patterns away, and becomes the empty batch that follows them.
    pub(super) fn take(&mut self) -> Self {
        let next = Self { first: self.first + self.ends.len() as u64, ..Self::new() };
        std::mem::replace(self, next)
    }

    pub(crate) fn patterns(&self) -> Vec<&[u8]> {
        let mut start = 0;
        self.ends.iter().map(|&end| &self.bytes[std::mem::replace(&mut start, end)..end]).collect()
    }

    /// What the output calls the pattern at this place in the batch.
    pub(crate) fn label(&self, place: usize) -> Label<'_> {
        let name = self.names.get(place).and_then(Option::as_deref);
        Label { number: self.first + place as u64, name }
    }
}

/// A pattern's number, and the name of its record if that has one of its own.
#[derive(Clone, Copy)]
pub(crate) struct Label<'a> {
    pub(crate) number: u64,
    pub(crate) name: Option<&'a [u8]>,
}

impl Label<'_> {
    /// Writes the name, or else the number, and a tab.
    pub(crate) fn column(self, out: &mut Output) {
        match self.name {
            Some(name) => out.column(name).tab(),
            None => out.number(self.number).tab(),
        };
    }

    /// Starts a line of JSON with `query`, if there is a name.
    pub(crate) fn object(self, out: &mut Output) -> Object<'_> {
        match self.name {
            Some(name) => out.object().bytes("query", name),
            None => out.object(),
        }
    }
}
