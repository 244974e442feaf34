//! Writing an index again without some of its documents, and feeding old documents to a build.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::gather::Gatherer;
use super::merger::Merger;
use super::options::Builder;
use super::output::{Output, is_added};
use super::plan::{DocumentsFrom, Plan};
use super::reuse::{OldText, Sizes};
use super::unread;
use crate::index::Case;
use crate::index::kept::{Entries, EntriesBuilder, Holding};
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

    /// Whether some document or entry of `shards` stays.
    fn leaves_any_of(&self, shards: &[Shard]) -> bool {
        let has_entries = |it: &Shard| it.entries.is_some() && self.entries_of(it).next().is_some();
        self.spans_of(shards).next().is_some() || shards.iter().any(has_entries)
    }

    /// The new section of entries for `shard`, if any of its own change.
    fn changed_entries(&self, shard: &Shard) -> Result<Option<Entries>> {
        let mut own = self.entries.range((shard.number(), 0)..(shard.number() + 1, 0));
        let Some(before) = own.next().and(shard.entries.as_ref()) else { return Ok(None) };
        let mut after = EntriesBuilder::default();
        for entry in self.entries_of(shard) {
            let (end, entry) = entry?;
            after.push(end - shard.first_document, &entry.encode())?;
        }
        after.finish(before.is_text_only).map(Some)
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
    /// and the last `piled`, which become one.
    pub(super) fn write_changed(
        &self,
        old: &Index,
        changes: &Changes,
        piled: usize,
        mut out: Output<'a>,
    ) -> Result<Output<'a>> {
        let (apart, pile) = old.shards().split_at(old.shards().len() - piled);
        let groups = apart.chunks(1).chain(Some(pile).filter(|pile| !pile.is_empty()));
        let is_made_again =
            |group: &[Shard]| group.len() > 1 || changes.among(group[0].document_numbers()) > 0;
        let spans =
            groups.clone().filter(|it| is_made_again(it)).flat_map(|it| changes.spans_of(it));
        if let units @ 1.. = spans.map(|span| span.end - span.start).sum::<u64>() {
            (out.listener)(Event::Expecting(units * old.alphabet().unit_bytes() as u64));
        }
        let sections = Vec::from_iter(old.shards_with_sections().map(|(_, sections)| sections));
        for group in groups.filter(|group| changes.leaves_any_of(group)) {
            let sections = &sections[group[0].number()..][..group.len()];
            if !is_made_again(group) {
                let entries = old.checked(|| changes.changed_entries(&group[0]))?;
                out.copy_shard(&group[0], sections[0], entries.as_ref())?;
                continue;
            }
            // New checksums over damaged text would hide the damage for good.
            sections.iter().copied().flatten().try_for_each(Section::verify)?;
            let (plan, written) = (Arc::new(self.plan_like(group)?), out.summary.shards);
            out = write_again(old, group, changes, &plan, out)?;
            if is_added(sections[0]) && out.summary.shards > written {
                out.mark_as_added()?;
            }
        }
        Ok(out)
    }

    /// The plan for making `shards` again with the options that they have, within these limits.
    pub(super) fn plan_like(&self, shards: &[Shard]) -> Result<Plan> {
        let Self { memory, shard_size, narrow_len, sort_len, .. } = *self;
        let limits = Self { memory, shard_size, narrow_len, sort_len, ..Self::default() };
        Plan::new(&limits, shards, DocumentsFrom::OldShards)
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
