//! A sorted list of rows in one or two bytes each: where a merge inserts, or what a removal drops.

use crate::fm::Row;
use crate::text::varint;

/// A search decodes up to this many groups.
const GROUPS_PER_SKIP: usize = 256;

/// The memory of a set, for each of its rows. A longer distance is rare enough to be paid for by
/// the BWT that it spans.
pub(super) const BYTES_PER_ROW: f64 = 1.5;

/// Rows in order. One may occur many times.
#[derive(Default)]
pub(super) struct RowSet {
    /// For each group a varint: twice its distance from the one before, plus one if it has several
    /// rows. Their number then follows.
    bytes: Vec<u8>,
    /// Some of the groups, the first among them, and where their bytes start. Each has distance 0.
    skips: Vec<(Group, usize)>,
    len: usize,
}

/// The occurrences of one row.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    pub(super) row: Row,
    pub(super) count: usize,
    /// How many smaller rows the set has.
    pub(super) before: usize,
}

/// The groups of a set, from some group on.
#[derive(Clone)]
pub(super) struct Groups<'a> {
    set: &'a RowSet,
    /// The bytes up to the next skip, and the number of that skip.
    bytes: &'a [u8],
    next_skip: usize,
    last: Group,
}

impl RowSet {
    /// `rows` must not decrease.
    pub(super) fn of_sorted(rows: &[Row]) -> Self {
        let mut writer = RowSetWriter::default();
        rows.chunk_by(Row::eq).for_each(|equal| writer.push(equal[0], equal.len()));
        writer.finish()
    }

    /// The number of rows, each as often as it occurs.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn heap_bytes(&self) -> u64 {
        (self.bytes.len() + size_of_val(&self.skips[..])) as u64
    }

    /// Adds the rows of `later`, which are larger than all of these.
    pub(super) fn append(&mut self, later: Self) {
        let moved = |(group, start): (Group, usize)| {
            (Group { before: self.len + group.before, ..group }, self.bytes.len() + start)
        };
        self.skips.extend(later.skips.into_iter().map(moved));
        self.bytes.extend(later.bytes);
        self.len += later.len;
    }

    pub(super) fn groups(&self) -> Groups<'_> {
        self.groups_from(|_| false)
    }

    /// [`Self::count_below`] for rows that do not decrease, in one pass over the set.
    pub(super) fn counter(&self) -> impl FnMut(Row) -> usize {
        let mut groups = self.groups().peekable();
        move |row| {
            while groups.next_if(|group| group.row < row).is_some() {}
            groups.peek().map_or(self.len, |group| group.before)
        }
    }

    /// The groups from the first that is not passed. `is_passed` must hold for a prefix of them.
    pub(super) fn groups_from(&self, is_passed: impl Fn(Group) -> bool) -> Groups<'_> {
        let next_skip = self.skips.partition_point(|it| is_passed(it.0)).saturating_sub(1);
        let mut groups = Groups { set: self, bytes: &[], next_skip, last: Group::default() };
        loop {
            let here = groups.clone();
            if !groups.next().is_some_and(&is_passed) {
                return here;
            }
        }
    }

    /// How many rows lie in the groups that are passed, as for [`Self::groups_from`].
    pub(super) fn count_passed(&self, is_passed: impl Fn(Group) -> bool) -> usize {
        self.groups_from(is_passed).next().map_or(self.len, |group| group.before)
    }

    /// How many rows are smaller than `row`.
    pub(super) fn count_below(&self, row: Row) -> usize {
        self.count_passed(|group| group.row < row)
    }

    /// The row that has `index` others before it.
    pub(super) fn get(&self, index: usize) -> Row {
        self.groups_from(|it| it.before + it.count <= index).next().map_or(0, |group| group.row)
    }
}

impl Iterator for Groups<'_> {
    type Item = Group;

    #[inline(always)]
    fn next(&mut self) -> Option<Group> {
        if self.bytes.is_empty() {
            let RowSet { bytes, skips, .. } = self.set;
            let &(group, start) = skips.get(self.next_skip)?;
            self.next_skip += 1;
            self.bytes = &bytes[start..skips.get(self.next_skip).map_or(bytes.len(), |it| it.1)];
            self.last = Group { count: 0, ..group };
        }
        let code = varint::take(&mut self.bytes)?;
        let count = if code % 2 == 1 { varint::take(&mut self.bytes)? } else { 1 };
        let Group { row, before, count: passed } = self.last;
        self.last = Group { row: row + (code / 2) as Row, count, before: before + passed };
        Some(self.last)
    }
}

/// Makes a [`RowSet`] one group at a time.
#[derive(Default)]
pub(super) struct RowSetWriter {
    set: RowSet,
    groups: usize,
    last_row: Row,
}

impl RowSetWriter {
    /// Adds a row that is larger than all before it, `count` times.
    #[inline(always)]
    pub(super) fn push(&mut self, row: Row, count: usize) {
        let RowSet { bytes, skips, len } = &mut self.set;
        if self.groups.is_multiple_of(GROUPS_PER_SKIP) {
            skips.push((Group { row, count, before: *len }, bytes.len()));
            self.last_row = row;
        }
        varint::push(2 * (row - self.last_row) as usize + usize::from(count > 1), bytes);
        if count > 1 {
            varint::push(count, bytes);
        }
        *len += count;
        (self.groups, self.last_row) = (self.groups + 1, row);
    }

    pub(super) fn finish(self) -> RowSet {
        self.set
    }
}
