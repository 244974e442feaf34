//! The names of a shard's documents.

mod audit;
mod counter;

use std::ops::Range;

use super::footprint::Footprint;
use super::varint;
use crate::bits::{PackedInts, partition_point};
use crate::store::{Slice, ensure, stored};
pub(super) use counter::Counter;
use counter::{advance, last_number};

const RUNS_PER_BUCKET: usize = 32;
/// The lowest bit of the number that gives the length of a run's middle bytes. It says that the
/// run has several names, and that their number follows those bytes.
const IS_LONG_RUN: usize = 1;

/// Names by document number. They are any bytes, and need be neither sorted nor distinct.
///
/// Names that count up in their last number, as `log:9`, `log:10` or `007.txt`, `008.txt` do,
/// form a *run*, and only the first is stored. That name is coded against the first of the run
/// before, as the lengths of the start and the end that they share, and the bytes between. Every
/// 32 runs a *bucket* starts afresh, and says how long a start all its names share, which lets
/// [`Self::find`] pass over it. A name costs a binary search and the decoding of one bucket.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    len: usize,
    bytes: Slice<u8>,
    /// For each bucket: where it starts in `bytes`, and the number of its first name.
    offsets: PackedInts,
    firsts: PackedInts,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn get(&self, number: usize) -> Vec<u8> {
        let (mut runs, mut name) = (self.bucket(self.bucket_of(number)).1, Vec::new());
        while let Some(numbers) = runs.next(&mut name) {
            if numbers.contains(&number) {
                advance(&mut name, (number - numbers.start) as u64);
                break;
            }
        }
        name
    }

    /// The first document from number `from` on that has this name.
    pub(crate) fn find(&self, name: &[u8], from: usize) -> Option<usize> {
        let (mut first, wanted) = (Vec::new(), last_number(name));
        (self.bucket_of(from)..self.firsts.len()).find_map(|bucket| {
            let (shared, mut runs) = self.bucket(bucket);
            while let Some(numbers) = runs.next(&mut first) {
                if first.get(..shared) != name.get(..shared) {
                    break;
                }
                let number = match &wanted {
                    Some((_, wanted)) if numbers.len() > 1 => last_number(&first)
                        .and_then(|(_, start)| wanted.checked_sub(start))
                        .map(|steps| numbers.start.saturating_add(steps as usize))
                        .filter(|it| numbers.contains(it) && self.get(*it) == name),
                    _ => (first == name).then_some(numbers.start),
                };
                if number.is_some_and(|number| (from..self.len).contains(&number)) {
                    return number;
                }
            }
            None
        })
    }

    /// Visits every name, in order.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&[u8])) {
        let mut first = Vec::new();
        for bucket in 0..self.firsts.len() {
            let mut runs = self.bucket(bucket).1;
            while let Some(numbers) = runs.next(&mut first) {
                visit(&first);
                let later = (numbers.start + 1..numbers.end.min(self.len)).len();
                let Some(mut counter) = (later > 0).then(|| Counter::new(&first)).flatten() else {
                    continue;
                };
                for _ in 0..later {
                    counter.count_up();
                    visit(counter.name());
                }
            }
        }
    }

    fn bucket_of(&self, number: usize) -> usize {
        partition_point(1..self.firsts.len(), |it| self.firsts.get(it) <= number as u64) - 1
    }

    fn bytes_of(&self, bucket: usize) -> &[u8] {
        let is_last = bucket + 1 >= self.offsets.len();
        let end = if is_last { self.bytes.len() } else { self.offsets.get(bucket + 1) as usize };
        self.bytes.get(self.offsets.get(bucket) as usize..end).unwrap_or_default()
    }

    /// The length of the start that a bucket's names share, and its runs.
    fn bucket(&self, bucket: usize) -> (usize, Runs<'_>) {
        let mut bytes = self.bytes_of(bucket);
        let shared = varint::take(&mut bytes).unwrap_or(0);
        (shared, Runs { bytes, number: self.firsts.get(bucket) as usize, left: RUNS_PER_BUCKET })
    }
}

/// The runs of a bucket that have not been decoded yet.
struct Runs<'a> {
    bytes: &'a [u8],
    number: usize,
    left: usize,
}

impl Runs<'_> {
    /// Turns the first name of the last run into that of the next, and gives that run's numbers.
    fn next(&mut self, name: &mut Vec<u8>) -> Option<Range<usize>> {
        if self.left == RUNS_PER_BUCKET {
            name.clear();
        }
        self.left = self.left.checked_sub(1)?;
        let (start, end) = (varint::take(&mut self.bytes)?, varint::take(&mut self.bytes)?);
        let middle_and_flag = varint::take(&mut self.bytes)?;
        let middle = self.bytes.split_off(..middle_and_flag >> 1)?;
        let is_long = middle_and_flag & IS_LONG_RUN != 0;
        let len = if is_long { varint::take(&mut self.bytes)? } else { 1 };
        let replaced = start..name.len().checked_sub(end).filter(|&it| it >= start)?;
        name.splice(replaced, middle.iter().copied());
        let first = self.number;
        self.number = first.checked_add(len)?;
        Some(first..self.number)
    }
}

stored! {
    Names { len <= u32::MAX as usize, bytes, offsets, firsts }
    ensure(offsets.len() == firsts.len(), "buckets of names")?;
}

/// Collects names in document order.
#[derive(Default)]
pub(crate) struct NamesBuilder {
    len: usize,
    bytes: Vec<u8>,
    offsets: Vec<u64>,
    firsts: Vec<u64>,
    /// The first name and the length of each run of the open bucket.
    runs: Vec<(Vec<u8>, usize)>,
    /// The length of the start that the names of the open bucket share.
    shared: usize,
    /// The name that would continue the last run, if it has a number.
    successor: Option<Counter>,
}

impl NamesBuilder {
    #[inline]
    pub(crate) fn push(&mut self, name: &[u8]) {
        match (self.runs.last_mut(), &self.successor) {
            (Some((_, len)), Some(successor)) if successor.name() == name => {
                *len += 1;
                self.shared = self.shared.min(successor.unchanged());
            }
            _ => self.start_run(name),
        }
        self.successor.take_if(|counter| !counter.count_up());
        self.len += 1;
    }

    fn start_run(&mut self, name: &[u8]) {
        if self.runs.len() == RUNS_PER_BUCKET {
            self.close_bucket();
        }
        match self.runs.first() {
            Some((first, _)) => self.shared = common_len(first[..self.shared].iter(), name.iter()),
            None => {
                self.firsts.push(self.len as u64);
                self.shared = name.len();
            }
        }
        self.runs.push((name.to_vec(), 1));
        self.successor = Counter::new(name);
    }

    /// The memory held so far, which counts against the build's budget.
    pub(crate) fn heap_bytes(&self) -> usize {
        self.bytes.len() + size_of::<u64>() * (self.offsets.len() + self.firsts.len())
    }

    pub(crate) fn footprint(&self) -> Footprint {
        let open: usize = self.runs.iter().map(|(name, _)| name.len()).sum();
        let held = self.heap_bytes() + open;
        Footprint::copied(held, held - self.bytes.len())
    }

    pub(crate) fn finish(mut self) -> Names {
        if !self.runs.is_empty() {
            self.close_bucket();
        }
        let [offsets, firsts] =
            [&self.offsets, &self.firsts].map(|values| PackedInts::new(values.iter().copied()));
        Names { len: self.len, bytes: self.bytes.into(), offsets, firsts }
    }

    fn close_bucket(&mut self) {
        self.offsets.push(self.bytes.len() as u64);
        varint::push(self.shared, &mut self.bytes);
        let mut before = Vec::new();
        for (name, len) in self.runs.drain(..) {
            let start = common_len(before.iter(), name.iter());
            let end = common_len(before[start..].iter().rev(), name[start..].iter().rev());
            let middle = &name[start..name.len() - end];
            let flag = if len > 1 { IS_LONG_RUN } else { 0 };
            for number in [start, end, middle.len() << 1 | flag] {
                varint::push(number, &mut self.bytes);
            }
            self.bytes.extend_from_slice(middle);
            if len > 1 {
                varint::push(len, &mut self.bytes);
            }
            before = name;
        }
    }
}

fn common_len<'a>(a: impl Iterator<Item = &'a u8>, b: impl Iterator<Item = &'a u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Stored;
    use crate::store::testing::{for_each_damage, round_trip};

    fn stored(names: &[Vec<u8>]) -> Names {
        let mut builder = NamesBuilder::default();
        names.iter().for_each(|name| builder.push(name));
        round_trip(&builder.finish())
    }

    fn random_names(rng: &mut fastrand::Rng, runs: usize) -> Vec<Vec<u8>> {
        let mut names = Vec::new();
        for _ in 0..runs {
            let [start, end] = [(); 2].map(|()| ["", "a", "a/b:", "0", "\0é"][rng.usize(..5)]);
            let first = [0, 7, 95, 999_999_999_999_999_997u64][rng.usize(..4)];
            let (width, len) = (rng.usize(..4), rng.u64(..15));
            names.extend((first..first + len).map(|it| format!("{start}{it:0width$}{end}").into()));
            names.push(format!("{start}{end}").into());
        }
        names
    }

    #[test]
    fn agrees_with_a_list() {
        let mut rng = fastrand::Rng::with_seed(1);
        for runs in 0..60 {
            let list = random_names(&mut rng, runs);
            let names = stored(&list);
            assert_eq!((0..names.len()).map(|it| names.get(it)).collect::<Vec<_>>(), list);
            let mut visited = Vec::new();
            names.for_each(|name| visited.push(name.to_vec()));
            assert_eq!(visited, list);
            for name in list.iter().chain(&random_names(&mut rng, 5)) {
                let from = rng.usize(..=list.len()) * rng.usize(..2);
                let expected = (from..list.len()).find(|&number| list[number] == *name);
                assert_eq!(names.find(name, from), expected);
            }
        }
    }

    #[test]
    fn numbered_names_cost_next_to_nothing() {
        let list: Vec<_> = (1..100_000).map(|line| format!("a/b.jsonl:{line}").into()).collect();
        assert!(stored(&list).stored_bytes() < 400);
    }

    #[test]
    fn damage_keeps_numbers_in_range() {
        let list = random_names(&mut fastrand::Rng::with_seed(2), 25);
        for_each_damage(&stored(&list), |names| {
            for number in (0..list.len()).step_by(17) {
                assert!(names.find(&names.get(number), 0).is_none_or(|it| it < names.len()));
            }
        });
    }
}
