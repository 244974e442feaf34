//! Which documents of one shard hold some matches.
//!
//! Matches are located, until it is cheaper to read the documents that are still in doubt. So a
//! common pattern costs little beside a rare one, or once it has been seen in most documents.
//! A stored copy of the text is searched instead, where that is cheaper than either.

use std::cell::Cell;

use memchr::memmem::Finder;

use crate::fm::{RowCount, Rows, Symbol};
use crate::index::{Costs, Found, Shard, TextPosition, row_jobs};
use crate::{Index, Result, parallel};

/// The rows that walk together in one job, and about the most symbols that one job reads.
const JOB_ROWS: usize = 4096;
const JOB_SYMBOLS: u64 = 1 << 18;
/// Comparing one symbol of the text with one string, in the steps of [`Costs`].
const COMPARE_STEPS: f64 = 0.05;
/// To find where a document starts and ends, so many positions are turned into offsets.
const OFFSETS_PER_DOCUMENT: f64 = 12.0;
pub(super) const WORD_BITS: usize = u64::BITS as usize;

/// The search of one shard. A *piece* is what it holds of a document, and they count from 0.
pub(super) struct PieceSearch<'a> {
    pub(super) index: &'a Index,
    pub(super) shard: &'a Shard,
    pub(super) matches: &'a [Found],
    /// If only some documents matter, their numbers in order.
    pub(super) among: Option<&'a [u64]>,
}

impl PieceSearch<'_> {
    /// A bit for each piece, set if it holds a match. Those that do not matter may be left out.
    pub(super) fn run(&self) -> Result<Vec<u64>> {
        let Self { index, shard, matches, .. } = *self;
        let (documents, costs) = (shard.document_numbers(), index.costs(shard));
        if costs.locate.is_infinite() {
            index.require_samples()?;
        }
        let among = self.among.map(|all| {
            let slot = |document: u64| all.partition_point(|&it| it < document);
            &all[slot(documents.start)..slot(documents.end)]
        });
        let steps_to_read = |document: u64| {
            let piece = shard.piece(document);
            self.reading_steps(&costs, 1, piece.end.saturating_sub(piece.start))
        };
        let count = documents.end - documents.start;
        let reading = Cell::new(match among {
            Some(some) => some.iter().copied().map(steps_to_read).sum(),
            None => self.reading_steps(&costs, count, shard.units()),
        });

        let unseen = Cell::new(among.map_or(count as usize, <[u64]>::len));
        let mut seen = vec![0u64; (count as usize).div_ceil(WORD_BITS)];
        let bit_of = |document: u64| {
            let piece = (document - documents.start) as usize;
            (piece / WORD_BITS, 1 << (piece % WORD_BITS))
        };
        let mut note = |found: Result<Vec<u64>>| -> Result<()> {
            for document in found?.into_iter().filter(|it| documents.contains(it)) {
                let (word, bit) = bit_of(document);
                let matters = || among.is_none_or(|some| some.binary_search(&document).is_ok());
                if seen[word] & bit == 0 && matters() {
                    reading.set(reading.get() - steps_to_read(document));
                    unseen.set(unseen.get() - 1);
                }
                seen[word] |= bit;
            }
            Ok(())
        };

        if reading.get() > costs.scan
            && let Some(search) = index.copy_search(shard, matches)?
        {
            let scan = |job: &_| Ok(search.matches(job)?.iter().map(|it| it.0.document).collect());
            let jobs = search.jobs().take_while(|_| unseen.get() > 0);
            return parallel::stream(jobs, scan, |_, found| note(found)).map(|()| seen);
        }

        // Each row may settle a document, so reading waits until locating has cost as much.
        let rows: usize = matches.iter().map(|it| it.rows.len()).sum();
        let (mut located, mut gives_up) = (0, false);
        let jobs = row_jobs(matches.iter().map(|it| it.rows.clone()), |rows| rows, JOB_ROWS);
        let jobs = jobs.take_while(|_| {
            let worth = (located + JOB_ROWS).min(rows.saturating_sub(located));
            located += JOB_ROWS;
            gives_up = reading.get() < worth as f64 * costs.locate;
            !gives_up && unseen.get() > 0
        });
        let locate = |job: &Vec<Rows>| {
            Ok(shard.last_offsets(job)?.into_iter().map(|it| shard.document_at(it)).collect())
        };
        parallel::stream(jobs, locate, |_, found| note(found))?;
        if !gives_up || unseen.get() == 0 {
            return Ok(seen);
        }

        let is_unseen = |&document: &u64| seen[bit_of(document).0] & bit_of(document).1 == 0;
        let in_doubt: Vec<u64> = match among {
            Some(some) => some.iter().copied().filter(is_unseen).collect(),
            None => documents.clone().filter(is_unseen).collect(),
        };
        self.read(&in_doubt, |document| seen[bit_of(document).0] |= bit_of(document).1)?;
        Ok(seen)
    }

    /// What it costs to read and compare so many `pieces`, which have so many `units` in all.
    fn reading_steps(&self, costs: &Costs, pieces: u64, units: u64) -> f64 {
        let mean = units as f64 / pieces.max(1) as f64;
        let comparing = COMPARE_STEPS * self.matches.len() as f64 * mean;
        pieces as f64 * (OFFSETS_PER_DOCUMENT * costs.offset + costs.read_symbols(mean) + comparing)
    }

    /// Reads `documents`, and passes those that hold a match to `found`, maybe more than once.
    fn read(&self, documents: &[u64], mut found: impl FnMut(u64)) -> Result<()> {
        let Self { index, shard, matches, .. } = *self;
        let spelled = |range: std::ops::Range<TextPosition>| {
            index.read_symbols(&[range], None, |_| spelling).map(Vec::into_flattened)
        };
        // The text itself tells which symbols a match has, in whatever case they are.
        let ends = shard.positions_of(&Vec::from_iter(matches.iter().map(|it| it.rows.start)))?;
        let mut finders = Vec::with_capacity(matches.len());
        for (end, found) in ends.into_iter().map(|it| shard.text_position(it)).zip(matches) {
            let string = spelled(end.saturating_sub(found.symbols.into())..end)?;
            finders.push(Finder::new(&string).into_owned());
        }

        let longest = matches.iter().map(|it| u64::from(it.symbols)).max().unwrap_or(0);
        let (first, stride) = (shard.text_positions().start, JOB_SYMBOLS.max(longest));
        let windows = documents.iter().flat_map(|&document| {
            let positions = shard.positions_of_documents(document..document + 1);
            let (start, end) = (first + positions.start as u64, first + positions.end as u64);
            let window = move |start: u64| (document, start..end.min(start + stride + longest));
            (start..end).step_by(stride as usize).map(window)
        });
        let len = |(_, range): &Window| (range.end - range.start) as usize;
        let compare = |job: &Vec<Window>| -> Result<Vec<u64>> {
            let ranges = Vec::from_iter(job.iter().map(|(_, range)| range.clone()));
            let symbols = index.read_symbols(&ranges, None, |_| spelling)?;
            let mut rest = &symbols[..];
            let holds = |window: &&Window| {
                let text = rest.split_off(..len(window)).unwrap_or_default().as_flattened();
                finders.iter().any(|finder| finder.find(text).is_some())
            };
            Ok(job.iter().filter(holds).map(|&(document, _)| document).collect())
        };
        let jobs = parallel::batches(windows, len, JOB_SYMBOLS as usize);
        parallel::stream(jobs, compare, |_, held| {
            held.map(|it| it.into_iter().for_each(&mut found))
        })
    }
}

/// A document, and a stretch of it.
type Window = (u64, std::ops::Range<TextPosition>);

/// A symbol as seven bits a byte. Only its first byte has the high bit, so no search for bytes can
/// match from the middle of one.
fn spelling(symbol: Symbol) -> [u8; 5] {
    std::array::from_fn(|byte| (symbol >> (7 * byte)) as u8 & 0x7f | u8::from(byte == 0) << 7)
}
