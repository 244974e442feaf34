//! Counting with the last number in a name, as from `log:9` to `log:10`.

use std::ops::Range;

/// More digits than this might not fit in 64 bits.
const MOST_DIGITS: usize = 18;

/// The range and the value of the last digits in `name`, if they are few enough to count with.
pub(super) fn last_number(name: &[u8]) -> Option<(Range<usize>, u64)> {
    let end = name.iter().rposition(u8::is_ascii_digit)? + 1;
    let start = name[..end].iter().rposition(|it| !it.is_ascii_digit()).map_or(0, |at| at + 1);
    let value = || name[start..end].iter().fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0'));
    (end - start <= MOST_DIGITS).then(|| (start..end, value()))
}

/// Adds `steps` to the last number in `name`, if it has one, and keeps its leading zeros.
pub(super) fn advance(name: &mut Vec<u8>, steps: u64) {
    let Some((range, value)) = last_number(name) else { return };
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(value.wrapping_add(steps)).bytes();
    let zeros = std::iter::repeat_n(b'0', range.len().saturating_sub(digits.len()));
    name.splice(range, zeros.chain(digits));
}

/// A name that is advanced by one again and again. That mostly changes a single byte.
pub(in crate::text) struct Counter {
    name: Vec<u8>,
    digits: Range<usize>,
    /// The length of the start that the last step left as it was.
    unchanged: usize,
}

impl Counter {
    /// None if `name` has no number to count with.
    pub(in crate::text) fn new(name: &[u8]) -> Option<Self> {
        let (digits, _) = last_number(name)?;
        Some(Self { name: name.to_vec(), digits, unchanged: name.len() })
    }

    pub(in crate::text) fn name(&self) -> &[u8] {
        &self.name
    }

    /// The length of the start that the name shares with the one before it.
    pub(super) fn unchanged(&self) -> usize {
        self.unchanged
    }

    /// Adds one. False if the number then has too many digits.
    #[inline]
    pub(in crate::text) fn count_up(&mut self) -> bool {
        for at in self.digits.clone().rev() {
            self.unchanged = at;
            let digit = &mut self.name[at];
            if *digit < b'9' {
                *digit += 1;
                return true;
            }
            *digit = b'0';
        }
        self.name.insert(self.digits.start, b'1');
        self.digits.end += 1;
        self.digits.len() <= MOST_DIGITS
    }
}
