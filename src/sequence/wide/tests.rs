//! Wide sequences of tiny chunks, and a model of one that is longer than 32 bits can count.

use fastrand::Rng;

use super::shifts::MOST_PLAIN;
use crate::sequence::tests::{check, check_damage, random_symbols};
use crate::sequence::{AnySequence, Layout, NARROW_LEN, Row, Run, Search, Source, Symbol, Walk};
use crate::store::testing::round_trip;

fn wide(symbols: &[Symbol], size: Symbol, layout: Layout, narrow_len: usize) -> AnySequence {
    round_trip(&AnySequence::new(&symbols, size, layout, None, narrow_len).unwrap())
}

#[test]
fn chunks_of_any_size_agree_with_a_sorted_list() {
    let rng = &mut Rng::with_seed(1);
    let shapes = [(2, 1), (65, 64), (128, 64), (700, 2), (4097, 1000), (9000, 5000)];
    for (len, narrow_len) in shapes {
        for size in [1, 5, 64, 257, 700] {
            let symbols = random_symbols(rng, len, size);
            for layout in [Layout::Auto, Layout::Blocks, Layout::Runs] {
                let sequence = wide(&symbols, size, layout, narrow_len);
                assert_eq!(sequence.steps().parts().len(), len.div_ceil(1 << narrow_len.ilog2()));
                check(rng, sequence.steps(), &symbols);
                let whole = wide(&symbols, size, layout, NARROW_LEN);
                assert_eq!(sequence.options(), whole.options());
                assert_eq!(sequence.run_count(), whole.run_count());
                assert_eq!(sequence.name() == "runs", layout == Layout::Runs);
            }
        }
    }
}

#[test]
fn a_large_alphabet_has_coded_shifts() {
    let (rng, size) = (&mut Rng::with_seed(2), MOST_PLAIN as Symbol + 1);
    let symbols = random_symbols(rng, 400, size);
    let sequence = wide(&symbols, size, Layout::Runs, 256);
    check(rng, sequence.steps(), &symbols);
}

#[test]
fn the_most_frequent_symbols_of_several_chunks_are_never_left_out() {
    let rng = &mut Rng::with_seed(3);
    let symbols = Vec::from_iter((0..30_000).map(|_| (rng.f64().powi(6) * 3000.0) as Symbol));
    let (sequence, mut left_out) = (wide(&symbols, 3000, Layout::Blocks, 8192), 0);
    for _ in 0..30 {
        let (rows, top) = (rng.u64(..8000)..rng.u64(9000..30_000), rng.usize(1..20));
        let (mut all, mut kept) = (Vec::new(), Vec::new());
        sequence.steps().narrow_all(rows.clone(), &mut all);
        let bound = sequence.steps().narrow_frequent(rows, top, &mut kept);
        let beats = |edge: &&Search| edge.end - edge.start > bound;
        assert!(kept.iter().all(|edge| all.contains(edge)));
        assert!(all.iter().filter(beats).all(|edge| kept.contains(edge)));
        assert!(kept.iter().filter(beats).count() >= top);
        left_out += all.len() - kept.len();
    }
    assert!(left_out > 0);
}

#[test]
fn damage_gives_wrong_answers_only_where_the_audit_finds_it() {
    let symbols = random_symbols(&mut Rng::with_seed(4), 150, 6);
    for layout in [Layout::Blocks, Layout::Runs] {
        check_damage(&wide(&symbols, 6, layout, 64), 3, |sequence| {
            sequence.run_count();
            sequence.steps()
        });
    }
}

/// So many symbols in runs of [`Self::RUN`], which go through an alphabet of three in turn.
struct Stripes(usize);

impl Stripes {
    const RUN: usize = 50_000;

    fn symbol(row: usize) -> Symbol {
        (row / Self::RUN % 3) as Symbol
    }

    fn extended_rank(&self, symbol: Symbol, row: Row) -> Row {
        let rank = |symbol: usize, row: usize| {
            let in_last_turn = (row % (3 * Self::RUN)).saturating_sub(symbol * Self::RUN);
            row / (3 * Self::RUN) * Self::RUN + in_last_turn.min(Self::RUN)
        };
        let smaller: usize = (0..symbol as usize).map(|it| rank(it, self.0)).sum();
        (smaller + rank(symbol as usize, row as usize)) as Row
    }
}

impl Source for Stripes {
    fn symbol_count(&self) -> usize {
        self.0
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        (start..).zip(out).for_each(|(row, symbol)| *symbol = Self::symbol(row));
    }

    fn read_runs(&self, mut rows: std::ops::Range<usize>, out: &mut Vec<Run>) {
        while !rows.is_empty() {
            let len = rows.len().min(Self::RUN - rows.start % Self::RUN);
            out.push(Run { symbol: Self::symbol(rows.start), len });
            rows.start += len;
        }
    }
}

#[test]
fn ranks_are_right_past_32_bits() {
    let (rng, stripes) = (&mut Rng::with_seed(5), Stripes(7_000_000_123));
    let sequence = AnySequence::new(&stripes, 3, Layout::Runs, None, NARROW_LEN).unwrap();
    let (sequence, len) = (round_trip(&sequence), stripes.0 as Row);
    assert_eq!(sequence.run_count(), Some(stripes.0.div_ceil(Stripes::RUN)));
    let borders = (1..7).flat_map(|chunk: Row| [(chunk << 30) - 1, chunk << 30]);
    let rows = Vec::from_iter((0..2000).map(|_| rng.u64(..len)).chain(borders).chain([len - 1]));
    let mut walks = Vec::from_iter(rows.iter().copied().map(Walk::at));
    sequence.steps().advance(&mut walks);
    for (&row, walk) in rows.iter().zip(walks) {
        let symbol = Stripes::symbol(row as usize);
        assert_eq!((walk.symbol, walk.row), (symbol, stripes.extended_rank(symbol, row)));
    }
    let search = |&start: &Row| {
        let reach = 1 << rng.u32(..34);
        Search::new(rng.u32(..3), start..len.min(start + rng.u64(..reach)))
    };
    let asked = Vec::from_iter(rows.iter().map(search));
    let mut found = asked.clone();
    sequence.steps().narrow(&mut found);
    for (Search { symbol, start, end }, found) in asked.into_iter().zip(found) {
        let [start, end] = [start, end].map(|row| stripes.extended_rank(symbol, row));
        assert!(found == Search { symbol, start, end } || start == end && found.is_empty());
    }
}
