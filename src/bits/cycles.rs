//! Cutting the cycles of a permutation into short arcs, for its shortcuts.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::PackedInts;
use super::cpu::prefetch;
use crate::{Result, cancel, parallel};

/// Every multiple of this but 0 is a *source*: a marked element from which one lane follows its
/// cycle to the next source. That adds half a mark for each.
const SOURCE_SPACING: usize = 1 << 11;
/// The lanes whose cache misses overlap, and those of one job.
const LANES: usize = 64;
const JOB_LANES: usize = 8 * LANES;
const WORD_BITS: usize = u64::BITS as usize;

/// A marked element, and the marked one before it on its cycle.
pub(super) type Pointer = (u32, u32);

/// Where a walk along a cycle is.
#[derive(Clone, Copy)]
struct Lane {
    element: usize,
    last_mark: usize,
    /// Since that mark.
    steps: usize,
}

impl Lane {
    fn at(element: usize) -> Self {
        Self { element, last_mark: element, steps: 0 }
    }

    #[inline(always)]
    fn mark(&mut self, pointers: &mut Vec<Pointer>) {
        pointers.push((self.element as u32, self.last_mark as u32));
        *self = Self::at(self.element);
    }
}

/// The pointers of a permutation of `0..len`, on one thread and with a cache miss at each step.
pub(super) fn cut(len: usize, step: usize, forward: impl Fn(usize) -> usize) -> Vec<Pointer> {
    cut_unseen(vec![0; len.div_ceil(WORD_BITS)], len, step, forward)
}

/// As [`cut`], in lanes and on all threads. The pointers differ, but not with the threads.
pub(super) fn cut_in_lanes(forward: &PackedInts, step: usize) -> Result<Vec<Pointer>> {
    let len = forward.len();
    let seen = Vec::from_iter((0..len.div_ceil(WORD_BITS)).map(|_| AtomicU64::new(0)));
    let sources = Vec::from_iter((SOURCE_SPACING..len).step_by(SOURCE_SPACING));
    let jobs = Vec::from_iter(sources.chunks(JOB_LANES));
    let parts = parallel::map(&jobs, |sources| follow(forward, step, sources, &seen));
    let seen = seen.into_iter().map(AtomicU64::into_inner).collect();
    cancel::check()?;
    let mut pointers = cut_unseen(seen, len, step, |element| forward.get(element) as usize);
    pointers.reserve_exact(parts.iter().map(Vec::len).sum());
    parts.into_iter().for_each(|part| pointers.extend(part));
    Ok(pointers)
}

/// The pointers between each of `sources` and the next source. It stops once it is cancelled.
fn follow(
    forward: &PackedInts,
    step: usize,
    sources: &[usize],
    seen: &[AtomicU64],
) -> Vec<Pointer> {
    let (mut waiting, mut lanes, mut pointers) = (sources.iter(), Vec::new(), Vec::new());
    loop {
        lanes.extend(waiting.by_ref().take(LANES - lanes.len()).map(|&source| Lane::at(source)));
        if lanes.is_empty() || cancel::check().is_err() {
            pointers.shrink_to_fit();
            return pointers;
        }
        for Lane { element, .. } in &lanes {
            seen[element / WORD_BITS].fetch_or(1 << (element % WORD_BITS), Relaxed);
        }
        lanes.retain_mut(|lane| {
            lane.element = forward.get(lane.element) as usize;
            lane.steps += 1;
            forward.prefetch(lane.element);
            prefetch(seen, lane.element / WORD_BITS);
            let is_source = lane.element > 0 && lane.element.is_multiple_of(SOURCE_SPACING);
            if is_source || lane.steps == step {
                lane.mark(&mut pointers);
            }
            !is_source
        });
    }
}

/// The pointers of the cycles whose elements have no bit in `seen`.
fn cut_unseen(
    mut seen: Vec<u64>,
    len: usize,
    step: usize,
    forward: impl Fn(usize) -> usize,
) -> Vec<Pointer> {
    let mut pointers = Vec::new();
    for first in 0..len {
        let mut lane = Lane::at(first);
        while seen[lane.element / WORD_BITS] >> (lane.element % WORD_BITS) & 1 == 0 {
            seen[lane.element / WORD_BITS] |= 1 << (lane.element % WORD_BITS);
            if lane.steps == step {
                lane.mark(&mut pointers);
            }
            lane.element = forward(lane.element);
            lane.steps += 1;
        }
        // A cycle that got a mark is closed by one at its first element.
        if lane.last_mark != first {
            lane.mark(&mut pointers);
        }
    }
    pointers
}
