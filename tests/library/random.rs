//! Hits that are drawn at random.

use fastrand::Rng;
use sidx::{Alphabet, Builder, Hit, Searcher};

use crate::support::{LAYOUTS, index_of, random_documents, random_text};

fn hits(searcher: &Searcher<'_>, patterns: &[impl AsRef<[u8]>]) -> Vec<Vec<Hit>> {
    let mut all = vec![Vec::new(); patterns.len()];
    let keep = |pattern: usize, hit| {
        all[pattern].push(hit);
        Ok(())
    };
    searcher.hits(patterns, keep).unwrap();
    all
}

#[test]
fn a_draw_is_so_many_true_hits_in_order_whatever_the_batch() {
    for seed in 0..72 {
        let rng = &mut Rng::with_seed(seed);
        // The Kelvin sign is a case of `K`, which is the complement of `M`.
        let documents = random_documents(rng, &["A", "T", "a", "t", "K", "M", "\u{212a}"], 150);
        let builder = Builder::new().layout(LAYOUTS[seed as usize % LAYOUTS.len()]);
        let builder = builder.alphabet([Alphabet::Bytes, Alphabet::Chars][rng.usize(..2)]);
        let index = index_of(builder.sample(4).shard_size(rng.u64(30..600)), &documents);
        let searcher = index.searcher().ignore_case(rng.bool()).both_strands(rng.bool());
        let searcher = match rng.u8(..8) {
            0 => searcher.mismatches(1),
            1 => searcher.edits(1),
            2 => searcher.iupac(true),
            _ => searcher,
        };
        let patterns = [2, 0, 2, 2, 3, 3, 5].map(|len| random_text(rng, &["A", "T", "K"], len));
        let all = hits(&searcher, &patterns);
        for count in [0, 1, 5, 20, u64::MAX] {
            let searcher = searcher.clone().random(count).seed(seed);
            let drawn = hits(&searcher, &patterns);
            for (some, all) in drawn.iter().zip(&all) {
                let mut rest = all.iter();
                assert!(some.iter().all(|hit| rest.any(|it| it == hit)), "seed {seed}");
                assert_eq!(some.len(), all.len().min(count as usize), "seed {seed}");
            }
            assert_eq!(hits(&searcher, &patterns[3..4]), drawn[3..4]);
        }
    }
}

#[test]
fn every_hit_is_drawn_equally_often() {
    const DRAWS: u64 = 300;
    // Most hits cross a cut, and the spellings and strands differ in how many they have.
    let documents = ["ATAT".repeat(10), "atatATat".repeat(3) + "GGG", "tatatata".repeat(2)];
    let index = index_of(Builder::new().sample(2).shard_size(14), &documents);
    assert!(index.info().shards > 5);
    let plain = index.searcher();
    let folding = plain.clone().ignore_case(true);
    let searchers =
        [plain.clone(), folding.clone(), folding.both_strands(true), plain.mismatches(2)];
    for (number, searcher) in searchers.into_iter().enumerate() {
        let all = hits(&searcher, &["ATATATA"]).remove(0);
        // More than half of the hits are drawn by leaving out the others.
        for count in [5, all.len() - 4] {
            let mut times = vec![0.0; all.len()];
            for seed in 0..DRAWS {
                let searcher = searcher.clone().random(count as u64).seed(seed);
                let drawn = hits(&searcher, &["ATATATA"]).remove(0);
                drawn.iter().for_each(|hit| times[all.binary_search(hit).unwrap()] += 1.0);
            }
            // Pearson's statistic, corrected for drawing without replacement.
            let (share, freedom) = (count as f64 / all.len() as f64, all.len() as f64 - 1.0);
            let expected = DRAWS as f64 * share;
            let squares: f64 = times.iter().map(|it: &f64| (it - expected).powi(2)).sum();
            let chi_square = squares / (expected * (1.0 - share)) * freedom / (freedom + 1.0);
            // Its cube root is close to normal, by Wilson and Hilferty.
            let variance = 2.0 / (9.0 * freedom);
            let deviations = ((chi_square / freedom).cbrt() - 1.0 + variance) / variance.sqrt();
            assert!(deviations.abs() < 3.5, "searcher {number}, {count} hits: {times:?}");
        }
    }
}
