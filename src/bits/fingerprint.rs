//! Telling whether two multisets of pairs are equal, without holding either.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

/// A Mersenne prime, modulo which all is computed.
const PRIME: u64 = (1 << PRIME_BITS) - 1;
const PRIME_BITS: u32 = 61;
/// The number of independent points.
const POINTS: usize = 2;

/// The points (y, z). Each process draws its own, so no file can be made to fit them.
static KEY: LazyLock<[[u64; 2]; POINTS]> = LazyLock::new(|| {
    let random = RandomState::new();
    std::array::from_fn(|point| [0, 1].map(|axis| random.hash_one((point, axis)) % PRIME))
});

/// The product of `z + a + y b` over the pairs (a, b) of a multiset, at some random points.
///
/// Different multisets of up to n pairs give different polynomials of degree n. Those agree at a
/// point with a chance of at most n / 2^61, so for 2^40 pairs two fingerprints are wrongly equal
/// less than once in 2^42 runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fingerprint {
    key: [[u64; 2]; POINTS],
    products: [u64; POINTS],
    len: u64,
}

impl Default for Fingerprint {
    fn default() -> Self {
        Self { key: *KEY, products: [1; POINTS], len: 0 }
    }
}

impl Fingerprint {
    /// The number of pairs.
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Adds a pair. Its numbers count modulo [`PRIME`].
    #[inline(always)]
    pub(crate) fn insert(&mut self, a: u64, b: u64) {
        for (product, [y, z]) in self.products.iter_mut().zip(self.key) {
            let factor = reduce(u128::from(y) * u128::from(b) + u128::from(z) + u128::from(a));
            *product = times(*product, factor);
        }
        self.len += 1;
    }

    /// Adds the pairs of `other`.
    pub(crate) fn merge(&mut self, other: &Self) {
        for (product, factor) in self.products.iter_mut().zip(other.products) {
            *product = times(*product, factor);
        }
        self.len += other.len;
    }
}

#[inline(always)]
fn times(a: u64, b: u64) -> u64 {
    reduce(u128::from(a) * u128::from(b))
}

/// The remainder of `value`, whose digits to the base 2^61 have the same sum modulo the prime.
#[inline(always)]
fn reduce(value: u128) -> u64 {
    let digit = |place: u32| (value >> (place * PRIME_BITS)) as u64 & PRIME;
    let sum = digit(0) + digit(1) + digit(2);
    let sum = (sum & PRIME) + (sum >> PRIME_BITS);
    sum.min(sum.wrapping_sub(PRIME))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(pairs: &[(u64, u64)]) -> Fingerprint {
        let mut fingerprint = Fingerprint::default();
        pairs.iter().for_each(|&(a, b)| fingerprint.insert(a, b));
        fingerprint
    }

    #[test]
    fn reduces_as_a_division_does() {
        let (mut rng, prime) = (fastrand::Rng::with_seed(1), u128::from(PRIME));
        let edges = [0, prime - 1, prime, 2 * prime, prime * prime, u128::MAX];
        for value in edges.into_iter().chain((0..1000).map(|_| rng.u128(..) >> rng.u32(..128))) {
            assert_eq!(u128::from(reduce(value)), value % prime);
        }
    }

    #[test]
    fn is_equal_just_for_equal_multisets() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..3000 {
            let [mut first, mut second] =
                [(); 2].map(|()| [(); 3].map(|()| (rng.u64(..2), rng.u64(..3))));
            let mut merged = of(&first[..1]);
            merged.merge(&of(&first[1..]));
            let are_equal = merged == of(&second);
            first.sort_unstable();
            second.sort_unstable();
            assert_eq!(are_equal, first == second);
        }
    }
}
