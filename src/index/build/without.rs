//! Writing an index again without some of its documents, and feeding old documents to a build.

use std::collections::BTreeMap;

use super::gather::Gatherer;
use super::options::Builder;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use crate::index::Case;
use crate::index::kept::{EntriesBuilder, Holding};
use crate::index::{Index, Shard, Span};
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

    /// The entries of the shard with this number, as they will be.
    fn entries_of(
        &self,
        number: usize,
        shard: &Shard,
    ) -> impl Iterator<Item = Result<(u64, Entry)>> {
        let own = shard.numbered_entries().take_while(|_| shard.entries.is_some());
        own.enumerate().filter_map(move |(slot, entry)| {
            match (entry, self.entries.get(&(number, slot))) {
                (Ok((end, _)), Some(changed)) => Some(Ok((end, changed.clone()?))),
                (entry, _) => Some(entry),
            }
        })
    }
}

impl<'a> Builder<'a> {
    /// Writes `old` to `out` with `changes`. Only the shards that lose a document are sorted again.
    pub(super) fn write_changed(
        &self,
        old: &Index,
        changes: &Changes,
        mut out: Output<'a>,
    ) -> Result<Output<'a>> {
        let has_losses = |it: &Shard| changes.among(it.first_document..it.end_document()) > 0;
        let is_kept = |span: &Span| changes.documents.binary_search(&span.document).is_err();
        let spans =
            old.shards().iter().filter(|it| has_losses(it)).flat_map(spans_of).filter(is_kept);
        let units: u64 = spans.map(|span| span.end - span.start).sum();
        if units > 0 {
            (out.listener)(Event::Expecting(units * old.alphabet().unit_bytes() as u64));
        }
        for (number, (shard, sections)) in old.shards_with_sections().enumerate() {
            let mut kept = spans_of(shard).filter(is_kept).peekable();
            let (first, mut entries) =
                (kept.peek().copied(), changes.entries_of(number, shard).peekable());
            if first.is_none() && entries.peek().is_none() {
                continue;
            }
            if has_losses(shard) {
                // New checksums over damaged text would hide the damage for good.
                sections.iter().try_for_each(|section| section.verify())?;
                let mut gatherer = self.gatherer_like(shard, out)?;
                gatherer.first_offset = first.map_or(0, |span| span.start);
                gather(old, kept, entries, &mut gatherer)?;
                out = gatherer.finish()?;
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

    pub(super) fn gatherer_like(&self, shard: &Shard, out: Output<'a>) -> Result<Gatherer<'a>> {
        Gatherer::new(Plan::new(self, std::slice::from_ref(shard), DocumentsFrom::OldShards)?, out)
    }
}

/// What each piece of `shard` is of its document.
fn spans_of(shard: &Shard) -> impl Iterator<Item = Span> + Clone {
    (0..shard.documents.len()).map(|piece| {
        let start = shard.documents.offset_in_document(piece);
        let range = shard.documents.range(piece);
        Span::new(shard.first_document + piece as u64, start..start + (range.end - range.start))
    })
}

/// Gives `gatherer` each of `spans` as a document, with all that `old` keeps of it. Each of
/// `entries` comes before the document whose number it has.
pub(super) fn gather(
    old: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    entries: impl Iterator<Item = Result<(u64, Entry)>>,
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
    // All the memory belongs to the build, so none is spent on reading faster.
    old.stream_text(Case::AsRead, Some(0), &mut spans.into_iter(), &mut |number, bytes| {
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
    })?;
    give_entries(u64::MAX, gatherer)?;
    old.check_reads()
}
