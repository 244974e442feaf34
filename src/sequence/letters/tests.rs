//! Letters against a scan, their size, and damage.

use fastrand::Rng;

use super::*;
use crate::bits::cpu::on_every_path;
use crate::sequence::tests::{check, check_damage};
use crate::store::Stored;
use crate::store::testing::round_trip;

/// Four letters, and runs of other symbols that start at about one slot in `spacing`.
fn random_symbols(rng: &mut Rng, len: usize, alphabet_size: u32, spacing: usize) -> Vec<u32> {
    let mut symbols = Vec::new();
    while symbols.len() < len {
        let is_other = rng.usize(..spacing) == 0;
        let symbol =
            if is_other { rng.u32(..alphabet_size) } else { alphabet_size - rng.u32(1..=4) };
        let longest = if is_other { [1, 1, 1, 500][rng.usize(..4)] } else { 3 };
        symbols.extend(std::iter::repeat_n(symbol, rng.usize(1..=longest)));
    }
    symbols.truncate(len);
    symbols
}

/// The structure whose letters are the last four symbols.
fn encode(symbols: &[u32], alphabet_size: u32) -> Letters {
    let letters = [2, 4, 1, 3].map(|it| (alphabet_size - it) as u8);
    Letters::new(&symbols, alphabet_size, letters).unwrap()
}

fn suits(symbols: &[u32], alphabet_size: u32) -> bool {
    Letters::suiting(&symbols, alphabet_size).unwrap().is_some()
}

#[test]
fn agrees_with_a_scan() {
    let (rng, group) = (&mut Rng::with_seed(1), GROUP_LEN);
    let lens =
        [0, 1, 111, 112, 113, 223, 224, 225, 1000, group - 1, group, 2 * group + 300, 70_000];
    for len in lens {
        for (alphabet_size, spacing) in [(4, 50), (5, 100_000), (9, 3), (256, 200)] {
            let symbols = random_symbols(rng, len, alphabet_size, spacing);
            let letters = round_trip(&encode(&symbols, alphabet_size));
            on_every_path(|| check(rng, &letters, &symbols));
        }
    }
}

#[test]
fn genomes_suit_it_and_take_under_30_percent() {
    let rng = &mut Rng::with_seed(2);
    let genome = random_symbols(rng, 200_000, 12, 5000);
    assert!(suits(&genome, 12));
    assert!(encode(&genome, 12).stored_bytes() < 200_000 * 30 / 100);
    assert!(!suits(&random_symbols(rng, 200_000, 12, 20), 12));
    assert!(!suits(&Vec::from_iter((0..9000).map(|it| it % 2)), 12));
}

#[test]
fn damage_gives_wrong_answers_only_where_the_audit_finds_it() {
    let symbols = random_symbols(&mut Rng::with_seed(3), 2200, 9, 100);
    check_damage(&encode(&symbols, 9), 1, |it| it);
}
