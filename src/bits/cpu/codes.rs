//! The two ways of writing a short string that the kernels can count in.

/// The most bytes that a kernel reads. One bounds check gets a window; nothing in it is checked.
pub(crate) const WINDOW_BYTES: usize = 512;

/// A string's bytes, and whatever follows them.
pub(crate) type Window = [u8; WINDOW_BYTES];

/// Planes that are always read, so that the usual widths cost no branch.
const UNROLLED: usize = 4;

/// `FLIPS[code][plane]` has every bit set if `code` has that plane's bit.
static FLIPS: [[u32; UNROLLED]; 1 << UNROLLED] = {
    let mut flips = [[0; UNROLLED]; 1 << UNROLLED];
    let mut entry = 0;
    while entry < UNROLLED << UNROLLED {
        let (code, plane) = (entry / UNROLLED, entry % UNROLLED);
        flips[code][plane] = 0u32.wrapping_sub((code >> plane & 1) as u32);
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
            width: width.wrapping_sub(1) % 8 + 1,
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

    /// Calls `visit` with a number and where that plane starts. The last plane may come several
    /// times, with numbers past its own.
    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize, usize)) {
        let last = (self.width - 1) * self.stride;
        for plane in 0..UNROLLED {
            visit(plane, last.min(plane * self.stride));
        }
        for plane in UNROLLED..self.width {
            visit(plane, plane * self.stride);
        }
    }

    /// Calls `visit` with each plane, and a word that has every bit set if `code` has the plane's.
    #[inline(always)]
    pub(super) fn compare(self, code: u32, mut visit: impl FnMut(&[u8; BYTES], u32)) {
        // Sign extension gives the repeats of the last plane that plane's bit.
        let spare = 32 - self.width;
        let code = ((code << spare) as i32 >> spare) as usize;
        self.for_each(
            #[inline(always)]
            |plane, start| {
                let flip = FLIPS[code % FLIPS.len()].get(plane).copied();
                let flip = flip.unwrap_or(0u32.wrapping_sub((code >> plane & 1) as u32));
                if let Some(bytes) = self.bytes.get(start..).and_then(<[u8]>::first_chunk) {
                    visit(bytes, flip);
                }
            },
        );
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
        (((1 << self.long_bits) - 1) as u8, ((1 << self.short_bits) - 1) as u8)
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
