//! Reading stretches of the text and comparing queries with them.
//!
//! This alone decides what a hit is. The rest of the search only chooses windows: the positions at
//! which a query's hits may start. Each hit has one start, so windows that are apart share no hit.

use std::ops::Range;
use std::sync::OnceLock;

use super::columns::Masks;
use super::edits::{Aligner, Direction, Distance, Valley, valleys};
use super::keys::{BOUNDARY, Key, Translation};
use super::queries::{Queries, Query};
use super::spellings::SpelledAligner;
use crate::index::{Shard, ShardReader, TextPosition};
use crate::query::tolerance::Tolerance;
use crate::{Index, Result, cancel};

/// About this many keys are held at a time.
const READ_KEYS: u64 = 1 << 19;
/// The starts whose mismatches are counted side by side, in the lanes of vector instructions.
const LANES: usize = 128;
/// After this many symbols of the pattern, the lanes are asked whether any can still be a hit.
const SYMBOLS_PER_LOOK: usize = 8;
/// The start of a run is sought in steps backwards, which double from the first length to the last.
const FIRST_STEP_BACK: u64 = 64;
const LONGEST_STEP_BACK: u64 = 1 << 16;

/// The positions at which hits of one query are sought.
pub(super) struct Window {
    pub(super) query: usize,
    pub(super) starts: Range<TextPosition>,
}

/// A hit, in positions.
pub(super) struct Match {
    pub(super) query: usize,
    pub(super) positions: Range<TextPosition>,
    pub(super) distance: Distance,
}

/// Compares the queries of one round with the text.
pub(super) struct Comparer<'a> {
    pub(super) index: &'a Index,
    pub(super) queries: &'a Queries,
    /// By shard. Each is made when it is first needed.
    pub(super) translations: Vec<OnceLock<Translation>>,
    pub(super) tolerance: Tolerance,
    /// If false, the matches will only be counted, and their starts may be a little off.
    pub(super) needs_starts: bool,
}

/// The keys of one document that were read for a window.
struct Excerpt<'a> {
    /// The position of the first key.
    first: TextPosition,
    keys: &'a [Key],
    /// Whether the document is known to start with it.
    starts_document: bool,
}

/// What one window leaves to the next, to spare allocations.
struct Scratch {
    masks: Masks,
    /// The distances by the end of a stretch, and for one end, by the length of the stretch.
    distances: Vec<Distance>,
    lengths: Vec<Distance>,
}

impl Comparer<'_> {
    pub(super) fn translation(&self, shard: &Shard) -> &Translation {
        self.translations[shard.number()]
            .get_or_init(|| Translation::new(&self.queries.keys, shard))
    }

    /// The keys at `ranges`, end to end. The ranges are in order and apart.
    fn read(
        &self,
        ranges: &[Range<TextPosition>],
        bulk: Option<&ShardReader<'_>>,
    ) -> Result<Vec<Key>> {
        self.index.read_symbols(ranges, bulk, |shard| {
            let translation = self.translation(shard);
            |symbol| translation.key(symbol)
        })
    }

    /// The hits that start in `windows`. Text that several windows need is read once.
    pub(super) fn matches(
        &self,
        mut windows: Vec<Window>,
        bulk: Option<&ShardReader<'_>>,
    ) -> Result<Vec<Match>> {
        windows.sort_by_key(|window| window.starts.start);
        let (mut found, mut rest) = (Vec::new(), &windows[..]);
        let masks = Masks::new(&self.queries.keys);
        let mut scratch = Scratch { masks, distances: Vec::new(), lengths: Vec::new() };
        while !rest.is_empty() {
            let (ranges, firsts) = self.next_reads(rest);
            let keys = self.read(&ranges, bulk)?;
            for (window, first) in rest.iter().zip(&firsts) {
                cancel::check()?;
                let Range { start, end } = self.needed(window);
                let keys = keys.get(*first..first + (end - start) as usize).unwrap_or_default();
                for excerpt in excerpts(start, keys) {
                    match self.tolerance {
                        Tolerance::Edits(1..) => {
                            self.with_edits(window, &excerpt, &mut scratch, &mut found)?;
                        }
                        _ => self.with_mismatches(window, &excerpt, &mut found),
                    }
                }
            }
            rest = &rest[firsts.len()..];
        }
        Ok(found)
    }

    /// The ranges of positions to read for as many of the first windows as fit in memory together. For
    /// each of those windows, it also gives where its keys will start among those that are read.
    fn next_reads(&self, windows: &[Window]) -> (Vec<Range<TextPosition>>, Vec<usize>) {
        let (mut ranges, mut firsts, mut total) =
            (Vec::<Range<TextPosition>>::new(), Vec::new(), 0);
        for needed in windows.iter().map(|window| self.needed(window)) {
            if total >= READ_KEYS {
                break;
            }
            if ranges.last().is_none_or(|last| last.end < needed.start) {
                ranges.push(needed.start..needed.start);
            }
            let last = ranges.len() - 1;
            let shared = ranges[last].end - needed.start;
            firsts.push((total - shared) as usize);
            total += needed.end.saturating_sub(ranges[last].end);
            ranges[last].end = needed.end.max(ranges[last].end);
        }
        (ranges, firsts)
    }

    /// How many keys before a start, and how many after it, decide on its hit.
    ///
    /// With k edits, the hit may end k short of the pattern's length. The distance one key before
    /// that end depends on a stretch that may be k longer than the pattern, so 2k + 1 keys come
    /// before. The hit may also end k late, and the distance one key after that must be known.
    fn margins(&self, query: usize) -> (u64, u64) {
        let (len, slack) = (self.queries.all[query].classes.len() as u64, self.tolerance.slack());
        if slack > 0 { (2 * slack + 1, len + slack) } else { (0, len - 1) }
    }

    /// The text that decides on a window's hits.
    fn needed(&self, Window { query, starts }: &Window) -> Range<TextPosition> {
        let (before, after) = self.margins(*query);
        starts.start.saturating_sub(before)..self.index.text_len().min(starts.end + after)
    }

    /// The keys that are read for one candidate of a query.
    pub(super) fn needed_len(&self, query: usize) -> u64 {
        let (before, after) = self.margins(query);
        before + self.tolerance.starts_per_candidate() + after
    }

    /// Adds the hits in `excerpt`, which holds just the keys that those of the window would cover.
    fn with_mismatches(&self, window: &Window, excerpt: &Excerpt<'_>, found: &mut Vec<Match>) {
        let Query { classes, spellings } = &self.queries.all[window.query];
        let (keys, most) = (&self.queries.keys, self.tolerance.most());
        let fitting = (excerpt.keys.len() + 1).saturating_sub(classes.len());
        for first in (0..fitting).step_by(LANES) {
            let counts = &mut [0u32; LANES][..LANES.min(fitting - first)];
            for (position, class) in classes.iter().enumerate() {
                let lanes = counts.iter_mut().zip(&excerpt.keys[first + position..]);
                match keys.members(class) {
                    &[only] => lanes.for_each(|(count, &key)| *count += u32::from(key != only)),
                    set => lanes.for_each(|(count, key)| *count += u32::from(!set.contains(key))),
                }
                if (position + 1) % SYMBOLS_PER_LOOK == 0 && counts.iter().all(|&it| it > most) {
                    break;
                }
            }
            for (start, &count) in (first..).zip(&*counts).filter(|(_, count)| **count <= most) {
                // The classes of a query with spellings accept too much, so its count may be low.
                let spelled =
                    spellings.as_ref().map(|it| it.mismatches(keys, &excerpt.keys[start..]));
                let count = spelled.map_or(count, |count| count as u32);
                if count <= most {
                    let start = excerpt.first + start as u64;
                    let positions = start..start + classes.len() as u64;
                    let distance = count as Distance;
                    found.push(Match { query: window.query, positions, distance });
                }
            }
        }
    }

    /// Adds the hits in `excerpt` that start in the window.
    fn with_edits(
        &self,
        window: &Window,
        excerpt: &Excerpt<'_>,
        Scratch { masks, distances, lengths }: &mut Scratch,
        found: &mut Vec<Match>,
    ) -> Result<()> {
        let Query { classes, spellings } = &self.queries.all[window.query];
        let (keys, most) = (&self.queries.keys, self.tolerance.most() as Distance);
        if excerpt.keys.len() + usize::from(most) < classes.len() {
            return Ok(());
        }
        let aligner: &dyn Aligner = match spellings {
            Some(spellings) => &SpelledAligner { keys, spellings },
            None => {
                masks.load(keys, classes);
                masks
            }
        };
        aligner.distances(excerpt.keys, Direction::Forwards, most, distances);
        let first = excerpt.first_exact_end(classes.len(), most);
        for Valley { end, distance, is_open } in valleys(distances, first, most) {
            let start_of = |len: usize| excerpt.first + end.saturating_sub(len) as u64;
            // Finding the start takes a second alignment. A count can do without that if the start
            // is in the window whatever the length is.
            let lens = [classes.len() + distance as usize, classes.len() - distance as usize];
            let is_inside = lens.iter().all(|&len| window.starts.contains(&start_of(len)));
            let len = match is_inside && !self.needs_starts {
                true => classes.len(),
                false => aligner.stretch_len(&excerpt.keys[..end], distance, lengths),
            };
            let positions = start_of(len)..excerpt.first + end as u64;
            if !window.starts.contains(&positions.start) {
                continue;
            }
            if !is_open || self.falls_into_run(aligner, excerpt.first + first as u64, distance)? {
                found.push(Match { query: window.query, positions, distance });
            }
        }
        Ok(())
    }

    /// Whether D was higher before the run of `distance` that passes the position `end`. In periodic
    /// text a run may be any length, so this reads backwards for as long as it must.
    fn falls_into_run(
        &self,
        aligner: &dyn Aligner,
        mut end: u64,
        distance: Distance,
    ) -> Result<bool> {
        let (mut step, mut distances) = (FIRST_STEP_BACK, Vec::new());
        let reach = aligner.len() as u64 + u64::from(distance);
        loop {
            cancel::check()?;
            let range = end.saturating_sub(step + reach)..end;
            let keys = self.read(std::slice::from_ref(&range), None)?;
            let Some(excerpt) = excerpts(range.start, &keys).last() else { return Ok(true) };
            aligner.distances(excerpt.keys, Direction::Forwards, distance, &mut distances);
            let first = excerpt.first_exact_end(aligner.len(), distance);
            // At the start of a document D is the pattern's length, which ends every run.
            if let Some(&before) = distances.iter().skip(first).rfind(|&&it| it != distance) {
                return Ok(before > distance);
            }
            end = end.saturating_sub(step);
            step = LONGEST_STEP_BACK.min(2 * step);
        }
    }
}

impl Excerpt<'_> {
    /// The first end whose distance is exact. At earlier ends, a stretch within `most` edits of
    /// the pattern could start before the excerpt.
    fn first_exact_end(&self, pattern_len: usize, most: Distance) -> usize {
        if self.starts_document { 0 } else { pattern_len + usize::from(most) }
    }
}

/// Cuts the keys that start at the position `first` into those of each document.
fn excerpts(first: u64, keys: &[Key]) -> impl Iterator<Item = Excerpt<'_>> {
    let mut next = first;
    keys.split(|&key| key == BOUNDARY).map(move |keys| {
        let excerpt = Excerpt { first: next, keys, starts_document: next == 0 || next > first };
        next += keys.len() as u64 + 1;
        excerpt
    })
}
