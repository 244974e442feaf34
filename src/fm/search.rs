//! Many strings through the DAWG at once.

use super::{FmIndex, Rows};
use crate::sequence::Search;

/// Strings of symbols, stored end to end.
#[derive(Default)]
pub(crate) struct Strings {
    symbols: Vec<u32>,
    ends: Vec<usize>,
}

impl Strings {
    /// Adds the string that `fill` appends, unless `fill` returns false or appends nothing.
    pub(crate) fn push_with(&mut self, fill: impl FnOnce(&mut Vec<u32>) -> bool) -> bool {
        let start = self.symbols.len();
        let kept = fill(&mut self.symbols) && self.symbols.len() > start;
        if kept {
            self.ends.push(self.symbols.len());
        } else {
            self.symbols.truncate(start);
        }
        kept
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[u32] {
        &self.symbols[self.start(number)..self.ends[number]]
    }

    #[inline]
    fn start(&self, number: usize) -> usize {
        number.checked_sub(1).map_or(0, |before| self.ends[before])
    }
}

/// A string that takes over, after `depth` symbols, the state of an earlier one.
struct Branch {
    depth: usize,
    string: usize,
    from: usize,
}

/// A string in flight: which one, and the place of its next symbol and of its end.
#[derive(Clone, Copy)]
struct Reader {
    string: usize,
    next: usize,
    end: usize,
}

impl FmIndex {
    /// The state of each string; an empty interval for one that does not occur.
    ///
    /// The strings advance in step, so their cache misses overlap. A prefix that a string shares
    /// with the one before it is searched once, so sorted strings cost the size of their trie.
    pub(crate) fn search(&self, strings: &Strings) -> Vec<Rows> {
        let mut states = vec![self.start(); strings.len()];
        let mut branches = branches(strings).into_iter().peekable();
        let (mut readers, mut batch) = (Vec::<Reader>::new(), Vec::<Search>::new());
        let mut depth = 0;
        loop {
            while let Some(Branch { string, from, .. }) = branches.next_if(|b| b.depth == depth) {
                let rows = states[from].clone();
                let (next, end) = (strings.start(string) + depth, strings.ends[string]);
                if next < end && !rows.is_empty() {
                    readers.push(Reader { string, next, end });
                    batch.push(Search::new(strings.symbols[next], rows.clone()));
                }
                states[string] = rows;
            }
            if readers.is_empty() {
                let Some(branch) = branches.peek() else { return states };
                depth = branch.depth;
                continue;
            }
            self.step_all(&mut batch);
            let mut kept = 0;
            for index in 0..readers.len() {
                let (mut reader, Search { start, end, .. }) = (readers[index], batch[index]);
                states[reader.string] = start..end;
                reader.next += 1;
                let symbol = strings.symbols.get(reader.next).copied().unwrap_or(0);
                (readers[kept], batch[kept]) = (reader, Search { symbol, start, end });
                kept += usize::from((reader.next < reader.end) & (start < end));
            }
            readers.truncate(kept);
            batch.truncate(kept);
            depth += 1;
        }
    }
}

/// Where each string leaves the one before it, shallowest first.
fn branches(strings: &Strings) -> Vec<Branch> {
    let mut branches: Vec<Branch> = Vec::with_capacity(strings.len());
    for string in 0..strings.len() {
        let before = string.checked_sub(1).map_or(&[][..], |before| strings.get(before));
        let depth = before.iter().zip(strings.get(string)).take_while(|(a, b)| a == b).count();
        // The shared prefix's last symbol is read by the nearest string that branches earlier.
        let mut from = if depth == 0 { string } else { string - 1 };
        while depth > 0 && branches[from].depth >= depth {
            from = branches[from].from;
        }
        branches.push(Branch { depth, string, from });
    }
    branches.sort_unstable_by_key(|branch| branch.depth);
    branches
}
