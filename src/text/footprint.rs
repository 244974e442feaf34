//! The memory of something that is being collected.

use std::iter::Sum;
use std::ops::Add;

/// In bytes. Room that a vector has not used yet does not count, as its pages cost nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footprint {
    pub(crate) held: u64,
    /// A bound on what finishing takes beside that.
    pub(crate) to_finish: u64,
}

impl Footprint {
    /// Of bytes that become part of the result, or are dropped.
    pub(crate) fn kept(held: usize) -> Self {
        Self::copied(held, 0)
    }

    /// Of bytes from which finishing makes others.
    pub(crate) fn copied(held: usize, to_finish: usize) -> Self {
        Self { held: held as u64, to_finish: to_finish as u64 }
    }
}

impl Add for Footprint {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { held: self.held + other.held, to_finish: self.to_finish + other.to_finish }
    }
}

impl Sum for Footprint {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Self::add)
    }
}
