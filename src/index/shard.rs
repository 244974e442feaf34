//! One shard: a stretch of the collection with its own FM-index, and the sections it is kept in.

use super::collection::Context;
use super::documents::Documents;
use super::elements::Elements;
use super::kept::{Entries, Frames, Mask};
use super::lines::LineTable;
use super::origin::{Readings, distinct_readings};
use super::stored_text::StoredText;
use super::word_relation::WordRelation;
use crate::fm::FmIndex;
use crate::fm::links::SuffixLinks;
use crate::store::{Encoder, FileWriter, Need, Section, Stored, ensure, too_new};
use crate::text::alphabet::Codec;
use crate::text::input::{Normalization, Reading};
use crate::{Error, Result};

/// The sections that a reader must know. A shard has the last two only if its text is
/// normalized, or has bases: a reader that passed over them would not find that text.
const REQUIRED_SECTIONS: [&str; 6] =
    ["documents", "alphabet", "bwt", "samples", "normalization", "case"];
pub(super) const ENTRIES_SECTION: &str = "files";

/// Whole documents, except that the first and the last may go on in the neighbouring shards.
///
/// An index may have many thousands, so the large structures that few of them have are boxed.
#[derive(Clone, Debug)]
pub(crate) struct Shard {
    /// The number, in the whole index, of the document of the first piece.
    pub(super) first_document: u64,
    pub(super) documents: Documents,
    /// Turns bytes into symbols and back.
    pub(super) codec: Codec,
    pub(super) fm: FmIndex,
    /// Absent for token ids.
    pub(super) lines: Option<LineTable>,
    /// The copy of `Builder::with_text`, or one that the build chose.
    pub(super) text: Option<StoredText>,
    /// The tree of `Builder::tree`.
    pub(super) links: Option<Box<SuffixLinks>>,
    /// For `words` and `terms`, where there are several pieces.
    pub(super) relation: Option<Box<WordRelation>>,
    /// For XML.
    pub(super) elements: Option<Box<Elements>>,
    /// For bases.
    pub(super) mask: Option<Mask>,
    /// The rest of each piece, unless all are empty.
    pub(super) rests: Option<Frames>,
    /// Absent if the documents have no files.
    pub(super) entries: Option<Entries>,
    pub(super) normalization: Option<Normalization>,
    pub(super) readings: Option<Readings>,
    pub(super) context: Context,
}

impl Shard {
    /// A shard whose build chose a copy of the text keeps one sample in this many.
    pub(super) const SPARSENESS_WITH_COPY: u32 = 16;

    pub(super) fn open(sections: &[Section]) -> Result<Self> {
        let unknown = |section: &&Section| {
            section.need == Need::Required && !REQUIRED_SECTIONS.contains(&section.name.as_str())
        };
        if let Some(Section { name, .. }) = sections.iter().find(unknown) {
            return Err(too_new(format_args!("it needs section {name}, too new for this sidx")));
        }
        let shard = Self {
            first_document: 0,
            documents: required(sections, "documents")?,
            codec: required(sections, "alphabet")?,
            fm: FmIndex::from_parts(required(sections, "bwt")?, required(sections, "samples")?)?,
            lines: optional(sections, "lines")?,
            text: optional(sections, "text")?,
            links: optional(sections, "tree")?,
            relation: optional(sections, "relation")?,
            elements: optional(sections, "xml")?,
            mask: optional(sections, "case")?,
            rests: optional(sections, "records")?,
            entries: optional(sections, ENTRIES_SECTION)?,
            normalization: optional(sections, "normalization")?,
            readings: optional(sections, "reading")?,
            context: Context::default(),
        };
        let symbols = shard.fm.bwt().steps().alphabet_size();
        ensure(symbols == shard.codec.alphabet_size(), "size of the alphabet")?;
        let (units, positions) = (shard.documents.units(), shard.fm.len() as u64);
        ensure(units == positions || shard.has_varied_widths(), "length of the text")?;
        ensure(
            shard.rests.as_ref().is_none_or(|it| it.len() == shard.documents.len()),
            "number of records",
        )?;
        Ok(shard)
    }

    pub(super) fn write(&self, file: &mut FileWriter, number: u64) -> Result<()> {
        let sections = [
            ("documents", Some(Encoder::of(&self.documents))),
            ("alphabet", Some(Encoder::of(&self.codec))),
            ("bwt", Some(Encoder::of(self.fm.bwt()))),
            ("samples", Some(Encoder::of(self.fm.samples()))),
            ("normalization", self.normalization.as_ref().map(Encoder::of)),
            ("case", self.mask.as_ref().map(Encoder::of)),
            ("lines", self.lines.as_ref().map(Encoder::of)),
            ("text", self.text.as_ref().map(Encoder::of)),
            ("tree", self.links.as_ref().map(Encoder::of)),
            ("relation", self.relation.as_ref().map(Encoder::of)),
            ("xml", self.elements.as_ref().map(Encoder::of)),
            ("records", self.rests.as_ref().map(Encoder::of)),
            (ENTRIES_SECTION, self.entries.as_ref().map(Encoder::of)),
            ("reading", self.readings.as_ref().map(Encoder::of)),
        ];
        sections.iter().try_for_each(|(name, section)| {
            let need =
                if REQUIRED_SECTIONS.contains(name) { Need::Required } else { Need::Optional };
            section.iter().try_for_each(|it| file.section(number, name, need, it))
        })
    }

    /// The sampling rate that its build was given.
    pub(super) fn asked_rate(&self) -> u32 {
        let rate = self.fm.samples().rate();
        let is_thinned = self.text.as_ref().is_some_and(StoredText::is_chosen);
        if is_thinned { rate.div_ceil(Self::SPARSENESS_WITH_COPY) } else { rate }
    }

    pub(super) fn was_asked_for_copy(&self) -> bool {
        self.text.as_ref().is_some_and(|copy| !copy.is_chosen())
    }

    /// One more than the number of the last piece's document.
    pub(super) fn end_document(&self) -> u64 {
        self.first_document + self.documents.len() as u64
    }

    /// The number of separators, which stand between its pieces.
    pub(super) fn separator_count(&self) -> u64 {
        self.documents.len().saturating_sub(1) as u64
    }

    /// The bytes of its pieces.
    pub(super) fn text_bytes(&self) -> u64 {
        let units = self.documents.units().saturating_sub(self.separator_count());
        units * self.codec.alphabet().unit_bytes() as u64
    }
}

/// The distinct ways in which the inputs of `shards` were read, oldest first.
pub(super) fn readings_of(shards: &[Shard]) -> Vec<Reading> {
    distinct_readings(shards.iter().flat_map(|shard| &shard.readings))
}

fn optional<T: Stored>(sections: &[Section], name: &str) -> Result<Option<T>> {
    sections.iter().find(|section| section.name == name).map(Section::decode).transpose()
}

fn required<T: Stored>(sections: &[Section], name: &str) -> Result<T> {
    optional(sections, name)?.ok_or_else(|| Error::damaged(format_args!("no section {name}")))
}

#[test]
fn a_shard_takes_less_memory_than_a_page_of_its_file() {
    assert!(size_of::<Shard>() < 4096, "{}", size_of::<Shard>());
}
