//! A sparse map that finds the nearest key at or below any number.

use super::{PackedInts, PackedWriter, bit_width};
use crate::store::{Slice, clamped_sub, stored};

/// A search ends by comparing this many keys at once.
const WINDOW: usize = 32;
/// A bucket has from half of this many keys to this many, on average.
const BUCKET_KEYS: usize = 24;
/// A key's slot in its bucket has 16 bits.
const MOST_BUCKET_BITS: usize = 16;

/// A key and its value.
pub(crate) type Entry = (u32, u32);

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
    pub(crate) value: u32,
}

impl FloorMap {
    /// The keys of `entries` must increase. No two keys of the map are more than `widest_gap`
    /// apart.
    ///
    /// `fill` gives the value of a key that is added at the start of a bucket. It gets that key,
    /// and the last of `entries` before it.
    pub(crate) fn new(
        limit: usize,
        entries: &[Entry],
        widest_gap: usize,
        fill: impl Fn(u32, Option<Entry>) -> u32,
    ) -> Self {
        let bucket_len = (BUCKET_KEYS * limit / entries.len().max(1)).min(widest_gap).max(1);
        let bucket_bits = (bucket_len.ilog2() as usize).min(MOST_BUCKET_BITS);
        let (mut keys_before, mut slots) = (vec![0], Vec::new());
        let mut values = PackedWriter::new(bit_width(limit as u64));
        let mut next = 0;
        for start in (0..limit as u32).step_by(1 << bucket_bits) {
            if entries.get(next).is_none_or(|&(key, _)| key > start) {
                slots.push(0);
                values.push(fill(start, entries[..next].last().copied()).into());
            }
            let is_inside = |&&(key, _): &&Entry| (key - start) >> bucket_bits == 0;
            for &(key, value) in entries[next..].iter().take_while(is_inside) {
                slots.push((key - start) as u16);
                values.push(value.into());
                next += 1;
            }
            keys_before.push(slots.len() as u32);
        }
        slots.extend([0; WINDOW]);
        let (keys_before, slots) = (keys_before.into(), slots.into());
        Self { keys_before, slots, values: values.finish(), bucket_bits }
    }

    /// The nearest key at or below `number`, which is less than the limit. Even on damaged data,
    /// the distance is at most `number` and less than 2^16.
    #[inline(always)]
    pub(crate) fn floor(&self, number: u32) -> Floor {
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
            value: self.values.get(first + lane) as u32,
        }
    }
}

stored!(FloorMap { keys_before, slots, values, bucket_bits <= MOST_BUCKET_BITS });

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};

    /// A map in which the value of every key is the limit less the key.
    fn mirror(limit: u32, keys: &[u32], widest_gap: usize) -> FloorMap {
        let entries: Vec<Entry> = keys.iter().map(|&key| (key, limit - key)).collect();
        FloorMap::new(limit as usize, &entries, widest_gap, |key, _| limit - key)
    }

    #[test]
    fn finds_a_key_that_is_no_further_than_the_nearest_one_given() {
        let mut rng = fastrand::Rng::with_seed(8);
        for (limit, density) in [(1, 0.0), (900, 1.0), (9000, 0.05), (140_000, 0.0001)] {
            let is_key = |&it: &u32| (500..700).contains(&it) || rng.f64() < density;
            let keys: Vec<u32> = (0..limit).filter(is_key).collect();
            for widest_gap in [1, 100, usize::MAX] {
                let map = round_trip(&mirror(limit, &keys, widest_gap));
                for number in 0..limit {
                    let Floor { distance, value } = map.floor(number);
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
            (0..3100).step_by(190).for_each(|it| assert!(map.floor(it).distance <= it));
        });
    }
}
