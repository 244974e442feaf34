//! The stretches of the documents that repeat earlier text.
//!
//! 1. `scan` reads the text once, in blocks. By its `keys`, each window goes to a bucket of a
//!    `partition`, where all its copies are too.
//! 2. `repeats` searches one bucket at a time with a hash table, and sets the `marks` of the
//!    repeated windows. Hashes only find candidates: two windows count as equal when their symbols
//!    are.
//! 3. `cutter` goes through the blocks again, and turns the marks into stretches.
//! 4. `writing` does so once more, and writes what is kept.
//!
//! Each step takes time in proportion to the text, and what outgrows the `budget` waits in a
//! `spool`. Nothing here depends on the shards or the layout.

mod block;
mod buckets;
mod budget;
mod cutter;
mod ends;
mod fetched;
mod json_lines;
mod keys;
mod marks;
mod options;
mod partition;
mod repeats;
mod scan;
mod spelled;
mod spool;
mod table;
mod tokens;
mod writing;

pub use fetched::DedupWorkers;
pub use options::{DedupEvent, DedupOptions, DedupSummary};

use super::overlap::window::{Defaults, window_len};
use crate::index::Case;
use crate::{Error, ErrorKind, Index, Result, Setting, Span, message};
use budget::Budget;
use cutter::{Cutter, Listener, Policy};
use marks::Repeated;
use scan::{Scan, Windows};
use writing::Target;

/// The default window is a few sentences. Shorter text, such as a stock phrase, is no copy.
const DEFAULTS: Defaults = Defaults { letters: 200, words: 50 };
/// The shares of the time that reading, searching and writing take, roughly.
const READING: f64 = 0.6;
const SEARCHING: f64 = 0.25;
const WRITING: f64 = 1.0 - READING - SEARCHING;

impl Index {
    /// Tells `sink` each maximal stretch that lies in repeated windows, in index order. A window
    /// is repeated if it also occurs wholly before it, so the first copy of any text is in no
    /// stretch. On text, a stretch shrinks to whole UTF-8 characters, and each end then moves
    /// inwards to a word boundary if there is one within 32 bytes.
    ///
    /// Any index will do. What does not fit in memory is kept compressed in nameless files, in
    /// [`DedupOptions::temp_dir`]. Nothing is written to [`DedupOptions::to`] until `sink` has had
    /// the last stretch. If it returns an error, the work ends.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("corpus.sidx");
    /// use sidx::{DedupEvent, DedupOptions, Span};
    ///
    /// sidx::Builder::new().build_from([("a", "the cat sat"), ("b", "a cat ran")], &path)?;
    /// let (options, mut stretches) = (DedupOptions::new().min_len(4), Vec::new());
    /// let summary = sidx::Index::open(&path)?.dedup(&options, |event| {
    ///     if let DedupEvent::Stretch(span) = event {
    ///         stretches.push(span);
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!((stretches, summary.share()), (vec![Span::new(1, 1..6)], 0.25));
    /// # Ok::<(), sidx::Error>(())
    /// ```
    pub fn dedup(
        &self,
        options: &DedupOptions,
        mut sink: impl FnMut(DedupEvent) -> Result<()>,
    ) -> Result<DedupSummary> {
        self.dedup_on(None, options, &mut sink)
    }

    /// As [`Self::dedup`]. If there are `workers`, they read the text.
    #[doc(hidden)]
    pub fn dedup_on(
        &self,
        workers: Option<&dyn DedupWorkers>,
        options: &DedupOptions,
        sink: &mut dyn FnMut(DedupEvent) -> Result<()>,
    ) -> Result<DedupSummary> {
        self.checked(|| self.remove_repeats(workers, options, sink))
    }

    fn remove_repeats(
        &self,
        workers: Option<&dyn DedupWorkers>,
        options: &DedupOptions,
        listener: Listener<'_>,
    ) -> Result<DedupSummary> {
        let len = window_len(self.alphabet(), options.min_len, DEFAULTS, Setting::DedupMinLen)?;
        if options.drop_above.is_some_and(|share| !(0.0..=1.0).contains(&share)) {
            let message = message!(Setting::DedupDropAbove, " is no share"; "give one from 0 to 1");
            return Err(Error::new(ErrorKind::Query, message));
        }
        let budget = Budget::new(self, options)?;
        options.temp_dir.as_deref().map_or(Ok(()), spool::check_folder)?;
        let target = options.to.as_ref().map(|it| Target::new(self, it, options)).transpose()?;
        let mut progress = Progress { done: 0.0, total: budget.text_bytes, listener };

        let windows = Windows { len, counts_short: options.min_len.is_none() };
        let mut scan = Scan::new(self, windows, &budget);
        let mut take = |document: u64, text: &[u8]| {
            scan.push(document, text)?;
            progress.advance(READING * text.len() as f64)
        };
        if let Some(workers) = workers {
            fetched::read(workers, &budget, &mut take)?;
        } else {
            let mut documents = (0..self.document_count()).map(Span::whole);
            let take = &mut |document, text: &[u8]| take(document as u64, text);
            self.stream_text(Case::Indexed, Some(budget.reading_bytes), &mut documents, take)?;
        }
        let (text, partition) = scan.finish()?;

        let mut repeated = Repeated::new(text.len, &budget);
        let searching = SEARCHING * budget.text_bytes as f64;
        partition.search(&repeated, &mut |share| progress.advance(share * searching))?;

        let cutting = target.as_ref().map_or(Policy::Report, Target::policy);
        let policy = options.drop_above.map_or(cutting, Policy::DropAbove);
        let mut cutter = Cutter::new(self, policy, &budget);
        text.replay(
            |positions| repeated.take(positions),
            |block, marked| cutter::findings(&block, len, marked),
            |found| found.into_iter().try_for_each(|it| cutter.take(it, progress.listener)),
        )?;
        drop(repeated);

        let Cutter { verdicts, mut summary, .. } = cutter;
        if let Some(target) = target {
            let advance = &mut |bytes| progress.advance(WRITING * bytes as f64);
            summary.notes = target.write(self, (&text, &verdicts), advance)?;
        }
        Ok(summary)
    }
}

/// Tells the caller how far all the steps have come, in bytes of text.
struct Progress<'a> {
    done: f64,
    total: u64,
    listener: Listener<'a>,
}

impl Progress<'_> {
    fn advance(&mut self, bytes: f64) -> Result<()> {
        self.done += bytes;
        let (done, total) = (self.total.min(self.done as u64), self.total);
        (self.listener)(DedupEvent::Progress { done, total })
    }
}
