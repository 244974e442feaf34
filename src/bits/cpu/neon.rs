//! The kernels in NEON, ARM's vector instructions.

use std::arch::aarch64::*;

use super::choice::{Level, level};
use super::planes::{Planes, Window};
use super::runs::{RunAt, RunCode};
use super::simd::Simd;

/// The bytes in a vector.
const LANES: usize = 16;
/// The most vectors in a plane.
const PLANE_VECTORS: usize = 4;

/// Proof that this CPU has NEON.
#[derive(Clone, Copy)]
pub(crate) struct Neon(());

impl Neon {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        (level() >= Level::Vectors).then_some(Self(()))
    }

    /// Runs `work` in a function of its own. All code is compiled with NEON, where there is any.
    #[inline(never)]
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

#[inline(always)]
fn load(bytes: &[u8; LANES]) -> uint8x16_t {
    // SAFETY: a vector is 16 plain bytes, and any value of them is valid.
    unsafe { std::mem::transmute(*bytes) }
}

impl Simd for Neon {
    #[inline(always)]
    fn equal_mask(self, bytes: &[u8; 32], value: u8) -> u32 {
        self.within_mask(bytes, value, 0)
    }

    #[inline(always)]
    fn within_mask(self, bytes: &[u8; 32], first: u8, span: u8) -> u32 {
        /// NEON cannot gather a bit from each lane. So each lane keeps the bit that it has in its
        /// byte of the mask, and three additions of neighbours join eight lanes in one.
        const BITS: [u8; LANES] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
        let halves: &[[u8; LANES]; 2] = bytemuck::cast_ref(bytes);
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe {
            let [low, high] = halves.map(|half| {
                let is_within =
                    vcleq_u8(vsubq_u8(load(&half), vdupq_n_u8(first)), vdupq_n_u8(span));
                vandq_u8(is_within, load(&BITS))
            });
            let twos = vpaddq_u8(low, high);
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }

    #[inline(always)]
    fn count_code<const BYTES: usize, const N: usize>(
        self,
        planes: Planes<'_, BYTES>,
        code: u32,
        ends: [u32; N],
    ) -> [u32; N] {
        /// The first slot in each 32-bit lane of each vector of a plane.
        const FIRSTS: [[u32; 4]; PLANE_VECTORS] =
            [[0, 32, 64, 96], [128, 160, 192, 224], [256, 288, 320, 352], [384, 416, 448, 480]];
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe {
            // A bit for each slot that has another code.
            let mut differs = [vdupq_n_u8(0); PLANE_VECTORS];
            planes.compare(
                code,
                #[inline(always)]
                |plane, flip| {
                    for (differs, bytes) in differs.iter_mut().zip(plane.as_chunks().0) {
                        *differs =
                            vorrq_u8(*differs, veorq_u8(load(bytes), vdupq_n_u8(flip as u8)));
                    }
                },
            );
            ends.map(|end| {
                let mut counts = vdupq_n_u8(0);
                for (&differs, firsts) in differs.iter().zip(FIRSTS).take(BYTES / LANES) {
                    let firsts = vreinterpretq_u32_u8(load(&bytemuck::cast(firsts)));
                    let before_end = vqsubq_u32(vdupq_n_u32(end), firsts);
                    // A shift reads only the low byte of its count.
                    let shifts =
                        vreinterpretq_s32_u32(vminq_u32(before_end, vdupq_n_u32(u32::BITS)));
                    let beyond = vreinterpretq_u8_u32(vshlq_u32(vdupq_n_u32(u32::MAX), shifts));
                    counts = vaddq_u8(counts, vcntq_u8(vmvnq_u8(vorrq_u8(differs, beyond))));
                }
                vaddlvq_u8(counts).into()
            })
        }
    }

    #[inline(always)]
    fn count_head(self, runs: &Window, code: RunCode, head: u8, ends: [u32; 2]) -> ([u32; 2], u32) {
        let (mut groups, mut counts) = (runs.as_chunks().0, [0; 2]);
        // The slots in the groups that have been passed, and those of them that have the head.
        let (mut passed, mut matched) = (0, 0);
        // One scan serves both ends, the nearer first.
        let nearer = usize::from(ends[1] < ends[0]);
        for which in [nearer, 1 - nearer] {
            let mut in_last = 0;
            while let [bytes, later @ ..] = groups {
                let (group, left) = (Group::new(self, bytes, code), ends[which] - passed);
                if left < group.slots() {
                    in_last = group.count_before(head, left);
                    break;
                }
                (passed, matched) = (passed + group.slots(), matched + group.count(head));
                groups = later;
            }
            counts[which] = matched + in_last;
        }
        (counts, u32::MAX)
    }

    #[inline(always)]
    fn run_at(self, runs: &Window, code: RunCode, slot: u32) -> RunAt {
        let (groups, mut left) = (runs.as_chunks().0, slot);
        for (number, bytes) in groups.iter().enumerate() {
            let group = Group::new(self, bytes, code);
            if let Some(less) = left.checked_sub(group.slots()) {
                left = less;
                continue;
            }
            let (lane, start) = group.run_holding(left);
            let byte = bytes[lane % LANES];
            let head = code.split(byte).0;
            let in_earlier =
                groups[..number].iter().map(|it| Group::new(self, it, code).count(head));
            let earlier = in_earlier.sum::<u32>() + group.count_before(head, start);
            return RunAt { byte, passed: left - start, earlier, is_later: false };
        }
        // A window has a run for each slot that may be asked for.
        RunAt::default()
    }
}

/// The runs in one vector. That it exists proves NEON, as only a [`Neon`] can make one.
#[derive(Clone, Copy)]
struct Group {
    heads: uint8x16_t,
    lengths: uint8x16_t,
}

impl Group {
    #[inline(always)]
    fn new(_: Neon, bytes: &[u8; LANES], code: RunCode) -> Self {
        let (bytes, (long, short)) = (load(bytes), code.masks());
        // SAFETY: the first argument proves NEON, and no intrinsic here touches memory.
        unsafe {
            let is_long = vcltzq_s8(vreinterpretq_s8_u8(bytes));
            let masks = vbslq_u8(is_long, vdupq_n_u8(long), vdupq_n_u8(short));
            let lengths = vaddq_u8(vandq_u8(bytes, masks), vdupq_n_u8(1));
            Self { heads: vbicq_u8(bytes, masks), lengths }
        }
    }

    /// The length of all the runs.
    #[inline(always)]
    fn slots(self) -> u32 {
        // SAFETY: `self` proves NEON, and the intrinsic touches no memory.
        unsafe { vaddlvq_u8(self.lengths).into() }
    }

    /// The length of those that have `head`.
    #[inline(always)]
    fn count(self, head: u8) -> u32 {
        // SAFETY: `self` proves NEON, and the intrinsic touches no memory.
        unsafe { vaddlvq_u8(self.lengths_with(head)).into() }
    }

    /// The slots before `end` that lie in runs with `head`.
    #[inline(always)]
    fn count_before(self, head: u8, end: u32) -> u32 {
        let (matching, lengths) =
            (self.widened(self.lengths_with(head)), self.widened(self.lengths));
        let ends = self.ends();
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe {
            let [low, high] = [0, 1].map(|half| {
                let starts = vsubq_u16(ends[half], lengths[half]);
                vminq_u16(matching[half], vqsubq_u16(vdupq_n_u16(end as u16), starts))
            });
            vaddvq_u16(vaddq_u16(low, high)).into()
        }
    }

    /// The lane of the run that holds `slot`, and the slot at which that run starts.
    #[inline(always)]
    fn run_holding(self, slot: u32) -> (usize, u32) {
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe {
            let [low, high] =
                self.ends().map(|ends| vmovn_u16(vcleq_u16(ends, vdupq_n_u16(slot as u16))));
            let is_earlier = vcombine_u8(low, high);
            let lane = vaddvq_u8(vandq_u8(is_earlier, vdupq_n_u8(1)));
            (lane.into(), vaddlvq_u8(vandq_u8(is_earlier, self.lengths)).into())
        }
    }

    /// The lengths, with 0 for each run that does not have `head`.
    #[inline(always)]
    fn lengths_with(self, head: u8) -> uint8x16_t {
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe { vandq_u8(self.lengths, vceqq_u8(self.heads, vdupq_n_u8(head))) }
    }

    /// The slot at which each run ends: the sums of the lengths so far.
    #[inline(always)]
    fn ends(self) -> [uint16x8_t; 2] {
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe {
            let zero = vdupq_n_u16(0);
            // Each sum is added to itself moved up by one lane, by two, and by four.
            let [low, high] = self.widened(self.lengths).map(|ones| {
                let twos = vaddq_u16(ones, vextq_u16::<7>(zero, ones));
                let fours = vaddq_u16(twos, vextq_u16::<6>(zero, twos));
                vaddq_u16(fours, vextq_u16::<4>(zero, fours))
            });
            [low, vaddq_u16(high, vdupq_laneq_u16::<7>(low))]
        }
    }

    /// The first eight lanes and the last eight, in 16 bits each.
    #[inline(always)]
    fn widened(self, bytes: uint8x16_t) -> [uint16x8_t; 2] {
        // SAFETY: `self` proves NEON, and no intrinsic here touches memory.
        unsafe { [vmovl_u8(vget_low_u8(bytes)), vmovl_high_u8(bytes)] }
    }
}
