//! A shard's table of the line feeds before sampled offsets.

use std::ops::Range;

use crate::bits::EliasFano;
use crate::store::{ensure, stored};
use crate::text::alphabet::Alphabet;
use crate::text::footprint::Footprint;
use crate::text::offsets::Offsets;

/// The densest table. With lines of 35 bytes it is 0.6% of the text.
const LEAST_SPACING: usize = 64;
/// About the most bytes in a character, and in a word. There offsets do not tell where the samples
/// are, so a count for each would gain little.
const CHAR_BYTES: usize = 4;
const WORD_BYTES: usize = 16;
/// The sparsest table that a file may hold.
const MAX_SPACING: usize = 1 << 20;

/// The number of line feeds before every `spacing`-th byte of the shard's text, and before its end.
///
/// A text of bytes has a count at each sample, so whoever reads from there knows the line. The count
/// at any other offset comes from reading the text as far as the nearest of those.
#[derive(Clone, Debug)]
pub(crate) struct LineTable {
    spacing: u64,
    counts: EliasFano,
}

/// A known count, and the text whose line feeds make it the count at some offset.
pub(super) struct Lookup {
    known: u64,
    pub(super) between: Range<u64>,
    is_known_after: bool,
}

impl LineTable {
    /// The table for samples that have turned out to be `stride` symbols apart.
    pub(super) fn fitted_to(self, alphabet: Alphabet, stride: usize) -> Self {
        match Self::spacing_for(alphabet, stride) / self.spacing as usize {
            factor @ 2.. => self.thinned(factor),
            _ => self,
        }
    }

    /// The spacing of a table for samples that are `stride` symbols apart.
    pub(super) fn spacing_for(alphabet: Alphabet, stride: usize) -> usize {
        let symbol_bytes = match alphabet {
            Alphabet::Chars => CHAR_BYTES,
            Alphabet::Words | Alphabet::Terms => WORD_BYTES,
            _ => 1,
        };
        (LEAST_SPACING.next_multiple_of(stride) * symbol_bytes).min(MAX_SPACING)
    }

    /// Whether every count is that of a text of `len` bytes, all of which `lines` has passed.
    pub(super) fn has_all(&self, len: u64, mut lines: LineCount) -> bool {
        self.counts.len() as u64 == len.div_ceil(self.spacing) + 1
            && (self.counts.get(0), self.total()) == (0, lines.inside)
            && lines.starts_after(0)
    }

    /// Keeps one count in `factor`, and the last.
    fn thinned(self, factor: usize) -> Self {
        let last = self.counts.len() - 1;
        let kept = (0..last).step_by(factor).chain([last]);
        let counts = EliasFano::new(kept.map(|index| self.counts.get(index)));
        Self { spacing: self.spacing * factor as u64, counts }
    }

    /// The line feeds in the whole shard.
    pub(crate) fn total(&self) -> u64 {
        self.counts.get(self.counts.len() - 1)
    }

    /// Whether it has the count at every multiple of `stride`.
    pub(super) fn has_counts_at(&self, stride: u64) -> bool {
        stride.is_multiple_of(self.spacing)
    }

    /// The bytes that one look-up reads, on average: a block has a known count at each end.
    pub(crate) fn mean_read(&self) -> u64 {
        self.spacing / 4
    }

    /// The cheaper way to the count at `offset`: from the known count before it, or the one after.
    ///
    /// `stride` is the distance between the offsets from which a read starts at no cost.
    pub(super) fn lookup(&self, offset: u64, text_len: u64, stride: u64) -> Lookup {
        let block = offset / self.spacing;
        let count = |block: u64| self.counts.get((self.counts.len() - 1).min(block as usize));
        let (before, start) = (count(block), block * self.spacing);
        let after = if offset == start { before } else { count(block + 1) };
        let end = text_len.min(start + self.spacing).max(offset);
        if before == after {
            Lookup { known: before, between: 0..0, is_known_after: false }
        } else if offset - start <= end - offset / stride * stride {
            Lookup { known: before, between: start..offset, is_known_after: false }
        } else {
            Lookup { known: after, between: offset..end, is_known_after: true }
        }
    }
}

/// The line feeds of a stretch of text that is being held to a table.
#[derive(Clone, Copy, Default)]
pub(super) struct LineCount {
    /// Those before the stretch, if the table has had a count in it to tell them.
    before: Option<u64>,
    inside: u64,
}

impl LineCount {
    /// Adds the `text` at offset `start`. False if the counts of `table` do not fit the stretch.
    pub(super) fn pass(&mut self, table: &LineTable, start: u64, mut text: &[u8]) -> bool {
        let (mut number, mut is_right) = (start / table.spacing + 1, true);
        let mut to_count = number * table.spacing - start;
        while let Some(block) = text.split_off(..to_count as usize) {
            self.inside += line_feeds(block);
            is_right &=
                self.starts_after(table.counts.get(number as usize).wrapping_sub(self.inside));
            (number, to_count) = (number + 1, table.spacing);
        }
        self.inside += line_feeds(text);
        is_right
    }

    /// Adds the stretch that follows. False if the table's counts do not fit both.
    pub(super) fn append(&mut self, next: Self) -> bool {
        let is_right = next.before.is_none_or(|it| self.starts_after(it.wrapping_sub(self.inside)));
        self.inside += next.inside;
        is_right
    }

    /// Notes the line feeds before the stretch. False if there was another number.
    fn starts_after(&mut self, line_feeds: u64) -> bool {
        *self.before.get_or_insert(line_feeds) == line_feeds
    }
}

/// Collects a [`LineTable`].
pub(super) struct LinesBuilder {
    spacing: usize,
    counts: Offsets,
    line_feeds: u64,
    /// The bytes since the last count.
    uncounted: usize,
}

impl LinesBuilder {
    /// For a text with samples `stride` symbols apart. `None` for token ids, which have no lines.
    pub(super) fn new(alphabet: Alphabet, stride: usize) -> Option<Self> {
        let spacing = LineTable::spacing_for(alphabet, stride);
        (alphabet.unit_bytes() == 1).then(|| Self::with_spacing(spacing))
    }

    pub(super) fn with_spacing(spacing: usize) -> Self {
        Self { spacing, counts: Offsets::starting_with(0), line_feeds: 0, uncounted: 0 }
    }

    pub(super) fn push(&mut self, mut text: &[u8]) {
        while let Some(block) = text.split_off(..self.spacing - self.uncounted) {
            self.line_feeds += line_feeds(block);
            self.counts.push(self.line_feeds);
            self.uncounted = 0;
        }
        self.line_feeds += line_feeds(text);
        self.uncounted += text.len();
    }

    /// Adds `len` bytes that reach no further than the next count, by what another table says of them.
    pub(super) fn push_counted(&mut self, len: usize, line_feeds: u64) -> crate::Result<()> {
        ensure(line_feeds <= len as u64, "line table")?;
        self.line_feeds += line_feeds;
        self.uncounted += len;
        if self.uncounted == self.spacing {
            self.counts.push(self.line_feeds);
            self.uncounted = 0;
        }
        Ok(())
    }

    pub(super) fn footprint(&self) -> Footprint {
        self.counts.footprint()
    }

    pub(super) fn finish(mut self) -> LineTable {
        if self.uncounted > 0 {
            self.counts.push(self.line_feeds);
        }
        LineTable { spacing: self.spacing as u64, counts: self.counts.finish() }
    }
}

impl Lookup {
    /// The line feeds before the offset, given the text at `self.between`.
    pub(super) fn count(&self, between: &[u8]) -> u64 {
        if self.is_known_after {
            self.known.wrapping_sub(line_feeds(between))
        } else {
            self.known.wrapping_add(line_feeds(between))
        }
    }
}

/// How many of `reads` short, scattered reads one thread takes. Even a few are worth sharing out:
/// in a new process most of their time goes on page faults.
pub(crate) fn reads_per_job(reads: usize) -> usize {
    const FEWEST: usize = 6;
    const MOST: usize = 256;
    if reads <= FEWEST {
        FEWEST
    } else {
        (reads / rayon::current_num_threads() + 1).clamp(FEWEST, MOST)
    }
}

pub(crate) fn line_feeds(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

stored! {
    LineTable { spacing <= MAX_SPACING, counts }
    ensure(spacing > 0 && counts.len() > 0, "line table")?;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::testing::{for_each_damage, round_trip};
    use crate::store::{Encoder, Stored};

    fn table_of(text: &[u8], spacing: usize) -> LineTable {
        let mut lines = LinesBuilder::with_spacing(spacing);
        lines.push(text);
        lines.finish()
    }

    fn count(table: &LineTable, text: &[u8], offset: usize) -> u64 {
        let lookup = table.lookup(offset as u64, text.len() as u64, 1 + offset as u64 % 5);
        lookup.count(&text[lookup.between.start as usize..lookup.between.end as usize])
    }

    fn random_text(rng: &mut fastrand::Rng, len: usize, line: u32) -> Vec<u8> {
        (0..len).map(|_| if rng.u32(..line) == 0 { b'\n' } else { b'x' }).collect()
    }

    #[test]
    fn agrees_with_counting_from_the_start() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let text = random_text(rng, len, [1, 3, 40][len % 3]);
            let table = table_of(&text, rng.usize(1..40));
            let table = round_trip(&table.thinned(1 + len % 4));
            assert_eq!(table.total(), line_feeds(&text));
            for offset in 0..=len {
                assert_eq!(count(&table, &text, offset), line_feeds(&text[..offset]));
            }
        }
    }

    #[test]
    fn a_text_in_stretches_fits_just_its_own_table() {
        let rng = &mut fastrand::Rng::with_seed(4);
        for len in 0..500 {
            let (mut text, spacing) = (random_text(rng, len / 5, 4), rng.usize(1..20));
            let table = table_of(&text, spacing);
            if len > 5 {
                text.swap(rng.usize(..len / 5), rng.usize(..len / 5));
            }
            let (mut all, mut fits, cut) = (LineCount::default(), true, rng.usize(1..30));
            for (start, stretch) in (0..).step_by(cut).zip(text.chunks(cut)) {
                let mut count = LineCount::default();
                fits &= count.pass(&table, start, stretch) && all.append(count);
            }
            let is_own = Encoder::of(&table) == Encoder::of(&table_of(&text, spacing));
            assert_eq!(fits && table.has_all(text.len() as u64, all), is_own);
        }
    }

    #[test]
    fn is_small_even_if_every_byte_ends_a_line() {
        let rng = &mut fastrand::Rng::with_seed(2);
        for (line, most) in [(35, 0.0065), (1, 0.017)] {
            let text = random_text(rng, 1 << 22, line);
            let share = table_of(&text, LEAST_SPACING).stored_bytes() as f64 / 4194304.0;
            assert!(share < most, "{share} for lines of {line}");
        }
    }

    #[test]
    fn damage_keeps_reads_inside_the_text() {
        let text = random_text(&mut fastrand::Rng::with_seed(3), 200, 4);
        for_each_damage(&table_of(&text, 8), |table| {
            (0..=text.len()).step_by(5).for_each(|offset| _ = count(table, &text, offset));
        });
    }
}
