//! The two ways of writing a short string that the kernels can count in.

/// The most bytes that a kernel reads. One bounds check gets a window; nothing in it is checked.
pub(crate) const WINDOW_BYTES: usize = 512;

/// A string's bytes, and whatever follows them.
pub(crate) type Window = [u8; WINDOW_BYTES];

/// Most strings have no more planes than this.
const USUAL_PLANES: usize = 3;
const MOST_PLANES: usize = 8;

/// `FLIPS[nibble][bit]` has every bit set if `nibble` has that bit.
const FLIPS: [[u32; 4]; 16] = {
    let mut flips = [[0; 4]; 16];
    let mut entry = 0;
    while entry < 64 {
        flips[entry / 4][entry % 4] = 0u32.wrapping_sub(((entry / 4) >> (entry % 4) & 1) as u32);
        entry += 1;
    }
    flips
};

/// Codes of 1 to 8 bits, as one bit string for each bit of the code, lowest first.
///
/// A plane has at most `BYTES` bytes, which is 32 or 64.
#[derive(Clone, Copy)]
pub(crate) struct Planes<'a, const BYTES: usize> {
    bytes: &'a Window,
    stride: usize,
    width: usize,
}

impl<'a, const BYTES: usize> Planes<'a, BYTES> {
    /// Planes of `stride` bytes. Both numbers are taken modulo their largest value.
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

    /// The code at `place`.
    #[inline(always)]
    pub(crate) fn get(self, place: u32) -> u32 {
        let (word, bit) = (place as usize % (8 * BYTES) / 32, place % 32);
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

    /// Writes the code of every place to the start of `out`.
    #[inline]
    pub(crate) fn codes(self, out: &mut [u8]) {
        /// Each bit of a byte, as the lowest bit of a byte of its own.
        const SPREAD: [u64; 256] = {
            let (mut spread, mut byte) = ([0; 256], 1);
            while byte < 256 {
                spread[byte] = spread[byte / 2] << 8 | (byte % 2) as u64;
                byte += 1;
            }
            spread
        };
        let mut words = [0u64; BYTES];
        for plane in (0..self.width).rev() {
            for (word, &bits) in words.iter_mut().zip(self.plane(plane)).take(self.stride) {
                *word = *word * 2 + SPREAD[usize::from(bits)];
            }
        }
        out[..8 * BYTES].copy_from_slice(bytemuck::cast_slice(&words));
    }

    /// Calls `visit` with each place that holds the largest code. The planes must be `BYTES` long.
    #[inline]
    pub(crate) fn for_each_top_code(self, mut visit: impl FnMut(usize)) {
        for word in 0..BYTES / 8 {
            let bits = |plane| u64::from_le_bytes(self.plane(plane).as_chunks().0[word]);
            let mut places = (0..self.width).fold(u64::MAX, |all, plane| all & bits(plane));
            while places != 0 {
                visit(64 * word + places.trailing_zeros() as usize);
                places &= places - 1;
            }
        }
    }

    /// How many places in a row hold `code`, from `place` upwards or downwards. It looks at no
    /// fewer than 57, and may look past the last place.
    #[inline(always)]
    pub(crate) fn run(self, code: u32, place: u32, is_upwards: bool) -> u32 {
        let byte = place as usize % (8 * BYTES) / 8;
        let first = if is_upwards { byte.min(BYTES - 8) } else { byte.saturating_sub(7) };
        let mut differs = 0;
        self.compare(
            code,
            #[inline(always)]
            |plane, flip| {
                let word = plane[first..].first_chunk().map_or(0, |it| u64::from_le_bytes(*it));
                differs |= word ^ flip as i32 as u64;
            },
        );
        let bit = 8 * (byte - first) as u32 + place % 8;
        if is_upwards {
            (!differs >> bit).trailing_ones()
        } else {
            (!differs << (63 - bit)).leading_ones()
        }
    }

    /// Calls `visit` with each plane, and a word that has every bit set if `code` has the plane's.
    /// A plane may come more than once.
    #[inline(always)]
    pub(super) fn compare(self, code: u32, mut visit: impl FnMut(&[u8; BYTES], u32)) {
        self.for_each_plane(
            #[inline(always)]
            |plane| visit(self.plane(plane), FLIPS[(code >> (plane & 4)) as usize % 16][plane % 4]),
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
        let bytes =
            self.bytes.get(plane % MOST_PLANES * self.stride..).and_then(<[u8]>::first_chunk);
        bytes.unwrap_or(const { &[0; BYTES] })
    }
}

/// A byte a run: a symbol in the high bits, and the length less one in the low bits.
///
/// Bytes from 128 up give `long_bits` to the length, and serve the first symbols. The others
/// give it `short_bits`, and serve the symbols after those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RunCode {
    /// From 1 to 7.
    pub(crate) long_bits: u32,
    /// From 0 to 7.
    pub(crate) short_bits: u32,
}

impl RunCode {
    /// Stands for a symbol that has no byte: it is the head of none.
    pub(crate) const NO_HEAD: u8 = 0xff;

    /// How many symbols have long runs, and how many more have short ones.
    #[inline(always)]
    pub(crate) fn capacity(self) -> (u32, u32) {
        (128 >> self.long_bits, 128 >> self.short_bits)
    }

    /// The length bits of a long run and of a short one.
    #[inline(always)]
    pub(super) fn masks(self) -> (u8, u8) {
        const MASKS: [u8; 8] = [0, 1, 3, 7, 15, 31, 63, 127];
        (MASKS[self.long_bits as usize % 8], MASKS[self.short_bits as usize % 8])
    }

    /// The *head* of a symbol: its byte with no length bit set.
    #[inline(always)]
    pub(crate) fn head(self, symbol: u32) -> u8 {
        use std::hint::select_unpredictable as choose;
        let short = symbol.wrapping_sub(self.capacity().0) << self.short_bits;
        let short = choose(short < 128, short, Self::NO_HEAD.into());
        choose(symbol < self.capacity().0, 128 | symbol << self.long_bits, short) as u8
    }

    /// The symbol of a byte.
    #[inline(always)]
    pub(crate) fn symbol(self, byte: u8) -> u32 {
        let byte = u32::from(byte);
        let short = (byte >> self.short_bits) + self.capacity().0;
        std::hint::select_unpredictable(byte >= 128, (byte & 127) >> self.long_bits, short)
    }

    /// The head and the length of a byte.
    #[inline(always)]
    pub(crate) fn split(self, byte: u8) -> (u8, u32) {
        let (long, short) = self.masks();
        let mask = std::hint::select_unpredictable(byte >= 128, long, short);
        (byte & !mask, u32::from(byte & mask) + 1)
    }
}

/// The run that holds a place of a string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RunAt {
    pub(crate) byte: u8,
    /// The places of this run before the one asked for.
    pub(crate) passed: u32,
    /// The places of earlier runs that have this run's symbol.
    pub(crate) earlier: u32,
}
