//! The places that hold the spans of `overlap` and `match`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::{Result, ensure};
use sidx::{Field, Index, OverlapSource, Strand};

use super::fields::{Show, Shown};
use super::json::Object;
use super::output::{Output, Style};

/// The documents whose names and fields are kept for later lines.
const MOST_KNOWN: usize = 1 << 10;

/// Prints sources, with the names of their documents and the fields that `--show` asks for.
pub(crate) struct Sources<'a> {
    index: &'a Index,
    shown: Shown<'a>,
    known: HashMap<u64, (Vec<u8>, Vec<Option<Field>>)>,
}

impl<'a> Sources<'a> {
    /// Fields are an error unless the flags ask for sources.
    pub(crate) fn new(index: &'a Index, show: &'a Show, are_wanted: bool) -> Result<Self> {
        ensure!(
            show.is_empty() || are_wanted,
            "--show gives a field of each source; add --sources K"
        );
        Ok(Self { index, shown: show.of(index)?, known: HashMap::new() })
    }

    /// Prepares to print a line that has these sources.
    pub(crate) fn look_up<'s>(
        &mut self,
        sources: impl Iterator<Item = &'s OverlapSource>,
    ) -> sidx::Result<()> {
        if self.known.len() > MOST_KNOWN {
            self.known.clear();
        }
        for &OverlapSource { document, .. } in sources {
            if let Entry::Vacant(entry) = self.known.entry(document) {
                entry.insert((self.index.name_of(document)?, self.shown.read(document)?));
            }
        }
        Ok(())
    }

    /// Adds the key `sources`. A source on the forward strand says so only if `has_strands`.
    pub(crate) fn objects<'o>(
        &self,
        object: Object<'o>,
        sources: &[OverlapSource],
        has_strands: bool,
    ) -> Object<'o> {
        object.objects("sources", sources, |object, source| {
            let (name, values) = &self.known[&source.document];
            let object = object.bytes("document", name).number("document_number", source.document);
            let object = object.number("offset", source.offset);
            let object = match has_strands || source.strand == Strand::Reverse {
                true => object.value("strand", source.strand.sign()),
                false => object,
            };
            self.shown.meta_of(object, values)
        })
    }

    /// Writes a column of their documents, each followed by what `more` writes, and then a column
    /// for each field. Commas stand between the values.
    pub(crate) fn columns(
        &self,
        sources: &[OverlapSource],
        out: &mut Output,
        more: impl Fn(&OverlapSource, &mut Output),
    ) {
        out.tab();
        for (number, source) in sources.iter().enumerate() {
            out.plain(if number > 0 { "," } else { "" });
            more(source, out.paint(Style::Name, |out| out.column(&self.known[&source.document].0)));
        }
        for field in 0..self.shown.len() {
            let value = |it: &OverlapSource| self.known[&it.document].1[field].as_ref();
            let values = sources.iter().map(|it| value(it).map_or(&[][..], Field::as_bytes));
            out.tab().column(&values.collect::<Vec<_>>().join(&b','));
        }
    }
}
