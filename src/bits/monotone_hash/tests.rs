//! Both forms of both variants against sorted lists.

use fastrand::Rng;

use super::*;
use crate::store::Stored;
use crate::store::testing::{for_each_damage, round_trip};

const FORMS: [Form; 2] = [Form::Plain, Form::Lean];

/// A hash that is stored with its form.
struct WithForm(Form, MonotoneHash);

impl Stored for WithForm {
    fn write(&self, out: &mut Encoder) {
        out.number(self.0 as usize);
        self.1.write(out);
    }

    fn read(input: &mut Decoder<'_>) -> Result<Self> {
        let form = input.tag("form", &FORMS)?;
        Ok(Self(form, MonotoneHash::read_as(form, input)?))
    }
}

/// Sets of many sizes, whose keys are spread out, clustered or consecutive.
fn random_sets(rng: &mut Rng, key_bits: usize, count: usize, most: usize) -> Vec<Vec<u32>> {
    let one = |_| {
        let (len, mut key) = (rng.usize(..=most) >> rng.usize(..8), 0u32);
        let gap_bits = rng.usize(..=key_bits);
        let next = |_| {
            let bits = if rng.u8(..8) == 0 { key_bits } else { rng.usize(..=gap_bits) };
            key = (key + 1 + rng.u32(..1 << bits) / 2) % (1 << key_bits);
            key
        };
        let mut set: Vec<u32> = (0..len).map(next).collect();
        set.sort_unstable();
        set.dedup();
        set
    };
    (0..count).map(one).collect()
}

fn build(form: Form, sets: &[Vec<u32>], key_bits: usize, is_sparse: bool) -> WithForm {
    let mut writer = HashWriter::new(form, key_bits, is_sparse);
    sets.iter().for_each(|set| writer.push(set));
    WithForm(form, writer.finish())
}

fn bucket(hash: &MonotoneHash, mut keys: Keys, key: u32) -> Keys {
    while !hash.is_bucket(keys) {
        keys = hash.halve(keys, key);
    }
    keys
}

/// The result of a search, and how many keys it fetched.
fn rank(hash: &MonotoneHash, set: Keys, key: u32, fetch: impl Fn(u32) -> u32) -> (u32, usize) {
    let (mut ranking, mut fetched) = (hash.start_ranking(bucket(hash, set, key), key), 0);
    while let Some(wanted) = hash.wanted(ranking) {
        hash.supply(&mut ranking, wanted, fetch(wanted));
        fetched += 1;
    }
    (ranking.index(), fetched)
}

#[test]
fn hashes_and_ranks_agree_with_sorted_lists() {
    let rng = &mut Rng::with_seed(1);
    for key_bits in [1, 2, 3, 5, 8, 9, 16, 17, 31] {
        let sets = random_sets(rng, key_bits, 150, 300);
        let all = sets.concat();
        let variants = FORMS.into_iter().flat_map(|form| [(form, false, 1), (form, true, 3)]);
        for (form, is_sparse, most_fetched) in variants {
            let (hash, mut start) = (round_trip(&build(form, &sets, key_bits, is_sparse)).1, 0);
            for keys in &sets {
                let set = Keys { start, end: start + keys.len() as u32 };
                for (index, &key) in (start..).zip(keys) {
                    assert_eq!(hash.hash(bucket(&hash, set, key), key), index);
                }
                let near = keys.iter().flat_map(|&key| [key.saturating_sub(1), key, key + 1]);
                for key in near.chain((0..20).map(|_| rng.u32(..))).map(|it| it % (1 << key_bits)) {
                    let (index, fetched) = rank(&hash, set, key, |index| all[index as usize]);
                    assert_eq!(index, start + keys.partition_point(|&it| it < key) as u32);
                    assert!(fetched <= most_fetched);
                }
                start = set.end;
            }
        }
    }
}

#[test]
fn a_key_costs_a_few_bits_whatever_its_width() {
    let sets = random_sets(&mut Rng::with_seed(2), 31, 300, 1000);
    let bits = |is_sparse| 8 * build(Form::Plain, &sets, 31, is_sparse).stored_bytes();
    assert!(bits(true) < bits(false) && bits(false) < 7 * sets.concat().len() + 3000);
}

#[test]
fn damage_gives_wrong_answers_and_nothing_worse() {
    let keys: Vec<u32> = (0..90).map(|it| it * it).collect();
    for (form, is_sparse) in FORMS.into_iter().flat_map(|form| [(form, false), (form, true)]) {
        let sound = build(form, std::slice::from_ref(&keys), 13, is_sparse);
        for_each_damage(&sound, |WithForm(_, hash)| {
            for (start, end) in [(0, 90), (7, 60), (50, 3), (u32::MAX - 9, u32::MAX)] {
                for key in [0, 50, 4000, u32::MAX] {
                    let set = Keys { start, end };
                    hash.hash(bucket(hash, set, key), key);
                    assert!(rank(hash, set, key, |index| index.wrapping_mul(index)).1 <= 3);
                }
            }
        });
    }
}
