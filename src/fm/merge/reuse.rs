//! Growing an index by the text of old ones, whose BWTs take the place of a sort.

use super::carried::Carried;
use super::edits::{Interleaved, Renamed, Without};
use super::splice::{Splice, Spliced};
use super::text::Text;
use super::{Excerpt, GrowingIndex, Insertion, Work, carried_stride, tail_of, tally, walkable};
use crate::fm::walk::{START_SPACING, Walkable, is_start};
use crate::fm::{FmOptions, SEPARATOR, Symbol};
use crate::sequence::{Layout, Source};
use crate::store::Scratch;
use crate::text::alphabet::Symbols;
use crate::{Phase, Result};

/// An old index is merged as it is if it has one part in this many of the text so far. Smaller ones
/// are sorted together, which costs less than a merge for each.
const LEAST_MERGED_SHARE: usize = 32;

impl GrowingIndex {
    /// Starts a shard with text of an old index. `symbols` has the shard's symbol for each of that
    /// index. One that the shard lacks has the value of the one before it.
    pub(crate) fn of_excerpt(
        excerpt: &Excerpt,
        (symbols, alphabet_size): (&[Symbol], Symbol),
        options: &FmOptions,
        work: Work<'_>,
    ) -> Result<Self> {
        let empty = Symbols::I32(Scratch::zeroed(0)?);
        let (empty, _) = Walkable::sorted(empty, alphabet_size, options, START_SPACING)?;
        let mut this = Self::from_parts(empty, Vec::new(), options);
        work.progress.enter(Phase::Merging);
        let has_runs = options.layout == Layout::Runs || excerpt.fm.bwt().is_runs();
        let stride = carried_stride(options).filter(|_| !has_runs);
        let splice = Splice { before: &[], origin: 0, known: 0, excerpt, symbols, stride };
        let Some(mut spliced) = splice.run(work.memory)? else {
            return this.sort_excerpt(excerpt, symbols, work).map(|()| this);
        };
        let mut starts = std::mem::take(&mut spliced.samples);
        let carried = spliced.stride.map(|stride| Carried::new(starts.iter().copied(), stride));
        if let Some(stride) = spliced.stride {
            starts.retain(|it| is_start(it, stride) || it.position.get() == excerpt.symbol_count());
            starts.shrink_to_fit();
        }
        this = this.carrying(carried, work.memory / 2);
        let bwt = splice.read_bwt(&spliced, |bwt| this.encode(bwt, 0, work))?;
        let tail = tail_of(&Renamed::new(excerpt, symbols), work);
        Ok(Self::from_parts(walkable(bwt, starts)?, tail, options)
            .carrying(this.carried, work.memory))
    }

    /// Adds text of an old index, which is not sorted again where its BWT can serve. `symbols` is
    /// as for [`Self::of_excerpt`].
    pub(crate) fn push_excerpt(
        &mut self,
        follows_separator: bool,
        excerpt: &Excerpt,
        symbols: &[Symbol],
        work: Work<'_>,
    ) -> Result<()> {
        let len = usize::from(follows_separator) + excerpt.symbol_count();
        if excerpt.symbol_count() * LEAST_MERGED_SHARE > self.len + self.pending_len() {
            self.merge(work)?;
            let before = &[&self.tail[..], &[SEPARATOR][..follows_separator.into()]].concat();
            let (origin, known) = (self.len - self.tail.len(), self.tail.len() + 1);
            let stride = self.carried.as_ref().map(|carried| carried.stride);
            let splice = Splice { before, origin, known, excerpt, symbols, stride };
            if let Some(free) = self.free_beside_excerpt(len, work.memory)
                && let Some(spliced) = splice.run(free)?
            {
                return self.merge_spliced(&splice, &spliced, free, work);
            }
        }
        if follows_separator {
            self.pending.push_separator();
        }
        self.sort_excerpt(excerpt, symbols, work)
    }

    /// Ranks the text of `splice`, and inserts its rows. Reading it may take `free` bytes.
    fn merge_spliced(
        &mut self,
        splice: &Splice<'_>,
        spliced: &Spliced,
        free: u64,
        work: Work<'_>,
    ) -> Result<()> {
        let Splice { before, excerpt, symbols, .. } = *splice;
        let (separator, samples) = (&before[self.tail.len()..], &spliced.samples[..]);
        self.carried.take_if(|_| spliced.stride.is_none());
        work.progress.begin(Phase::Merging, excerpt.symbol_count() as u64);
        let used =
            symbols.iter().copied().filter(|&it| it != SEPARATOR || excerpt.has_separators());
        let free = free.saturating_sub(size_of_val(samples) as u64);
        let text = Text::new(
            &[&separator, &Renamed::new(&excerpt.fast_within(free), symbols)],
            used.chain(separator.iter().copied()),
        )?;
        let (len, first) = (text.len(), text.symbol(0));
        let ranks = &tally::collect(len, self.rows(), |tally| {
            self.rank(&{ text }, len, tally, |_, _| (), work)
        })?;
        let mut tail = separator.to_vec();
        tail.extend(tail_of(&Renamed::new(excerpt, symbols), work));
        splice.read_bwt(spliced, |bwt| {
            self.insert(Insertion { bwt, ranks, samples, first, tail }, work)
        })
    }

    /// Adds text of an old index as any other, in batches that fit.
    fn sort_excerpt(
        &mut self,
        excerpt: &Excerpt,
        symbols: &[Symbol],
        work: Work<'_>,
    ) -> Result<()> {
        let mut left = 0..excerpt.symbol_count();
        while !left.is_empty() {
            let part = excerpt.part(left.start..left.end.min(left.start + self.room(work.memory)));
            left.start += part.symbol_count();
            self.pending_runs += self.new_runs(&Renamed::new(&part, symbols));
            self.pending.push(part, symbols.into(), excerpt.has_separators());
            if !left.is_empty() {
                self.merge(work)?;
            }
        }
        Ok(())
    }
}

impl Splice<'_> {
    /// Calls `read` with the BWT that `spliced` makes of the old one.
    fn read_bwt<T>(&self, spliced: &Spliced, read: impl FnOnce(&dyn Source) -> T) -> T {
        let fm = &self.excerpt.fm;
        fm.note_reads(fm.len());
        let kept = Without { source: fm.steps(), dropped: &spliced.dropped };
        let (old, new) = (&Renamed::new(&kept, self.symbols), &&spliced.moved[..]);
        read(&Interleaved { old, new, ranks: &spliced.ranks })
    }
}
