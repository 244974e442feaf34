//! A sparse map that finds the nearest key at or below any number.

use super::{PackedInts, PackedWriter, bit_width, low_bits};
use crate::store::{Slice, clamped_sub, stored};

/// A search ends by comparing this many keys at once.
const WINDOW: usize = 32;
/// A bucket has from half of this many keys to this many, on average.
const BUCKET_KEYS: usize = 24;
/// A key's slot in its bucket has 16 bits.
const MOST_BUCKET_BITS: usize = 16;

/// A key and its value.
pub(crate) type Entry = (u64, u64);

/// Keys below some limit, each with a value that is at most that limit.
///
/// The numbers are cut into equal *buckets*, and the first number of every bucket is a key. So a
/// search never leaves its bucket, and a key is stored as its *slot* there. Space: about
/// `21 + log(limit)` bits a key. A search is three cache misses.
#[derive(Clone, Debug)]
pub(crate) struct FloorMap {
    /// For each bucket and one more, the keys in the buckets before it.
    keys_before: Slice<u32>,
    /// Padded, so that a window can be loaded at any key.
    slots: Slice<u16>,
    values: PackedInts,
    /// A bucket has 2^this numbers.
    bucket_bits: usize,
}

/// The nearest key at or below a number.
#[derive(Clone, Copy)]
pub(crate) struct Floor {
    /// How far below the number the key is.
    pub(crate) distance: u32,
    pub(crate) value: u64,
}

/// Makes a [`FloorMap`] from entries whose keys increase.
pub(crate) struct FloorMapWriter<F> {
    keys_before: Vec<u32>,
    slots: Vec<u16>,
    values: PackedWriter,
    bucket_bits: usize,
    limit: u64,
    last: Option<Entry>,
    fill: F,
}

impl<F: Fn(u64, Option<Entry>) -> u64> FloorMapWriter<F> {
    /// For `count` entries. No two keys of the map are more than `widest_gap` apart.
    ///
    /// `fill` gives the value of a key that is added at the start of a bucket. It gets that key,
    /// and the last entry before it.
    pub(crate) fn new(limit: usize, count: usize, widest_gap: usize, fill: F) -> Self {
        let bucket_bits = FloorMap::bucket_bits(limit, count, widest_gap);
        let buckets = limit.div_ceil(1 << bucket_bits);
        Self {
            keys_before: Vec::with_capacity(buckets + 1),
            slots: Vec::with_capacity(count + buckets + WINDOW),
            values: PackedWriter::new(bit_width(limit as u64)),
            bucket_bits,
            limit: limit as u64,
            last: None,
            fill,
        }
    }

    pub(crate) fn push(&mut self, (key, value): Entry) {
        self.fill_before(key);
        let slot = key & low_bits(self.bucket_bits);
        self.add(slot as u16, value);
        self.last = Some((key, value));
    }

    pub(crate) fn finish(mut self) -> FloorMap {
        self.fill_before(self.limit);
        let Self { mut keys_before, mut slots, values, bucket_bits, .. } = self;
        keys_before.push(slots.len() as u32);
        slots.extend([0; WINDOW]);
        let (keys_before, slots) = (keys_before.into(), slots.into());
        FloorMap { keys_before, slots, values: values.finish(), bucket_bits }
    }

    /// Adds the first key of each bucket that starts before `end` and has none.
    fn fill_before(&mut self, end: u64) {
        for bucket in self.keys_before.len() as u64..end.div_ceil(1 << self.bucket_bits) {
            self.add(0, (self.fill)(bucket << self.bucket_bits, self.last));
        }
    }

    /// The first slot starts the next bucket.
    fn add(&mut self, slot: u16, value: u64) {
        if slot == 0 {
            self.keys_before.push(self.slots.len() as u32);
        }
        self.slots.push(slot);
        self.values.push(value);
    }
}

impl FloorMap {
    /// A bucket has 2^this numbers in a map of `count` entries, and no fewer in one of less.
    pub(crate) fn bucket_bits(limit: usize, count: usize, widest_gap: usize) -> usize {
        let bucket_len = (BUCKET_KEYS * limit / count.max(1)).min(widest_gap).max(1);
        (bucket_len.ilog2() as usize).min(MOST_BUCKET_BITS)
    }

    /// The nearest key at or below `number`, which is less than the limit. Even on damaged data,
    /// the distance is at most `number` and less than 2^16.
    #[inline(always)]
    pub(crate) fn floor(&self, number: u64) -> Floor {
        let bucket = number as usize >> self.bucket_bits;
        let slot = (number as usize - (bucket << self.bucket_bits)) as u16;
        let [first, end] = self.keys_before.array(bucket).copied().unwrap_or_default();
        let (mut first, mut count) = (first as usize, clamped_sub(end, first) as usize);
        while count > WINDOW {
            let half = count / 2;
            if self.slots.at(first + half) <= slot {
                (first, count) = (first + half, count - half);
            } else {
                count = half;
            }
        }
        let window = self.slots.array(first).unwrap_or(&[0; WINDOW]);
        // The keys at or below the slot are counted without a branch, which becomes vector code.
        let mut reached = 0;
        for lane in 0..WINDOW as u16 {
            reached += u16::from((window[usize::from(lane)] <= slot) & (lane < count as u16));
        }
        let lane = usize::from(clamped_sub(reached, 1));
        Floor {
            distance: clamped_sub(slot, window[lane % WINDOW]).into(),
            value: self.values.get(first + lane),
        }
    }
}

stored!(FloorMap { keys_before, slots, values, bucket_bits <= MOST_BUCKET_BITS });

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    /// A map in which the value of every key is the limit less the key.
    fn mirror(limit: u64, keys: &[u64], widest_gap: usize) -> FloorMap {
        let mut map =
            FloorMapWriter::new(limit as usize, keys.len(), widest_gap, |key, _| limit - key);
        keys.iter().for_each(|&key| map.push((key, limit - key)));
        map.finish()
    }

    #[test]
    fn keys_and_values_pass_32_bits() {
        let (limit, key) = (1 << 34, (1 << 33) + 5);
        let map = round_trip(&mirror(limit, &[9, key], usize::MAX));
        for (number, nearest) in [(11, 9), (key - 1, key - 5), (key + 7, key)] {
            let Floor { distance, value } = map.floor(number);
            assert_eq!((u64::from(distance), value), (number - nearest, limit - nearest));
        }
    }

    #[test]
    fn finds_a_key_that_is_no_further_than_the_nearest_one_given() {
        let mut rng = fastrand::Rng::with_seed(8);
        for (limit, density) in [(1, 0.0), (900, 1.0), (9000, 0.05), (140_000, 0.0001)] {
            let is_key = |&it: &u64| (500..700).contains(&it) || rng.f64() < density;
            let keys: Vec<u64> = (0..limit).filter(is_key).collect();
            for widest_gap in [1, 100, usize::MAX] {
                let map = round_trip(&mirror(limit, &keys, widest_gap));
                for number in 0..limit {
                    let Floor { distance, value } = map.floor(number);
                    let distance = u64::from(distance);
                    assert_eq!(value, limit - (number - distance));
                    let given = keys[..keys.partition_point(|&it| it <= number)].last();
                    assert!(given <= Some(&(number - distance)));
                    assert!((distance as usize) < widest_gap);
                }
            }
        }
    }

    #[test]
    fn damage_keeps_the_distance_in_range() {
        for_each_damage(&mirror(3000, &Vec::from_iter(900..980), 1024), |map| {
            (0..3100).step_by(190).for_each(|it| assert!(u64::from(map.floor(it).distance) <= it));
        });
    }
}
