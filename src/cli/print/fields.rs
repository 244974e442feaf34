//! `--show`: the fields of the documents that results lie in.

use sidx::{Field, Index};

use super::json::Object;
use super::output::Output;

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

    /// Fails if the index lacks one of the fields.
    pub(crate) fn of<'a>(&'a self, index: &'a Index) -> sidx::Result<Shown<'a>> {
        self.names.iter().try_for_each(|name| index.check_field(name))?;
        Ok(Shown { names: &self.names, index, document: None, values: Vec::new() })
    }
}

/// The fields of the last result's document.
pub(crate) struct Shown<'a> {
    names: &'a [String],
    index: &'a Index,
    document: Option<u64>,
    values: Vec<Option<Field>>,
}

impl Shown<'_> {
    /// Makes them the fields of `document`.
    #[inline]
    pub(crate) fn look_up(&mut self, document: u64) -> sidx::Result<()> {
        if !self.names.is_empty() && self.document.replace(document) != Some(document) {
            let document = self.index.document(document);
            let value = |name: &String| document.map_or(Ok(None), |it| it.field(name));
            self.values = self.names.iter().map(value).collect::<Result<_, _>>()?;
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

    /// As [`Self::columns`] for several documents, with commas between their values.
    pub(crate) fn joined_columns(
        &mut self,
        documents: &[u64],
        out: &mut Output,
    ) -> sidx::Result<()> {
        let values_of = |&document: &u64| self.look_up(document).map(|()| self.values.clone());
        let rows = documents.iter().map(values_of).collect::<sidx::Result<Vec<_>>>()?;
        for field in 0..self.names.len() {
            let values =
                rows.iter().map(|row| row[field].as_ref().map_or(&[][..], Field::as_bytes));
            out.tab().column(&values.collect::<Vec<_>>().join(&b','));
        }
        Ok(())
    }

    /// Adds the key `meta`, if any field is asked for.
    pub(crate) fn meta<'o>(&self, object: Object<'o>) -> Object<'o> {
        if self.names.is_empty() {
            return object;
        }
        object.fields("meta", self.names.iter().map(String::as_str).zip(&self.values))
    }
}
