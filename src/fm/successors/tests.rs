use super::*;
use crate::bits::cpu::on_every_path;
use crate::fm::index::pass_separator;
use crate::fm::{MAX_LEN, Symbol};
use crate::sequence::{AnySequence, Layout, NARROW_LEN, Walk};

/// A sequence in which about `spread` symbols occur near each other.
fn sequence(len: usize, size: Symbol, spread: Symbol, narrow_len: usize) -> AnySequence {
    let mut rng = fastrand::Rng::with_seed(1);
    let symbols = (0..len as Symbol).map(|it| (it / 300 * 7 + rng.u32(..spread)) % size);
    AnySequence::new(&Vec::from_iter(symbols), size, Layout::Auto, None, narrow_len).unwrap()
}

#[test]
fn they_step_as_the_sequence_does() {
    let few = [(1, 1, 1), (104, 9, 8), (105, 9, 9), (3000, 256, 256), (9000, 8192, 600)];
    for (len, size, spread) in few.into_iter().chain([(PART_ROWS + 900, 257, 5)]) {
        let (bwt, end_rank) = (sequence(len, size, spread, NARROW_LEN.min(len / 2 + 2000)), 0);
        on_every_path(|| {
            let table = Successors::new(&bwt, end_rank, u64::MAX).unwrap();
            for count in [0, 1, 64, 65, 3000] {
                let rows = (0..len as Row).rev().step_by(len / 3000 + 1).take(count);
                let mut walks = Vec::from_iter(rows.map(Walk::at));
                let (mut right, mut read) = (walks.clone(), vec![Vec::new(); 3]);
                table.advance_by(read.len(), &mut walks, |step, first, symbols| {
                    assert_eq!(read[step].len(), first);
                    read[step].extend_from_slice(symbols);
                });
                for symbols in read {
                    bwt.steps().advance(&mut right);
                    right.iter_mut().for_each(|walk| pass_separator(walk, end_rank));
                    assert!(right.iter().map(|walk| walk.symbol).eq(symbols));
                }
                assert_eq!(walks, right);
            }
        });
    }
}

#[test]
fn a_table_stays_within_its_memory() {
    const LEN: usize = 100_000;
    // Eight symbols in a line need no escape. Of 200, most are escapes.
    let (plain, mixed) = (sequence(LEN, 8, 8, NARROW_LEN), sequence(LEN, 200, 200, NARROW_LEN));
    assert!(Successors::new(&plain, 0, LEN as u64 * 5 / 4).unwrap().escapes.is_empty());
    assert!(Successors::new(&mixed, 0, Successors::bytes_for(&mixed).unwrap()).is_none());
    assert!(Successors::new(&mixed, 0, 4 * LEN as u64).is_some());
}

#[test]
fn every_row_of_a_shard_is_split_exactly() {
    let line_rows = LINE_ROWS as Row;
    for row in (0..1000).chain(MAX_LEN as Row - 1000..MAX_LEN as Row + 2) {
        assert_eq!(line::split(row), (row / line_rows, row % line_rows));
    }
}
