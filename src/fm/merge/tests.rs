//! Merging and splicing against one sort, on texts that repeat in every way.

use fastrand::Rng;

use super::splice::Splice;
use super::*;
use crate::sequence::NARROW_LEN;
use crate::store::{Encoder, Scratch};
use crate::text::alphabet::Symbols;

const MEMORY: u64 = 1 << 30;

/// Random symbols, runs, periods and copies of what came before, with some separators.
fn random_text(rng: &mut Rng, alphabet_size: Symbol) -> Vec<Symbol> {
    let (mut text, longest) = (Vec::new(), [3, 12, 150][rng.usize(..3)]);
    for _ in 0..rng.usize(..14) {
        let len = rng.usize(..longest);
        match rng.u8(..4) {
            0 => text.push(SEPARATOR),
            1 if !text.is_empty() => {
                let back = rng.usize(1..=text.len()).min([2, usize::MAX][rng.usize(..2)]);
                (0..len).for_each(|_| text.push(text[text.len() - back]));
            }
            _ => text.extend((0..len).map(|_| rng.u32(1..alphabet_size))),
        }
    }
    text
}

fn random_options(rng: &mut Rng) -> (Symbol, FmOptions) {
    let layout = [Layout::Auto, Layout::Blocks, Layout::Runs][rng.usize(..3)];
    let narrow_len = [NARROW_LEN, 64][rng.usize(..2)];
    let sample = [0, 1, 5][rng.usize(..3)];
    let options = FmOptions { sample, layout, probes: None, tree: false, threads: 1, narrow_len };
    ([2, 3, 5, 257, 700][rng.usize(..5)], options)
}

fn symbols(text: &[Symbol]) -> Symbols {
    let mut values = Scratch::zeroed(text.len()).unwrap();
    values.copy_from_slice(bytemuck::cast_slice(text));
    Symbols::I32(values)
}

fn sorted(text: &[Symbol], alphabet_size: Symbol, options: &FmOptions) -> FmIndex {
    FmIndex::build(symbols(text), alphabet_size, options, &|_| ()).unwrap().0
}

fn assert_is_index_of(merged: FmIndex, text: &[Symbol], options: &FmOptions) {
    let sorted = sorted(text, merged.steps().alphabet_size(), options);
    assert!(Encoder::of(merged.bwt()) == Encoder::of(sorted.bwt()), "{text:?}");
    assert!(Encoder::of(merged.samples()) == Encoder::of(sorted.samples()), "{text:?}");
}

#[test]
fn merging_batches_gives_the_bytes_of_one_sort() {
    let work = Work { memory: MEMORY, progress: &Progress::new(0, &|_| ()) };
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (alphabet_size, options) = random_options(rng);
        let (text, same) = (random_text(rng, alphabet_size), Vec::from_iter(0..alphabet_size));
        let batch = |text: &[Symbol], follows_separator| {
            let (own, earlier) = (same.clone(), same.clone());
            Batch { symbols: symbols(text), follows_separator, own, earlier, alphabet_size }
        };
        let (first, mut left) = text.split_at(rng.usize(..=text.len() / 2));
        let mut growing = GrowingIndex::new(batch(first, false), &options, work).unwrap();
        while let Some(next) = left.split_off(..rng.usize(1..=left.len().max(1))) {
            let after_separator = next.strip_prefix(&[SEPARATOR]);
            growing.push(batch(after_separator.unwrap_or(next), after_separator.is_some()));
            if rng.bool() {
                growing.merge(work).unwrap();
            }
        }
        assert_is_index_of(growing.finish(work).unwrap(), &text, &options);
    }
}

#[test]
fn joining_excerpts_of_old_indexes_gives_the_bytes_of_one_sort() {
    let work = Work { memory: MEMORY, progress: &Progress::new(0, &|_| ()) };
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let (alphabet_size, options) = random_options(rng);
        let (whole, same) = (random_text(rng, alphabet_size), Vec::from_iter(0..alphabet_size));
        let (mut text, mut growing) = (Vec::new(), None::<GrowingIndex>);
        for _ in 0..rng.usize(1..4) {
            let old = &whole[rng.usize(..=whole.len() / 2)..];
            let mut ends = Vec::from_iter((0..2 * rng.usize(..4)).map(|_| rng.usize(..=old.len())));
            ends.extend([0, old.len()].repeat(usize::from(ends.is_empty() || rng.bool())));
            ends.sort_unstable();
            ends.dedup();
            let stretches = ends.chunks(2).map(|pair| pair[0]..pair[pair.len() - 1]);
            let stretches =
                stretches.enumerate().filter(|(number, it)| *number == 0 || !it.is_empty());
            let stretches = stretches.map(|it| it.1);
            let excerpt = Excerpt::new(&sorted(old, alphabet_size, &options), stretches.clone());
            if let Some(growing) = &mut growing {
                let follows_separator = rng.bool();
                text.extend(follows_separator.then_some(SEPARATOR));
                growing.push_excerpt(follows_separator, &excerpt, &same, work).unwrap();
            } else {
                let first =
                    GrowingIndex::of_excerpt(&excerpt, (&same, alphabet_size), &options, work);
                growing = Some(first.unwrap());
            }
            text.extend(stretches.flat_map(|stretch| &old[stretch]));
        }
        assert_is_index_of(growing.unwrap().finish(work).unwrap(), &text, &options);
    }
}

#[test]
fn a_splice_moves_only_the_rows_near_its_junctions() {
    let rng = &mut Rng::with_seed(1);
    let text = Vec::from_iter((0..20_000).map(|_| rng.u32(1..5)));
    let options = FmOptions { sample: 8, ..random_options(rng).1 };
    let excerpt = &Excerpt::new(&sorted(&text, 5, &options), [0..900, 1000..5000, 5003..19_000]);
    let splice = Splice {
        before: &[],
        origin: 0,
        known: 0,
        stride: None,
        excerpt,
        symbols: &[0, 1, 2, 3, 4],
    };
    let spliced = splice.run(MEMORY).unwrap().unwrap();
    assert!(spliced.moved.len() < 50 && spliced.dropped.len() == 1103 + spliced.moved.len());
}
