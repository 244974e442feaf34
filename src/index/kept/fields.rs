//! The fields of a document: what its record had beside the text.

use crate::index::{Document, Index, Span};
use crate::text::input::{Entry, Field, Held, RecordReader, Shape, field_at, id_width};
use crate::{Error, ErrorKind, Result, cancel, message};

/// The name under which every document has the path of its input.
const FILE: &str = "file";

impl Document<'_> {
    /// One field of its record. None if that is null or absent.
    ///
    /// `name` is a key or a column, or a path such as `a.b`, `a.0` or `a.*`. `file` is the path of
    /// the input, `description` the rest of a FASTA or FASTQ header, and `quality` a read's qualities.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (rows, path) = (folder.path().join("a.jsonl"), folder.path().join("a.sidx"));
    /// std::fs::write(&rows, r#"{"text": "a whale", "meta": {"url": "example.org"}}"#)?;
    /// sidx::Builder::new().build(&sidx::Inputs::new([rows]), &path)?;
    /// let index = sidx::Index::open(&path)?;
    /// let url = index.document(0).unwrap().field("meta.url")?;
    /// assert_eq!(url, Some(sidx::Field::Text("example.org".into())));
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn field(&self, name: &str) -> Result<Option<Field>> {
        if name == FILE {
            return self.file().map(|path| Some(Field::Text(path)));
        }
        let (_, entry) = self.entry()?;
        Ok(self.look_up(&entry, name)?.flatten())
    }

    /// Every field of its record but those that are null, and those that its text comes from.
    pub fn fields(&self) -> Result<Vec<(String, Field)>> {
        let (_, entry) = self.entry()?;
        let fields = self.fields_in(&entry, false)?.into_iter();
        let others = fields.filter(|(key, _)| key != FILE && !makes_text(&entry, key));
        let others = others.filter_map(|(key, field)| Some((key, field?)));
        Ok([(FILE.into(), Field::Text(self.file()?))].into_iter().chain(others).collect())
    }

    /// None if the record lacks the field, and `Some(None)` if it is null.
    fn look_up(&self, entry: &Entry, name: &str) -> Result<Option<Option<Field>>> {
        let mut fields = self.fields_in(entry, makes_text(entry, name))?;
        let is_alike =
            |key: &str| entry.shape != Shape::Json && key.to_lowercase() == name.to_lowercase();
        let alike: Vec<_> = (0..fields.len()).filter(|&it| is_alike(&fields[it].0)).collect();
        let exact = fields.iter().position(|(key, _)| key == name);
        if let Some(slot) = exact.or(alike.first().copied().filter(|_| alike.len() == 1)) {
            return Ok(Some(fields.swap_remove(slot).1));
        }
        let inside = |(key, field): &(String, Option<Field>)| {
            field_at(field.as_ref()?, name.strip_prefix(key)?.strip_prefix('.')?)
        };
        Ok(fields.iter().find_map(inside).map(Some))
    }

    fn fields_in(&self, entry: &Entry, with_text: bool) -> Result<Vec<(String, Option<Field>)>> {
        if entry.held == Held::Text {
            return Ok(Vec::new());
        }
        let index = self.index;
        let text = if with_text { index.extract(Span::whole(self.number()))? } else { Vec::new() };
        let rest = self.rest()?;
        let (name, reader) = (self.name()?, RecordReader::new(entry, id_width(index.alphabet())));
        self.checked(reader.and_then(|mut reader| reader.fields(&name, &rest, &text)))
    }
}

/// Whether the field `name` may hold some of the text, or lie in a field that does.
pub(super) fn makes_text(entry: &Entry, name: &str) -> bool {
    let parts = |path: &str| path.split('.').map(str::to_lowercase).collect::<Vec<_>>();
    let is_item = |part: &str| part == "*" || part.parse::<usize>().is_ok();
    let is_same = |(a, b): (&String, &String)| a == b || is_item(a) && is_item(b);
    entry.fields.iter().any(|field| parts(field).iter().zip(&parts(name)).all(is_same))
}

impl Index {
    /// Fails if no document has the field `name`, with a message that lists those of the first.
    pub fn check_field(&self, name: &str) -> Result<()> {
        if name == FILE {
            return Ok(());
        }
        let mut listed = None;
        for holding in self.holdings() {
            let super::Holding { entry, documents, .. } = holding?;
            // Only JSON's keys, and what lies inside a value, can differ from record to record.
            let may_differ =
                entry.shape == Shape::Json || entry.shape.is_table() && name.contains('.');
            let looked_at = documents.take(if may_differ { usize::MAX } else { 1 });
            for document in
                looked_at.filter(|_| entry.held != Held::Text).filter_map(|it| self.document(it))
            {
                cancel::check()?;
                if document.look_up(&entry, name)?.is_some() {
                    return Ok(());
                }
                if listed.as_ref().is_none_or(String::is_empty) {
                    let keys = document.fields_in(&entry, false)?.into_iter();
                    listed = Some(keys.map(|(key, _)| format!(", '{key}'")).collect::<String>());
                }
            }
        }
        let remedy = match listed {
            Some(others) => format!("name one such as '{FILE}'{others}"),
            None => "the index holds only text, so build it again from its inputs".into(),
        };
        let message = message!("no document has the field '{name}'"; remedy);
        Err(Error::new(ErrorKind::Query, message).in_file(&self.path))
    }
}
