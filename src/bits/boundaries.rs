//! Which of many neighbouring ranges holds a number.

use super::bit_width;
use crate::store::{Slice, stored};

/// A search ends by comparing this many boundaries at once.
const WINDOW: usize = 4;

/// The starts of ranges that lie end to end from 0, and then the end of the last. A range may be
/// empty.
///
/// The numbers are cut into about as many equal *buckets* as there are ranges, and a table names
/// the range in which each bucket starts. Space: at most 8 bytes a range. A search is two cache
/// misses, and a binary search where a bucket has many ranges.
#[derive(Clone, Debug)]
pub(crate) struct Boundaries {
    /// Padded with [`WINDOW`] numbers that no search passes.
    starts: Slice<u32>,
    /// For each bucket and one more, the range that holds its first number.
    first_ranges: Slice<u32>,
    /// A bucket has 2^this numbers.
    bucket_bits: usize,
}

impl Boundaries {
    /// `starts` begins with 0, never decreases and stays below 2^31.
    pub(crate) fn new(mut starts: Vec<u32>) -> Self {
        let end = starts[starts.len() - 1] as usize;
        let bucket_bits = bit_width((end / starts.len()) as u64);
        let mut range = 0;
        let first_range = |bucket: usize| {
            let number = bucket << bucket_bits;
            while starts.get(range + 1).is_some_and(|&next| next as usize <= number) {
                range += 1;
            }
            range as u32
        };
        let first_ranges: Vec<u32> = (0..(end >> bucket_bits) + 2).map(first_range).collect();
        starts.extend([u32::MAX; WINDOW]);
        Self { starts: starts.into(), first_ranges: first_ranges.into(), bucket_bits }
    }

    /// The number of ranges.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.starts.len().saturating_sub(WINDOW + 1)
    }

    /// Where a range starts, which is where the one before it ends.
    #[inline(always)]
    pub(crate) fn start(&self, range: usize) -> u32 {
        self.starts.at(range)
    }

    /// Starts loading what [`Self::near`] needs.
    #[inline(always)]
    pub(crate) fn prefetch(&self, number: u32) {
        self.first_ranges.prefetch(number as usize >> self.bucket_bits);
    }

    /// A range that is seldom far before that of `number`. What [`Self::find`] needs starts to load.
    #[inline(always)]
    pub(crate) fn near(&self, number: u32) -> usize {
        let range = self.first_ranges.at(number as usize >> self.bucket_bits) as usize;
        self.starts.prefetch(range + 1);
        range
    }

    /// The range that holds `number`. Past the last range the result means nothing.
    #[inline(always)]
    pub(crate) fn find(&self, number: u32) -> usize {
        let bucket = number as usize >> self.bucket_bits;
        let [first, last] = self.first_ranges.array(bucket).copied().unwrap_or_default();
        let (mut first, mut last) = (first as usize, last as usize);
        while first + WINDOW < last {
            let middle = (first + last).div_ceil(2);
            if self.starts.at(middle) <= number {
                first = middle;
            } else {
                last = middle - 1;
            }
        }
        let next = self.starts.array(first + 1).unwrap_or(&[u32::MAX; WINDOW]);
        first + next.iter().filter(|&&start| start <= number).count()
    }
}

stored!(Boundaries { starts, first_ranges, bucket_bits <= u32::BITS as usize - 1 });

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::round_trip;

    #[test]
    fn agrees_with_a_binary_search() {
        let mut rng = fastrand::Rng::with_seed(7);
        for ranges in 0..120 {
            let mut starts = vec![0];
            for range in 0..ranges {
                let longest = if rng.u8(..20) == 0 { 400 } else { 2 };
                starts.push(starts[range] + rng.u32(..=longest));
            }
            let boundaries = round_trip(&Boundaries::new(starts.clone()));
            assert_eq!(boundaries.len(), ranges);
            for number in 0..starts[ranges] {
                assert_eq!(boundaries.find(number), starts.partition_point(|&it| it <= number) - 1);
            }
        }
    }
}
