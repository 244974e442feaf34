//! What the tests of every stored structure share.

use super::clamp::IS_DAMAGING;
use super::coding::ALIGNMENT;
use super::map::Shared;
use super::{Decoder, Encoder, Stored};
use crate::Result;

fn flatten(value: &impl Stored) -> (Vec<u64>, Vec<u8>) {
    let encoder = Encoder::of(value);
    let mut body = Vec::new();
    for array in &encoder.arrays {
        body.extend_from_slice(array.whole());
        body.resize(body.len().next_multiple_of(ALIGNMENT), 0);
    }
    (encoder.numbers, body)
}

fn decode<T: Stored>(numbers: &[u64], body: &[u8]) -> Result<T> {
    let aligned = Shared::from(bytemuck::pod_collect_to_vec::<u8, u64>(body));
    Decoder::new(numbers, &aligned.bytes(), None).get()
}

/// `value` as it comes back from a file.
pub(crate) fn round_trip<T: Stored>(value: &T) -> T {
    let (numbers, body) = flatten(value);
    decode(&numbers, &body).expect("what was written can be read")
}

/// Changes each number and each byte of `value` in turn, and passes every result that still
/// opens to `exercise`, which must come back without a panic.
pub(crate) fn for_each_damage<T: Stored>(value: &T, mut exercise: impl FnMut(&T)) {
    let (mut numbers, mut body) = flatten(value);
    let mut opened = 0;
    IS_DAMAGING.set(true);
    let mut attempt = |numbers: &[u64], body: &[u8]| {
        if let Ok(damaged) = decode(numbers, body) {
            exercise(&damaged);
            opened += 1;
        }
    };
    for index in 0..numbers.len() {
        let good = numbers[index];
        for bad in [0, good ^ 1, good.wrapping_add(8), good ^ 0xff, 1 << 31, 1 << 40, u64::MAX] {
            numbers[index] = bad;
            attempt(&numbers, &body);
        }
        numbers[index] = good;
    }
    for index in 0..body.len() {
        for flip in [0xff, 1 << (index % 8)] {
            body[index] ^= flip;
            attempt(&numbers, &body);
            body[index] ^= flip;
        }
    }
    IS_DAMAGING.set(false);
    assert!(opened > 0, "no damaged copy opened, so nothing was exercised");
}
