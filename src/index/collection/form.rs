//! The form that an index gave its text, and so gives every pattern.

use std::borrow::Cow;

use crate::index::{Index, Shard};
use crate::text::input::{Form, Inputs, Normalization};

/// What an index did to its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TextForm {
    pub(crate) unicode: Option<Form>,
    pub(crate) is_bases: bool,
}

impl TextForm {
    #[inline]
    pub(crate) fn apply(self, pattern: &[u8]) -> Cow<'_, [u8]> {
        let mut normal = self.unicode.map_or(pattern.into(), |form| form.apply(pattern));
        if self.is_bases && normal.iter().any(u8::is_ascii_lowercase) {
            normal.to_mut().make_ascii_uppercase();
        }
        normal
    }
}

impl Shard {
    pub(crate) fn form(&self) -> Option<Form> {
        // Format 2, which has no entries, gave XML the form of any text.
        self.normalization.map(|it| it.form(self.elements.is_some() && self.entries.is_some()))
    }
}

impl Index {
    /// The Unicode form that the text was given when it was indexed. Patterns get the same.
    pub fn normalization(&self) -> Option<Normalization> {
        self.shards[0].normalization
    }

    pub(crate) fn form(&self) -> Option<Form> {
        self.shards[0].form()
    }

    /// Whether the index holds nothing but the sequences of FASTA and FASTQ. Those are indexed in
    /// upper case, and so its patterns are put in upper case too.
    #[inline]
    pub fn is_bases(&self) -> bool {
        *self.is_bases.get_or_init(|| {
            let mut filled = self.shards.iter().filter(|it| it.documents.len() > 0).peekable();
            filled.peek().is_some()
                && filled.all(|it| it.mask.as_ref().is_some_and(|it| it.is_all_bases))
        })
    }

    /// `pattern` as the index would hold it: in its Unicode form if it has one, and in upper case
    /// if it [is bases](Self::is_bases). Every query does this by itself.
    #[inline]
    pub fn normal_form<'p>(&self, pattern: &'p [u8]) -> Cow<'p, [u8]> {
        self.text_form().apply(pattern)
    }

    #[inline]
    pub(crate) fn text_form(&self) -> TextForm {
        TextForm { unicode: self.form(), is_bases: self.is_bases() }
    }

    /// Calls `search` with the normal form of each pattern.
    pub(crate) fn in_normal_form<T>(
        &self,
        patterns: &[&[u8]],
        search: impl FnOnce(&[&[u8]]) -> T,
    ) -> T {
        // Nearly all patterns are in upper case already, so the loop over one has no branch.
        let has_lower = |it: &&[u8]| it.iter().fold(false, |any, it| any | it.is_ascii_lowercase());
        let changes_case = self.is_bases() && patterns.iter().any(has_lower);
        if self.normalization().is_none() && !changes_case {
            return search(patterns);
        }
        let normal: Vec<_> = patterns.iter().map(|pattern| self.normal_form(pattern)).collect();
        search(&normal.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    /// `inputs`, read into the normal form of the index if it has one, as well as into their own.
    pub(crate) fn as_query(&self, inputs: &Inputs) -> Inputs {
        let mut inputs = inputs.clone();
        inputs.is_for_xml = self.form().is_some_and(|it| it.is_xml);
        // Text in NFKC is in NFC too, so that form satisfies both.
        if inputs.normalize != Some(Normalization::Nfkc) {
            inputs.normalize = self.normalization().or(inputs.normalize);
        }
        inputs
    }
}
