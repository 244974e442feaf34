//! Count, locate and extract over arbitrary bytes, sample rates and shard sizes.

use fastrand::Rng;
use sidx::{Builder, Index, Layout, Span};

use crate::support::{index_of, locate_all, random_documents, random_text, scan};

fn random_bytes(rng: &mut Rng) -> Vec<[u8; 1]> {
    let mut bytes: Vec<_> = (0..=255).map(|byte| [byte]).collect();
    if rng.bool() {
        rng.shuffle(&mut bytes);
    }
    bytes.truncate([1, 2, 4, 20, 100, 255, 256][rng.usize(..7)]);
    bytes
}

fn check(rng: &mut Rng, index: &Index, documents: &[Vec<u8>], bytes: &[[u8; 1]]) {
    let joined = documents.concat();
    let mut patterns: Vec<Vec<u8>> = (0..6).map(|len| random_text(rng, bytes, len)).collect();
    for _ in 0..20 {
        let start = rng.usize(..=joined.len());
        let len = 1 << rng.usize(..8);
        patterns.push(joined[start..joined.len().min(start + rng.usize(1..=len))].to_vec());
    }
    let expected: Vec<_> = patterns.iter().map(|pattern| scan(documents, pattern)).collect();
    let counts: Vec<_> = expected.iter().map(|hits| hits.len() as u64).collect();
    assert_eq!(index.searcher().count(&patterns).unwrap(), counts);
    assert_eq!(index.exists(&patterns[3]).unwrap(), counts[3] > 0);
    if index.info().sample > 0 {
        assert_eq!(locate_all(&index.searcher(), &patterns), expected);
        let mut unsorted = locate_all(&index.searcher().sorted(false), &patterns);
        unsorted.iter_mut().for_each(|hits| hits.sort());
        assert_eq!(unsorted, expected);
        for (some, all) in locate_all(&index.searcher().limit(3), &patterns).iter().zip(&expected) {
            assert_eq!(some.len(), all.len().min(3));
            assert!(some.is_sorted_by(|a, b| a < b) && some.iter().all(|hit| all.contains(hit)));
        }
    }
    assert_eq!(index.document_count(), documents.len() as u64);
    for (number, text) in (0..).zip(documents) {
        assert_eq!(&index.extract(Span::whole(number)).unwrap(), text);
        let start = rng.usize(..=text.len());
        let end = start + rng.usize(..300);
        let part = index.extract(Span::new(number, start as u64..end as u64)).unwrap();
        assert_eq!(part, text[start..end.min(text.len())]);
    }
}

#[test]
fn a_scan_of_the_copy_finds_what_a_walk_does() {
    let rng = &mut Rng::with_seed(7);
    let pieces = ["a", "aa", "b", "\0"];
    let documents = [300_000, 0, 5, 100_000].map(|len| random_text(rng, &pieces, len));
    let mut patterns = Vec::from(["a", "aaaa", "\0", "\0\0", "b\0a", "a"].map(Vec::from));
    patterns.extend((0..40).map(|_| random_text(rng, &pieces, 4)));
    let expected = Vec::from_iter(patterns.iter().map(|pattern| scan(&documents, pattern)));
    for builder in [Builder::new(), Builder::new().shard_size(300_000)] {
        let index = index_of(builder.with_text(true), &documents);
        for some in [0..1, 1..6, 0..patterns.len()] {
            assert!(locate_all(&index.searcher(), &patterns[some.clone()]) == expected[some]);
        }
    }
}

#[test]
fn one_shard_agrees_with_a_scan() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let bytes = random_bytes(rng);
        let documents = random_documents(rng, &bytes, [3, 100, 3000][seed as usize % 3]);
        let builder = Builder::new().sample([0, 1, 2, 7, 64, 1000][rng.usize(..6)]);
        check(rng, &index_of(builder, &documents), &documents, &bytes);
    }
}

#[test]
fn a_shard_in_chunks_agrees_with_a_scan() {
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let bytes = random_bytes(rng);
        let documents = random_documents(rng, &bytes, 2000);
        let layout = [Layout::Auto, Layout::Blocks, Layout::Runs][seed as usize % 3];
        let builder = Builder::new().layout(layout).sample([0, 1, 7, 64][rng.usize(..4)]);
        let index = index_of(builder.narrow_len([16, 64, 1000][rng.usize(..3)]), &documents);
        check(rng, &index, &documents, &bytes);
        index.verify_deep().unwrap();
    }
}

#[test]
fn tiny_shards_agree_with_a_scan() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let bytes = random_bytes(rng);
        let documents = random_documents(rng, &bytes, 150);
        let builder = Builder::new().sample(rng.u32(1..20)).shard_size(rng.u64(4..120));
        check(rng, &index_of(builder, &documents), &documents, &bytes);
    }
}

#[test]
fn texts_that_need_threads_and_many_blocks_agree_with_a_scan() {
    for (seed, letters) in [(1, 2), (2, 30), (3, 256)] {
        let rng = &mut Rng::with_seed(seed);
        let bytes: Vec<_> = (0..letters).map(|byte| [byte as u8]).collect();
        let documents = [random_text(rng, &bytes, 300_000), random_text(rng, &bytes, 1000)];
        check(rng, &index_of(Builder::new().sample(16), &documents), &documents, &bytes);
    }
}

#[test]
fn entropy_is_that_of_the_contexts_in_the_text() {
    for seed in 0..20 {
        let documents = random_documents(&mut Rng::with_seed(seed), &["a", "b", "cc"], 300);
        let symbols = documents.concat().len().max(1) as f64;
        for (order, bits) in
            index_of(Builder::new(), &documents).entropy(3).unwrap().into_iter().enumerate()
        {
            let grams: Vec<&[u8]> = documents.iter().flat_map(|it| it.windows(order + 1)).collect();
            let count =
                |start: &[u8]| grams.iter().filter(|it| it.starts_with(start)).count() as f64;
            let total: f64 = grams.iter().map(|it| (count(&it[..order]) / count(it)).log2()).sum();
            assert!((bits - total / symbols).abs() < 1e-9, "H{order} for seed {seed}");
        }
    }
}

#[test]
fn an_absurd_order_of_entropy_is_refused() {
    let error = index_of(Builder::new(), &["banana"]).entropy(usize::MAX).unwrap_err();
    assert_eq!(error.kind(), sidx::ErrorKind::Limit);
}
