//! A changed BWT, as a source that reads the old one: with other symbols, fewer rows or more.

use std::ops::Range;

use super::row_set::{Group, RowSet};
use crate::bits::cpu::accelerated;
use crate::fm::{Row, SEPARATOR, Symbol};
use crate::sequence::{Run, Source};

/// A short stretch is copied as this many symbols, since a fixed number is faster. The next stretch
/// overwrites what is too much.
const COPIED: usize = 32;
/// The inserted symbols that are read at a time.
const NEW_PIECE: usize = 1 << 14;

/// A sequence in another alphabet.
pub(super) struct Renamed<'a> {
    source: &'a dyn Source,
    /// The new symbol for each old one, unless they are the same.
    symbols: Option<&'a [Symbol]>,
    /// A row whose symbol is replaced, and the new one.
    replaced: Option<(usize, Symbol)>,
}

impl<'a> Renamed<'a> {
    pub(super) fn new(source: &'a dyn Source, symbols: &'a [Symbol]) -> Self {
        let are_same = symbols.iter().copied().eq(0..symbols.len() as Symbol);
        Self { source, symbols: (!are_same).then_some(symbols), replaced: None }
    }

    /// The same, but with the new `symbol` at `row`.
    pub(super) fn with(self, row: Row, symbol: Symbol) -> Self {
        Self { replaced: Some((row as usize, symbol)), ..self }
    }
}

#[inline(always)]
fn rename(symbol: &mut Symbol, symbols: &[Symbol]) {
    *symbol = symbols.get(*symbol as usize).copied().unwrap_or(SEPARATOR);
}

/// Replaces each of `text` by its entry in `symbols`.
pub(super) fn rename_all(text: &mut [Symbol], symbols: &[Symbol]) {
    text.iter_mut().for_each(|symbol| rename(symbol, symbols));
}

impl Source for Renamed<'_> {
    fn symbol_count(&self) -> usize {
        self.source.symbol_count()
    }

    fn read(&self, start: usize, out: &mut [Symbol]) {
        self.source.read(start, out);
        if let Some(symbols) = self.symbols {
            rename_all(out, symbols);
        }
        if let Some((row, symbol)) = self.replaced
            && let Some(old) = out.get_mut(row.wrapping_sub(start))
        {
            *old = symbol;
        }
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        if let Some((row, symbol)) = self.replaced.filter(|(row, _)| rows.contains(row)) {
            self.read_runs(rows.start..row, out);
            out.push(Run { symbol, len: 1 });
            return self.read_runs(row + 1..rows.end, out);
        }
        let first = out.len();
        self.source.read_runs(rows, out);
        if let Some(symbols) = self.symbols {
            out[first..].iter_mut().for_each(|run| rename(&mut run.symbol, symbols));
        }
    }
}

/// A sequence without some of its rows.
pub(super) struct Without<'a> {
    pub(super) source: &'a dyn Source,
    /// Each occurs once.
    pub(super) dropped: &'a RowSet,
}

impl Without<'_> {
    fn row_in_source(&self, row: usize) -> usize {
        row + self.dropped.count_passed(|it| it.row as usize - it.before <= row)
    }

    /// The dropped rows from `start` on.
    fn dropped_from(&self, start: usize) -> impl Iterator<Item = usize> {
        self.dropped.groups_from(|it| it.row < start as Row).map(|it| it.row as usize)
    }
}

impl Source for Without<'_> {
    fn symbol_count(&self) -> usize {
        self.source.symbol_count() - self.dropped.len()
    }

    fn read(&self, start: usize, mut out: &mut [Symbol]) {
        let mut row = self.row_in_source(start);
        let mut dropped = self.dropped_from(row).peekable();
        // Each turn reads as many rows as are missing, and closes the gaps of the dropped ones.
        while !out.is_empty() {
            self.source.read(row, out);
            let (mut kept, mut next) = (0, 0);
            while let Some(gap) = dropped.next_if(|&it| it < row + out.len()) {
                out.copy_within(next..gap - row, kept);
                (kept, next) = (kept + gap - row - next, gap - row + 1);
            }
            out.copy_within(next.., kept);
            (row, kept) = (row + out.len(), kept + out.len() - next);
            while dropped.next_if_eq(&row).is_some() {
                row += 1;
            }
            out = &mut out[kept..];
        }
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        let [start, end] = [rows.start, rows.end].map(|row| self.row_in_source(row));
        let (mut runs, mut gone) = (Vec::new(), Vec::new());
        self.source.read_runs(start..end, &mut runs);
        let (mut runs, mut row) = (&mut runs[..], start);
        for gap in self.dropped_from(start).take_while(|&gap| gap < end) {
            move_rows(gap - row, &mut runs, out);
            move_rows(1, &mut runs, &mut gone);
            gone.clear();
            row = gap + 1;
        }
        out.extend_from_slice(runs);
    }
}

/// Two sequences in one, each in its own order.
pub(super) struct Interleaved<'a> {
    pub(super) old: &'a dyn Source,
    pub(super) new: &'a dyn Source,
    /// For each row of `new`, how many of `old` come before it.
    pub(super) ranks: &'a RowSet,
}

impl Interleaved<'_> {
    /// Where a row of `old` ends up.
    pub(super) fn row_of_old(&self, row: Row) -> Row {
        row + self.ranks.count_below(row + 1) as Row
    }

    /// Where a row of `new` ends up.
    pub(super) fn row_of_new(&self, row: Row) -> Row {
        row + self.ranks.get(row as usize)
    }

    /// How many of the rows before `row` are new.
    fn new_before(&self, row: usize) -> usize {
        let next = self.ranks.groups_from(|it| rows_of(it).end <= row).next();
        next.map_or(self.ranks.len(), |it| it.before + row.saturating_sub(rows_of(it).start))
    }

    /// The rows of `old` and of `new` that make up `rows`.
    fn parts(&self, rows: &Range<usize>) -> [Range<usize>; 2] {
        let new = self.new_before(rows.start)..self.new_before(rows.end);
        [rows.start - new.start..rows.end - new.end, new]
    }

    /// Calls `take` with the numbers of old and of new rows that come next, until `rows` has no
    /// more new ones.
    #[inline(always)]
    fn for_each_turn(&self, rows: &Range<usize>, mut take: impl FnMut(usize, usize)) {
        let mut row = rows.start;
        for new in self.ranks.groups_from(|it| rows_of(it).end <= rows.start).map(rows_of) {
            if new.start >= rows.end {
                return;
            }
            let (start, end) = (new.start.max(row), new.end.min(rows.end));
            take(start - row, end - start);
            row = end;
        }
    }
}

/// Where the new rows of a group end up.
#[inline(always)]
fn rows_of(Group { row, count, before }: Group) -> Range<usize> {
    row as usize + before..row as usize + before + count
}

impl Source for Interleaved<'_> {
    fn symbol_count(&self) -> usize {
        self.old.symbol_count() + self.new.symbol_count()
    }

    /// The old symbols are read into the end of `out`, and move forwards from there.
    fn read(&self, start: usize, out: &mut [Symbol]) {
        let rows = start..start + out.len();
        let [old, mut unread] = self.parts(&rows);
        let (mut to, mut from) = (0, unread.len());
        self.old.read(old.start, &mut out[from..]);
        // The new symbols that have been read, and those of them that are not in place yet.
        let (mut piece, mut waiting) = (vec![0; unread.len().min(NEW_PIECE) + COPIED], 0..0);
        accelerated!(|| self.for_each_turn(
            &rows,
            #[inline(always)]
            |old, mut new| {
                // What is copied too much must not reach the old symbols that have not moved.
                let has_room = from - to >= new + COPIED;
                if has_room && old <= COPIED && from + COPIED <= out.len() {
                    out.copy_within(from..from + COPIED, to);
                } else {
                    out.copy_within(from..from + old, to);
                }
                (to, from) = (to + old, from + old);
                while new > 0 {
                    if waiting.is_empty() {
                        waiting = 0..unread.len().min(NEW_PIECE);
                        self.new.read(unread.start, &mut piece[waiting.clone()]);
                        unread.start += waiting.end;
                    }
                    let (symbols, len) = (&piece[waiting.start..], new.min(waiting.len()));
                    if has_room && len <= COPIED {
                        out[to..to + COPIED].copy_from_slice(&symbols[..COPIED]);
                    } else {
                        out[to..to + len].copy_from_slice(&symbols[..len]);
                    }
                    (to, new, waiting.start) = (to + len, new - len, waiting.start + len);
                }
            }
        ));
    }

    fn read_runs(&self, rows: Range<usize>, out: &mut Vec<Run>) {
        let ([old_rows, new_rows], mut old, mut new) = (self.parts(&rows), Vec::new(), Vec::new());
        self.old.read_runs(old_rows, &mut old);
        self.new.read_runs(new_rows, &mut new);
        let (mut old, mut new) = (&mut old[..], &mut new[..]);
        self.for_each_turn(&rows, |of_old, of_new| {
            move_rows(of_old, &mut old, out);
            move_rows(of_new, &mut new, out);
        });
        out.extend_from_slice(old);
    }
}

/// Moves the first `count` rows of `runs` to `out`.
#[inline(always)]
fn move_rows(mut count: usize, runs: &mut &mut [Run], out: &mut Vec<Run>) {
    while let Some(first) = runs.first_mut().filter(|_| count > 0) {
        let len = first.len.min(count);
        match out.last_mut() {
            Some(last) if last.symbol == first.symbol => last.len += len,
            _ => out.push(Run { len, ..*first }),
        }
        (first.len, count) = (first.len - len, count - len);
        if first.len == 0 {
            runs.split_off_first_mut();
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn check(rng: &mut Rng, source: &dyn Source, expected: &[Symbol]) {
        assert_eq!(source.symbol_count(), expected.len());
        for _ in 0..20 {
            let start = rng.usize(..=expected.len());
            let rows = start..rng.usize(start..=expected.len());
            let (mut symbols, mut runs) = (vec![0; rows.len()], Vec::new());
            source.read(start, &mut symbols);
            source.read_runs(rows.clone(), &mut runs);
            assert_eq!(symbols, expected[rows]);
            assert!(runs.iter().flat_map(|run| vec![run.symbol; run.len]).eq(symbols));
        }
    }

    #[test]
    fn any_stretch_reads_as_that_of_the_edited_list() {
        let rng = &mut Rng::with_seed(1);
        for longest_turn in [1, 3, 50, 20_000] {
            let (mut all, mut parts) = (Vec::new(), [Vec::new(), Vec::new()]);
            let (mut ranks, mut new_rows) = (Vec::new(), Vec::new());
            for turn in 0..40_000 / longest_turn.max(20) + 4 {
                for _ in 0..rng.usize(..=longest_turn) {
                    if turn % 2 == 1 {
                        ranks.push(parts[0].len() as Row);
                        new_rows.push(all.len() as Row);
                    }
                    all.push(rng.u32(..3));
                    parts[turn % 2].extend(all.last());
                }
            }
            let (old, new, ranks) = (&&parts[0][..], &&parts[1][..], &RowSet::of_sorted(&ranks));
            let both = Interleaved { old, new, ranks };
            check(rng, &both, &all);
            check(rng, &Without { source: &both, dropped: &RowSet::of_sorted(&new_rows) }, old);
            let mut renamed = Vec::from_iter(all.iter().map(|symbol| 2 * symbol));
            renamed[all.len() / 2] = 9;
            let middle = all.len() as Row / 2;
            check(rng, &Renamed::new(&both, &[0, 2, 4]).with(middle, 9), &renamed);
        }
    }
}
