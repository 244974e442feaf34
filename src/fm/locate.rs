//! From rows to positions: many rows walk forwards together until each meets a sample.
//!
//! The `runs` layout has samples of another kind, and its own way in `runs/locate.rs`.

use std::mem::take;

use super::marks::{Bucket, Marks};
use super::order::RowOrder;
use super::samples::{Kept, SampledSuffixes};
use super::{FmIndex, Position, Row, Rows};
use crate::bits::cpu::{Simd, with_simd};
use crate::bits::low_bits;
use crate::error::from_the_index;
use crate::sequence::Walk;
use crate::{Error, ErrorKind, Result, Setting, message};

/// Groups that take a step together. Each such batch waits for memory once, at its start.
const CHUNK: usize = 2048;
/// Groups whose marks are looked up together.
const LOOKUP_BATCH: usize = 256;

/// The most rows in a group: a bit of a word for each.
const GROUP_ROWS: u32 = u64::BITS;
/// The bits of a slot. They bound the rows that walk together.
const SLOT_BITS: usize = 20;

/// A group is up to [`GROUP_ROWS`] neighbouring rows. While the same symbol follows them all they
/// stay neighbours, and one LF step moves them all. In repetitive text that is most of the time.
#[derive(Clone, Copy, Default)]
struct Group {
    /// The first row, and in the low bits its *slot*: where its position goes in the result. The
    /// slots of the others follow it.
    first: u64,
    /// A bit for each row that has not met a sample yet. The lowest bit is set.
    walking: u64,
}

impl Group {
    #[inline(always)]
    fn new(row: Row, slot: u32, walking: u64) -> Self {
        Self { first: row << SLOT_BITS | u64::from(slot), walking }
    }

    #[inline(always)]
    fn row(self) -> Row {
        self.first >> SLOT_BITS
    }

    #[inline(always)]
    fn slot(self) -> u32 {
        (self.first & low_bits(SLOT_BITS)) as u32
    }

    /// The rows from the first to the last that is still walking.
    #[inline(always)]
    fn len(self) -> u32 {
        GROUP_ROWS - self.walking.leading_zeros()
    }

    /// The group of the rows in `walking`, a subset of its own. It is of no use if there are none.
    #[inline(always)]
    fn only(self, walking: u64) -> Self {
        let skipped = walking.trailing_zeros() % GROUP_ROWS;
        let first = self.first.wrapping_add(u64::from(skipped) * (1 << SLOT_BITS | 1));
        Self { first, walking: walking >> skipped }
    }
}

impl FmIndex {
    /// Fails, with the remedy, on a count-only index.
    pub(crate) fn require_samples(&self) -> Result<()> {
        if self.samples.rate() > 0 { Ok(()) } else { Err(count_only()) }
    }

    /// The position of every row of `intervals`, in their order: where each occurrence ends.
    ///
    /// Memory is about 50 bytes a row. The rows stay in order as they walk, so the more there are,
    /// the less each costs.
    pub(crate) fn positions(
        &self,
        intervals: impl IntoIterator<Item = Rows>,
    ) -> Result<Vec<Position>> {
        let suffixes = match &self.samples.kept {
            Kept::Suffixes(suffixes) => suffixes,
            Kept::Runs(_, samples) => {
                return self.positions_by_runs(samples, &mut intervals.into_iter());
            }
            Kept::Checkpoints(_) => return Err(count_only()),
        };
        let (mut positions, mut groups, mut slots) = (Vec::new(), Vec::new(), 0);
        for rows in intervals {
            for row in rows.clone().step_by(GROUP_ROWS as usize) {
                let len = (rows.end - row).min(GROUP_ROWS.into()) as u32;
                if slots + len > 1 << SLOT_BITS {
                    self.walk_to_samples(
                        suffixes,
                        take(&mut groups),
                        take(&mut slots),
                        &mut positions,
                    )?;
                }
                groups.push(Group::new(row, slots, low_bits(len as usize)));
                slots += len;
            }
        }
        self.walk_to_samples(suffixes, groups, slots, &mut positions)?;
        Ok(positions)
    }

    /// Appends the positions of the rows of `groups`, which have so many `slots`.
    fn walk_to_samples(
        &self,
        suffixes: &SampledSuffixes,
        mut groups: Vec<Group>,
        slots: u32,
        out: &mut Vec<Position>,
    ) -> Result<()> {
        groups.sort_unstable_by_key(|group| group.first);
        let first = out.len();
        out.resize(first + slots as usize, Position(0));
        let positions = &mut out[first..];
        let mut order = RowOrder::with_capacity(groups.len());
        groups.into_iter().for_each(|group| order.push(0, group));
        // Of one chunk: the groups that walk on, and the slot and mark of each row that is done.
        let (mut chunk, mut walking, mut met) = (Vec::new(), Vec::new(), Vec::new());
        let (marks, mut walks) = (&suffixes.marks, Vec::new());
        order.turn();
        for steps in 0..self.samples.stride().min(self.len + 1) as u32 {
            while order.take(CHUNK, &mut chunk) {
                with_simd!(|simd| drop_marked(simd, marks, &chunk, &mut walking, &mut met));
                met.iter().for_each(|&(_, mark)| suffixes.numbers.prefetch(mark as usize));
                self.move_groups(&mut walking, &mut walks, &mut order);
                for (slot, mark) in met.drain(..) {
                    let sample = self.samples.position(suffixes.numbers.get(mark as usize));
                    positions[slot as usize] = sample.before(steps);
                }
            }
            if !order.turn() {
                return Ok(());
            }
        }
        Err(Error::damaged("a walk through the text meets no sample"))
    }

    /// Takes one LF step for every row of `groups`, which it empties. What they become goes into
    /// `order`. A group that different symbols follow splits. `walks` is only room to work in.
    fn move_groups(
        &self,
        groups: &mut Vec<Group>,
        walks: &mut Vec<Walk>,
        order: &mut RowOrder<Group>,
    ) {
        while !groups.is_empty() {
            walks.clear();
            walks.extend(groups.iter().map(|it| Walk { run: it.len(), ..Walk::at(it.row()) }));
            self.advance(walks);
            // The rows in the run of a group's first row move. The rest go round again.
            let mut left = 0;
            for (number, walk) in walks.iter().enumerate() {
                let group = groups[number];
                // The first row moves even on damaged data, so the loop ends.
                let together = low_bits(walk.run as usize) | 1;
                if group.walking & !together != 0 {
                    groups[left] = group.only(group.walking & !together);
                    left += 1;
                }
                let moved = Group::new(walk.row, group.slot(), group.walking & together);
                order.push(walk.symbol, moved);
            }
            groups.truncate(left);
        }
    }
}

/// Appends the slot and mark of each marked row of `groups` to `met`, and the rest to `walking`.
#[inline(always)]
fn drop_marked(
    simd: impl Simd,
    marks: &Marks,
    groups: &[Group],
    walking: &mut Vec<Group>,
    met: &mut Vec<(u32, u32)>,
) {
    let mut buckets = [Bucket::default(); LOOKUP_BATCH];
    for (number, batch) in groups.chunks(LOOKUP_BATCH).enumerate() {
        // Three stages overlap their cache misses: prefetching the counts of the next batch,
        // finding the buckets of this one, and searching those buckets.
        let mut ahead = groups.iter().skip((number + 1) * LOOKUP_BATCH);
        for (bucket, group) in buckets.iter_mut().zip(batch) {
            if let Some(ahead) = ahead.next() {
                marks.prefetch(ahead.row());
            }
            *bucket = marks.bucket(group.row());
        }
        for (&bucket, &group) in buckets.iter().zip(batch) {
            // Most groups are a single row without a mark.
            if group.walking == 1 && marks.surely_lacks(simd, bucket, group.row()) {
                walking.push(group);
                continue;
            }
            let mut rest = group.walking;
            marks.find(simd, bucket, (group.row(), group.len()), |distance, mark| {
                if rest >> distance & 1 == 1 {
                    rest ^= 1 << distance;
                    met.push((group.slot() + distance, mark));
                }
            });
            if rest != 0 {
                walking.push(group.only(rest));
            }
        }
    }
}

fn count_only() -> Error {
    let message = message!(
        "the index is count-only (", Setting::Sample(0), ")";
        "rebuild it with ", Setting::Sample(64), " to locate, ", from_the_index()
    );
    Error::new(ErrorKind::Unsupported, message)
}

#[test]
fn more_rows_than_walk_together_are_located_in_turns() {
    use crate::sequence::{Layout, NARROW_LEN};
    let mut values = crate::store::Scratch::zeroed(1000).unwrap();
    values.iter_mut().zip(0..).for_each(|(value, at): (&mut u8, u32)| *value = (at % 3) as u8);
    let text = crate::text::alphabet::Symbols::U8 { values, bias: 1 };
    let (layout, narrow_len) = (Layout::Blocks, NARROW_LEN);
    let options =
        super::FmOptions { sample: 2, layout, probes: None, tree: false, threads: 1, narrow_len };
    let (fm, _) = FmIndex::build(text, 4, &options, &|_| {}).unwrap();
    let once = fm.positions([fm.start()]).unwrap();
    let times = (1 << SLOT_BITS) / once.len() + 2;
    assert!(fm.positions(vec![fm.start(); times]).unwrap() == once.repeat(times));
}
