use super::builder::FRAME_BYTES;
use super::*;
use crate::store::Stored;
use crate::store::testing::{for_each_damage, round_trip};

/// Pushes the text in parts of many lengths.
fn in_frames(mut text: &[u8], frame_bytes: usize) -> StoredText {
    let rng = &mut fastrand::Rng::with_seed(text.len() as u64);
    let mut builder = StoredTextBuilder::with_frames(frame_bytes);
    while !text.is_empty() {
        builder.push(text.split_off(..rng.usize(..=text.len())).unwrap()).unwrap();
    }
    builder.finish().unwrap().unwrap()
}

#[test]
fn any_ranges_read_as_the_text() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for len in (0..600).step_by(7) {
        let text: Vec<u8> = (0..len).map(|_| rng.u8(..4)).collect();
        let stored = round_trip(&in_frames(&text, rng.usize(16..100)));
        let mut range = |_| {
            let start = rng.usize(..=len);
            start..rng.usize(start..=len)
        };
        let ranges: Vec<_> = (0..5).map(&mut range).collect();
        let expected: Vec<u8> = ranges.iter().flat_map(|it| text[it.clone()].to_vec()).collect();
        assert_eq!(stored.decode(ranges.into_iter()).unwrap(), expected);
    }
}

#[test]
fn scattered_short_ranges_are_left_to_the_fm_index() {
    let stored = in_frames(&vec![7; 4 * FRAME_BYTES], FRAME_BYTES);
    let scattered: Vec<_> = (0..400).map(|at| at % 4 * FRAME_BYTES as u64).collect();
    let scattered: Vec<_> = scattered.into_iter().map(|start| start..start + 9).collect();
    assert_eq!(stored.read(&scattered, 1, 64).unwrap(), None);
    assert_eq!(stored.read(&[5..9, 10..30_010], 2, 64).unwrap(), Some(vec![7; 60_008]));
}

#[test]
fn text_that_does_not_compress_stays_within_the_build_budget() {
    let mut text = vec![0; 8 * FRAME_BYTES];
    fastrand::Rng::with_seed(2).fill(&mut text);
    let bytes = in_frames(&text, FRAME_BYTES).stored_bytes();
    assert!(bytes as f64 <= text.len() as f64 * CopyWish::Always.build_bytes_per_byte());
}

#[test]
fn damage_gives_an_error_or_text_of_the_right_length() {
    let text = b"one two three, one two three four, ".repeat(6);
    for_each_damage(&in_frames(&text, 80), |stored| {
        let read = stored.decode([3..170, 200..210].into_iter());
        assert!(read.is_err() || read.is_ok_and(|text| text.len() == 177));
    });
}

#[test]
fn a_trial_ends_on_text_that_does_not_compress_wherever_that_lies() {
    let len = 2 * LEAST_TRIAL_BYTES as usize;
    let passes = |len: usize, noise: Range<usize>| {
        let mut text = vec![7; len];
        fastrand::Rng::with_seed(3).fill(&mut text[noise]);
        let mut trial = StoredTextBuilder::new(CopyWish::OnTrial).unwrap();
        trial.push(&text).unwrap() && trial.finish().unwrap().is_some_and(|it| it.is_chosen())
    };
    assert!(passes(len, 0..len / 100));
    assert!(!passes(len / 4, 0..0));
    // The second lies between two probes.
    assert!(!passes(len, len / 2..len) && !passes(len, len / 14..len / 6));
}
