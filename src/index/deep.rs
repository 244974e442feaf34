//! The proof that a structure is the index of the text that it holds.
//!
//! The walks that prove a shard's BWT and samples also spell its text, a stretch on each thread.
//! The answers of the alphabet, the documents, the line table, the stored copy and the relation are
//! checked against that text as it passes. Only the trees need all of it at once: they are made
//! again, and must come out the same.

use std::ops::Range;

use super::elements::Elements;
use super::lines::LineCount;
use super::shard_text::ShardText;
use super::word_relation::PairsMet;
use super::{Index, Shard};
use crate::fm::links::SuffixLinks;
use crate::fm::{AuditPlan, MAX_SORT_LEN, Symbol};
use crate::parallel::JOBS_PER_THREAD;
use crate::store::{Encoder, Scratch, Stored, ensure};
use crate::system::budget::{OVERHEAD, default_memory};
use crate::text::alphabet::{Codec, Passage};
use crate::{Error, ErrorKind, Result, cancel, parallel};

/// A thread walks at least so many symbols at a time.
const LEAST_JOB_LEN: usize = 1 << 17;
/// Where memory allows, it walks from so many samples at once.
const JOB_SAMPLES: usize = 256;
/// What a thread takes beside the symbols of its jobs, in any part of the proof.
const THREAD_BYTES: usize = 5 << 20;
/// Tables get this much even if less is free.
const LEAST_TABLE_BYTES: usize = 4 << 20;

impl Index {
    /// Does what [`Self::verify`] does, and proves that the structure is the index of its text.
    ///
    /// It keeps within [`Self::memory`], whatever the size of a shard. Only a shard with a
    /// suffix-link tree or with XML takes about the memory that building it took.
    pub fn verify_deep(&self) -> Result<()> {
        self.verify()?;
        let memory = self.spare_memory().unwrap_or_else(default_memory);
        let memory = usize::try_from(memory).unwrap_or(usize::MAX);
        let mut shards = self.shards.iter();
        // The units so far of the document that the shard before ended in.
        let mut document_len = 0;
        for file in &self.files {
            file.health.check_every_page()?;
            for shard in shards.by_ref().take(file.shards().count()) {
                let documents = &shard.documents;
                let goes_on =
                    !documents.continues() || documents.offset_in_document(0) == document_len;
                let proof = ensure(goes_on, "offset of a cut document").and_then(|()| {
                    let (plan, threads) = shard.plan(memory);
                    parallel::on_at_most(threads, || shard.prove(plan))
                });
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

/// What one thread has found in a stretch of the text, and what is left to check in order.
#[derive(Default)]
struct Stretch {
    units: u64,
    separators: usize,
    lines: LineCount,
    /// Only for the relation.
    symbols: Vec<Symbol>,
    /// Only for the trees.
    text: Vec<u8>,
}

impl Shard {
    /// How to work in `memory` spare bytes, and on how many threads.
    fn plan(&self, memory: usize) -> (AuditPlan, usize) {
        // A proof has no other buffers, so its threads get half of the overhead too.
        let for_threads = memory / 2 + OVERHEAD as usize / 2;
        let held_jobs = if self.relation.is_some() { JOBS_PER_THREAD + 1 } else { 1 };
        let (symbol_bytes, stride) = (held_jobs * size_of::<Symbol>(), self.fm.samples().stride());
        let share = (for_threads / rayon::current_num_threads()).saturating_sub(THREAD_BYTES);
        let job_len = (JOB_SAMPLES * stride).min(share / symbol_bytes).max(LEAST_JOB_LEN);
        let job_len = (job_len / stride).max(1) * stride;
        let threads = for_threads / (THREAD_BYTES + job_len * symbol_bytes);
        let memory = (memory / 2).max(LEAST_TABLE_BYTES);
        (AuditPlan { memory, job_len, with_suffixes: self.links.is_some() }, threads.max(1))
    }

    /// Holds each section to the text.
    fn prove(&self, plan: AuditPlan) -> Result<()> {
        let (documents, size) = (&self.documents, self.codec.alphabet_size());
        let (units, unit) = (documents.units(), self.codec.alphabet().unit_bytes());
        self.codec.check_unicode()?;
        let steps = self.fm.bwt().steps();
        let smaller = (0..=size).map(|symbol| steps.smaller(symbol));
        // Queries rely on it that every symbol occurs.
        ensure(smaller.is_sorted_by(|a, b| a < b), "counts of the BWT")?;
        self.codec.audit_tables(self.fm.len())?;
        documents.audit()?;
        self.decode_kept()?;
        ensure(self.lines.is_none() || unit == 1, "line table")?;
        let whole_units = if self.has_trees() { units as usize } else { 0 };
        let fits_one_sort = whole_units.max(self.fm.len()) <= MAX_SORT_LEN;
        ensure(fits_one_sort || !self.has_trees(), "size of a shard with a tree")?;

        let mut whole_text = Scratch::<u8>::zeroed(whole_units * unit)?;
        let mut pairs = self.relation.as_ref().map(|_| PairsMet::new(size));
        let (mut passed, mut separators, mut lines) = (0, 0, LineCount::default());
        let take = |stretch: Stretch| {
            let rest = whole_text.get_mut(passed as usize * unit..).unwrap_or_default();
            rest.iter_mut().zip(stretch.text).for_each(|(to, byte)| *to = byte);
            if let (Some(pairs), Some(relation)) = (&mut pairs, &self.relation) {
                pairs.add(relation, &stretch.symbols);
            }
            (passed, separators) = (passed + stretch.units, separators + stretch.separators);
            ensure(lines.append(stretch.lines), "line table")
        };
        let read = |positions, symbols| self.check_stretch(positions, symbols);
        let suffixes = self.fm.audit(plan, read, take)?;
        if (passed, separators as u64) != (units, self.separator_count()) {
            return Err(differs("documents"));
        }
        ensure(self.lines.as_ref().is_none_or(|table| table.has_all(units, lines)), "line table")?;
        if let (Some(pairs), Some(relation)) = (pairs, &self.relation) {
            relation.audit(pairs, plan.memory)?;
        }
        if self.has_trees() { self.check_trees(whole_text, &suffixes) } else { Ok(()) }
    }

    fn has_trees(&self) -> bool {
        self.links.is_some() || self.elements.is_some()
    }

    /// Rests and entries have nothing to be checked against, but each must be there.
    fn decode_kept(&self) -> Result<()> {
        let mut pieces = 0..self.documents.len();
        self.rests.iter().try_for_each(|rests| {
            pieces.try_for_each(|piece| rests.get(piece).and_then(|_| cancel::check()))
        })?;
        self.numbered_entries().try_for_each(|entry| entry.and_then(|_| cancel::check()))
    }

    /// Checks the text that the `symbols` at `positions` spell.
    fn check_stretch(&self, positions: Range<usize>, mut symbols: Vec<Symbol>) -> Result<Stretch> {
        let (own, mut overlap) = (symbols.len(), Vec::new());
        let after = positions.end..positions.end + self.codec.overlap();
        self.fm.read(&[after], &mut overlap);
        symbols.reserve_exact(overlap.len());
        symbols.append(&mut overlap);
        let mut stretch = Stretch::default();
        let check = |passage: Passage<'_>| self.check_passage(passage, &mut stretch);
        self.codec.spell(positions, self.fm.len(), &symbols, check)?;
        if self.relation.is_some() {
            symbols.truncate(own);
            stretch.symbols = symbols;
        }
        Ok(stretch)
    }

    /// Holds the documents, the case, the stored copy and the line table to the next passage of a
    /// stretch.
    fn check_passage(&self, passage: Passage<'_>, stretch: &mut Stretch) -> Result<()> {
        let (Passage { start, text, separators }, documents) = (passage, &self.documents);
        let unit = self.codec.alphabet().unit_bytes();
        let units = (text.len() / unit) as u64;
        let ends_piece = |&offset: &u64| documents.range(documents.piece_at(offset)).end == offset;
        if start.saturating_add(units) > documents.units() || !separators.iter().all(ends_piece) {
            return Err(differs("documents"));
        }
        let is_all_bases = self.mask.as_ref().is_some_and(|mask| mask.is_all_bases);
        let has_lower_case = || text.iter().fold(false, |any, it| any | it.is_ascii_lowercase());
        ensure(!(is_all_bases && has_lower_case()), "case of bases")?;
        let bytes = start as usize * unit..start as usize * unit + text.len();
        if let Some(copy) = &self.text
            && copy.decode([bytes].into_iter())? != text
        {
            return Err(differs("text"));
        }
        let agrees = |table| stretch.lines.pass(table, start, text);
        ensure(self.lines.as_ref().is_none_or(agrees), "line table")?;
        stretch.units += units;
        stretch.separators += separators.len();
        if self.has_trees() {
            stretch.text.extend_from_slice(text);
        }
        Ok(())
    }

    /// Makes the trees again from the whole text, and the suffix array of its reversed symbols.
    fn check_trees(&self, bytes: Scratch<u8>, suffixes: &[u32]) -> Result<()> {
        let (alphabet, documents) = (self.codec.alphabet(), self.documents.clone());
        let pieces = 0..documents.len().saturating_sub(1);
        let separators = pieces.map(|piece| documents.range(piece).end as u32).collect();
        let text = ShardText { alphabet, bytes, separators, documents, kept: Default::default() };
        if let Some(elements) = self.elements.as_deref() {
            let form = self.form().filter(|it| it.is_xml).map(|it| it.normalization);
            let rebuilt = Elements::again(&text, form).map_err(|error| match error.kind() {
                ErrorKind::Input => differs("xml"),
                _ => error,
            })?;
            same("xml", elements, &rebuilt)?;
        }
        let Some(links) = self.links.as_deref() else { return Ok(()) };
        let (_, mut symbols) = Codec::encode(alphabet, text.bytes, &text.separators)?;
        ensure(symbols.len() == self.fm.len(), "length of the text")?;
        cancel::check()?;
        symbols.reverse();
        same("tree", links, &SuffixLinks::new(&symbols, bytemuck::cast_slice(suffixes)))
    }
}

fn same<T: Stored>(section: &str, stored: &T, rebuilt: &T) -> Result<()> {
    if Encoder::of(stored) == Encoder::of(rebuilt) { Ok(()) } else { Err(differs(section)) }
}

fn differs(section: &str) -> Error {
    Error::damaged(format_args!("section {section} does not belong to the text"))
}
