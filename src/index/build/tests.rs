//! How the budget cuts batches when more than text takes memory.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Builder;
use super::gather::Gatherer;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use crate::text::input::RecordSink;
use crate::{Alphabet, Event, Index, Phase, Result};

/// A budget that holds a little over 2 MB of plain text in one sort.
fn least_memory() -> Builder<'static> {
    Builder::new().memory(48 << 20)
}

/// The index of what `feed` gives, and whether that took more than one sort.
fn built(
    builder: Builder<'_>,
    feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
) -> (Index, bool) {
    let has_merged = AtomicBool::new(false);
    let listener = |event: Event<'_>| {
        has_merged.fetch_or(matches!(event, Event::Phase(_, Phase::Merging)), Relaxed);
    };
    let builder = builder.on_event(&listener);
    let folder = tempfile::tempdir().unwrap();
    let (plan, path) =
        (Plan::new(&builder, &[], DocumentsFrom::Caller).unwrap(), folder.path().join("i"));
    let mut gatherer = Gatherer::new(plan, Output::create(&builder, &path, None).unwrap()).unwrap();
    feed(&mut gatherer).unwrap();
    gatherer.finish().unwrap().finish().unwrap();
    let index = Index::open(path).unwrap();
    let was_cut = has_merged.load(Relaxed) || index.shards().len() > 1;
    (index, was_cut)
}

#[test]
fn text_is_sorted_early_to_make_room_for_the_reader() {
    let text = "one two ".repeat(125_000);
    for (reserved, is_cut) in [(1 << 20, false), (11 << 20, true)] {
        let (index, was_cut) = built(least_memory(), |sink| {
            sink.begin(b"first")?;
            sink.text(text.as_bytes())?;
            assert!(!sink.reserve(16 << 20)? && sink.reserve(reserved)?);
            sink.begin(b"second")?;
            sink.text(b"one")
        });
        assert_eq!((was_cut, index.document_count()), (is_cut, 2));
        assert_eq!(index.searcher().count(&["one", " one"]).unwrap(), [125_001, 124_999]);
        assert_eq!(index.document(0).unwrap().len().unwrap(), 1_000_000);
    }
}

#[test]
fn ids_that_may_all_differ_get_smaller_batches() {
    for (first, is_cut) in [(0, false), (1 << 30, true)] {
        let ids: Vec<_> = (0..450_000u32).flat_map(|it| (first + it % 9).to_le_bytes()).collect();
        let (index, was_cut) = built(least_memory().alphabet(Alphabet::U32), |sink| {
            sink.begin(b"ids")?;
            ids.chunks(1001).try_for_each(|piece| sink.text(piece))
        });
        assert_eq!(was_cut, is_cut);
        assert_eq!(index.count(&ids[..8]).unwrap(), 50_000);
    }
}
