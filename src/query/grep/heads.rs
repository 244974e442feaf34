//! The beginnings that the lines of many candidates share.
//!
//! The index walks only forwards, so the text before a candidate has to be read from an earlier
//! sample. That is most of what a line costs. But rows are sorted by the text before them, so those
//! whose lines begin alike, as with a tab and `return`, are an interval. A few rows are read to
//! learn such *heads*, and a search gives the interval of each. The line of any candidate in it is
//! then its head and what follows its row.

use memchr::memrchr;

use crate::bits::bit_width;
use crate::fm::{Row, RowCount, Rows};
use crate::index::{Offset, Shard};
use crate::{Alphabet, Result, parallel};

/// The longest head.
const MOST_BYTES: usize = 47;
/// Fewer candidates are read without heads. The first probes then cost at most a few percent.
const LEAST_CANDIDATES: usize = 2048;
/// The rows that are read at first, and how many times more closely each later turn probes.
const FIRST_PROBES: usize = 64;
const GROWTH: usize = 8;
/// A probe costs what a head saves for about four candidates, so they are never closer than this.
const LEAST_SPACING: usize = 16;
/// Another turn is likely to pay if each probe of this one has found a head for so many candidates.
const LEAST_GAIN: usize = 24;
/// It bounds their memory.
const MOST_PROBES: usize = 1 << 16;
const JOB_PROBES: usize = 1024;

/// A line up to its candidate and with it, from the line feed before it on.
#[derive(Clone, Copy)]
pub(super) struct Head {
    /// The row at the end of that text.
    pub(super) row: Row,
    len: u8,
    bytes: [u8; MOST_BYTES],
}

/// Some heads of one shard. A *tag* is a number from 1 for each of their rows, or 0 for any other.
#[derive(Default)]
pub(super) struct Heads {
    /// In row order: a head with its first row, and the end of its rows.
    all: Vec<(Head, Row)>,
    /// The tag of each one's first row, and then the end of the tags.
    tags: Vec<u64>,
}

impl Head {
    pub(super) fn text(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }
}

impl Heads {
    /// Those that many of the `candidates` in `shard` have. A tag and an offset fit one number.
    pub(super) fn of(shard: &Shard, candidates: &[Rows]) -> Result<Self> {
        let (mut heads, count) = (Self::default(), candidates.iter().map(Rows::len).sum::<usize>());
        if shard.alphabet() != Alphabet::Bytes || count < LEAST_CANDIDATES {
            return Ok(heads);
        }
        let (mut spacing, least) = (count / FIRST_PROBES, LEAST_SPACING.max(count / MOST_PROBES));
        loop {
            let before = heads.last_tag();
            let probes =
                Vec::from_iter(spaced(candidates, spacing).filter(|&it| heads.tag(it) == 0));
            let jobs = Vec::from_iter(probes.chunks(JOB_PROBES));
            heads.add(parallel::map(&jobs, |rows| heads_at(shard, rows)))?;
            let gain = heads.last_tag().saturating_sub(before) as usize;
            if spacing == least || gain < LEAST_GAIN * probes.len() {
                break;
            }
            spacing = least.max(spacing / GROWTH);
        }
        let fits = heads.tag_bits() + bit_width(shard.units()) < u64::BITS as usize;
        Ok(if fits { heads } else { Self::default() })
    }

    fn add(&mut self, found: Vec<Result<Vec<(Head, Row)>>>) -> Result<()> {
        for heads in found {
            self.all.append(&mut heads?);
        }
        // No head ends with another, so their rows are the same or apart.
        self.all.sort_unstable_by_key(|(head, _)| head.row);
        self.all.dedup_by_key(|(head, _)| head.row);
        self.tags = vec![1];
        for (number, (head, end)) in self.all.iter().enumerate() {
            self.tags.push(self.tags[number] + (end - head.row));
        }
        Ok(())
    }

    fn last_tag(&self) -> u64 {
        self.tags.last().map_or(0, |end| end - 1)
    }

    pub(super) fn tag_bits(&self) -> usize {
        bit_width(self.last_tag())
    }

    pub(super) fn tag(&self, row: Row) -> u64 {
        let number = self.all.partition_point(|(head, _)| head.row <= row).checked_sub(1);
        let holder = number.filter(|&it| row < self.all[it].1);
        holder.map_or(0, |it| self.tags[it] + (row - self.all[it].0.row))
    }

    /// The head of the row with this tag.
    pub(super) fn get(&self, tag: u64) -> Option<Head> {
        let number = self.tags.partition_point(|&first| first <= tag).checked_sub(1)?;
        let (head, _) = self.all.get(number)?;
        Some(Head { row: head.row + (tag - self.tags[number]), ..*head })
    }
}

/// One in `spacing` of the rows of `intervals`.
fn spaced(intervals: &[Rows], spacing: usize) -> impl Iterator<Item = Row> {
    let mut passed = spacing / 2;
    intervals.iter().flat_map(move |rows| {
        let skipped = passed.next_multiple_of(spacing) - passed;
        passed += rows.len();
        (rows.start + skipped as Row..rows.end).step_by(spacing)
    })
}

/// The heads of `rows` that are short enough, as in [`Heads::all`].
fn heads_at(shard: &Shard, rows: &[Row]) -> Result<Vec<(Head, Row)>> {
    let ends = shard.positions(rows.iter().map(|&row| row..row + 1))?;
    let ends = ends.iter().map(|end| end.get() as Offset);
    let ranges = Vec::from_iter(ends.map(|end| end.saturating_sub(MOST_BYTES as Offset)..end));
    let text = shard.read(&ranges)?;
    let (mut rest, mut texts) = (&text[..], Vec::new());
    for range in &ranges {
        let text = rest.split_off(..(range.end - range.start) as usize).unwrap_or_default();
        // The candidate itself may be a line feed, which belongs to the line that it ends.
        let feed = memrchr(b'\n', &text[..text.len().saturating_sub(1)]);
        texts.extend(feed.map(|feed| &text[feed..]));
    }
    texts.sort_unstable();
    texts.dedup();
    let heads = shard.search(&texts).into_iter().map(|found| {
        let (text, mut bytes) = (texts[found.pattern], [0; MOST_BYTES]);
        bytes[..text.len()].copy_from_slice(text);
        (Head { row: found.rows.start, len: text.len() as u8, bytes }, found.rows.end)
    });
    let heads = heads.collect();
    shard.check_reads().map(|()| heads)
}
