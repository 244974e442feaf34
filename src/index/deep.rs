//! The proof that a structure is the index of the text that it holds.
//!
//! A shard's text is read from its BWT. The answers of the BWT, the samples and the line table are
//! checked against that text. The other sections are made again, and must come out the same.

use std::ops::Range;

use super::documents::Documents;
use super::elements::Elements;
use super::joined::JoinedText;
use super::shard_text::ShardText;
use super::{Index, Shard};
use crate::store::{Encoder, Scratch, Stored, ensure};
use crate::text::names::NamesBuilder;
use crate::{Error, ErrorKind, Result, parallel};

/// The units that one thread reads at a time.
const JOB_UNITS: u64 = 1 << 18;

impl Index {
    /// Does what [`Self::verify`] does, and proves that the structure is the index of its text.
    ///
    /// It takes one shard at a time, in about the memory that building the shard took.
    pub fn verify_deep(&self) -> Result<()> {
        self.verify()?;
        let mut shards = self.shards.iter();
        // The units so far of the document that the shard before ended in.
        let mut document_len = 0;
        for file in &self.files {
            file.health.check_every_page()?;
            for shard in shards.by_ref().take(file.shards().count()) {
                let documents = &shard.documents;
                let goes_on =
                    !documents.continues() || documents.offset_in_document(0) == document_len;
                let proof =
                    ensure(goes_on, "offset of a cut document").and_then(|()| shard.prove());
                self.check_reads()?;
                proof.map_err(|error| error.in_file(&file.path))?;
                let last = documents.len().saturating_sub(1);
                let Range { start, end } = documents.range(last);
                document_len = documents.offset_in_document(last) + end - start;
            }
        }
        Ok(())
    }
}

impl Shard {
    /// Holds each section to the text.
    fn prove(&self) -> Result<()> {
        self.codec.check_unicode()?;
        self.decode_kept()?;
        let text = self.whole_text()?;
        let is_all_bases = self.mask.as_ref().is_some_and(|mask| mask.is_all_bases);
        ensure(!(is_all_bases && text.bytes.iter().any(u8::is_ascii_lowercase)), "case of bases")?;
        ensure(self.lines.as_ref().is_none_or(|lines| lines.is_of(&text)), "line table")?;
        if let Some(elements) = &self.elements {
            let form = self.form().filter(|it| it.is_xml).map(|it| it.normalization);
            let rebuilt = Elements::again(&text, form).map_err(|error| match error.kind() {
                ErrorKind::Input => differs("xml"),
                _ => error,
            })?;
            same("xml", elements, &rebuilt)?;
        }
        let mut joined = JoinedText::new(text.alphabet, false);
        let symbols = joined.push(text)?.symbols;
        let rebuilt = joined.finish()?;
        same("alphabet", &self.codec, &rebuilt.codec)?;
        if self.relation.is_some() {
            same("relation", &self.relation, &rebuilt.relation)?;
        }
        same("tree", &self.links, &self.fm.audit(symbols, self.links.is_some())?)
    }

    /// Rests and entries have nothing to be checked against, but each must be there.
    fn decode_kept(&self) -> Result<()> {
        let mut pieces = 0..self.documents.len();
        self.rests
            .iter()
            .try_for_each(|rests| pieces.try_for_each(|it| rests.get(it).map(drop)))?;
        self.numbered_entries().try_for_each(|entry| entry.map(drop))
    }

    /// The text that the BWT holds, checked against the documents and the stored copy.
    fn whole_text(&self) -> Result<ShardText> {
        let (alphabet, len) = (self.codec.alphabet(), self.documents.units());
        let unit = alphabet.unit_bytes();
        let mut bytes = Scratch::<u8>::zeroed(len as usize * unit)?;
        let without_copy = Self { text: None, ..self.clone() };
        let jobs = (0..len).step_by(JOB_UNITS as usize).map(|at| at..len.min(at + JOB_UNITS));
        let in_bytes = |job: &Range<u64>| job.start as usize * unit..job.end as usize * unit;
        let read = |job: &Range<u64>| {
            let job = std::slice::from_ref(job);
            let text = without_copy.read(job)?;
            match &self.text {
                Some(copy) if copy.decode(job.iter().map(in_bytes))? != text => {
                    Err(differs("text"))
                }
                _ => Ok(text),
            }
        };
        parallel::stream(jobs, read, |job, text| {
            bytes[in_bytes(job)].copy_from_slice(&text?);
            Ok::<(), Error>(())
        })?;

        let pieces = 0..self.documents.len().saturating_sub(1);
        let separators: Vec<u32> = pieces.map(|it| self.documents.range(it).end as u32).collect();
        let is_zero = |&at: &u32| {
            bytes.get(at as usize * unit..).is_some_and(|rest| rest.starts_with(&[0; 4][..unit]))
        };
        if !separators.is_sorted_by(|a, b| a < b) || !separators.iter().all(is_zero) {
            return Err(differs("documents"));
        }
        same("documents", &self.documents, &self.documents_at(&separators))?;
        Ok(ShardText {
            alphabet,
            bytes,
            separators,
            documents: self.documents.clone(),
            kept: Default::default(),
        })
    }

    /// The documents' section as a build would write it. Names have nothing to be checked against.
    fn documents_at(&self, separators: &[u32]) -> Documents {
        let (documents, mut names) = (&self.documents, NamesBuilder::default());
        (0..documents.len()).for_each(|piece| names.push(&documents.name(piece)));
        let first_offset = documents.offset_in_document(0);
        Documents::new(documents.units(), first_offset, separators, names.finish())
    }
}

fn same<T: Stored>(section: &str, stored: &T, rebuilt: &T) -> Result<()> {
    if Encoder::of(stored) == Encoder::of(rebuilt) { Ok(()) } else { Err(differs(section)) }
}

fn differs(section: &str) -> Error {
    Error::damaged(format_args!("section {section} does not belong to the text"))
}
