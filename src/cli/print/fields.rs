//! `--show`: the fields of the documents that results lie in.

use std::collections::{BTreeSet, HashMap};

use sidx::{Field, Index};

use super::json::Object;
use super::output::Output;

/// Fields are read ahead until they take so many bytes.
const MOST_PREPARED: usize = 16 << 20;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Show {
    /// Add a field of the document's record as a last column; may be repeated; `file` is its
    /// input's path, and `description` the rest of a FASTA header
    #[arg(long = "show", value_name = "FIELD")]
    names: Vec<String>,
}

impl Show {
    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    /// Fails if the index lacks one of the fields.
    pub(crate) fn of<'a>(&'a self, index: &'a Index) -> sidx::Result<Shown<'a>> {
        self.names.iter().try_for_each(|name| index.check_field(name))?;
        let (values, prepared) = Default::default();
        Ok(Shown { names: &self.names, index, document: None, values, prepared })
    }
}

/// The fields of the last result's document.
pub(crate) struct Shown<'a> {
    names: &'a [String],
    index: &'a Index,
    document: Option<u64>,
    values: Vec<Option<Field>>,
    prepared: HashMap<u64, Vec<Option<Field>>>,
}

impl Shown<'_> {
    /// Reads the fields of the documents that come next. In order, they share their frames.
    pub(crate) fn prepare(&mut self, documents: impl Iterator<Item = u64>) -> sidx::Result<()> {
        self.prepared.clear();
        let mut bytes = 0;
        for document in BTreeSet::from_iter(documents.take_while(|_| !self.names.is_empty())) {
            let values = self.read(document)?;
            bytes += values.iter().flatten().map(|it| it.as_bytes().len()).sum::<usize>();
            self.prepared.insert(document, values);
            if bytes > MOST_PREPARED {
                break;
            }
        }
        Ok(())
    }

    /// The number of fields.
    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn read(&self, document: u64) -> sidx::Result<Vec<Option<Field>>> {
        let document = self.index.document(document);
        self.names.iter().map(|name| document.map_or(Ok(None), |it| it.field(name))).collect()
    }

    /// Makes them the fields of `document`.
    #[inline]
    pub(crate) fn look_up(&mut self, document: u64) -> sidx::Result<()> {
        if !self.names.is_empty() && self.document.replace(document) != Some(document) {
            let prepared = self.prepared.get(&document).cloned();
            self.values = prepared.map_or_else(|| self.read(document), Ok)?;
        }
        Ok(())
    }

    /// Writes a tab and a column for each. A null is empty.
    #[inline]
    pub(crate) fn columns<'o>(&self, out: &'o mut Output) -> &'o mut Output {
        for value in &self.values {
            out.tab().column(value.as_ref().map_or(&[], Field::as_bytes));
        }
        out
    }

    /// Adds the key `meta`, if any field is asked for.
    pub(crate) fn meta<'o>(&self, object: Object<'o>) -> Object<'o> {
        self.meta_of(object, &self.values)
    }

    /// As [`Self::meta`], with the values of some document.
    pub(super) fn meta_of<'o>(&self, object: Object<'o>, values: &[Option<Field>]) -> Object<'o> {
        if self.names.is_empty() {
            return object;
        }
        object.fields("meta", self.names.iter().map(String::as_str).zip(values))
    }
}
