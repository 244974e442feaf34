//! Every set of kernels against a count of one slot at a time.

use fastrand::Rng;

use super::runs::RunAt;
use super::*;

fn random_window(rng: &mut Rng) -> Window {
    let mask = [0xff, 0x81, 0x93, 0x0f][rng.usize(..4)];
    std::array::from_fn(|_| rng.u8(..) & mask)
}

#[test]
fn masks_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(1);
    on_every_path(|| {
        for _ in 0..500 {
            let bytes: [u8; 32] = std::array::from_fn(|_| rng.u8(..));
            let (first, span) = (bytes[rng.usize(..32)], rng.u8(..));
            let mask = |span| {
                let is_within = |&lane: &usize| bytes[lane].wrapping_sub(first) <= span;
                (0..32).filter(is_within).map(|lane| 1 << lane).sum::<u32>()
            };
            let found = with_simd!(|simd| {
                (simd.equal_mask(&bytes, first), simd.within_mask(&bytes, first, span))
            });
            assert_eq!(found, (mask(0), mask(span)));
        }
    });
}

fn check_planes<const BYTES: usize>(rng: &mut Rng) {
    let (window, width) = (random_window(rng), rng.usize(1..=8));
    let planes = Planes::<BYTES>::new(&window, BYTES, width);
    let bit = |plane: usize, slot: usize| window[plane * BYTES + slot / 8] >> (slot % 8) & 1;
    let code_at = |slot| (0..width).map(|plane| u32::from(bit(plane, slot)) << plane).sum();
    let codes: Vec<u32> = (0..8 * BYTES).map(code_at).collect();
    let slot = rng.usize(..codes.len());
    let (code, ends) = (codes[slot], [0, 1].map(|_| rng.u32(..=codes.len() as u32)));
    let count = |end: u32| codes[..end as usize].iter().filter(|&&it| it == code).count() as u32;
    assert_eq!(planes.get(slot as u32), code);
    assert_eq!(with_simd!(|simd| simd.count_code(planes, code, ends)), ends.map(count));
}

#[test]
fn counts_in_planes_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(2);
    on_every_path(|| {
        for _ in 0..500 {
            check_planes::<32>(rng);
            check_planes::<64>(rng);
        }
    });
}

fn scanned_slots<S: Simd>(_: S, runs: &Window, code: RunCode) -> u32 {
    runs[..S::SCANNED_RUNS].iter().map(|&byte| code.split(byte).1).sum()
}

#[test]
fn counts_in_runs_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(3);
    on_every_path(|| {
        for _ in 0..1000 {
            let runs = random_window(rng);
            let code = RunCode { long_bits: rng.u32(1..8), short_bits: rng.u32(..8) };
            let of_run = |&byte: &u8| (0..code.split(byte).1).map(move |passed| (byte, passed));
            let slots: Vec<_> = runs.iter().flat_map(of_run).take(512).collect();
            let (slot, ends) = (rng.u32(..512), [0, 1].map(|_| rng.u32(..=512)));
            let (byte, passed) = slots[slot as usize];
            let head = code.split(byte).0;
            let has_head = |it: &&(u8, u32)| code.split(it.0).0 == head;
            let count = |end: u32| slots[..end as usize].iter().filter(has_head).count() as u32;
            let run = RunAt { byte, passed, earlier: count(slot - passed), is_later: false };
            with_simd!(|simd| {
                let scanned = scanned_slots(simd, &runs, code);
                let found = simd.run_at(&runs, code, slot);
                let later = RunAt {
                    passed: slot.wrapping_sub(scanned),
                    earlier: 0,
                    is_later: true,
                    ..found
                };
                assert_eq!(found, if slot < scanned { run } else { later });
                let (counts, passed) = simd.count_head(&runs, code, head, ends);
                assert_eq!(counts, ends.map(|end| count(end.min(scanned))));
                assert_eq!(ends.map(|end| end.min(passed)), ends.map(|end| end.min(scanned)));
            });
        }
    });
}
