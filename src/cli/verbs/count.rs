//! `sidx count` and `sidx exists`.

use std::thread;

use anyhow::Result;
use sidx::{Index, Searcher};

use crate::cli::cluster::{Cluster, Join, Query, Texts, decode, encode};
use crate::cli::print::Output;
use crate::cli::read::{Approximation, Batch, Patterns, Started, pipeline};

/// The batches that are started while the oldest is waited for. One is too few: if it overtakes the
/// oldest, the two end together and the threads have nothing to do.
const BATCHES_AHEAD: usize = 2;

/// Print how often each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sidx count books.sidx whale harpoon
  sidx count books.sidx --hex 0d0a
  sidx count genome.sidx -f primers.fa --both-strands --mismatches 1
  cut -f1 names.tsv | sidx count books.sidx | paste names.tsv -")]
pub(crate) struct Count {
    #[command(flatten)]
    pub(crate) query: Counting<true>,
}

/// Print whether each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx exists -q books.sidx 'white whale' && echo found")]
pub(crate) struct Exists {
    #[command(flatten)]
    pub(crate) query: Counting<false>,
}

#[derive(clap::Args)]
pub(crate) struct Counting<const PRINTS_COUNTS: bool> {
    #[command(flatten)]
    patterns: Patterns,
    #[command(flatten)]
    approximation: Approximation,
    #[arg(from_global)]
    quiet: bool,
}

impl<const PRINTS_COUNTS: bool> Query for Counting<PRINTS_COUNTS> {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let (searcher, mut found) = (&self.searcher(index)?, false);
        let print = |batch: &Batch, counts: Vec<u64>, out: &mut Output| {
            found |= counts.iter().any(|&count| count > 0);
            Self::print(index, batch, &counts, out)
        };
        if let Some(cluster) = cluster {
            cluster.answer_patterns(self, (&self.patterns, searcher), out, print)?;
        } else {
            thread::scope(|scope| {
                let start = |batch: Batch, is_alone| -> Result<Started<_>> {
                    let search = || self.search(searcher, &batch.texts()).map(|it| (batch, it));
                    if is_alone {
                        let searched = search();
                        return Ok(Box::new(|| searched));
                    }
                    let thread = thread::Builder::new().spawn_scoped(scope, search)?;
                    Ok(Box::new(|| {
                        thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it))
                    }))
                };
                // Asking starts the threads, which a single batch may not need.
                let ahead = || if rayon::current_num_threads() > 1 { BATCHES_AHEAD } else { 0 };
                let answer = &mut pipeline(ahead, start, print);
                self.patterns.read(index, searcher, None, out, answer)
            })?;
        }
        Ok(found)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        encode(&self.search(&self.searcher(part)?, &decode::<Texts>(request)?.texts)?)
    }
}

impl<const PRINTS_COUNTS: bool> Join for Counting<PRINTS_COUNTS> {
    type Answer = u64;

    fn add(&self, sum: &mut u64, count: u64, _: u64) {
        *sum += count;
    }
}

impl<const PRINTS_COUNTS: bool> Counting<PRINTS_COUNTS> {
    fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        Ok(self.approximation.apply(self.patterns.searcher(index)?))
    }

    /// The count of each pattern, or where none is printed, 0 or 1.
    fn search(&self, searcher: &Searcher<'_>, patterns: &[&[u8]]) -> Result<Vec<u64>> {
        let enough = if PRINTS_COUNTS && !self.quiet { u64::MAX } else { 1 };
        let counts = searcher.count_slices(patterns, enough)?;
        Ok(counts.into_iter().map(|count| count.min(enough)).collect())
    }

    fn print(index: &Index, batch: &Batch, counts: &[u64], out: &mut Output) -> Result<()> {
        for (number, (pattern, &count)) in batch.iter().zip(counts).enumerate() {
            let label = batch.label(number);
            if out.is_json() {
                let object = label.object(out).text("pattern", index.alphabet(), pattern);
                match PRINTS_COUNTS {
                    true => object.number("count", count).end()?,
                    false => object.value("exists", count > 0).end()?,
                }
                continue;
            }
            if label.name.is_some() {
                label.column(out);
            }
            match PRINTS_COUNTS {
                true => out.number(count).end_line()?,
                false => out.plain(if count > 0 { "true" } else { "false" }).end_line()?,
            }
        }
        Ok(())
    }
}
