//! The index of Grossi, Orlandi and Raman, *Optimal Trade-Off for Succinct String Indexes*.

mod audit;
mod counts;
mod index;
mod options;
mod permutation;
mod rank;
mod steps;
mod stored;

use super::interface::check;
use super::{Access, Sequence};
use crate::bits::{BitVector, Form};
use crate::store::Stored;
use crate::{Error, ErrorKind, Result};
pub(crate) use index::SuccinctIndex;
pub use options::{GorOptions, GorVariant};
pub(crate) use stored::CompressedGor;

/// Rank and select over any store, which it reaches only through [`Access`]: Theorem 5 of Grossi,
/// Orlandi and Raman. Over a [`CompressedStore`] it is their Corollary 2.
///
/// A call of `access` is a *probe*. Select takes at most t, and rank as [`GorVariant`] says.
/// The predecessor and successor of a negated symbol take one, by a bit vector of runs as in Lemma
/// 4 of Barbay, He, Munro and Rao.
///
/// The string is cut into chunks, and the count of each symbol in each chunk is stored.
/// Monotone minimal perfect hashing gives the permutation that sorts a chunk at one probe, and
/// shortcuts on its cycles give the inverse, which is select. Rank is a predecessor search that
/// fetches a few keys by select.
///
/// The paper's bounds on probes hold exactly. Its bounds on time and space do not, because
/// constants stand where it has log σ and log log σ:
///
/// - A chunk has c positions: 32σ rounded up to a power of two, or the whole string.
/// - A binary search over every 32nd position of a symbol (128th in variant (b)) stands in for the
///   y-fast trie, and a blind trie for the succinct SB-tree. The same two make the hash, so a probe
///   comes with O(log σ) word operations where the paper's variant (a) has O(1).
/// - So the redundancy has a term of `log c / 32` bits a symbol that the paper's lacks, and variant
///   (b) keeps a quarter of log log σ where the paper has log log log σ.
///
/// In bits a symbol, the redundancy of variant (a) is about `(log c + log t + 2) / t` for the
/// shortcuts, `(log c + 16) / 32` for the stored positions, 3 for the tries, 1.1 for the runs and
/// 0.4 for the counts, or more if the string is shorter than 32σ.
/// Over a [`CompressedStore`], a probe with its hash is about ten cache misses.
///
/// ```
/// use sidx::sequence::{Access, CompressedStore, Gor, GorOptions, Sequence};
///
/// /// A string that is stored nowhere.
/// struct Squares;
///
/// impl Access for Squares {
///     fn len(&self) -> usize { 10_000 }
///     fn alphabet_size(&self) -> u32 { 1000 }
///     fn access(&self, position: usize) -> u32 { (position * position % 1000) as u32 }
/// }
///
/// let squares = Gor::new(Squares, GorOptions::default().probes(4))?;
/// assert_eq!((squares.select(1, 1), squares.rank(1, 500)), (Some(249), 4));
///
/// let stored = Gor::new(CompressedStore::new(&[7, 7, 2, 7], 8)?, GorOptions::default())?;
/// assert_eq!(stored.successor_not(7, 0), Some(2));
/// # Ok::<(), sidx::Error>(())
/// ```
///
/// [`CompressedStore`]: super::CompressedStore
#[derive(Clone, Debug)]
pub struct Gor<S> {
    store: S,
    index: SuccinctIndex,
    /// The positions at which a run starts.
    runs: BitVector,
}

impl<S: Access> Gor<S> {
    /// Indexes `store`, which must give the same symbols from now on.
    ///
    /// # Errors
    ///
    /// If t is 0, and for the strings that [`CompressedStore::new`](super::CompressedStore::new) refuses.
    pub fn new(store: S, options: GorOptions) -> Result<Self> {
        if options.probes == 0 {
            return Err(Error::new(ErrorKind::Input, "0 probes are too few; the least is 1"));
        }
        check(&store)?;
        let mut last = None;
        let starts_run = |symbol| last.replace(symbol) != Some(symbol);
        let run_starts = (0..store.len()).map(|at| store.access(at)).map(starts_run).collect();
        let index = SuccinctIndex::new(Form::Lean, &store, options);
        Ok(Self { store, index, runs: BitVector::new(run_starts) })
    }

    /// The store.
    pub fn store(&self) -> &S {
        &self.store
    }

    /// The bytes that the index takes on top of its store: the paper's redundancy.
    pub fn redundancy_in_bytes(&self) -> usize {
        self.index.stored_bytes() + self.runs.stored_bytes()
    }

    /// The first position of the run that holds `position`, and that of the next run.
    fn run_around(&self, position: usize) -> (usize, usize) {
        let started = self.runs.rank1(position + 1);
        (self.runs.select1(started - 1), self.runs.select1(started))
    }
}

impl<S: Access> Access for Gor<S> {
    fn len(&self) -> usize {
        self.index.len
    }

    fn alphabet_size(&self) -> u32 {
        self.index.alphabet_size
    }

    fn access(&self, position: usize) -> u32 {
        self.store.access(position)
    }

    fn access_each(&self, positions: &mut [usize]) {
        self.store.access_each(positions);
    }
}

impl<S: Access> Sequence for Gor<S> {
    fn rank(&self, symbol: u32, end: usize) -> usize {
        self.index.rank(&self.store, symbol, end)
    }

    fn select(&self, symbol: u32, rank: usize) -> Option<usize> {
        self.index.select(&self.store, symbol, rank)
    }

    fn predecessor_not(&self, symbol: u32, end: usize) -> Option<usize> {
        let last = end.min(self.len()).checked_sub(1)?;
        if self.access(last) == symbol {
            self.run_around(last).0.checked_sub(1)
        } else {
            Some(last)
        }
    }

    fn successor_not(&self, symbol: u32, start: usize) -> Option<usize> {
        let is_in_run = start < self.len() && self.access(start) == symbol;
        let found = if is_in_run { self.run_around(start).1 } else { start };
        (found < self.len()).then_some(found)
    }
}
