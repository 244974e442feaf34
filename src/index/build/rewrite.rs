//! Making an index from indexes: joining them, sorting them anew, and dropping documents.

use std::path::Path;

use super::events::{Event, Summary};
use super::gather::Gatherer;
use super::options::Builder;
use super::output::Output;
use super::plan::{Plan, Source};
use crate::index::{Document, Index, Shard, Span};
use crate::system::WriteLock;
use crate::text::input::RecordSink;
use crate::{Error, Result, cancel};

impl<'a> Builder<'a> {
    /// Joins `indexes`, in order, into the file `output`, without re-sorting.
    pub fn merge(&self, indexes: &[impl AsRef<Path>], output: impl AsRef<Path>) -> Result<Summary> {
        let (old, mut out) = self.open_to_join(indexes, output.as_ref())?;
        out.copy(&old)?;
        out.finish_unless_empty()
    }

    /// Joins `indexes`, in order, and re-sorts them into as few shards as memory allows.
    pub fn compact(
        &self,
        indexes: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let (old, out) = self.open_to_join(indexes, output.as_ref())?;
        let plan = old.named(|| Plan::new(self, old.shards(), Source::OldShards))?;
        // New checksums over damaged text would hide the damage for good.
        old.verify()?;
        self.note_lost_trees(old.shards(), &out);
        let mut gatherer = Gatherer::new(plan, out)?;
        gatherer.expect(Some(old.info().text_bytes));
        gather_spans(&old, (0..old.document_count()).map(Span::whole), &mut gatherer)?;
        gatherer.finish()?.finish_unless_empty()
    }

    /// [`Self::remove`], for one file.
    pub(super) fn remove_from_file(
        &self,
        index: impl AsRef<Path>,
        mut is_unwanted: impl FnMut(Document<'_>) -> bool,
    ) -> Result<Summary> {
        let (old, out) = self.reopen(index.as_ref(), "remove from it")?;
        let mut unwanted = Vec::new();
        for document in old.documents() {
            cancel::check()?;
            if is_unwanted(document) {
                unwanted.push(document.number());
            }
        }
        old.vouch()?;
        if unwanted.is_empty() {
            let info = old.info();
            return Ok(Summary {
                documents: info.documents,
                text_bytes: info.text_bytes,
                index_bytes: info.file_bytes,
                shards: info.shards as u64,
                removed: 0,
            });
        }
        let out = old.named(|| self.write_without(&old, &unwanted, out))?;
        Ok(Summary { removed: unwanted.len() as u64, ..out.finish()? })
    }

    /// Opens the file `path`, which no other writer may then change, and starts its successor.
    /// `action` completes "cannot ...".
    pub(super) fn reopen(&self, path: &Path, action: &str) -> Result<(Index, Output<'a>)> {
        let lock = WriteLock::acquire(path).map_err(|cause| Error::io(action, path, cause))?;
        Ok((Index::open(path)?, Output::create(self, path, Some(lock))?))
    }

    /// A compacted index has a tree only if every shard had it, or if it is asked for.
    fn note_lost_trees(&self, old: &[Shard], out: &Output<'_>) {
        let only_some_have = |has: fn(&Shard) -> bool| old.iter().any(has) && !old.iter().all(has);
        if !self.tree && only_some_have(|shard| shard.links.is_some()) {
            out.note(
                "only some shards have the suffix-link tree, so it is left out; to have it, pass \
                 `Builder::tree`",
            );
        }
        if only_some_have(|shard| shard.elements.is_some()) {
            out.note(
                "only some documents were read as XML, so the element tree is left out; to keep \
                 it, use `Builder::merge` without compacting",
            );
        }
    }

    fn open_to_join(
        &self,
        indexes: &[impl AsRef<Path>],
        output: &Path,
    ) -> Result<(Index, Output<'a>)> {
        // The output may be one of the indexes, or may not exist yet.
        let mut out = Output::create(self, output, WriteLock::acquire(output).ok())?;
        let old = Index::open_joined(indexes)?;
        old.notes().iter().for_each(|note| out.note(note));
        out.restrict_as(&old);
        Ok((old, out))
    }

    /// Writes `old` to `out`, without the documents whose numbers are in the sorted `unwanted`.
    fn write_without(
        &self,
        old: &Index,
        unwanted: &[u64],
        mut out: Output<'a>,
    ) -> Result<Output<'a>> {
        let count_below = |number: u64| unwanted.partition_point(|&it| it < number);
        // How many of a shard's pieces are dropped.
        let losses = |it: &Shard| count_below(it.end_document()) - count_below(it.first_document);
        let is_kept = |span: &Span| unwanted.binary_search(&span.document).is_err();
        let changed = old.shards().iter().filter(|shard| losses(shard) > 0);
        let spans = changed.flat_map(spans_of).filter(is_kept);
        let units: u64 = spans.map(|span| span.end - span.start).sum();
        (out.listener)(Event::Expecting(units * old.alphabet().unit_bytes() as u64));

        for (shard, sections) in old.shards_with_sections() {
            let mut kept = spans_of(shard).filter(is_kept).peekable();
            let Some(&first) = kept.peek() else { continue };
            if losses(shard) == 0 {
                out.copy_shard(shard, sections)?;
                continue;
            }
            // New checksums over damaged text would hide the damage for good.
            sections.iter().try_for_each(|section| section.verify())?;
            let mut gatherer = self.gatherer_like(shard, out)?;
            gatherer.resume_at(first.start);
            gather_spans(old, kept, &mut gatherer)?;
            out = gatherer.finish()?;
        }
        if out.summary.shards == 0 {
            // An index without documents has one empty shard, which keeps its options.
            out = self.gatherer_like(&old.shards()[0], out)?.finish()?;
        }
        Ok(out)
    }

    fn gatherer_like(&self, shard: &Shard, out: Output<'a>) -> Result<Gatherer<'a>> {
        Gatherer::new(Plan::new(self, std::slice::from_ref(shard), Source::OldShards)?, out)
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

/// Gives `gatherer` each of `spans` as a document, under the name that it has in `old`.
fn gather_spans(
    old: &Index,
    spans: impl Iterator<Item = Span> + Clone,
    gatherer: &mut Gatherer<'_>,
) -> Result<()> {
    let mut unstarted = spans.clone().enumerate().peekable();
    // All the memory belongs to the build, so none is spent on reading faster.
    old.extract_within(Some(0), &mut spans.into_iter(), &mut |number, bytes| {
        if let Some((_, span)) = unstarted.next_if(|&(next, _)| next == number) {
            let name = old.document(span.document).map(|document| document.name());
            gatherer.begin(&name.unwrap_or_default())?;
        }
        gatherer.consumed(bytes.len() as u64);
        gatherer.text(bytes)
    })?;
    old.vouch()
}
