//! From a batch of patterns to the rows and the seams where they occur.

use super::crossings::{self, Crossings};
use super::fold::{self, cases::MOST_GROWTH};
use super::regions::Regions;
use super::tolerance::Tolerance;
use crate::index::{Found, Seam, Shard};
use crate::{Alphabet, Error, ErrorKind, Index, Result, message, parallel};

/// The longest pattern.
pub const MAX_PATTERN_BYTES: usize = 64 << 20;

/// The bounds on the patterns that go through a shard in step.
const LEAST_JOB_PATTERNS: usize = 64;
const MOST_JOB_PATTERNS: usize = 1 << 17;
/// The patterns that one thread checks against a seam at a time.
const SEAM_PATTERNS: usize = 1 << 13;
/// Below this many pattern bytes times shards, starting threads costs more than they save.
const PARALLEL_WORK: usize = 1 << 13;

/// Counts and locates patterns, in batches and with options. [`Index::searcher`] makes one.
///
/// A pattern is bytes: for `u16` and `u32`, the little-endian ids. An empty one matches nothing.
/// If the index stores a Unicode normal form, each pattern is given that form.
/// A large batch is many times faster than its patterns one by one.
///
/// The options all combine, except that mismatches and edits replace each other, and so do a limit
/// and a random draw.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("genome.sidx");
/// use sidx::{Builder, Index, Strand};
///
/// Builder::new().build_from([("chr1", "GGATTACAGGTGTTATCC")], &path)?;
/// let index = Index::open(&path)?;
/// let mut found = Vec::new();
/// index.searcher().mismatches(1).both_strands(true).hits(&["GATTACA"], |_, hit| {
///     found.push((hit.span.start, hit.strand, hit.distance));
///     Ok(())
/// })?;
/// assert_eq!(found, [(1, Strand::Forward, 0), (10, Strand::Reverse, 1)]);
/// # Ok::<(), sidx::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Searcher<'a> {
    pub(super) index: &'a Index,
    pub(super) ignore_case: bool,
    pub(super) limit: u64,
    /// Whether the hits within the limit are drawn at random.
    pub(super) is_random: bool,
    pub(super) seed: Option<u64>,
    pub(super) sorted: bool,
    pub(super) regions: Option<Regions>,
    pub(super) tolerance: Tolerance,
    pub(super) both_strands: bool,
    pub(super) iupac: bool,
    pub(super) with_end: bool,
}

impl Index {
    /// A searcher for exact matches anywhere.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher {
            index: self,
            ignore_case: false,
            limit: u64::MAX,
            is_random: false,
            seed: None,
            sorted: true,
            regions: None,
            tolerance: Tolerance::Mismatches(0),
            both_strands: false,
            iupac: false,
            with_end: false,
        }
    }
}

impl<'a> Searcher<'a> {
    /// Ignores case, by Unicode simple case folding. An index of `terms` has none to ignore.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        let ignore_case = ignore_case && self.index.alphabet() != Alphabet::Terms;
        Self { ignore_case, ..self }
    }

    /// A hit is each stretch of the pattern's length that differs from it in at most `most` symbols.
    ///
    /// A search fails unless that is less than the symbols in each pattern, and at most
    /// [`MAX_DISTANCE`](crate::MAX_DISTANCE).
    pub fn mismatches(self, most: u32) -> Self {
        Self { tolerance: Tolerance::Mismatches(most), ..self }
    }

    /// Allows `most` symbols to be replaced, inserted or deleted, with the limits of
    /// [`Self::mismatches`].
    ///
    /// Let D(e) be the least edit distance between the pattern and any stretch that ends at e. A
    /// hit ends at each e where D is 0, and at the last e of each run of equal D, at most `most`,
    /// that is lower than the values on both its sides. It is the longest stretch at that distance.
    pub fn edits(self, most: u32) -> Self {
        Self { tolerance: Tolerance::Edits(most), ..self }
    }

    /// Also finds each pattern's reverse complement. A palindrome is a hit on each strand.
    ///
    /// It needs an index of bytes or characters, and patterns of bases and IUPAC codes.
    pub fn both_strands(self, both_strands: bool) -> Self {
        Self { both_strands, ..self }
    }

    /// Lets `N`, `R`, `Y` and the other IUPAC codes in a pattern stand for their bases. In the text
    /// they stand for no base. It needs an index of bytes or characters.
    pub fn iupac(self, iupac: bool) -> Self {
        Self { iupac, ..self }
    }

    /// Locates any `hits` occurrences of each pattern, at the cost of that many.
    pub fn limit(self, hits: u64) -> Self {
        Self { limit: hits, is_random: false, ..self }
    }

    /// Locates `hits` different occurrences of each pattern, drawn uniformly, or all if there are
    /// fewer. That costs only so many, except [within](Self::within) elements and with mismatches,
    /// edits or IUPAC codes, where all are counted and then located.
    pub fn random(self, hits: u64) -> Self {
        Self { limit: hits, is_random: true, ..self }
    }

    /// With a seed, the [random](Self::random) hits of a pattern in one index are always the same,
    /// in any batch and on any threads. By default each search draws anew.
    pub fn seed(self, seed: impl Into<Option<u64>>) -> Self {
        Self { seed: seed.into(), ..self }
    }

    /// Counts the end of a document among the [continuations](Self::continuations), as an empty
    /// token. Their counts then add up to that of the pattern.
    pub fn with_end(self, with_end: bool) -> Self {
        Self { with_end, ..self }
    }

    /// Whether a pattern's hits come by document and offset, as by default, or as they are found.
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// Whether a match is the pattern itself, but for case: no errors, other strand or codes.
    pub(super) fn is_plain(&self) -> bool {
        self.tolerance.most() == 0 && !self.both_strands && !self.iupac
    }

    /// Passes each shard's number, and what is found inside it, to `keep`, in no fixed order.
    pub(super) fn search_shards(
        &self,
        patterns: &[&[u8]],
        mut keep: impl FnMut(usize, Found),
    ) -> Result<()> {
        let search = |shard: &Shard, patterns: &[&[u8]]| match self.ignore_case {
            true => fold::search(shard, patterns),
            false => Ok(shard.search(patterns)),
        };
        self.in_jobs(patterns, search, |shard, first, all| {
            for found in all {
                keep(shard, Found { pattern: first + found.pattern, ..found });
            }
        })
    }

    /// Has each shard `search` for some patterns at a time, in normal form. Each result goes to
    /// `keep`, after the number of its shard and that of its first pattern.
    pub(super) fn in_jobs<T: Send>(
        &self,
        patterns: &[&[u8]],
        search: impl Fn(&Shard, &[&[u8]]) -> Result<T> + Sync,
        mut keep: impl FnMut(usize, usize, T),
    ) -> Result<()> {
        if !self.is_plain() {
            let message =
                message!("only counting and locating can be approximate"; "use a plain searcher");
            return Err(Error::new(ErrorKind::Query, message));
        }
        patterns.iter().try_for_each(|pattern| self.check_size(pattern))?;
        let shards = self.index.shards();
        let bytes: usize = patterns.iter().map(|pattern| pattern.len()).sum();
        let threaded = bytes.saturating_mul(shards.len()) >= PARALLEL_WORK;
        // As few jobs as keep the threads busy: the patterns of a job share their work.
        let threads = if threaded { rayon::current_num_threads() } else { 1 };
        let threads_per_shard = threads.div_ceil(shards.len());
        let fewest_jobs = patterns.len().div_ceil(MOST_JOB_PATTERNS);
        let jobs_per_shard = fewest_jobs.next_multiple_of(threads_per_shard).max(1);
        let job_len = patterns.len().div_ceil(jobs_per_shard).max(LEAST_JOB_PATTERNS);
        // A job is the number of a shard and that of its first pattern.
        let firsts = (0..patterns.len()).step_by(job_len);
        let jobs =
            (0..shards.len()).flat_map(|shard| firsts.clone().map(move |first| (shard, first)));
        let search = |&(shard, first): &(usize, usize)| {
            let patterns = &patterns[first..patterns.len().min(first + job_len)];
            self.index.in_normal_form(patterns, |patterns| search(&shards[shard], patterns))
        };
        let mut emit = |&(shard, first): &(usize, usize), result: Result<T>| {
            result.map(|result| keep(shard, first, result))
        };
        if threaded {
            parallel::stream(jobs, search, emit)
        } else {
            jobs.into_iter().try_for_each(|job| emit(&job, search(&job)))
        }
    }

    /// Passes each seam that a match crosses, with the pattern and tokens of each, to `keep`, in order.
    pub(super) fn search_seams(
        &self,
        patterns: &[&[u8]],
        mut keep: impl FnMut(&Seam<'a>, Crossings) -> Result<()>,
    ) -> Result<()> {
        let mut shards = self.index.cut_shards().peekable();
        if shards.peek().is_none() {
            return Ok(());
        }
        let alphabet = self.index.alphabet();
        let growth = if self.ignore_case && alphabet == Alphabet::Bytes { MOST_GROWTH } else { 1 };
        let longest = patterns.iter().map(|it| self.index.normal_form(it).len()).max().unwrap_or(0);
        // A match across a cut has a token on each side, so it reaches one less into either.
        let reach = (growth * longest / alphabet.unit_bytes()).saturating_sub(1);
        let chunks: Vec<_> =
            (0..).step_by(SEAM_PATTERNS).zip(patterns.chunks(SEAM_PATTERNS)).collect();
        for shard in shards.filter(|_| reach > 0) {
            let seam = self.index.seam(shard, reach)?;
            let find = |patterns: &[&[u8]]| crossings::find(&seam, patterns, self.ignore_case);
            let found = parallel::map(&chunks, |&(first, chunk)| {
                let mut found = self.index.in_normal_form(chunk, find);
                found.iter_mut().for_each(|(pattern, _)| *pattern += first);
                found
            });
            if found.iter().any(|it| !it.is_empty()) {
                keep(&seam, found.concat())?;
            }
        }
        Ok(())
    }

    /// Fails on a pattern that is too long, or is not whole token ids.
    #[inline]
    pub(super) fn check_size(&self, pattern: &[u8]) -> Result<()> {
        let alphabet = self.index.alphabet();
        let (len, unit, name) = (pattern.len(), alphabet.unit_bytes(), alphabet.name());
        if len > MAX_PATTERN_BYTES {
            let message =
                format!("a pattern has {len} bytes; the limit is {} MiB", MAX_PATTERN_BYTES >> 20);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // A unit is a power of two, so this is the remainder without a division.
        if len & (unit - 1) != 0 {
            let message = message!(
            "a pattern of {len} bytes is not whole {name} ids";
            "give {unit} bytes an id"
            );
            return Err(Error::new(ErrorKind::Query, message));
        }
        Ok(())
    }
}
