//! The fields that each document has beside its text, for one pass over them all.

use std::ops::Range;

use super::Holding;
use super::fields::makes_text;
use crate::text::input::{Entry, Field, Held, RecordReader, Shape, id_width, without};
use crate::{Error, Index, Result, Span};

/// Documents are asked for in order, so a file's schema is read once.
pub(crate) struct OtherFields<'a> {
    index: &'a Index,
    holdings: Box<dyn Iterator<Item = Result<Holding>> + 'a>,
    /// The current file. It has no reader if its records have no fields.
    file: Option<(Holding, Option<RecordReader>)>,
}

impl Index {
    pub(crate) fn other_fields(&self) -> OtherFields<'_> {
        OtherFields { index: self, holdings: Box::new(self.holdings()), file: None }
    }
}

impl OtherFields<'_> {
    /// Whether [`Self::of`] must be told what was cut out of `document`.
    pub(crate) fn needs_cuts(&mut self, document: u64) -> Result<bool> {
        Ok(self.file_of(document)?.0.entry.shape == Shape::Fastq)
    }

    /// The fields of `document`, which has this `name`. None is a null. A field that holds the text
    /// is left out, unless it has others inside it: there the text is left empty.
    pub(crate) fn of(
        &mut self,
        document: u64,
        name: &[u8],
        cuts: &[Range<usize>],
    ) -> Result<Vec<(String, Option<Field>)>> {
        let index = self.index;
        let (Holding { entry, .. }, Some(reader)) = self.file_of(document)? else {
            return Ok(Vec::new());
        };
        let rest = index.existing(document)?.rest()?;
        // What cannot be cut cannot be read without its text either.
        let needs_text = index.checked(|| reader.uncuttable_record(&rest))?.is_some();
        let text = if needs_text { index.extract(Span::whole(document))? } else { Vec::new() };
        let mut fields = index.checked(|| reader.fields(name, &rest, &text))?;
        if matches!(entry.shape, Shape::Fasta | Shape::Fastq) {
            fields.retain(|(key, it)| key != "description" || *it != Some(Field::Text(Vec::new())));
            if let Some((_, Some(Field::Text(it)))) = fields.iter_mut().find(|it| it.0 == "quality")
            {
                *it = without(it, 0, cuts);
            }
            return Ok(fields);
        }
        // A text that is not UTF-8 stays in its record, with its exact bytes in a second field.
        let is_exact = |(key, field): &&(String, Option<Field>)| {
            matches!(field, Some(Field::Text(it)) if !it.is_empty()) && entry.fields.contains(key)
        };
        let exact =
            Vec::from_iter(fields.iter().filter(is_exact).map(|it| it.0.clone() + "_base64"));
        fields.retain(|(key, field)| match field {
            Some(Field::Json(json)) if json.contains('{') => true,
            _ => !exact.contains(key) && !holds_only_text(entry, key, field),
        });
        Ok(fields)
    }

    fn file_of(&mut self, document: u64) -> Result<&mut (Holding, Option<RecordReader>)> {
        let index = self.index;
        let file = match self.file.take().filter(|it| document < it.0.documents.end) {
            Some(file) => file,
            None => {
                let is_it = |it: &Result<Holding>| {
                    it.as_ref().map_or(true, |it| document < it.documents.end)
                };
                let lacking = || index.checked(|| Err(Error::damaged("a file has no entry")));
                let holding = self.holdings.find(is_it).unwrap_or_else(lacking)?;
                let has_fields =
                    holding.entry.held != Held::Text && holding.entry.shape.has_fields();
                let reader = || RecordReader::new(&holding.entry, id_width(index.alphabet()));
                let reader = has_fields.then(|| index.checked(reader)).transpose()?;
                (holding, reader)
            }
        };
        Ok(self.file.insert(file))
    }
}

/// Whether all of a field that has no object in it went into the text. Of a list, a path may take
/// only one item.
fn holds_only_text(entry: &Entry, key: &str, field: &Option<Field>) -> bool {
    let takes_all = |path: &String| {
        let inside = path.get(key.len()..).filter(|_| path[..key.len()].eq_ignore_ascii_case(key));
        inside.is_some_and(|it| it.split(".*").all(str::is_empty))
    };
    entry.fields.iter().any(takes_all) || field.is_none() && makes_text(entry, key)
}
