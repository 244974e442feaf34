//! Ranks and symbols of [`Letters`], in batches.

use super::line::{self, Boundary, LETTERS, Line, SIDE};
use super::{GROUP, LINE, Letters};
use crate::Result;
use crate::bits::cpu::accelerated;
use crate::sequence::audit::check_ranks;
use crate::sequence::{Row, Rows, Search, ShortRow, ShortSearch, Steps, Symbol, Walk, shifted};
use crate::store::Reader;

/// How many queries ahead their lines are prefetched.
const LOOKAHEAD: usize = 32;

/// The arrays that every query reads, in a form that a hot loop keeps at hand.
#[derive(Clone, Copy)]
struct View<'a> {
    lines: Reader<'a, Line>,
    groups: Reader<'a, [u32; LETTERS]>,
    /// For what is read less often.
    whole: &'a Letters,
}

/// A boundary between two symbols, with its line.
#[derive(Clone, Copy)]
struct Spot<'a> {
    line: &'a Line,
    line_number: u32,
    boundary: Boundary,
}

impl Steps for Letters {
    fn alphabet_size(&self) -> Symbol {
        self.others.alphabet_size()
    }

    fn smaller(&self, symbol: Symbol) -> Row {
        self.smaller.at(symbol.min(self.alphabet_size()) as usize).into()
    }

    fn narrow(&self, batch: &mut [Search]) {
        accelerated!(|| {
            let view = self.view(batch.len());
            let prefetch = |search: &Search| {
                view.prefetch(search.start);
                view.prefetch(search.end);
            };
            batch.iter().take(LOOKAHEAD).for_each(prefetch);
            for number in 0..batch.len() {
                if let Some(ahead) = batch.get(number + LOOKAHEAD) {
                    prefetch(ahead);
                }
                let search = &mut batch[number];
                [search.start, search.end] = view.narrow(search.short()).map(Row::from);
            }
        });
    }

    fn follow(&self, symbols: &[Symbol], mut rows: Rows) -> Rows {
        accelerated!(|| {
            let view = self.view(0);
            for &symbol in symbols {
                [rows.start, rows.end] =
                    view.narrow(Search::new(symbol, rows.clone()).short()).map(Row::from);
                if rows.is_empty() {
                    break;
                }
            }
            rows
        })
    }

    /// A rank is one prefetched line wherever it lies, so sorting would only cost time.
    fn gains_from_order(&self) -> bool {
        false
    }

    fn ranks(&self, batch: &mut [Walk]) {
        self.replace_each(
            batch,
            #[inline(always)]
            |view, walk| {
                let row = match self.letter(walk.symbol) {
                    Some(letter) => view.rank(walk.row as ShortRow, letter).into(),
                    None => self.rank_other(walk),
                };
                Walk { row, ..walk }
            },
        );
    }

    fn advance(&self, batch: &mut [Walk]) {
        self.replace_each(
            batch,
            #[inline(always)]
            |view, walk| view.advance(walk),
        );
    }

    /// Asks the others for those that lie in `range`, and tries each of the letters.
    fn narrow_all(&self, range: Rows, out: &mut Vec<Search>) {
        let (view, first) = (self.view(0), out.len());
        let others = view.others_in(range.start as ShortRow, range.end as ShortRow);
        if !others.is_empty() {
            self.others.narrow_all(others, out);
            for edge in &mut out[first..] {
                *edge = edge.moved(edge.symbol, self.shift(edge.symbol));
            }
        }
        let mut letters = self.symbols.map(|symbol| Search::new(symbol.into(), range.clone()));
        self.narrow(&mut letters);
        out.extend(letters.into_iter().filter(|search| !search.is_empty()));
        out[first..].sort_unstable_by_key(|search| search.symbol);
    }

    fn parts(&self) -> Vec<&dyn Steps> {
        vec![&self.others]
    }

    /// Each line has a count of each letter.
    fn check_directories(&self, _memory: usize) -> Result<()> {
        check_ranks(self, (self.lines.len(), LINE as usize), |_| self.symbols.map(Symbol::from))
    }
}

impl Letters {
    /// The view for a batch of so many `queries`.
    #[inline(always)]
    fn view(&self, queries: usize) -> View<'_> {
        let (lines, groups) = (self.lines.reader_for(queries), self.groups.reader_for(queries));
        View { lines, groups, whole: self }
    }

    /// Replaces each walk by its `answer`, while the lines of later ones load.
    #[inline(always)]
    fn replace_each(&self, batch: &mut [Walk], answer: impl Fn(View<'_>, Walk) -> Walk) {
        accelerated!(|| {
            let view = self.view(batch.len());
            batch.iter().take(LOOKAHEAD).for_each(|walk| view.prefetch(walk.row));
            for number in 0..batch.len() {
                if let Some(ahead) = batch.get(number + LOOKAHEAD) {
                    view.prefetch(ahead.row);
                }
                batch[number] = answer(view, batch[number]);
            }
        });
    }

    /// How many of the symbols before `row` are others.
    pub(super) fn others_before(&self, row: ShortRow) -> ShortRow {
        self.view(0).others_before(row)
    }

    /// What turns an extended rank of `symbol` among the others into one in the whole sequence.
    fn shift(&self, symbol: Symbol) -> ShortRow {
        self.smaller(symbol).wrapping_sub(self.others.smaller(symbol)) as ShortRow
    }

    /// The extended ranks at both ends of a search whose symbol is no letter.
    #[cold]
    fn narrow_other(&self, ShortSearch { symbol, start, end }: ShortSearch) -> [ShortRow; 2] {
        let view = self.view(0);
        let among_others = view.others_in(start, end);
        let found = Search::new(symbol, self.others.follow(&[symbol], among_others));
        let ShortSearch { start, end, .. } = found.moved(symbol, self.shift(symbol)).short();
        if found.is_empty() { [0; 2] } else { [start, end] }
    }

    /// The extended rank of a symbol that is no letter.
    #[cold]
    fn rank_other(&self, Walk { row, symbol, .. }: Walk) -> Row {
        let mut batch = [Walk::of(symbol, self.others_before(row as ShortRow).into())];
        self.others.ranks(&mut batch);
        shifted(batch[0].row, self.shift(symbol))
    }

    /// The step from a row that holds no letter.
    #[cold]
    fn advance_other(&self, row: ShortRow) -> Walk {
        let mut batch = [Walk::at(self.others_before(row).into())];
        self.others.advance(&mut batch);
        let [Walk { row, symbol, .. }] = batch;
        Walk { row: shifted(row, self.shift(symbol)), symbol, run: 1 }
    }

    /// One side of the mask that has this number in the group of a line.
    #[cold]
    pub(super) fn mask(&self, line_number: u32, number: usize, is_upper: bool) -> u128 {
        let before = self.masks_before.at((line_number / GROUP) as usize) as usize;
        u128::from_le_bytes(self.masks.at(before + number)[usize::from(is_upper)])
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    fn prefetch(self, row: Row) {
        self.lines.prefetch((row as ShortRow / LINE) as usize);
    }

    /// The boundary before `row`, or the end of the sequence.
    #[inline(always)]
    fn spot(self, row: ShortRow) -> Spot<'a> {
        let row = row.min(self.whole.len);
        let line = self.lines.item((row / LINE) as usize).unwrap_or(&[0; size_of::<Line>()]);
        Spot { line, line_number: row / LINE, boundary: Boundary::before(row % LINE) }
    }

    /// The slots on the side of `spot` that hold others.
    #[inline(always)]
    fn others(self, Spot { line, line_number, boundary }: Spot<'_>) -> u128 {
        line::mask_number(line).map_or(0, |it| self.whole.mask(line_number, it, boundary.is_upper))
    }

    /// The extended rank of a letter at the middle of the line of `spot`.
    #[inline(always)]
    fn middle_rank(self, spot: Spot<'_>, letter: usize) -> ShortRow {
        let group = self.groups.item((spot.line_number / GROUP) as usize);
        let at_group = group.map_or(0, |ranks| ranks[letter % LETTERS]);
        at_group.wrapping_add(line::count(spot.line, letter))
    }

    /// The extended rank of a letter at `row`.
    #[inline(always)]
    fn rank(self, row: ShortRow, letter: usize) -> ShortRow {
        let spot = self.spot(row);
        self.ranks(spot, [spot.boundary], letter)[0]
    }

    /// The extended ranks of a letter at `boundaries`, which are on the side of `spot`.
    #[inline(always)]
    fn ranks<const N: usize>(
        self,
        spot: Spot<'_>,
        boundaries: [Boundary; N],
        letter: usize,
    ) -> [ShortRow; N] {
        let slots = line::slots_of(spot.line, spot.boundary.is_upper, letter) & !self.others(spot);
        let mut ranks = [self.middle_rank(spot, letter); N];
        for (rank, boundary) in ranks.iter_mut().zip(boundaries) {
            *rank = rank.wrapping_add(boundary.correction(slots));
        }
        ranks
    }

    #[inline(always)]
    fn narrow(self, search: ShortSearch) -> [ShortRow; 2] {
        let Some(letter) = self.whole.letter(search.symbol) else {
            return self.whole.narrow_other(search);
        };
        let end = search.end.min(self.whole.len);
        let start = search.start.min(end);
        // After the first steps of a search, most intervals lie on one side of one line.
        if start / SIDE != end / SIDE {
            return [self.rank(start, letter), self.rank(end, letter)];
        }
        let spot = self.spot(start);
        self.ranks(spot, [spot.boundary, spot.boundary.after(end - start)], letter)
    }

    #[inline(always)]
    fn advance(self, Walk { row, run, .. }: Walk) -> Walk {
        let row = row as ShortRow;
        let spot = self.spot(row);
        let (others, letter) = (self.others(spot), spot.boundary.letter(spot.line));
        if others != 0 && spot.boundary.is_among(others) {
            return self.whole.advance_other(row);
        }
        let slots = line::slots_of(spot.line, spot.boundary.is_upper, letter) & !others;
        let left = self.whole.len.saturating_sub(row);
        Walk {
            row: self
                .middle_rank(spot, letter)
                .wrapping_add(spot.boundary.correction(slots))
                .into(),
            symbol: self.whole.symbols[letter].into(),
            run: if run > 1 { spot.boundary.run_among(slots).min(left).max(1) } else { 1 },
        }
    }

    /// The rows among the others of those from `start` to `end`.
    fn others_in(self, start: ShortRow, end: ShortRow) -> Rows {
        self.others_before(start).into()..self.others_before(end).into()
    }

    /// How many of the symbols before `row` are others: all that are no letter.
    fn others_before(self, row: ShortRow) -> ShortRow {
        let spot = self.spot(row);
        // The symbols before the middle of the line, less those of each letter.
        let mut at_middle = spot.line_number * LINE + SIDE;
        for (letter, symbol) in self.whole.symbols.into_iter().enumerate() {
            let smaller = self.whole.smaller(symbol.into()) as ShortRow;
            let letters = self.middle_rank(spot, letter).wrapping_sub(smaller);
            at_middle = at_middle.wrapping_sub(letters);
        }
        at_middle.wrapping_add(spot.boundary.correction(self.others(spot)))
    }
}
