//! A finish from the BWT alone against one sort.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::*;
use crate::sequence::NARROW_LEN;
use crate::store::testing::for_each_damage;
use crate::store::{Encoder, Scratch};
use crate::{Cancel, ErrorKind};

const LAYOUTS: [Layout; 3] = [Layout::Auto, Layout::Blocks, Layout::Runs];

/// Copies of a random string, some with a change. Symbol 0 is the separator.
fn versions(rng: &mut Rng, len: usize, copies: usize, alphabet_size: Symbol) -> Vec<Symbol> {
    let mut version: Vec<Symbol> = (0..len).map(|_| rng.u32(..alphabet_size)).collect();
    let mut text = Vec::new();
    for _ in 0..copies {
        text.extend(&version);
        if len > 0 && rng.u8(..3) == 0 {
            version[rng.usize(..len)] = rng.u32(..alphabet_size);
        }
    }
    text
}

fn symbols(text: &[Symbol]) -> Symbols {
    let mut values = Scratch::zeroed(text.len()).unwrap();
    values.copy_from_slice(bytemuck::cast_slice(text));
    Symbols::I32(values)
}

impl FmIndex {
    fn walkable(&self) -> Walkable {
        Walkable { bwt: self.bwt.clone(), end_row: self.end_row(), starts: self.starts() }
    }
}

fn options(sample: u32, layout: Layout) -> FmOptions {
    FmOptions { sample, layout, probes: None, tree: false, threads: 1, narrow_len: NARROW_LEN }
}

fn one_sort(text: &[Symbol], alphabet_size: Symbol, options: &FmOptions) -> FmIndex {
    FmIndex::build(symbols(text), alphabet_size, options, &|_| {}).unwrap().0
}

/// The row of each position.
fn rows_of(text: &[Symbol]) -> Vec<Row> {
    let suffixes = reverse_and_sort(&mut symbols(text), 1).unwrap();
    let mut rows = vec![0; text.len() + 1];
    (0..).zip(&*suffixes).for_each(|(row, &suffix)| rows[text.len() - suffix as usize] = row);
    rows
}

fn assert_same(found: &FmIndex, expected: &FmIndex, case: &str) {
    assert!(Encoder::of(found.bwt()) == Encoder::of(expected.bwt()), "the BWT of {case}");
    assert!(
        Encoder::of(found.samples()) == Encoder::of(expected.samples()),
        "the samples of {case}"
    );
}

#[test]
fn a_finish_from_any_starts_gives_the_bytes_of_one_sort() {
    let rng = &mut Rng::with_seed(1);
    let mut kinds_of_auto = Vec::new();
    for (len, copies, alphabet_size) in [
        (0, 1, 1),
        (1, 1, 2),
        (1, 300, 1),
        (3, 90, 3),
        (700, 1, 2),
        (6000, 1, 90),
        (40, 120, 700),
        (300, 70, 5),
        (900, 60, 30),
        (200, 400, 30),
    ] {
        let text = versions(rng, len, copies, alphabet_size);
        let rows = rows_of(&text);
        for (sample, layout) in
            [0, 1, 6, 64, 1 << 20].iter().flat_map(|&it| LAYOUTS.map(|l| (it, l)))
        {
            let options = options(sample, layout);
            let expected = one_sort(&text, alphabet_size, &options);
            kinds_of_auto.extend((layout == Layout::Auto).then(|| expected.bwt().name()));

            let spacing = [1, 30, 1000, 100_000][rng.usize(..4)];
            let positions = (0..=text.len()).filter(|&it| it == 0 || rng.usize(..spacing) == 0);
            let start = |it: usize| Sample { row: rows[it], position: Position::new(it) };
            let starts = positions.map(start).collect();
            let encode = if rng.bool() { AnySequence::runs } else { AnySequence::new };
            let bwt = encode(expected.steps(), alphabet_size, layout, None, NARROW_LEN).unwrap();
            let walkable = Walkable { bwt, end_row: rows[text.len()], starts };

            let (memory, walked) = (if rng.bool() { 0 } else { u64::MAX }, AtomicU64::new(0));
            let progress = |symbols| _ = walked.fetch_add(symbols, Relaxed);
            let found = walkable.finish(&options, memory, &progress).unwrap();
            assert_same(&found, &expected, &format!("{len} {copies} {options:?}"));
            assert_eq!(walked.into_inner(), text.len() as u64 + 1);
        }
    }
    assert!(kinds_of_auto.contains(&"runs") && kinds_of_auto.contains(&"blocks"));
}

#[test]
fn a_sorted_text_and_any_index_can_be_finished() {
    let rng = &mut Rng::with_seed(2);
    for (len, copies) in [(0, 1), (40_000, 1), (1 << 8, 1 << 7)] {
        let text = versions(rng, len, copies, 9);
        for (sample, layout) in [0, 7].iter().flat_map(|&it| LAYOUTS.map(|layout| (it, layout))) {
            let old = one_sort(&text, 9, &options(sample, layout));
            let options = options(rng.u32(..40), LAYOUTS[rng.usize(..LAYOUTS.len())]);
            let expected = one_sort(&text, 9, &options);
            for walkable in
                [old.walkable(), Walkable::sorted(symbols(&text), 9, &options, 64).unwrap().0]
            {
                let found = walkable.finish(&options, 0, &|_| {}).unwrap();
                assert_same(&found, &expected, &format!("{len} {options:?}"));
            }
        }
    }
}

#[test]
fn short_runs_stay_where_the_usual_index_does_not_fit() {
    let text = versions(&mut Rng::with_seed(6), 50_000, 14, 5);
    let options = options(1, Layout::Auto);
    let by_runs = one_sort(&text, 5, &FmOptions { layout: Layout::Runs, ..options });
    for (memory, name) in [(0, "runs"), (u64::MAX, "blocks")] {
        assert_eq!(
            by_runs.walkable().finish(&options, memory, &|_| {}).unwrap().bwt().name(),
            name
        );
    }
}

#[test]
fn a_walker_visits_each_position_of_its_lanes_once() {
    let rng = &mut Rng::with_seed(3);
    let text = versions(rng, 500, 4, 6);
    let (rows, index) = (rows_of(&text), one_sort(&text, 6, &options(0, Layout::Blocks)));
    let lane = |_| {
        let start = rng.usize(..rows.len());
        let len = rng.usize(..=40).min(rows.len() - start);
        Lane { row: rows[start], position: Position::new(start), len }
    };
    let lanes = Vec::from_iter((0..3000).map(lane));
    let positions =
        lanes.iter().flat_map(|lane| lane.position.get()..lane.position.get() + lane.len);
    let mut expected = Vec::from_iter(positions.map(|it| (Position::new(it), rows[it])));
    expected.sort_unstable();
    for spare_bytes in [0, u64::MAX] {
        let walker = Walker::new(index.bwt(), rows[text.len()], spare_bytes, &|_| {});
        let found = walker.walk(&lanes, Vec::new, |found, visits| found.extend(visits.iter()));
        let mut found = found.unwrap().concat();
        found.sort_unstable();
        assert_eq!(found, expected);
    }
}

#[test]
fn a_finish_can_be_cancelled_and_notices_a_wrong_start() {
    let text = versions(&mut Rng::with_seed(4), 400, 50, 5);
    for options in [Layout::Blocks, Layout::Runs].map(|layout| options(4, layout)) {
        let (index, switch) = (one_sort(&text, 5, &options), Cancel::new());
        let outcome = switch.run(|| index.walkable().finish(&options, 0, &|_| switch.cancel()));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
        let mut walkable = index.walkable();
        walkable.starts[1].row ^= 1;
        assert!(walkable.finish(&options, 0, &|_| {}).is_err());
    }
}

#[test]
fn a_damaged_index_gives_an_error_or_some_index() {
    let text = versions(&mut Rng::with_seed(5), 12, 5, 4);
    let options = options(3, Layout::Runs);
    let index = one_sort(&text, 4, &options);
    let finish = |bwt: &AnySequence, samples: &Samples| {
        let damaged = FmIndex::from_parts(bwt.clone(), samples.clone());
        drop(damaged.and_then(|it| it.walkable().finish(&options, 0, &|_| {})));
    };
    for_each_damage(index.bwt(), |bwt| finish(bwt, index.samples()));
    for_each_damage(index.samples(), |samples| finish(index.bwt(), samples));
}

#[test]
fn the_memory_of_a_finish_follows_the_samples_or_the_runs() {
    const MILLION: usize = 1_000_000;
    let options = options(64, Layout::Auto);
    let bytes = |len, run_count| Walkable::finishing_bytes(len, run_count, 0, &options) as usize;
    assert!(bytes(4500 * MILLION, None) < 10 * 4500 * MILLION / 64);
    for len in [1000 * MILLION, 10_000 * MILLION] {
        assert!(bytes(len, Some(5 * MILLION)) < 150 * MILLION);
    }
}
