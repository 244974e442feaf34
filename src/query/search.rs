//! From a batch of patterns to the rows and the seams where they occur.

use std::ops::Range;

use super::exact::Exact;
use super::fold::Folded;
use super::xpath::Regions;
use crate::fm::Rows;
use crate::index::{Seam, Shard};
use crate::{Alphabet, Error, ErrorKind, Index, Result, parallel};

/// The longest pattern.
pub const MAX_PATTERN_BYTES: usize = 64 << 20;

/// The bounds on the patterns that go through a shard in step.
const LEAST_JOB_PATTERNS: usize = 64;
const MOST_JOB_PATTERNS: usize = 1 << 17;
/// The patterns that one thread checks against a seam at a time.
const SEAM_PATTERNS: usize = 1 << 13;
/// Below this many pattern bytes times shards, starting threads costs more than they save.
const PARALLEL_WORK: usize = 1 << 13;

/// A string that matches a pattern, and where it ends in one shard.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub(super) pattern: usize,
    pub(super) rows: Rows,
    /// The string's length in symbols.
    pub(super) symbols: u32,
    /// Its length in units; for `words`, whose white space varies, that of its last token.
    pub(super) units: u32,
}

/// What it means for a pattern to match. An empty pattern matches nothing.
pub(super) trait Matcher: Sync {
    /// The matches that lie inside `shard`. The rows of one pattern's strings do not overlap.
    fn search(&self, shard: &Shard, patterns: &[&[u8]]) -> Result<Vec<Found>>;

    /// No match of `pattern` has more tokens than this.
    fn reach(&self, alphabet: Alphabet, pattern: &[u8]) -> usize;

    /// The number of the pattern and the seam's tokens for each match across the seam's cut, in order.
    fn crossings(
        &self,
        alphabet: Alphabet,
        seam: &Seam<'_>,
        patterns: &[&[u8]],
    ) -> Vec<(usize, Range<usize>)>;
}

/// Counts and locates patterns, in batches and with options. [`Index::searcher`] makes one.
///
/// A pattern is bytes: for `u16` and `u32`, the little-endian ids. An empty one matches nothing.
/// A large batch is many times faster than its patterns one by one.
#[derive(Clone, Debug)]
pub struct Searcher<'a> {
    pub(super) index: &'a Index,
    pub(super) ignore_case: bool,
    pub(super) limit: u64,
    pub(super) sorted: bool,
    pub(super) regions: Option<Regions>,
}

impl Index {
    /// A searcher for exact matches anywhere.
    pub fn searcher(&self) -> Searcher<'_> {
        Searcher { index: self, ignore_case: false, limit: u64::MAX, sorted: true, regions: None }
    }
}

impl<'a> Searcher<'a> {
    /// Ignores case, by Unicode simple case folding.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Locates any `hits` occurrences of each pattern, at the cost of that many.
    pub fn limit(self, hits: u64) -> Self {
        Self { limit: hits, ..self }
    }

    /// Whether a pattern's hits come by document and offset, as by default, or as they are found.
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// Keeps the matches that lie wholly inside an XML element that `path` selects.
    pub fn within(self, path: &str) -> Result<Self> {
        Ok(Self { regions: Some(self.index.named(|| Regions::select(self.index, path))?), ..self })
    }

    fn matcher(&self) -> &'static dyn Matcher {
        if self.ignore_case { &Folded } else { &Exact }
    }

    /// Passes each shard's number, and what is found inside it, to `keep`, in no fixed order.
    pub(super) fn search_shards(
        &self,
        patterns: &[&[u8]],
        mut keep: impl FnMut(usize, Found),
    ) -> Result<()> {
        let alphabet = self.index.alphabet();
        patterns.iter().try_for_each(|pattern| check(alphabet, pattern))?;
        let shards = self.index.shards();
        let bytes: usize = patterns.iter().map(|pattern| pattern.len()).sum();
        let threaded = bytes.saturating_mul(shards.len()) >= PARALLEL_WORK;
        // As few jobs as keep the threads busy: the patterns of a job share their work.
        let threads = if threaded { rayon::current_num_threads() } else { 1 };
        let parts = patterns
            .len()
            .div_ceil(MOST_JOB_PATTERNS)
            .next_multiple_of(threads.div_ceil(shards.len()));
        let job_len = patterns.len().div_ceil(parts.max(1)).max(LEAST_JOB_PATTERNS);
        let firsts = (0..patterns.len()).step_by(job_len);
        let jobs =
            (0..shards.len()).flat_map(|shard| firsts.clone().map(move |first| (shard, first)));
        let search = |&(shard, first): &(usize, usize)| {
            let patterns = &patterns[first..patterns.len().min(first + job_len)];
            self.matcher().search(&shards[shard], patterns)
        };
        let mut emit = |&(shard, first): &(usize, usize), found: Result<Vec<Found>>| {
            for found in found? {
                keep(shard, Found { pattern: first + found.pattern, ..found });
            }
            Ok(())
        };
        if threaded {
            parallel::stream(jobs, search, emit)
        } else {
            jobs.into_iter().try_for_each(|job| emit(&job, search(&job)))
        }
    }

    /// Passes each seam, with the pattern and tokens of each match across it, to `keep`, in order.
    pub(super) fn search_seams(
        &self,
        patterns: &[&[u8]],
        mut keep: impl FnMut(&Seam<'_>, usize, Range<usize>),
    ) {
        let (alphabet, matcher) = (self.index.alphabet(), self.matcher());
        let mut cuts = self.index.cuts().peekable();
        if cuts.peek().is_none() {
            return;
        }
        let reach = patterns.iter().map(|pattern| matcher.reach(alphabet, pattern)).max();
        let Some(reach @ 1..) = reach.and_then(|reach| reach.checked_sub(1)) else { return };
        for cut in cuts {
            let seam = self.index.seam(cut, reach);
            let chunks: Vec<_> = patterns.chunks(SEAM_PATTERNS).collect();
            let found = parallel::map(&chunks, |chunk| matcher.crossings(alphabet, &seam, chunk));
            for (first, found) in (0..).step_by(SEAM_PATTERNS).zip(found) {
                found
                    .into_iter()
                    .for_each(|(pattern, tokens)| keep(&seam, first + pattern, tokens));
            }
        }
    }
}

fn check(alphabet: Alphabet, pattern: &[u8]) -> Result<()> {
    let (len, unit, name) = (pattern.len(), alphabet.unit_bytes(), alphabet.name());
    if len > MAX_PATTERN_BYTES {
        let message =
            format!("a pattern has {len} bytes; the limit is {} MiB", MAX_PATTERN_BYTES >> 20);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    if len & (unit - 1) != 0 {
        let message =
            format!("a pattern of {len} bytes is not whole {name} ids; give {unit} bytes an id");
        return Err(Error::new(ErrorKind::Query, message));
    }
    Ok(())
}
