//! Patterns, lines or records that are answered together, with their numbers and names.

use sidx::Format;

use crate::cli::print::{Object, Output};

#[derive(Default)]
pub(crate) struct Batch {
    /// The number of texts in the batches before it.
    before: u64,
    texts: Strings,
    /// The name of each text, as far as the last that has one.
    names: Vec<Option<Vec<u8>>>,
    /// The format of the files that the texts are from.
    pub(crate) format: Format,
    /// Whether another batch, which may be empty, follows without a wait for input.
    pub(super) has_more: bool,
}

impl Batch {
    pub(crate) fn of(texts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut batch = Self::default();
        texts.into_iter().for_each(|text| batch.push(text.as_ref(), None));
        batch
    }

    pub(crate) fn len(&self) -> usize {
        self.texts.ends.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// About the size of a file that holds it.
    pub(crate) fn size(&self) -> usize {
        self.texts.bytes.len() + self.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, text: &[u8], name: Option<&[u8]>) {
        if let Some(name) = name {
            self.names.resize(self.len(), None);
            self.names.push(Some(name.to_vec()));
        }
        self.texts.push(text);
    }

    /// Gives its texts away, and becomes the empty batch that follows them.
    pub(super) fn take(&mut self) -> Self {
        let before = self.before + self.len() as u64;
        std::mem::replace(self, Self { before, format: self.format, ..Self::default() })
    }

    pub(crate) fn texts(&self) -> Vec<&[u8]> {
        self.texts.slices()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.texts.iter()
    }

    /// What the output calls the text at this index in the batch.
    pub(crate) fn label(&self, index: usize) -> Label<'_> {
        let name = self.names.get(index).and_then(Option::as_deref);
        Label { number: self.before + 1 + index as u64, name }
    }
}

/// Byte strings end to end, and where each ends.
#[derive(Default)]
pub(crate) struct Strings {
    pub(crate) bytes: Vec<u8>,
    pub(crate) ends: Vec<usize>,
}

impl Strings {
    #[inline]
    pub(super) fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
    }

    pub(crate) fn slices(&self) -> Vec<&[u8]> {
        self.iter().collect()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.bytes[std::mem::replace(&mut start, end)..end])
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
