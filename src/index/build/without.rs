//! Writing an index again without some of its documents, and feeding old documents to a build.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::gather::Gatherer;
use super::merger::Merger;
use super::options::Builder;
use super::output::{Output, is_added};
use super::pile::last_to_merge;
use super::plan::{DocumentsFrom, Plan};
use super::reuse::{OldText, Sizes};
use super::unread;
use crate::index::Case;
use crate::index::kept::{EntriesBuilder, Holding};
use crate::index::{Index, Shard, Span};
use crate::store::Section;
use crate::text::input::{Entry, RecordSink, Store};
use crate::{Event, Result};

/// What is to be different in the new index.
#[derive(Default)]
pub(super) struct Changes {
    /// The numbers of the documents to drop, in order.
    pub(super) documents: Vec<u64>,
    /// By their [slots](Holding::slot): the entries to replace, or with `None` to drop.
    pub(super) entries: BTreeMap<(usize, usize), Option<Entry>>,
}

impl Changes {
    /// Drops these documents of `old`, and the files that then have none left.
    pub(super) fn dropping(documents: Vec<u64>, old: &Index) -> Result<Self> {
        let mut changes = Self { documents, ..Self::default() };
        for holding in old.holdings() {
            let Holding { documents, slot, .. } = holding?;
            if !documents.is_empty()
                && changes.among(documents.clone()) == documents.end - documents.start
            {
                changes.entries.insert(slot, None);
            }
        }
        Ok(changes)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.documents.is_empty() && self.entries.is_empty()
    }

    /// How many of the documents with these `numbers` are dropped.
    fn among(&self, numbers: std::ops::Range<u64>) -> u64 {
        let below = |number: u64| self.documents.partition_point(|&it| it < number) as u64;
        below(numbers.end) - below(numbers.start)
    }

    /// What `shards`, which are neighbours, hold of each document that stays.
    fn spans_of(&self, shards: &[Shard]) -> impl Iterator<Item = Span> + Clone {
        let pieces =
            shards.iter().flat_map(|it| it.document_numbers().map(|number| it.piece(number)));
        let mut spans = pieces.map(|piece| piece.span(piece.start..piece.end)).peekable();
        let joined = std::iter::from_fn(move || {
            let mut span = spans.next()?;
            while let Some(next) = spans.next_if(|next| next.document == span.document) {
                span.end = next.end;
            }
            Some(span)
        });
        joined.filter(|span| self.documents.binary_search(&span.document).is_err())
    }

    /// The entries of `shard`, as they will be.
    fn entries_of(&self, shard: &Shard) -> impl Iterator<Item = Result<(u64, Entry)>> {
        let (number, own) = (shard.number(), shard.numbered_entries());
        own.enumerate().filter_map(move |(slot, entry)| {
            match (entry, self.entries.get(&(number, slot))) {
                (Ok((end, _)), Some(changed)) => Some(Ok((end, changed.clone()?))),
                (entry, _) => Some(entry),
            }
        })
    }
}

impl<'a> Builder<'a> {
    /// Writes `old` to `out` with `changes`. Only the shards that lose a document are made again,
    /// and with `merges_pile` those that adds have piled up at its end.
    pub(super) fn write_changed(
        &self,
        old: &Index,
        changes: &Changes,
        merges_pile: bool,
        mut out: Output<'a>,
    ) -> Result<Output<'a>> {
        let shards = Vec::from_iter(old.shards_with_sections());
        let pile_start = shards.len() - if merges_pile { self.pile_len(old)? } else { 0 };
        let is_made_again =
            |it: &Shard| it.number() >= pile_start || changes.among(it.document_numbers()) > 0;
        let again = old.shards().iter().filter(|it| is_made_again(it));
        let units: u64 = again
            .flat_map(|it| changes.spans_of(std::slice::from_ref(it)))
            .map(|span| span.end - span.start)
            .sum();
        if units > 0 {
            (out.listener)(Event::Expecting(units * old.alphabet().unit_bytes() as u64));
        }
        for (number, &(shard, sections)) in shards.iter().enumerate().take(pile_start + 1) {
            let group = number..if number == pile_start { shards.len() } else { number + 1 };
            let mut entries =
                changes.entries_of(shard).take_while(|_| shard.entries.is_some()).peekable();
            if changes.spans_of(&old.shards()[group.clone()]).next().is_none()
                && entries.peek().is_none()
                && group.len() == 1
            {
                continue;
            }
            if is_made_again(shard) {
                // New checksums over damaged text would hide the damage for good.
                shards[group.clone()].iter().flat_map(|it| it.1).try_for_each(Section::verify)?;
                let group = &old.shards()[group];
                let plan = Plan::new(self, group, DocumentsFrom::OldShards)?;
                out = write_again(old, group, changes, &Arc::new(plan), out)?;
                if is_added(sections) {
                    out.mark_as_added()?;
                }
                continue;
            }
            let is_changed = changes.entries.range((number, 0)..(number + 1, 0)).next().is_some();
            let changed = shard.entries.as_ref().filter(|_| is_changed).map(|before| {
                let mut after = EntriesBuilder::default();
                for entry in entries {
                    let (end, entry) = entry?;
                    after.push(end - shard.first_document, &entry.encode())?;
                }
                old.check_reads().and_then(|()| after.finish(before.is_text_only))
            });
            out.copy_shard(shard, sections, changed.transpose()?.as_ref())?;
        }
        Ok(out)
    }

    /// How many shards at the end of `old` are to be merged: none, or several that adds have left
    /// with the same options.
    fn pile_len(&self, old: &Index) -> Result<usize> {
        let options = |shard: &Shard| {
            let (fm, is_text_only) = (&shard.fm, shard.entries.as_ref().map(|it| it.is_text_only));
            let extras = [shard.text.is_some(), shard.links.is_some(), shard.elements.is_some()];
            (fm.samples().rate(), fm.bwt().options(), extras, is_text_only)
        };
        let (shards, mut sizes) = (old.shards(), Vec::new());
        for (shard, sections) in old.shards_with_sections() {
            if !is_added(sections) || options(shard) != options(&shards[shards.len() - 1]) {
                sizes.clear();
            } else {
                sizes.push(shard.text_bytes());
            }
        }
        let plan = Plan::new(self, &shards[shards.len() - 1..], DocumentsFrom::OldShards)?;
        let fit = |count: usize| Sizes::of(&shards[shards.len() - count..], &plan).fit(&plan);
        Ok(Some(last_to_merge(&sizes, fit)).filter(|&count| count > 1).unwrap_or(0))
    }
}

/// Makes the neighbouring `shards` of `old` again with `changes`, by merging their BWTs if it can.
pub(super) fn write_again<'a>(
    old: &Index,
    shards: &[Shard],
    changes: &Changes,
    plan: &Arc<Plan>,
    out: Output<'a>,
) -> Result<Output<'a>> {
    let sizes = Sizes::of(shards, plan);
    let reused = sizes.fit(plan).then(|| OldText::of(shards, &changes.documents)).flatten();
    let memory = match &reused {
        Some(texts) if unread::suits(texts, plan) => None,
        Some(_) => Some(sizes.spare_memory(plan)),
        // A sort has all the memory, so none is spent on reading faster.
        None => Some(0),
    };
    let open = reused.map(|texts| Merger::new(plan, Some(texts)));
    let mut gatherer = Gatherer::for_shard(Arc::clone(plan), out, open)?;
    let spans = changes.spans_of(shards);
    gatherer.first_offset = spans.clone().next().map_or(0, |span| span.start);
    let entries = shards.iter().flat_map(|shard| changes.entries_of(shard));
    gather(old, spans, entries, memory, &mut gatherer)?;
    let out = gatherer.finish();
    old.check_reads().and(out)
}

/// Gives `gatherer` each of `spans` as a document, with all that `old` keeps of it. Each of
/// `entries` comes before the document whose number it has. Reading may take `memory` bytes.
/// Without any, the text is filler.
fn gather(
    old: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    entries: impl Iterator<Item = Result<(u64, Entry)>>,
    memory: Option<u64>,
    gatherer: &mut Gatherer<'_>,
) -> Result<()> {
    let (mut unstarted, mut entries) = (spans.clone().enumerate().peekable(), entries.peekable());
    let mut give_entries = |until: u64, gatherer: &mut Gatherer<'_>| -> Result<()> {
        while let Some(entry) =
            entries.next_if(|it| !it.as_ref().is_ok_and(|(end, _)| *end > until))
        {
            gatherer.entry(entry?.1)?;
        }
        Ok(())
    };
    // The number of the first document after the current file.
    let mut file_end = 0;
    let mut give = |number: usize, bytes: &[u8]| {
        if let Some((_, span)) = unstarted.next_if(|&(next, _)| next == number)
            && let Some(document) = old.document(span.document)
        {
            give_entries(span.document, gatherer)?;
            if span.document >= file_end {
                let (end, entry) = document.entry()?;
                gatherer.event(Event::Format(&entry.shape.format()));
                file_end = end;
            }
            gatherer.begin(&document.name()?)?;
            if span.end >= document.len()? && gatherer.keeps() {
                gatherer.rest(&document.rest()?)?;
            }
        }
        gatherer.event(Event::Read(bytes.len() as u64));
        gatherer.text(bytes)
    };
    match memory {
        Some(_) => old.stream_text(Case::AsRead, memory, &mut spans.into_iter(), &mut give)?,
        None => unread::stream_filler(old, spans, &mut give)?,
    }
    give_entries(u64::MAX, gatherer)?;
    old.check_reads()
}
