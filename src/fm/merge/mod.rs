//! One FM-index for a text that is too long for one sort, built in little more than its own size.
//!
//! Rows are prefixes, so more text leaves the order of the old rows as it is. A *batch* of new text
//! is sorted on its own, and its prefixes are ranked in the BWT so far. Those ranks say how the two
//! BWTs interleave, and the encoders read that as they read any sequence. The result has the same
//! bytes as one sort of all the text.
//!
//! A merge costs in proportion to the compressed BWT, which must fit in memory twice, and a batch
//! takes the rest of that memory. So the merges cost a bounded amount for each symbol.
//!
//! | job | files |
//! |---|---|
//! | The text that waits | `pending`, `text`, `excerpt` |
//! | Its ranks in the old BWT | `ranks`, with `tally` and `row_set` |
//! | Its own order, by sorting | `batch` |
//! | Or from an old index, less what is removed | `reuse`, `splice`, `old_rows` |
//! | The new BWT, and its samples | `edits`, `carried` |
//! | How much text fits | `memory` |

mod batch;
mod carried;
mod edits;
mod excerpt;
mod memory;
mod old_rows;
mod pending;
mod ranks;
mod reuse;
mod row_set;
mod splice;
mod tally;
#[cfg(test)]
mod tests;
mod text;

use rayon::prelude::*;

use super::choice::LEAST_RUN_LEN;
use super::samples::Sample;
use super::walk::{START_SPACING, Walkable, is_start};
use super::{FmIndex, FmOptions, Row, SEPARATOR, Samples, Symbol};
use crate::sequence::{AnySequence, Layout, Source};
use crate::text::alphabet::Batch;
use crate::text::event::Progress;
use crate::{Error, Phase, Result, cancel};
use carried::Carried;
use edits::{Interleaved, Renamed, Without, rename_all};
pub(crate) use excerpt::Excerpt;
pub(crate) use memory::Sizes as OldSizes;
use pending::Pending;
use row_set::RowSet;

/// Denser samples would take too much of the memory of a batch.
const LEAST_CARRIED_STRIDE: u32 = if cfg!(test) { 2 } else { 32 };

/// The FM-index of a shard to which text is still being added.
pub(crate) struct GrowingIndex {
    options: FmOptions,
    /// The BWT of the text that has been merged, and the length of that text.
    walkable: Walkable,
    len: usize,
    /// The shard's symbol for each of the BWT's. The pending text may have brought new ones.
    symbols: Vec<Symbol>,
    alphabet_size: Symbol,
    /// The end of the merged text.
    tail: Vec<Symbol>,
    /// The samples, for as long as they are of use and there is memory for them.
    carried: Option<Carried>,
    pending: Pending,
    /// About how many runs the pending text will add to the BWT.
    pending_runs: usize,
}

/// What a step of the build may take, and where it tells how far it is.
#[derive(Clone, Copy)]
pub(crate) struct Work<'a> {
    /// In bytes, with all that the index holds already.
    pub(crate) memory: u64,
    pub(crate) progress: &'a Progress<'a>,
}

/// The rows of new text, to be put among those of the old.
struct Insertion<'a> {
    /// Its BWT, in the shard's alphabet.
    bwt: &'a dyn Source,
    ranks: &'a RowSet,
    /// Some of its rows, the last prefix among them, with their positions in the shard. Where
    /// samples are carried, it has those, in order.
    samples: &'a [Sample],
    /// Its first symbol, and its last ones.
    first: Symbol,
    tail: Vec<Symbol>,
}

impl GrowingIndex {
    /// Sorts a shard's first batch.
    pub(crate) fn new(batch: Batch, options: &FmOptions, work: Work<'_>) -> Result<Self> {
        let Batch { symbols: text, alphabet_size, .. } = batch;
        let tail = tail_of(&text, work);
        work.progress.enter(Phase::Sorting);
        let stride = carried_stride(options);
        let (walkable, sampled) =
            Walkable::sorted(text, alphabet_size, options, stride.unwrap_or(START_SPACING))?;
        let carried =
            sampled.zip(stride).map(|(sampled, stride)| Carried::new(sampled.iter(), stride));
        Ok(Self::from_parts(walkable, tail, options).carrying(carried, work.memory))
    }

    fn from_parts(walkable: Walkable, tail: Vec<Symbol>, options: &FmOptions) -> Self {
        let (len, alphabet_size) =
            (walkable.bwt.steps().len() - 1, walkable.bwt.steps().alphabet_size());
        let (symbols, pending) = ((0..alphabet_size).collect(), Pending::default());
        Self {
            options: *options,
            walkable,
            len,
            symbols,
            alphabet_size,
            tail,
            carried: None,
            pending,
            pending_runs: 0,
        }
    }

    /// The distance between the positions at which a batch is sampled.
    fn stride(&self) -> u32 {
        self.carried.as_ref().map_or(START_SPACING, |carried| carried.stride)
    }

    /// The rows of the BWT so far.
    fn rows(&self) -> Row {
        self.len as Row + 1
    }

    /// The symbols that wait for [`Self::merge`].
    pub(crate) fn pending_len(&self) -> usize {
        self.pending.symbol_count()
    }

    /// Takes more text, which waits for the next merge.
    pub(crate) fn push(&mut self, batch: Batch) {
        let Batch { symbols: text, follows_separator, own, earlier, alphabet_size } = batch;
        if alphabet_size != self.alphabet_size {
            rename_all(&mut self.symbols, &earlier);
            rename_all(&mut self.tail, &earlier);
            self.pending.rename(&earlier);
            self.alphabet_size = alphabet_size;
        }
        if follows_separator {
            self.pending.push_separator();
        }
        self.pending_runs += self.new_runs(&Renamed::new(&text, &own));
        let has_separators = text.has_separators();
        self.pending.push(text, own, has_separators);
    }

    /// Sorts the pending text, and merges it into the BWT.
    pub(crate) fn merge(&mut self, work: Work<'_>) -> Result<()> {
        let batch = std::mem::take(&mut self.pending);
        if batch.symbol_count() == 0 {
            return Ok(());
        }
        let (mut first, tail) = ([SEPARATOR], tail_of(&batch, work));
        batch.read(0, &mut first);
        let (sorted, ranks) = self.sort_and_rank(batch, work)?;
        let bwt = Without { source: &sorted.bwt(), dropped: &sorted.context_rows };
        let bwt = &Renamed::new(&bwt, &sorted.symbols);
        self.insert(
            Insertion { bwt, ranks: &ranks, samples: &sorted.samples, first: first[0], tail },
            work,
        )
    }

    fn insert(&mut self, new: Insertion<'_>, work: Work<'_>) -> Result<()> {
        let Walkable { bwt, end_row, starts } = &self.walkable;
        let added = new.bwt.symbol_count();
        crate::store::ensure(new.ranks.len() == added, "length of the BWT")?;
        let old = Renamed::new(bwt.steps(), &self.symbols).with(*end_row, new.first);
        let both = Interleaved { old: &old, new: new.bwt, ranks: new.ranks };
        let of_old = starts.par_iter().map(|it| Sample { row: both.row_of_old(it.row), ..*it });
        let is_kept =
            |it: &&Sample| is_start(it, self.stride()) || it.position.get() == self.len + added;
        let of_new = new.samples.par_iter().filter(is_kept);
        let starts =
            of_old.chain(of_new.map(|it| Sample { row: both.row_of_new(it.row), ..*it })).collect();
        let switch = cancel::current();
        let (carried, bwt) = rayon::join(
            || self.carried.as_ref().map(|carried| carried.merged(new.samples, new.ranks)),
            || cancel::under(switch.as_ref(), || self.encode(&both, added, work)),
        );
        let walkable = walkable(bwt?, starts)?;
        let mut tail = std::mem::take(&mut self.tail);
        tail.drain(
            ..tail.len().saturating_sub(memory::tail_len(work.memory).saturating_sub(added)),
        );
        if new.tail.len() < added {
            tail.clear();
        }
        tail.extend(new.tail);
        *self = Self::from_parts(walkable, tail, &self.options).carrying(carried, work.memory);
        Ok(())
    }

    /// Encodes the next BWT, which has `added` more rows.
    fn encode(&self, bwt: &dyn Source, added: usize, work: Work<'_>) -> Result<AnySequence> {
        work.progress.enter(Phase::Compressing);
        let is_runs =
            self.options.layout == Layout::Runs || self.suits_runs(bwt, added, work.memory);
        self.options.encode(bwt, self.alphabet_size, is_runs)
    }

    /// Merges what is pending, and takes the samples.
    pub(crate) fn finish(mut self, work: Work<'_>) -> Result<FmIndex> {
        self.merge(work)?;
        let Self { walkable, options, len, carried, .. } = { self };
        work.progress.begin(Phase::Sampling, len as u64);
        let may_be_runs =
            options.layout == Layout::Auto && walkable.guess_run_len() >= LEAST_RUN_LEN;
        if let Some(carried) = carried.filter(|_| !may_be_runs) {
            let (stride, Walkable { bwt, end_row, .. }) = (carried.stride, walkable);
            return FmIndex::with_samples(
                bwt,
                end_row,
                stride,
                carried.finish(options.sample, len, end_row)?,
            );
        }
        walkable.finish(&options, work.memory, &|symbols| work.progress.advance(symbols))
    }
}

/// `starts` may be in any order, and have a position twice. The end of the text is among them.
fn walkable(bwt: AnySequence, mut starts: Vec<Sample>) -> Result<Walkable> {
    starts.par_sort_unstable_by_key(|start| start.position);
    starts.dedup_by_key(|start| start.position);
    let end = starts.last().filter(|it| it.position.get() + 1 == bwt.steps().len());
    let end_row = end.ok_or_else(|| Error::damaged("bad end of the text"))?.row;
    Ok(Walkable { bwt, end_row, starts })
}

/// As much of the end of `text` as a shard keeps.
fn tail_of(text: &dyn Source, work: Work<'_>) -> Vec<Symbol> {
    let mut tail = vec![SEPARATOR; text.symbol_count().min(memory::tail_len(work.memory))];
    text.read(text.symbol_count() - tail.len(), &mut tail);
    tail
}

/// The stride of the samples, if they can be carried.
fn carried_stride(options: &FmOptions) -> Option<u32> {
    Some(Samples::usual_stride(options.sample)).filter(|&stride| stride >= LEAST_CARRIED_STRIDE)
}
