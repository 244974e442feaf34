//! However a shard comes about, it has the bytes of one sort of its text.

use std::path::Path;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Cancel, ErrorKind, Event, Index, Layout, Phase};

use crate::support::{random_text, scratch_folder};

type Documents = Vec<(String, Vec<u8>)>;

const ALPHABETS: [Alphabet; 6] = [
    Alphabet::Bytes,
    Alphabet::Chars,
    Alphabet::Words,
    Alphabet::Terms,
    Alphabet::U16,
    Alphabet::U32,
];

/// Documents that are empty, periodic, random or the same as an earlier one.
fn random_documents(rng: &mut Rng, alphabet: Alphabet) -> Documents {
    let pieces: Vec<Vec<u8>> = match alphabet {
        Alphabet::Bytes => (0..=[1, 3, 255][rng.usize(..3)]).map(|byte| vec![byte]).collect(),
        Alphabet::Chars | Alphabet::Words | Alphabet::Terms => {
            let words = ["a", "B ", " ", "\n", "é", "語", "to be", ", ", "\0", "  \t"];
            words.map(Vec::from).into_iter().chain([vec![0xe8]]).collect()
        }
        _ => {
            let id = |id: u32| (id * 97).to_le_bytes()[..alphabet.unit_bytes()].to_vec();
            (0..[2, 600][rng.usize(..2)]).map(id).collect()
        }
    };
    let mut documents = Documents::new();
    for number in 0..rng.usize(1..9) {
        let len = rng.usize(..[4, 300, 1500][number % 3]);
        let text = match rng.u8(..6) {
            0 => Vec::new(),
            1 if number > 0 => documents[rng.usize(..number)].1.clone(),
            2 if !matches!(alphabet, Alphabet::Words | Alphabet::Terms) => {
                random_text(rng, &pieces, 3).repeat(len / 3)
            }
            _ => random_text(rng, &pieces, len),
        };
        documents.push((number.to_string(), text));
    }
    documents
}

/// Calls `check` with seeded options and documents, a folder, and the means to choose more.
fn for_each_case(cases: u64, check: impl Fn(&mut Rng, Builder<'_>, &Documents, &Path)) {
    sidx::expect_sound_indexes();
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let alphabet = ALPHABETS[seed as usize % ALPHABETS.len()];
        let builder = Builder::new()
            .alphabet(alphabet)
            .layout([Layout::Auto, Layout::Blocks, Layout::Runs][rng.usize(..3)])
            .sample([0, 3, 64][rng.usize(..3)])
            .with_text(rng.u8(..4) == 0)
            .memory(64 << 20)
            .force(true);
        let builder = if rng.bool() { builder.narrow_len(256) } else { builder };
        let documents = random_documents(rng, alphabet);
        println!("seed {seed}");
        check(rng, builder, &documents, scratch_folder().path());
    }
}

fn build(builder: Builder<'_>, documents: &Documents, path: &Path) -> Vec<u8> {
    builder.build_from(documents.iter().cloned(), path).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn merged_batches_equal_one_sort() {
    for_each_case(100, |rng, builder, documents, folder| {
        let merged = build(builder.sort_len(rng.usize(160..900)), documents, &folder.join("i"));
        assert!(merged == build(builder, documents, &folder.join("whole")));
    });
}

#[test]
fn compacted_shards_equal_one_sort() {
    for_each_case(100, |rng, builder, documents, folder| {
        let path = folder.join("i");
        build(builder.shard_size(rng.u64(60..2000)), documents, &path);
        builder.compact(&[&path], &path).unwrap();
        assert!(std::fs::read(path).unwrap() == build(builder, documents, &folder.join("whole")));
    });
}

#[test]
fn removing_equals_a_build_without_the_documents() {
    for_each_case(200, |rng, builder, documents, folder| {
        let path = folder.join("i");
        build(builder, documents, &path);
        let is_dropped = Vec::from_iter(documents.iter().map(|_| rng.u8(..4) == 0));
        builder.remove(&path, |document| is_dropped[document.number() as usize]).unwrap();
        let kept = documents.iter().zip(&is_dropped).filter(|(_, is_dropped)| !**is_dropped);
        let kept = kept.map(|(document, _)| document.clone()).collect();
        assert!(std::fs::read(path).unwrap() == build(builder, &kept, &folder.join("whole")));
    });
}

#[test]
fn a_shard_size_beyond_one_sort_is_reached_by_merging() {
    for_each_case(25, |_, builder, documents, folder| {
        let builder = builder.shard_size(1000).sort_len(200);
        build(builder, documents, &folder.join("i"));
        let index = Index::open(folder.join("i")).unwrap();
        index.verify_deep().unwrap();
        let (shards, bytes) = (index.info().shards as u64, index.info().text_bytes);
        assert!((bytes.div_ceil(1000)..=bytes / 850 + 1).contains(&shards), "{shards}, {bytes}");
    });
}

#[test]
fn a_merge_tells_how_far_it_is_and_can_be_cancelled() {
    let folder = scratch_folder();
    let (path, text) =
        (folder.path().join("i"), random_text(&mut Rng::with_seed(1), &["a", "b"], 9000));
    Builder::new().build_from([("old", "text")], &path).unwrap();
    let switch = Cancel::new();
    let listener = |event: Event<'_>| match event {
        Event::Progress { done, total, .. } if done == total => switch.cancel(),
        Event::Phase(_, phase) => assert_ne!(phase, Phase::Writing),
        _ => {}
    };
    let builder = Builder::new().sort_len(1000).force(true).on_event(&listener);
    let error = switch.run(|| builder.build_from([("new", &text)], &path)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert_eq!(Index::open(&path).unwrap().count("text").unwrap(), 1);
}

#[test]
fn the_shards_of_many_appends_are_merged_as_they_pile_up() {
    let (folder, builder) = (scratch_folder(), Builder::new());
    let path = folder.path().join("i");
    builder.shard_size(4).build_from([("first", "cut on purpose, in six")], &path).unwrap();
    for number in 0..40 {
        let mut writer = builder.append(&path).unwrap();
        writer.document(number.to_string(), format!("entry {number};")).unwrap();
        assert!((7..=10).contains(&writer.finish().unwrap().shards));
    }
    let index = Index::open(&path).unwrap();
    index.verify_deep().unwrap();
    assert_eq!(index.searcher().count(&["entry", "y 3", ";entry"]).unwrap(), [40, 11, 0]);
}
