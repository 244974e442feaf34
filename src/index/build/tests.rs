//! How the budget cuts shards when more than text takes memory.

use super::Builder;
use super::gather::Gatherer;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use crate::text::input::RecordSink;
use crate::{Alphabet, Index, Result};

/// A budget that holds a little over 2 MB of plain text in a shard.
fn least_memory() -> Builder<'static> {
    Builder::new().memory(48 << 20)
}

fn built(builder: Builder<'_>, feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>) -> Index {
    let folder = tempfile::tempdir().unwrap();
    let (plan, path) =
        (Plan::new(&builder, &[], DocumentsFrom::Caller).unwrap(), folder.path().join("i"));
    let mut gatherer = Gatherer::new(plan, Output::create(&builder, &path, None).unwrap()).unwrap();
    feed(&mut gatherer).unwrap();
    gatherer.finish().unwrap().finish().unwrap();
    Index::open(path).unwrap()
}

#[test]
fn text_is_sorted_early_to_make_room_for_the_reader() {
    let text = "one two ".repeat(125_000);
    for (reserved, shards) in [(1 << 20, 1), (11 << 20, 2)] {
        let index = built(least_memory(), |sink| {
            sink.begin(b"first")?;
            sink.text(text.as_bytes())?;
            assert!(!sink.reserve(16 << 20)? && sink.reserve(reserved)?);
            sink.begin(b"second")?;
            sink.text(b"one")
        });
        assert_eq!((index.shards().len(), index.document_count()), (shards, 2));
        assert_eq!(index.searcher().count(&["one", " one"]).unwrap(), [125_001, 124_999]);
        assert_eq!(index.document(0).unwrap().len().unwrap(), 1_000_000);
    }
}

#[test]
fn ids_that_may_all_differ_get_smaller_shards() {
    for (first, shards) in [(0, 1), (1 << 30, 2)] {
        let ids: Vec<_> = (0..450_000u32).flat_map(|it| (first + it % 9).to_le_bytes()).collect();
        let index = built(least_memory().alphabet(Alphabet::U32), |sink| {
            sink.begin(b"ids")?;
            ids.chunks(1001).try_for_each(|piece| sink.text(piece))
        });
        assert_eq!(index.shards().len(), shards);
        assert_eq!(index.count(&ids[..8]).unwrap(), 50_000);
    }
}
