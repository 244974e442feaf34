//! A short string as bit planes.

use super::shuffles::{LANES, Shuffles, Vector};

/// The bytes of a string, and whatever follows them. No kernel reads more, so one bounds check
/// gets a window, and nothing in it needs another.
pub(crate) type Window = [u8; 512];

/// Most strings have no more planes than this.
const USUAL_PLANES: usize = 3;
const MOST_PLANES: usize = 8;

/// `FLIPS[nibble][bit]` has every bit set if `nibble`, half a byte, has that bit, and else none.
const FLIPS: [[u32; 4]; 16] = {
    let mut flips = [[0; 4]; 16];
    let mut entry = 0;
    while entry < 16 * 4 {
        let (nibble, bit) = (entry / 4, entry % 4);
        if nibble >> bit & 1 == 1 {
            flips[nibble][bit] = u32::MAX;
        }
        entry += 1;
    }
    flips
};

/// A flip of [`Planes::compare`] in 64 bits.
#[inline(always)]
pub(super) fn wide_flip(flip: u32) -> u64 {
    flip as i32 as u64
}

/// Codes of 1 to 8 bits, as one *plane* for each bit of the code, lowest first. A plane is the
/// string of that bit of every code.
///
/// ```text
/// codes     2 0 3 2 1
/// plane 0   0 0 1 0 1
/// plane 1   1 0 1 1 0
/// ```
///
/// To find a code, flip the planes in which it has a one, and join all planes by OR. A slot has
/// the code if its bit is then zero. So a few vector operations compare hundreds of slots.
///
/// A plane is always loaded as `BYTES` bytes, which is 32 or 64. It may be shorter, and then the
/// slots past its end hold any code.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a, const BYTES: usize> {
    bytes: &'a Window,
    /// The bytes of one plane.
    stride: usize,
    /// The number of planes.
    width: usize,
}

impl<'a, const BYTES: usize> Planes<'a, BYTES> {
    /// `width` planes of `stride` bytes. Each number is wrapped into its range, from 1 up to the
    /// largest. That changes no sound value, and lets the compiler drop the bounds checks.
    #[inline(always)]
    pub(crate) fn new(bytes: &'a Window, stride: usize, width: usize) -> Self {
        Self {
            bytes,
            stride: stride.wrapping_sub(1) % BYTES + 1,
            width: width.wrapping_sub(1) % MOST_PLANES + 1,
        }
    }

    /// The largest code.
    #[inline(always)]
    pub(crate) fn top_code(self) -> u32 {
        (1 << self.width) - 1
    }

    /// The bytes of all planes.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.stride * self.width
    }

    /// The code at `slot`.
    #[inline(always)]
    pub(crate) fn get(self, slot: u32) -> u32 {
        let (word, bit) = (slot as usize % (8 * BYTES) / 32, slot % 32);
        let mut code = 0;
        self.for_each_plane(
            #[inline(always)]
            |plane| {
                let word = u32::from_le_bytes(self.plane(plane).as_chunks().0[word]);
                code |= (word >> bit & 1) << plane;
            },
        );
        code
    }

    /// Writes the code of every slot to the start of `out`, a byte each.
    #[inline(always)]
    pub(crate) fn codes(self, simd: impl Shuffles, out: &mut [Vector]) {
        let out = &mut out[..8 * BYTES / LANES];
        out.fill([0; LANES]);
        for plane in (0..self.width).rev() {
            for (codes, &bits) in out.iter_mut().zip(self.plane(plane).as_chunks().0) {
                simd.shift_in(codes, u64::from_le_bytes(bits));
            }
        }
    }

    /// How many slots in a row hold `code`, from `slot` upwards or downwards. It reads one word
    /// of each plane, so it sees only 57 to 64 slots of a longer run. It may look past the last
    /// slot.
    #[inline(always)]
    pub(crate) fn run(self, code: u32, slot: u32, is_upwards: bool) -> u32 {
        let byte = slot as usize % (8 * BYTES) / 8;
        // The first byte of the word that holds the slot and reaches furthest in that direction.
        let first = if is_upwards { byte.min(BYTES - 8) } else { byte.saturating_sub(7) };
        let mut differs = 0;
        self.compare(
            code,
            #[inline(always)]
            |plane, flip| {
                let word = plane[first..].first_chunk().map_or(0, |it| u64::from_le_bytes(*it));
                differs |= word ^ wide_flip(flip);
            },
        );
        let bit = 8 * (byte - first) as u32 + slot % 8;
        if is_upwards {
            (!differs >> bit).trailing_ones()
        } else {
            (!differs << (63 - bit)).leading_ones()
        }
    }

    /// Calls `visit` with each plane and its *flip*: all ones if `code` has the plane's bit, and
    /// otherwise zero. The XOR of the two marks the slots that differ from `code` in this plane. A
    /// plane may come more than once.
    #[inline(always)]
    pub(super) fn compare(self, code: u32, mut visit: impl FnMut(&[u8; BYTES], u32)) {
        self.for_each_plane(
            #[inline(always)]
            |plane| {
                // The planes 0 to 3 look at the code's low nibble, and the others at its high one.
                let nibble = (code >> (plane & 4)) as usize % FLIPS.len();
                visit(self.plane(plane), FLIPS[nibble][plane % 4]);
            },
        );
    }

    /// Calls `visit` with the number of each plane, and with some of them more than once. Reading
    /// the last plane again costs less than a mispredicted branch on the width.
    #[inline(always)]
    fn for_each_plane(self, mut visit: impl FnMut(usize)) {
        for plane in 0..USUAL_PLANES {
            visit(plane.min(self.width - 1));
        }
        // With a plain bound, the compiler would turn this short loop into slow vector code.
        for plane in (USUAL_PLANES..MOST_PLANES).take_while(|&plane| plane < self.width) {
            visit(plane);
        }
    }

    #[inline(always)]
    fn plane(self, plane: usize) -> &'a [u8; BYTES] {
        let start = plane % MOST_PLANES * self.stride;
        let bytes = self.bytes.get(start..).and_then(<[u8]>::first_chunk);
        bytes.unwrap_or(const { &[0; BYTES] })
    }
}
