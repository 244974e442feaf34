//! Stacks that stay small while a very deep tree is built.

/// The bits in a word.
const WORD: usize = u64::BITS as usize;

/// A stack of bits. Below them lies a zero, which is the top of an empty stack.
pub(super) struct BitStack {
    /// Every bit above the top is zero.
    words: Vec<u64>,
    top: usize,
}

impl BitStack {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { words: vec![0], top: 0 }
    }

    #[inline(always)]
    pub(super) fn push_zero(&mut self) {
        self.top += 1;
        if self.top / WORD == self.words.len() {
            self.words.push(0);
        }
    }

    /// Makes the top a one if `condition` holds, without a branch.
    #[inline(always)]
    pub(super) fn set_top_if(&mut self, condition: bool) {
        self.words[self.top / WORD] |= u64::from(condition) << (self.top % WORD);
    }

    /// Removes the top if it is a one, and says whether it was.
    #[inline(always)]
    pub(super) fn pop_if_one(&mut self) -> bool {
        let (word, bit) = (&mut self.words[self.top / WORD], self.top % WORD);
        let is_one = *word >> bit & 1 == 1;
        if is_one {
            *word ^= 1 << bit;
            self.top -= 1;
        }
        is_one
    }
}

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
