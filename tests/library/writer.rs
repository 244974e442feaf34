//! Writing a document at a time, removing documents, and stopping long work.

use std::error::Error as _;
use std::path::Path;
use std::sync::Mutex;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Cancel, Error, ErrorKind, Event, Index, Normalization, Phase, Span};

use crate::support::{index_of, random_documents, random_text, scan, scratch_folder};

const PIECES: [&str; 6] = ["a", "b ", "ab", "é", "\n", " "];

/// The name and the text of each document.
fn contents(path: &Path) -> Vec<(Vec<u8>, Vec<u8>)> {
    let index = Index::open(path).unwrap();
    let text = |number| index.extract(Span::whole(number)).unwrap();
    index.documents().map(|it| (it.name().unwrap(), text(it.number()))).collect()
}

fn files_in(folder: &Path) -> usize {
    folder.read_dir().unwrap().count()
}

#[test]
fn pieces_give_the_same_file_as_whole_documents() {
    let (rng, folder) = (&mut Rng::with_seed(1), scratch_folder());
    let (whole, pieced) = (folder.path().join("whole"), folder.path().join("pieced"));
    for alphabet in [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words].repeat(5) {
        let builder = Builder::new().alphabet(alphabet).shard_size(rng.u64(100..400));
        let documents = random_documents(rng, &PIECES, 300);
        builder.build_from(documents.iter().map(|text| ("d", text)), &whole).unwrap();
        let mut writer = builder.create(&pieced).unwrap();
        for text in &documents {
            writer.begin("d").unwrap();
            text.chunks(rng.usize(1..9)).for_each(|piece| writer.text(piece).unwrap());
        }
        assert_eq!(writer.finish().unwrap().documents, documents.len() as u64);
        assert!(std::fs::read(&whole).unwrap() == std::fs::read(&pieced).unwrap());
    }
}

#[test]
fn a_writer_normalizes_across_pieces_but_not_across_documents() {
    let folder = scratch_folder();
    let path = folder.path().join("i");
    let builder = Builder::new().normalize(Normalization::Nfc);
    builder.build_from([("a", "e"), ("b", "\u{301}")], &path).unwrap();
    let mut writer = Builder::new().append(&path).unwrap();
    writer.begin("c").unwrap();
    "cafe\u{301}".bytes().for_each(|byte| writer.text([byte]).unwrap());
    writer.finish().unwrap();
    let texts: Vec<_> = contents(&path).into_iter().map(|(_, text)| text).collect();
    assert_eq!(texts, ["e", "\u{301}", "café"].map(str::as_bytes));
    assert_eq!(Index::open(&path).unwrap().normalization(), Some(Normalization::Nfc));
    assert!(builder.alphabet(Alphabet::U16).create(&path).is_err());
}

#[test]
fn a_writer_that_is_dropped_or_has_failed_leaves_the_old_index() {
    let folder = scratch_folder();
    let path = folder.path().join("i");
    let builder = Builder::new().alphabet(Alphabet::U16).shard_size(64);
    builder.build_from([("old", [7, 0])], &path).unwrap();
    let old = contents(&path);
    for start in [Builder::create, Builder::append] {
        let started = || {
            let mut writer = start(&builder, path.clone()).unwrap();
            writer.begin("new").and_then(|()| writer.ids(0..500)).unwrap();
            writer
        };
        drop(started());
        for id in [-1, 65_536, i64::MAX] {
            let mut writer = started();
            assert!(writer.ids([1, id]).unwrap_err().to_string().contains(&id.to_string()));
            assert!(writer.ids([1]).is_err() && writer.finish().is_err());
        }
        let mut odd = started();
        odd.text([1]).unwrap();
        assert!(odd.finish().unwrap_err().to_string().contains("`Builder::alphabet`"));
        assert!(start(&builder, path.clone()).unwrap().text([1, 0]).is_err());
    }
    assert!(builder.create(&path).unwrap().finish().is_err());
    assert_eq!((contents(&path), files_in(folder.path())), (old, 1));

    let mut writer = Builder::new().append(&path).unwrap();
    writer.begin("new").and_then(|()| writer.ids([7u8, 9])).unwrap();
    // Another thread may finish it.
    std::thread::spawn(|| writer.finish()).join().unwrap().unwrap();
    assert_eq!(contents(&path)[1], (b"new".to_vec(), vec![7, 0, 9, 0]));
}

#[test]
fn removing_documents_leaves_the_index_of_the_others() {
    sidx::expect_sound_indexes();
    let (rng, folder) = (&mut Rng::with_seed(2), scratch_folder());
    let path = folder.path().join("i");
    for alphabet in [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::U16].repeat(8) {
        let pieces = if alphabet == Alphabet::U16 { &["ab", "b ", "é"][..] } else { &PIECES };
        let texts = [0; 2].map(|_| random_documents(rng, pieces, 150)).concat();
        let mut model: Vec<_> = (0..).map(|name| vec![name]).zip(texts).collect();
        let builder = Builder::new().alphabet(alphabet).sample(4);
        builder.shard_size(rng.u64(100..400)).build_from(model.clone(), &path).unwrap();
        while !model.is_empty() {
            let unwanted: Vec<_> = model.iter().map(|_| rng.u8(..3) == 0).collect();
            // A smaller size splits the shards that are sorted again.
            let remover = Builder::new().shard_size(rng.u64(100..400));
            let summary = remover.remove(&path, |it| unwanted[it.number() as usize]).unwrap();
            let mut verdicts = unwanted.iter();
            model.retain(|_| !verdicts.next().unwrap());
            assert_eq!(summary.removed as usize, unwanted.len() - model.len());
            assert_eq!((summary.documents as usize, &contents(&path)), (model.len(), &model));
            let index = Index::open(&path).unwrap();
            index.verify_deep().unwrap();
            assert_eq!((index.alphabet(), index.info().sample), (alphabet, 4));
            if alphabet == Alphabet::Bytes {
                let texts: Vec<_> = model.iter().map(|(_, text)| text.clone()).collect();
                assert_eq!(index.locate("ab ").unwrap(), scan(&texts, b"ab "));
            }
        }
    }
}

#[test]
fn only_the_shards_of_removed_documents_are_made_again_and_none_is_sorted() {
    let folder = scratch_folder();
    let path = folder.path().join("i");
    let documents = ["a", "b", "c", "d", "e", "f"].map(|name| (name, name.repeat(10)));
    assert_eq!(Builder::new().shard_size(21).build_from(documents, &path).unwrap().shards, 3);
    let phases = Mutex::new(Vec::new());
    let listener = |event: Event<'_>| {
        if let Event::Phase(shard, phase @ (Phase::Sorting | Phase::Merging)) = event {
            phases.lock().unwrap().push((shard, phase));
        }
    };
    Builder::new().on_event(&listener).remove(&path, |it| it.name().unwrap() == b"c").unwrap();
    assert_eq!(phases.into_inner().unwrap(), [(1, Phase::Merging)]);
}

#[test]
fn a_cancelled_build_leaves_the_old_index() {
    let folder = scratch_folder();
    let path = folder.path().join("i");
    Builder::new().build_from([("old", "text")], &path).unwrap();
    let text = random_text(&mut Rng::with_seed(3), &PIECES, 2000);
    for phase in [Phase::Encoding, Phase::Sorting, Phase::Writing] {
        for shard_size in [500, 1 << 20] {
            let switch = Cancel::new();
            let listener = |event: Event<'_>| match event {
                Event::Phase(_, entered) if entered == phase => switch.cancel(),
                _ => {}
            };
            let builder = Builder::new().shard_size(shard_size).on_event(&listener);
            let error = switch.run(|| builder.build_from([("new", &text)], &path)).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Cancelled);
            assert_eq!((&contents(&path)[0].1[..], files_in(folder.path())), (&b"text"[..], 1));
        }
    }
    // So does one that is waiting for another writer.
    let (_other, switch) = (Builder::new().append(&path).unwrap(), Cancel::new());
    switch.cancel();
    let error = switch.run(|| Builder::new().append(&path)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_query_can_be_cancelled_stopped_or_failed_by_its_caller() {
    let index = index_of(Builder::new().shard_size(100), &["ab".repeat(1000)]);
    let (switch, mut pieces) = (Cancel::new(), 0);
    let cancel = |_: usize, _: &[u8]| {
        pieces += 1;
        switch.cancel();
        Ok(())
    };
    let error = switch.run(|| index.extract_each([Span::whole(0)], cancel)).unwrap_err();
    assert_eq!((error.kind(), pieces), (ErrorKind::Cancelled, 1));
    // The switch holds only inside `run`.
    assert_eq!(index.count("ab").unwrap(), 1000);

    let mut hits = 0;
    let outcome = index.searcher().locate(&["ab"], |_, _| {
        hits += 1;
        if hits < 3 { Ok(()) } else { Err(Error::stop()) }
    });
    outcome.or_else(Error::unless_stopped).unwrap();
    assert_eq!(hits, 3);

    let error = index.searcher().locate(&["ab"], |_, _| Err(Error::other(std::fmt::Error)));
    let error = error.or_else(Error::unless_stopped).unwrap_err();
    assert!(error.into_source().unwrap().is::<std::fmt::Error>());
}

#[test]
fn errors_have_a_source_and_name_no_flag() {
    let folder = scratch_folder();
    let error = Index::open(folder.path().join("gone")).unwrap_err();
    let cause: &std::io::Error = error.source().unwrap().downcast_ref().unwrap();
    assert_eq!(cause.kind(), std::io::ErrorKind::NotFound);
    let error = Builder::new().memory(1).create(folder.path().join("i")).unwrap_err();
    assert!(error.to_string().starts_with("`Builder::memory` is too small"), "{error}");
}
