//! The `runs` layout against sorted prefixes.

use fastrand::Rng;

use crate::fm::{FmIndex, FmOptions};
use crate::sequence::Layout;
use crate::sequence::NARROW_LEN;
use crate::store::Scratch;
use crate::store::testing::{for_each_damage, round_trip};
use crate::text::alphabet::Symbols;

/// Copies of a random string, each with a few changes. Symbol 0 is the separator.
fn versions(rng: &mut Rng, len: usize, copies: usize) -> Vec<u8> {
    let mut version: Vec<u8> = (0..len).map(|_| rng.u8(..5)).collect();
    let mut text = Vec::new();
    for _ in 0..copies {
        text.extend(&version);
        if len > 0 && rng.u8(..3) == 0 {
            version[rng.usize(..len)] = rng.u8(..5);
        }
    }
    text
}

fn build(text: &[u8], sample: u32) -> FmIndex {
    let mut values = Scratch::zeroed(text.len()).unwrap();
    values.copy_from_slice(text);
    let options = FmOptions {
        sample,
        layout: Layout::Runs,
        probes: None,
        tree: false,
        threads: 1,
        narrow_len: NARROW_LEN,
    };
    let (fm, _) = FmIndex::build(Symbols::U8 { values, bias: 0 }, 5, &options, &|_| {}).unwrap();
    FmIndex::from_parts(round_trip(fm.bwt()), round_trip(fm.samples())).unwrap()
}

#[test]
fn any_rows_are_located_and_any_text_is_read() {
    let rng = &mut Rng::with_seed(1);
    for (len, copies) in [(0, 1), (1, 1), (1, 300), (3, 90), (400, 1), (40, 12), (150, 60)] {
        let text = versions(rng, len, copies);
        let reversed: Vec<u8> = text.iter().rev().copied().collect();
        let mut positions: Vec<u32> = (0..=text.len() as u32).collect();
        positions.sort_by_key(|&position| &reversed[text.len() - position as usize..]);
        for sample in [1, 2, 7, 64, 1 << 20] {
            let fm = build(&text, sample);
            let mut interval = |_| {
                let start = rng.u64(fm.start());
                start..fm.start().end.min(start + rng.u64(..12))
            };
            let mut intervals: Vec<_> = (0..8).map(&mut interval).collect();
            // Those that come in order go on from each other.
            intervals.extend((0..30).map(&mut interval));
            intervals[8..].sort_by_key(|it| it.start);
            intervals.extend((sample <= 64).then(|| fm.start()));
            let rows = intervals.iter().cloned().flatten();
            let expected: Vec<_> =
                rows.map(|row| crate::fm::Position(positions[row as usize].into())).collect();
            assert_eq!(fm.positions(intervals).unwrap(), expected, "{len} {copies} {sample}");

            let (start, mut read) = (rng.usize(..=text.len()), Vec::new());
            fm.read(&[start..text.len(), 0..start], &mut read);
            let expected = text[start..].iter().chain(&text[..start]);
            assert!(read.into_iter().eq(expected.map(|&symbol| u32::from(symbol))));
        }
    }
}

#[test]
fn damaged_samples_give_wrong_positions_or_an_error() {
    let fm = build(&versions(&mut Rng::with_seed(2), 20, 8), 4);
    for_each_damage(fm.samples(), |samples| {
        let Ok(damaged) = FmIndex::from_parts(fm.bwt().clone(), samples.clone()) else { return };
        let positions = damaged.positions([3..20, 90..91]).unwrap_or_default();
        assert!(positions.iter().all(|&position| position.get() <= fm.len()));
    });
}
