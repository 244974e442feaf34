//! A short string as runs of equal symbols, a byte each.

use std::hint::select_unpredictable as choose;

/// How a byte holds a run: a symbol in the high bits, and the length less one in the low bits.
///
/// The highest bit tells two kinds apart. *Long* runs give `long_bits` to the length, and serve
/// the first symbols, which are the most frequent. *Short* runs give it `short_bits`, and serve the
/// symbols after those. A run that is too long for its byte takes several. With 5 and 2 bits:
///
/// ```text
/// 1 ss lllll    the symbols 0 to 3, in runs of up to 32
/// 0 sssss ll    the symbols 4 to 35, in runs of up to 4
/// ```
///
/// The *head* of a run is its byte with no length bit set. So each symbol has one head, and a
/// kernel compares heads without decoding them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RunCode {
    /// From 1 to 7.
    pub(crate) long_bits: u32,
    /// From 0 to 7.
    pub(crate) short_bits: u32,
}

impl RunCode {
    /// Stands for a symbol that has no byte. No head has all bits set, as a long run has a length.
    pub(crate) const NO_HEAD: u8 = 0xff;

    /// The bits of a byte that the symbol and the length share.
    pub(crate) const SHARED_BITS: u32 = 7;
    /// The bit that marks a long run. It is also the number of bytes of each kind.
    const LONG: u32 = 1 << Self::SHARED_BITS;

    /// How many symbols can have runs of one kind, if it gives `length_bits` to the length.
    #[inline(always)]
    pub(crate) fn capacity(length_bits: u32) -> u32 {
        Self::LONG >> length_bits
    }

    /// Whether a byte, or a head, is that of a long run.
    #[inline(always)]
    pub(crate) fn is_long(byte: u8) -> bool {
        u32::from(byte) >= Self::LONG
    }

    /// The length bits of a long run and of a short one.
    #[inline(always)]
    pub(super) fn masks(self) -> (u8, u8) {
        const MASKS: [u8; 8] = [0, 1, 3, 7, 15, 31, 63, 127];
        (
            MASKS[self.long_bits as usize % MASKS.len()],
            MASKS[self.short_bits as usize % MASKS.len()],
        )
    }

    /// The length bits of a byte, or of a head. Unlike [`Self::split`], this vectorises.
    #[inline(always)]
    pub(crate) fn length_mask(self, byte: u8) -> u8 {
        let (long, short) = self.masks();
        // A signed shift copies the highest bit to all eight.
        let if_long = (byte as i8 >> Self::SHARED_BITS) as u8;
        short ^ ((long ^ short) & if_long)
    }

    /// The head of a symbol, or [`Self::NO_HEAD`].
    #[inline(always)]
    pub(crate) fn head(self, symbol: u32) -> u32 {
        let long_symbols = Self::capacity(self.long_bits);
        let short = symbol.wrapping_sub(long_symbols) << self.short_bits;
        let short = choose(short < Self::LONG, short, Self::NO_HEAD.into());
        let long = Self::LONG | symbol << self.long_bits;
        choose(symbol < long_symbols, long, short)
    }

    /// The symbol of a byte.
    #[inline(always)]
    pub(crate) fn symbol(self, byte: u8) -> u32 {
        let short = (u32::from(byte) >> self.short_bits) + Self::capacity(self.long_bits);
        let long = (u32::from(byte) & (Self::LONG - 1)) >> self.long_bits;
        choose(Self::is_long(byte), long, short)
    }

    /// The head and the length of a byte.
    #[inline(always)]
    pub(crate) fn split(self, byte: u8) -> (u8, u32) {
        let (long, short) = self.masks();
        let mask = choose(Self::is_long(byte), long, short);
        (byte & !mask, u32::from(byte & mask) + 1)
    }

    /// The total length of those of `runs` that have this `head`. It must fit 16 bits.
    #[inline(always)]
    pub(crate) fn slots_with(self, head: u8, runs: &[u8]) -> u32 {
        let length = |&byte: &u8| {
            let mask = self.length_mask(byte);
            let length = (byte & mask) + 1;
            let if_matching = 0u8.wrapping_sub(u8::from(byte & !mask == head));
            u16::from(length & if_matching)
        };
        runs.iter().map(length).sum::<u16>().into()
    }
}

/// The run that holds a slot of a string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RunAt {
    /// The run, in its [`RunCode`].
    pub(crate) byte: u8,
    /// The slots of this run before the one asked for.
    pub(crate) passed: u32,
    /// The slots of earlier runs that have this run's symbol.
    pub(crate) earlier: u32,
    /// Whether the slot lies after the scanned runs. Then `passed` counts the slots between them
    /// and it, `earlier` is 0, and the byte means nothing.
    pub(crate) is_later: bool,
}
