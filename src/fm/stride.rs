//! Telling the sampled positions from the others, at every row of a build.

/// Divides by a stride with one multiplication, where there is no remainder (Granlund and
/// Montgomery).
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// The stride is 2^this times an odd number.
    twos: u32,
    /// The inverse of that odd number, modulo 2^64.
    inverse: u64,
    /// The largest quotient that a multiple can have. Every other number comes out larger.
    largest: u64,
}

impl Stride {
    pub(super) fn new(stride: u32) -> Self {
        let (twos, stride) = (stride.trailing_zeros(), u64::from(stride));
        // Each of Newton's steps doubles the number of low bits that are right.
        let (odd, mut inverse) = (stride >> twos, 1u64);
        for _ in 0..u64::BITS.ilog2() {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        }
        Self { twos, inverse, largest: u64::MAX / stride }
    }

    /// `position` over the stride, if it is a multiple of it.
    #[inline(always)]
    pub(super) fn number_of(self, position: usize) -> Option<usize> {
        let quotient = (position as u64).wrapping_mul(self.inverse).rotate_right(self.twos);
        (quotient <= self.largest).then_some(quotient as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_division() {
        for stride in (1..70).chain([1000, (1 << 20) - 1, 1 << 20]) {
            let far = (1 << 40) / stride * stride;
            for position in (0..300).chain(far - 300..far + 300) {
                let expected = (position % stride == 0).then_some(position / stride);
                assert_eq!(Stride::new(stride as u32).number_of(position), expected);
            }
        }
    }
}
