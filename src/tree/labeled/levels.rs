//! How many ancestors of each node share a label with it: the paper's strings S_α.

use crate::bits::EliasFano;
use crate::store::{clamp, clamped_sub, stored};
use crate::tree::relation::PlainLists;

/// The *level* of a node for one of its labels is the number of its ancestors with that label.
///
/// Only *recursive* labels, those with a level above 0, are kept. For each, the table of levels
/// by nodes is read level by level, and the indexes of its ones go into one Elias-Fano list:
/// `2 + log ρ` bits a pair, where ρ is the average number of levels.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    /// The recursive labels.
    recursive: EliasFano,
    /// Where each recursive label's table starts, and where the last ends.
    tables: EliasFano,
    /// A table has a row for each level and a column for each node of its label, with one one in
    /// each column. These are the indexes of the ones in all the tables, end to end.
    ones: EliasFano,
}

impl Levels {
    /// `parentheses` gives the tree's shape, with true for an opening one.
    pub(super) fn new(parentheses: impl Iterator<Item = bool> + Clone, lists: &PlainLists) -> Self {
        // The table of a label has as many rows as it has levels, and a column for each node.
        let labels = lists.labels() as usize;
        let (mut rows, mut columns) = (vec![0; labels], vec![0_u32; labels]);
        for_each_level(parentheses.clone(), lists, |label, level| {
            rows[label] = rows[label].max(level + 1);
            columns[label] += 1;
        });
        let recursive: Vec<usize> = (0..labels).filter(|&label| rows[label] > 1).collect();
        let mut tables = vec![0];
        for (table, &label) in recursive.iter().enumerate() {
            let cells = u64::from(rows[label]) * u64::from(columns[label]);
            tables.push(tables[table] + cells);
        }

        // For each table, the index of the next node's column in its first row.
        let mut next = tables.clone();
        let mut ones = Vec::new();
        if !recursive.is_empty() {
            for_each_level(parentheses, lists, |label, level| {
                if let Ok(table) = recursive.binary_search(&label) {
                    ones.push(next[table] + u64::from(level) * u64::from(columns[label]));
                    next[table] += 1;
                }
            });
        }
        ones.sort_unstable();
        Self {
            recursive: EliasFano::new(recursive.iter().map(|&label| label as u64)),
            tables: EliasFano::new(tables.iter().copied()),
            ones: EliasFano::new(ones.iter().copied()),
        }
    }

    /// The levels of a label that `count` nodes have.
    pub(super) fn of(&self, label: u32, count: usize) -> LabelLevels<'_> {
        let table = self.recursive.rank(label.into());
        let is_recursive = self.recursive.rank(u64::from(label) + 1) != table;
        if !is_recursive {
            return LabelLevels { table: None, count, len: 1 };
        }
        let start = self.tables.get(table);
        let cells = clamped_sub(self.tables.get(table + 1), start) as usize;
        let len = cells / count.max(1);
        LabelLevels { table: Some((&self.ones, start)), count, len: clamp(len, count) }
    }
}

/// Passes each label of each node, in pre-order, and the node's level for it to `visit`.
fn for_each_level(
    parentheses: impl Iterator<Item = bool>,
    lists: &PlainLists,
    mut visit: impl FnMut(usize, u32),
) {
    // For each label, how many of the open nodes have it.
    let mut levels = vec![0; lists.labels() as usize];
    let (mut open, mut next) = (Vec::<u32>::new(), 0);
    for is_opening in parentheses {
        if is_opening {
            for &label in lists.of(next as usize) {
                visit(label as usize, levels[label as usize]);
                levels[label as usize] += 1;
            }
            open.push(next);
            next += 1;
        } else if let Some(node) = open.pop() {
            lists.of(node as usize).iter().for_each(|&label| levels[label as usize] -= 1);
        }
    }
}

/// The levels of one label.
#[derive(Clone, Copy)]
pub(super) struct LabelLevels<'a> {
    /// The ones of all tables and where its own starts, unless it has only level 0.
    table: Option<(&'a EliasFano, u64)>,
    /// The nodes that have the label.
    count: usize,
    /// The number of levels: the paper's recursivity.
    pub(super) len: usize,
}

impl LabelLevels<'_> {
    /// Of the label's first `before` nodes in pre-order, the rank of the last one at `level`.
    pub(super) fn last_at(&self, level: usize, before: usize) -> Option<usize> {
        let Some((ones, start)) = self.table else { return before.checked_sub(1) };
        let row_start = start.saturating_add((level * self.count) as u64);
        let ones_before = ones.rank(row_start.saturating_add(before as u64));
        let last = ones.get(ones_before.checked_sub(1)?);
        // If that one lies in an earlier row, this row has none so far.
        last.checked_sub(row_start).map(|rank| rank as usize)
    }
}

stored!(Levels { recursive, tables, ones });
