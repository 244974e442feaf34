//! A stack that stays small while a very deep tree is built.

/// A stack of numbers at seven bits a byte. The high bit says that the byte below belongs too.
#[derive(Default)]
pub(super) struct NumberStack(Vec<u8>);

impl NumberStack {
    const DIGIT_BITS: u32 = 7;
    const GOES_ON: u8 = 1 << Self::DIGIT_BITS;

    #[inline(always)]
    pub(super) fn push(&mut self, mut number: u32) {
        self.0.push(number as u8 & !Self::GOES_ON);
        while number >= u32::from(Self::GOES_ON) {
            number >>= Self::DIGIT_BITS;
            self.0.push(number as u8 | Self::GOES_ON);
        }
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> u32 {
        Self::read(|| self.0.pop()).unwrap_or(0)
    }

    /// The numbers, from the last that was pushed to the first.
    pub(super) fn top_down(&self) -> impl Iterator<Item = u32> {
        let mut bytes = self.0.iter().rev().copied();
        std::iter::from_fn(move || Self::read(|| bytes.next()))
    }

    /// One number, from bytes that `next` gives from the top down.
    #[inline(always)]
    fn read(mut next: impl FnMut() -> Option<u8>) -> Option<u32> {
        let mut number = 0;
        loop {
            let byte = next()?;
            number = number << Self::DIGIT_BITS | u32::from(byte & !Self::GOES_ON);
            if byte < Self::GOES_ON {
                return Some(number);
            }
        }
    }
}
