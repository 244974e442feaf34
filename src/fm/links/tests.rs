//! What the public tests cannot reach: the codes of lengths, and damage.

use super::*;
use crate::fm::{FmOptions, RowCount};
use crate::sequence::Layout;
use crate::sequence::NARROW_LEN;
use crate::store::Scratch;
use crate::store::testing::for_each_damage;
use crate::text::alphabet::Symbols;

fn index_of(text: &[u8]) -> (FmIndex, SuffixLinks) {
    let mut values = Scratch::zeroed(text.len()).unwrap();
    values.copy_from_slice(text);
    let options = FmOptions {
        sample: 8,
        layout: Layout::Auto,
        probes: None,
        tree: true,
        threads: 1,
        narrow_len: NARROW_LEN,
    };
    let (fm, links) =
        FmIndex::build(Symbols::U8 { values, bias: 0 }, 4, &options, &|_| {}).unwrap();
    (fm, links.unwrap())
}

#[test]
fn codes_number_the_stored_lengths_in_order() {
    let all =
        (0..200).flat_map(|symbols| [true, false].map(|is_maximal| Length { symbols, is_maximal }));
    for (code, length) in (0..).zip(all.filter(|length| length.is_stored())) {
        assert_eq!((length.code(), Length::from_code(code)), (code, length));
    }
}

#[test]
fn damage_gives_errors_or_wrong_answers_and_always_ends() {
    let mut rng = fastrand::Rng::with_seed(54);
    let random: Vec<u8> = (0..200).map(|_| rng.u8(1..4)).collect();
    let (fm, links) = index_of(&[&random[..], &[0], &random[..90], &[1; 80]].concat());
    let mut errors = 0;
    for_each_damage(&links, |links| {
        for by_count in [false, true] {
            assert!(links.repeats((1, 2), by_count, 3).unwrap_or_default().len() <= 3);
        }
        for rows in [5..7, 100..300] {
            assert!(links.link(rows.clone()).ok().is_none_or(|link| link.len() > rows.len()));
            errors += usize::from(links.longest(&fm, rows).is_err());
        }
    });
    assert!(errors > 0);
}
