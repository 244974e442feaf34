//! Sorting the queries of a tile by the work that they need.
//!
//! A batch is cut into *tiles*, and a tile goes through several short loops. Each loop prefetches
//! for the next, so the cache misses of a tile overlap. Which code a half has cannot be predicted.
//! So the queries are first put on a list for each code, and each list has a loop with no branch.

use super::header::{CODINGS, Coding};

/// The queries in a tile.
pub(super) const TILE: usize = 64;
/// The most tasks in a tile: an interval can end in another half than it starts in.
pub(super) const MOST_TASKS: usize = 2 * TILE;

/// First levels of up to this many planes have a list for each width. Wider ones share the next.
const LISTED_WIDTHS: usize = 4;
const RUNS_LIST: usize = LISTED_WIDTHS + 1;

/// The numbers of some tasks of a tile.
#[derive(Clone, Copy)]
pub(super) struct List {
    tasks: [u8; MOST_TASKS],
    len: usize,
}

impl List {
    pub(super) const EMPTY: Self = Self { tasks: [0; MOST_TASKS], len: 0 };

    /// Adds a task if `is_wanted`, without a branch.
    #[inline(always)]
    pub(super) fn push_if(&mut self, is_wanted: bool, task: usize) {
        self.tasks[self.len % MOST_TASKS] = task as u8;
        self.len += usize::from(is_wanted);
    }

    /// Passes each task to `visit`, and empties the list.
    #[inline(always)]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(usize)) {
        for &task in &self.tasks[..std::mem::take(&mut self.len).min(MOST_TASKS)] {
            visit(usize::from(task) % MOST_TASKS);
        }
    }

    /// Passes each task to `goes_on` again and again, until it says no.
    #[inline(always)]
    pub(super) fn repeat(&mut self, mut goes_on: impl FnMut(usize) -> bool) {
        while self.len > 0 {
            let mut kept = 0;
            for place in 0..self.len.min(MOST_TASKS) {
                let task = self.tasks[place];
                self.tasks[kept % MOST_TASKS] = task;
                kept += usize::from(goes_on(usize::from(task) % MOST_TASKS));
            }
            self.len = kept;
        }
    }
}

/// The tasks of a tile, by the coding of their halves.
pub(super) struct Lists([List; RUNS_LIST + 1]);

impl Lists {
    pub(super) const EMPTY: Self = Self([List::EMPTY; RUNS_LIST + 1]);

    #[inline(always)]
    pub(super) fn push(&mut self, coding: Coding, task: usize) {
        const LIST_OF: [u8; CODINGS] = {
            let mut lists = [RUNS_LIST as u8; CODINGS];
            (lists[0], lists[1], lists[2], lists[3]) = (0, 1, 2, 3);
            (lists[4], lists[5], lists[6], lists[7]) = (4, 4, 4, 4);
            lists
        };
        let list = usize::from(LIST_OF[coding.number()]).min(RUNS_LIST);
        self.0[list].push_if(true, task);
    }

    /// The tasks whose halves are runs.
    #[inline(always)]
    pub(super) fn runs(&mut self) -> &mut List {
        &mut self.0[RUNS_LIST]
    }

    /// Passes the tasks whose halves are levels to `visit`, and empties their lists. The width of
    /// the first level comes with them, as a constant, where their list tells it.
    #[inline(always)]
    pub(super) fn drain_levels(&mut self, mut visit: impl FnMut(usize, Option<usize>)) {
        macro_rules! drain {
            ($list:expr, $width:expr) => {
                self.0[$list].drain(
                    #[inline(always)]
                    |task| visit(task, $width),
                )
            };
        }
        drain!(0, Some(1));
        drain!(1, Some(2));
        drain!(2, Some(3));
        drain!(3, Some(4));
        drain!(LISTED_WIDTHS, None);
    }
}
