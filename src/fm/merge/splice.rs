//! The BWT of a text that is put together from stretches of an old one, without sorting it again.
//!
//! At a *junction* a stretch follows other text than it did, or the new text ends. Once a prefix
//! has gone on from there far enough to be unique, its place among the others is the same as before,
//! so its row is *kept*. Only the few rows before that are *moved*: they are dropped like those of
//! the text that is gone, and inserted anew.
//!
//! A *window* is the text around a junction, or around several that lie close together. The text
//! before its first junction is its *lead-in*, and that after its last is its *lead-out*. Windows
//! grow until each lead-in and lead-out occurs only once in the old text and only once in all the
//! windows. Then no comparison of two prefixes reaches past one. So sorting the windows orders the
//! moved rows, and walking them through the old BWT places those among the kept ones.

use std::iter::once;
use std::ops::Range;

use rayon::prelude::*;

use super::edits::rename_all;
use super::excerpt::Excerpt;
use super::old_rows::{find_rows, rows_of};
use super::ranks::{Lane, Ranker};
use super::row_set::RowSet;
use super::tally;
use super::text::Text;
use crate::fm::samples::Sample;
use crate::fm::sort::{Lent, sort};
use crate::fm::walk::START_SPACING;
use crate::fm::{Position, Row, SEPARATOR, Symbol};
use crate::sequence::Source;
use crate::store::ensure;
use crate::{Result, cancel};

/// How far a window reaches at first, and by how many times that grows.
const FIRST_RADIUS: usize = if cfg!(test) { 1 } else { 64 };
const GROWTH: usize = 4;
/// Windows of more than one part in this many of the text cost more than sorting it all, unless
/// they are this short.
const LARGEST_SHARE: usize = 16;
const SHORT: usize = if cfg!(test) { 200 } else { 1 << 12 };
/// The memory for each symbol of the windows.
const BYTES_PER_SYMBOL: usize = 64;
/// The memory for each sample, while they are sorted and then kept.
const BYTES_PER_SAMPLE: usize = 2 * size_of::<Sample>();

/// A new text: the end of what a shard has so far, and then an excerpt of an old index.
pub(super) struct Splice<'a> {
    pub(super) before: &'a [Symbol],
    /// Where `before` starts in the shard.
    pub(super) origin: usize,
    /// How many of the first prefixes have their rows already, and get none here.
    pub(super) known: usize,
    pub(super) excerpt: &'a Excerpt,
    /// The shard's symbol for each of the old index, as for [`Ranker::new`].
    pub(super) symbols: &'a [Symbol],
    /// The stride of the samples that the shard carries, if it does.
    pub(super) stride: Option<u32>,
}

/// How the BWT of the old index becomes that of the new text.
pub(super) struct Spliced {
    pub(super) dropped: RowSet,
    /// The BWT's symbols for the moved rows, and how many kept rows precede each.
    pub(super) moved: Vec<Symbol>,
    pub(super) ranks: RowSet,
    /// Some rows of the result in order, the last prefix among them, with their positions in the
    /// shard. If there is a `stride`, they have all its multiples.
    pub(super) samples: Vec<Sample>,
    pub(super) stride: Option<u32>,
}

#[derive(Clone, Copy)]
struct Window {
    /// The positions of its first and its last junction.
    first: usize,
    last: usize,
    radius: usize,
}

/// A row that is moved.
struct Moved {
    position: usize,
    symbol: Symbol,
    /// Its row among the windows' prefixes, and how many old prefixes are smaller.
    order: u32,
    rank: Row,
}

impl Splice<'_> {
    /// `None` if the text repeats too much around its junctions, or too much of it is dropped.
    pub(super) fn run(&self, memory: u64) -> Result<Option<Spliced>> {
        let for_dropped = self.excerpt.fm.len() - self.excerpt.symbol_count();
        let for_dropped =
            for_dropped as f64 * (tally::BYTES_PER_ROW + super::row_set::BYTES_PER_ROW);
        let Some(memory) = memory.checked_sub(for_dropped as u64) else { return Ok(None) };
        let most = (self.len() / LARGEST_SHARE).max(SHORT).min(memory as usize / BYTES_PER_SYMBOL);
        let around = |at| Window { first: at, last: at, radius: FIRST_RADIUS };
        let mut windows = Vec::from_iter(self.junctions().map(around));
        loop {
            cancel::check()?;
            windows = self.joined(windows);
            if windows.iter().map(|it| self.range(it).len()).sum::<usize>() > most {
                return Ok(None);
            }
            match self.place(&windows)? {
                Ok(moved) => return self.finish(&windows, moved, memory).map(Some),
                Err(too_small) => {
                    // A window that has all the text there is gains nothing by growing.
                    if too_small.iter().any(|&it| windows[it].radius > self.len()) {
                        return Ok(None);
                    }
                    too_small.into_iter().for_each(|number| windows[number].radius *= GROWTH);
                }
            }
        }
    }

    fn len(&self) -> usize {
        self.before.len() + self.excerpt.symbol_count()
    }

    fn junctions(&self) -> impl Iterator<Item = usize> {
        let Excerpt { stretches, fm, .. } = self.excerpt;
        let goes_as_before = self.known == 0 && stretches[0].1.start == 0;
        let starts =
            stretches.iter().skip(goes_as_before.into()).map(|it| self.before.len() + it.0);
        let ends_early = self.excerpt.position(self.excerpt.symbol_count()) < fm.len();
        self.known.checked_sub(1).into_iter().chain(starts).chain(ends_early.then(|| self.len()))
    }

    fn range(&self, window: &Window) -> Range<usize> {
        window.first.saturating_sub(window.radius)..self.len().min(window.last + window.radius)
    }

    /// The prefixes of a window that are moved.
    fn moved(&self, window: &Window) -> Range<usize> {
        let end = self.range(window).end;
        window.first..end + usize::from(end == self.len())
    }

    /// Makes one window of those that overlap.
    fn joined(&self, windows: Vec<Window>) -> Vec<Window> {
        let mut joined = Vec::<Window>::new();
        for mut window in windows {
            while let Some(before) =
                joined.pop_if(|it| self.moved(it).end > self.range(&window).start)
            {
                window = Window {
                    first: before.first,
                    radius: before.radius.max(window.radius),
                    ..window
                };
            }
            joined.push(window);
        }
        joined
    }

    /// The text of the windows, end to end.
    fn read(&self, windows: &[Window]) -> Vec<Symbol> {
        let (ranges, split) = (windows.iter().map(|it| self.range(it)), self.before.len());
        // Only the first window reaches into what comes before the excerpt.
        let start = ranges.clone().next().map_or(split, |range| range.start.min(split));
        let mut text = self.before[start..].to_vec();
        let in_excerpt = ranges.map(|it| it.start.saturating_sub(split)..it.end - split);
        let positions = Vec::from_iter(in_excerpt.flat_map(|it| self.excerpt.positions(it)));
        self.excerpt.fm.read(&positions, &mut text);
        rename_all(&mut text[split - start..], self.symbols);
        text
    }

    /// The moved rows, or else the numbers of the windows that are too small to tell.
    fn place(&self, windows: &[Window]) -> Result<Result<Vec<Moved>, Vec<usize>>> {
        let mut text = Text::of(&self.read(windows))?;
        let suffixes = sort(Lent::of(&mut text.reversed), 1)?;
        let end_of = |row: usize| suffixes.get(row).map_or(0, |&it| text.len() - it as usize);
        let mut orders = vec![0; suffixes.len()];
        (0..suffixes.len()).for_each(|row| orders[end_of(row)] = row as u32);
        // Another occurrence would end in a neighbouring row.
        let is_unique = |range: &Range<usize>| {
            let row = orders[range.end] as usize;
            [row.wrapping_sub(1), row + 1].map(end_of).into_iter().all(|other| {
                let differs = |back| text.code(other - back) != text.code(range.end - back);
                other < range.len() || (1..=range.len()).any(differs)
            })
        };

        let fm = &self.excerpt.fm;
        let ranker = Ranker::new(fm.bwt(), fm.end_row(), self.symbols, &text);
        let lane =
            |range: Range<usize>, bounds| Lane { position: range.start, end: range.end, bounds };
        // For each window, what turns a position of the new text into one of `text`.
        let (mut shifts, mut leads, mut start) = (Vec::new(), Vec::new(), 0);
        for window in windows {
            let range = self.range(window);
            let shift = range.start - start;
            let is_first = self.origin + range.start == 0;
            leads.push(lane(
                start..window.first - shift,
                if is_first { [0; 2] } else { ranker.any_rank() },
            ));
            leads.push(lane(window.last - shift..range.end - shift, ranker.any_rank()));
            shifts.push(shift);
            start += range.len();
        }
        let asked = leads.clone();
        ranker.close_in(&mut leads)?;
        let occurs_once = |lead: usize, in_old: Row| {
            let ([low, high], Lane { position, end, .. }) = (leads[lead].bounds, asked[lead]);
            high.wrapping_sub(low) <= in_old && is_unique(&(position..end))
        };
        let too_small = Vec::from_iter((0..windows.len()).filter(|&number| {
            let (range, is_old) = (self.range(&windows[number]), number > 0 || self.known == 0);
            let leads_in = self.origin + range.start == 0 || occurs_once(2 * number, is_old.into());
            !(leads_in && (range.end == self.len() || occurs_once(2 * number + 1, 1)))
        }));
        if !too_small.is_empty() {
            return Ok(Err(too_small));
        }

        let mut ranks = vec![0; text.len() + 1];
        let onward =
            |pair: &[Lane]| Lane { end: pair[1].end, bounds: [pair[0].bounds[0]; 2], ..pair[0] };
        let mut lanes = Vec::from_iter(leads.chunks(2).map(onward));
        lanes.iter().for_each(|lane| ranks[lane.position] = lane.bounds[0]);
        ranker.follow(&mut lanes, |lanes, steps, walks| {
            lanes
                .iter()
                .zip(walks)
                .for_each(|(lane, walk)| ranks[lane.position + steps] = walk.row);
        })?;
        let mut moved = Vec::new();
        for (window, shift) in windows.iter().zip(shifts) {
            moved.extend(self.moved(window).filter(|&it| it >= self.known).map(|position| {
                let at = position - shift;
                let symbol = if position < self.len() { text.symbol(at) } else { SEPARATOR };
                Moved { position, symbol, order: orders[at], rank: ranks[at] }
            }));
        }
        Ok(Ok(moved))
    }

    fn finish(&self, windows: &[Window], mut moved: Vec<Moved>, memory: u64) -> Result<Spliced> {
        // The prefixes between the windows, each with its first position in the old text.
        let (mut kept, mut start) = (Vec::new(), 0);
        for next in windows.iter().map(|it| self.moved(it)).chain(once(self.len() + 1..0)) {
            let between = start.max(self.known)..next.start;
            if !between.is_empty() {
                kept.push((self.excerpt.position(between.start - self.before.len()), between));
            }
            start = next.end;
        }
        let fm = &self.excerpt.fm;
        let ends = [0].into_iter().chain(kept.iter().map(|(old, new)| old + new.len()));
        let gaps = ends.zip(kept.iter().map(|it| it.0).chain([fm.len() + 1]));
        let dropped = rows_of(fm, gaps.map(|(start, end)| start..end).collect())?;

        moved.sort_unstable_by_key(|it| it.order);
        let ranks =
            Vec::from_iter(moved.iter().map(|it| it.rank - dropped.count_below(it.rank) as Row));
        let kept_rows = kept.iter().map(|it| it.1.len()).sum::<usize>();
        let fits = ranks.is_sorted() && ranks.last().is_none_or(|&last| last <= kept_rows as Row);
        ensure(fits && dropped.len() + kept_rows == fm.len() + 1, "order of the rows")?;

        // From sparser samples, a walk to each new one would pass the same text many times.
        let fits = |stride: usize| (self.len() / stride * BYTES_PER_SAMPLE) as u64 <= memory;
        let stride =
            self.stride.filter(|&it| it as usize >= fm.samples.stride() && fits(it as usize));
        let mut samples = self.kept_samples(&kept, stride, memory)?;
        samples.par_sort_unstable_by_key(|sample| sample.row);
        let ranks = RowSet::of_sorted(&ranks);
        {
            let (mut dropped_below, mut moved_below) = (dropped.counter(), ranks.counter());
            for Sample { row, .. } in &mut samples {
                *row = row.saturating_sub(dropped_below(*row) as Row);
                *row += moved_below(*row + 1) as Row;
            }
        }
        let spacing = stride.unwrap_or(START_SPACING) as usize;
        let is_sampled = |at: usize| (self.origin + at).is_multiple_of(spacing) || at == self.len();
        for (row, moved) in moved.iter().enumerate().filter(|(_, it)| is_sampled(it.position)) {
            let position = Position::new(self.origin + moved.position);
            samples.push(Sample { row: row as Row + ranks.get(row), position });
        }
        samples.sort_by_key(|sample| sample.row);
        ensure(samples.is_sorted_by(|a, b| a.row < b.row), "sample")?;
        let moved = moved.into_iter().map(|it| it.symbol).collect();
        Ok(Spliced { dropped, moved, ranks, samples, stride })
    }

    /// The old rows of some `kept` prefixes, with their positions in the shard: the multiples of
    /// `stride`, or else any that the old index has at hand. The last prefix is there if it is kept.
    fn kept_samples(
        &self,
        kept: &[(usize, Range<usize>)],
        stride: Option<u32>,
        memory: u64,
    ) -> Result<Vec<Sample>> {
        let (fm, mut samples) = (&self.excerpt.fm, Vec::new());
        if let Some(stride) = stride.map(|it| it as usize) {
            // Each multiple among the kept prefixes, as a position of the new text and of the old.
            let multiples = kept.iter().flat_map(|(old, new)| {
                let first = (self.origin + new.start).next_multiple_of(stride) - self.origin;
                (first..new.end).step_by(stride).map(move |at| (at, old + (at - new.start)))
            });
            samples.extend(
                multiples.clone().map(|it| Sample { row: 0, position: Position::new(it.1) }),
            );
            let memory = memory.saturating_sub((samples.len() * (size_of::<Sample>() + 1)) as u64);
            let counts = find_rows(fm, &mut samples, self.excerpt.counted, memory)?;
            self.excerpt
                .note_counts(stride, multiples.map(|it| it.0 - self.before.len()).zip(counts));
        } else {
            samples = fm.starts();
        }
        samples.retain(|sample| sample.position.get() < fm.len());
        samples.push(Sample { row: fm.end_row(), position: Position::new(fm.len()) });
        samples.retain_mut(|Sample { position, .. }| {
            let stretch = kept.partition_point(|it| it.0 <= position.get()).checked_sub(1);
            let Some((old, new)) = stretch.map(|number| &kept[number]) else { return false };
            let at = new.start + (position.get() - old);
            *position = Position::new(self.origin + at);
            at < new.end
        });
        Ok(samples)
    }
}
