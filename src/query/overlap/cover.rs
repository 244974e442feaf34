//! Finding the covered positions of a text while looking up few of its windows.
//!
//! The search goes from right to left, and two facts let it pass over most windows.
//!
//! - A probe that fails has found a short string that does not occur. Nor does any window that
//!   holds that string, and those are the windows just to its left.
//! - If two windows that overlap both occur, the windows between them would cover nothing more.
//!
//! So absent text costs less than one step a position, and copied text about one. Only the start of
//! a copy takes a binary search.
//!
//! A task is a range of starts that is searched in this way. All the tasks of a text take turns,
//! with one probe each.

use super::probe::Prober;
use super::text::{JobPosition, Positions, Text};
use crate::Result;

/// A passage is shared among tasks of this many window lengths, so that their probes form a batch.
/// Each task may waste one probe.
const TASK_WINDOWS: u32 = 16;

/// The positions of a text that are known to be covered.
pub(super) struct Cover<'a> {
    text: &'a Text<'a>,
    /// The tokens in a window.
    len: u32,
    /// Unions of windows that occur. They are sorted and do not overlap, but they may touch.
    stretches: Vec<Positions>,
}

/// The starts of windows about which nothing is known yet. There is at least one.
struct Task {
    starts: Positions,
    situation: Situation,
}

/// What is known of the window that starts just after those of a task.
#[derive(Clone, Copy)]
enum Situation {
    /// It is not known to occur.
    Unknown,
    /// It occurs, and the copy may well go on to the left.
    InCopy,
    /// It occurs, and the copy starts inside the task, less than a window away.
    AtStartOfCopy,
}

impl<'a> Cover<'a> {
    pub(super) fn new(text: &'a Text<'a>, len: u32) -> Self {
        Self { text, len, stretches: Vec::new() }
    }

    pub(super) fn stretches(&self) -> &[Positions] {
        &self.stretches
    }

    /// Adds what the windows cover that `prober` finds.
    pub(super) fn search(&mut self, prober: &dyn Prober) -> Result<()> {
        let mut tasks = self.open_tasks();
        while !tasks.is_empty() {
            let probes: Vec<JobPosition> = tasks.iter().map(|task| self.next_probe(task)).collect();
            let is_in_copy = |&it: &usize| matches!(tasks[it].situation, Situation::InCopy);
            let likely = Vec::from_iter((0..tasks.len()).filter(is_in_copy));
            let absent = prober.probe(&probes, self.len, &likely)?;
            let mut later = Vec::with_capacity(tasks.len());
            let mut leave = |starts: Positions, situation| {
                if !starts.is_empty() {
                    later.push(Task { starts, situation });
                }
            };
            let outcomes = probes.into_iter().zip(absent);
            for (Task { starts, situation }, (probe, absent)) in tasks.into_iter().zip(outcomes) {
                if let Some(absent_len) = absent {
                    let end = self.first_ruled_out(probe..probe + absent_len, starts.start);
                    leave(starts.start..end, Situation::Unknown);
                    // Starts are left on the right only if the probe leapt over them from a copy.
                    leave(probe + 1..starts.end, Situation::AtStartOfCopy);
                    continue;
                }
                self.stretches.push(probe..probe + self.len);
                match situation {
                    Situation::AtStartOfCopy => leave(starts.start..probe, situation),
                    _ => leave(starts.start..probe, Situation::InCopy),
                }
            }
            tasks = later;
        }
        self.merge_stretches();
        Ok(())
    }

    /// Tasks for all windows but those that lie inside a stretch.
    fn open_tasks(&self) -> Vec<Task> {
        let task_len = self.len.saturating_mul(TASK_WINDOWS);
        let mut tasks = Vec::new();
        let mut add = |starts: Positions| {
            for start in starts.clone().step_by(task_len as usize) {
                let end = starts.end.min(start.saturating_add(task_len));
                tasks.push(Task { starts: start..end, situation: Situation::Unknown });
            }
        };
        // One more than the start of the last window that lies inside `positions`.
        let end_of_starts = |positions: &Positions| (positions.end + 1).saturating_sub(self.len);
        let mut stretches = self.stretches.iter().peekable();
        for passage in &self.text.passages {
            let mut start = passage.start;
            while let Some(stretch) = stretches.next_if(|stretch| stretch.start < passage.end) {
                add(start..stretch.start);
                start = end_of_starts(stretch);
            }
            add(start..end_of_starts(passage));
        }
        tasks
    }

    /// The start of the window that a task looks up next.
    fn next_probe(&self, Task { starts, situation }: &Task) -> JobPosition {
        // Windows that only touch would leave out the white space between two words.
        let stride = (self.len - 1).max(1);
        match situation {
            Situation::Unknown => starts.end - 1,
            Situation::InCopy => starts.end.saturating_sub(stride).max(starts.start),
            Situation::AtStartOfCopy => starts.start.midpoint(starts.end),
        }
    }

    /// No window occurs that starts between the result and the start of `absent`, which are the
    /// positions of a string that does not occur. Starts before `least` are of no interest.
    fn first_ruled_out(&self, absent: Positions, least: JobPosition) -> JobPosition {
        // `holders` windows hold the string. In periodic text the next probe would meet the same
        // string again, that far to the left. So its copies at that distance are passed over too.
        let holders = self.len - absent.len() as u32 + 1;
        let token = |position: JobPosition| self.text.tokens[position as usize];
        let repeats = |&position: &JobPosition| token(position) == token(position - holders);
        let leftwards = (least.saturating_add(holders)..absent.end).rev();
        let periodic_len = leftwards.take_while(repeats).count();
        let copies = match periodic_len.checked_sub(absent.len()) {
            Some(more) => 1 + more as u32 / holders,
            None => 0,
        };
        let end_of_leftmost = absent.end - copies * holders;
        end_of_leftmost.saturating_sub(self.len)
    }

    fn merge_stretches(&mut self) {
        self.stretches.sort_unstable_by_key(|stretch| stretch.start);
        self.stretches.dedup_by(|later, kept| {
            let overlaps = later.start < kept.end;
            if overlaps {
                kept.end = kept.end.max(later.end);
            }
            overlaps
        });
    }
}
