//! What follows a pattern.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Searcher};

use super::model::Model;
use crate::support::index_of;

fn found(searcher: &Searcher<'_>, pattern: &[u8]) -> Vec<(u64, Vec<u8>)> {
    searcher.continuations(pattern).unwrap().into_iter().map(|it| (it.count, it.token)).collect()
}

fn scan(model: &Model, pattern: &[u8], with_end: bool) -> Vec<(u64, Vec<u8>)> {
    let windows = || model.documents.iter().flat_map(|it| it.windows(pattern.len() + 1));
    let count = |symbol| windows().filter(|it| it.split_last() == Some((&symbol, pattern))).count();
    let mut counts: Vec<_> =
        (0..5).map(|it| (count(it) as u64, model.token(it).to_vec())).collect();
    let ends = model.documents.iter().filter(|it| with_end && it.ends_with(pattern));
    counts.insert(0, (ends.count() as u64, Vec::new()));
    counts.retain(|&(count, _)| count > 0);
    counts.sort_by_key(|&(count, _)| Reverse(count));
    counts
}

#[test]
fn continuations_and_backing_off_agree_with_a_scan() {
    let mut rng = Rng::with_seed(56);
    for round in 0..60 {
        let model = Model::random(&mut rng, round, 80);
        let index = model.index(&mut rng, round % 3 > 0);
        let lens = [0, 1, 1, 2, 3, 5, 9, 20, 50].into_iter();
        for (len, with_end) in lens.flat_map(|len| [(len, false), (len, true)]) {
            let searcher = index.searcher().with_end(with_end);
            let mut pattern = model.query(&mut rng, len);
            if rng.bool() {
                let document = &model.documents[rng.usize(..model.documents.len())];
                pattern.truncate(rng.usize(..2));
                pattern.extend(&document[document.len().saturating_sub(len)..]);
            }
            let text = model.text(&pattern);
            assert_eq!(found(&searcher, &text), scan(&model, &pattern, with_end));
            assert_eq!(index.symbols_in(&text), pattern.len() as u64);
            let (top, all) = (rng.usize(..4), searcher.continuations(&text).unwrap());
            assert_eq!(searcher.top_continuations(&text, top).unwrap(), all[..top.min(all.len())]);
            let mut suffixes = (0..pattern.len()).map(|start| &pattern[start..]);
            let suffix =
                suffixes.find(|it| !scan(&model, it, with_end).is_empty()).unwrap_or_default();
            assert_eq!(searcher.back_off(&text).unwrap(), model.text(suffix));
        }
    }
}

#[test]
fn ignoring_case_sums_over_the_spellings_in_any_shards() {
    for shard_size in 4..30 {
        let index = index_of(Builder::new().shard_size(shard_size), &["ÉtéS étés", "ÉTÉs été"]);
        let searcher = index.searcher().ignore_case(true);
        assert_eq!(found(&searcher, "éTé".as_bytes()), [(2, b"s".into()), (1, b"S".into())]);
        assert_eq!(searcher.back_off("xéTé".as_bytes()).unwrap(), "éTé".as_bytes());
        let all = found(&searcher.with_end(true), "éTéS".as_bytes());
        assert_eq!(all, [(2, b" ".into()), (1, Vec::new())]);
    }
}

#[test]
fn the_top_of_a_large_alphabet_agrees_with_counting_in_any_shards() {
    let mut rng = Rng::with_seed(58);
    // Skewed ids that drift, so that the shards disagree on which are frequent.
    let skewed = |at: usize| match rng.u8(..4) {
        0 => 7,
        _ => (3000_f64.powf(rng.f64()) as u16) + (at / 15_000) as u16 * 3,
    };
    let ids: Vec<u16> = (0..60_000).map(skewed).collect();
    let text: Vec<u8> = ids.iter().flat_map(|id| id.to_le_bytes()).collect();
    for shard_size in [1 << 20, 30_000] {
        let index =
            index_of(Builder::new().alphabet(Alphabet::U16).shard_size(shard_size), &[&text]);
        for context in [&[][..], &[7], &[7, 7], &[20], &[900]] {
            let mut counts = BTreeMap::<u16, u64>::new();
            for window in ids.windows(context.len() + 1).filter(|it| it.starts_with(context)) {
                *counts.entry(window[context.len()]).or_default() += 1;
            }
            let mut expected: Vec<_> =
                counts.into_iter().map(|(id, count)| (count, id.to_le_bytes().to_vec())).collect();
            expected.sort_by_key(|&(count, _)| Reverse(count));
            let pattern: Vec<u8> = context.iter().flat_map(|id| id.to_le_bytes()).collect();
            for top in [1, 2, 10, 300, 1000, 5000] {
                let found = index.searcher().top_continuations(&pattern, top).unwrap();
                let found: Vec<_> = found.into_iter().map(|it| (it.count, it.token)).collect();
                assert_eq!(found, expected[..top.min(expected.len())], "{context:?}, top {top}");
            }
        }
    }
}
