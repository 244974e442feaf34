//! Patterns, from arguments, files or a pipe.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::thread::ScopedJoinHandle;

use anyhow::{Result, bail, ensure};
use sidx::{Format, Index, Searcher};

use super::batch::Batch;
use super::feeder::Feeder;
use super::lines::{BATCH_BYTES, refuse_folder};
use super::notation::PatternSyntax;
use super::records::RecordOptions;
use crate::cli::print::Output;

/// The batches that are started while the oldest is waited for. One is too few: if it overtakes the
/// oldest, the two end together and the threads have nothing to do.
const BATCHES_AHEAD: usize = 2;

/// The patterns of `count`, `exists`, `locate` and `next`, and how they match.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Patterns {
    /// What to look for; for u16 and u32, decimal ids [default: the lines of standard input]
    #[arg(value_name = "PATTERN")]
    arguments: Vec<OsString>,
    /// Read patterns from the lines of FILE, or its records if it is named as FASTA, JSON Lines or the like; `-` is standard input
    #[arg(short, long = "file", value_name = "FILE", conflicts_with = "arguments")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    syntax: PatternSyntax,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,
    /// Keep only matches wholly inside an XML element that PATH selects
    #[arg(long, value_name = "PATH")]
    within: Option<String>,
    #[command(flatten)]
    records: RecordOptions,
}

impl Patterns {
    pub(crate) fn is_one_argument(&self) -> bool {
        self.arguments.len() == 1
    }

    pub(crate) fn has_within(&self) -> bool {
        self.within.is_some()
    }

    pub(crate) fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        let searcher = index.searcher().ignore_case(self.ignore_case);
        Ok(match &self.within {
            Some(path) => searcher.within(path)?,
            None => searcher,
        })
    }

    /// Passes the patterns to `answer` in batches, and flushes the answers before waiting for more.
    /// Each pattern has passed the checks of `searcher`.
    pub(crate) fn for_each_batch(
        &self,
        index: &Index,
        searcher: &Searcher<'_>,
        out: &mut Output,
        answer: &mut dyn FnMut(Batch, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let alphabet = index.alphabet();
        // Options that do not suit the index are no fault of the first pattern.
        searcher.check([])?;
        if !self.arguments.is_empty() {
            ensure!(
                self.records.is_empty(),
                "--format and the other flags for records describe files; give the file with -f"
            );
            let mut batch = Batch::new();
            for argument in &self.arguments {
                batch.push(&self.syntax.argument(alphabet, argument)?, None);
            }
            return answer(batch, out);
        }
        if self.files.is_empty() && io::stdin().is_terminal() {
            bail!("there is no pattern; give one as an argument, with -f, or through a pipe");
        }
        let paths = if self.files.is_empty() { vec!["-".into()] } else { self.files.clone() };
        paths.iter().try_for_each(|path| refuse_folder(path))?;
        let mut inputs = self.records.inputs(paths)?;
        inputs.by_name = !inputs.is_format_given;
        if inputs.raw && inputs.by_name && inputs.separator.is_none() {
            inputs.format = Format::Lines;
        }
        Feeder::new(searcher, alphabet, self.syntax, out, answer).records(&inputs)
    }

    /// As [`Self::for_each_batch`], with the answering split into `search` and `print`. Large files
    /// never keep us waiting, so there later batches are read and started while one is searched.
    pub(crate) fn map_batches<T: Send>(
        &self,
        index: &Index,
        searcher: &Searcher<'_>,
        out: &mut Output,
        search: impl Fn(&[&[u8]]) -> Result<T> + Sync,
        mut print: impl FnMut(&Batch, T, &mut Output) -> Result<()>,
    ) -> Result<()> {
        if !self.has_large_files() || rayon::current_num_threads() == 1 {
            return self.for_each_batch(index, searcher, out, &mut |batch, out| {
                print(&batch, search(&batch.patterns())?, out)
            });
        }
        std::thread::scope(|scope| {
            let mut running = VecDeque::<ScopedJoinHandle<'_, (Batch, Result<T>)>>::new();
            // Prints the oldest batches, in order, until only `left` are running.
            let mut finish = |running: &mut VecDeque<_>, left: usize, out: &mut Output| {
                while running.len() > left
                    && let Some(oldest) = running.pop_front()
                {
                    let (batch, found): (Batch, Result<T>) = ScopedJoinHandle::join(oldest)
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                    // After a failure, later answers would stand in the wrong lines.
                    let printed = found.and_then(|found| print(&batch, found, out));
                    printed.inspect_err(|_| running.clear())?;
                }
                anyhow::Ok(())
            };
            let search = &search;
            let outcome = self.for_each_batch(index, searcher, out, &mut |batch, out| {
                running.push_back(std::thread::Builder::new().spawn_scoped(scope, move || {
                    let found = search(&batch.patterns());
                    (batch, found)
                })?);
                finish(&mut running, BATCHES_AHEAD, out)
            });
            finish(&mut running, 0, out).and(outcome)
        })
    }

    /// Whether the patterns are all in regular files, and fill more than one batch.
    fn has_large_files(&self) -> bool {
        let size = |path: &PathBuf| {
            let metadata =
                path.metadata().ok().filter(|it| it.is_file() && path.as_os_str() != "-");
            metadata.map(|it| it.len())
        };
        let total: Option<u64> = self.files.iter().map(size).sum();
        total.is_some_and(|bytes| bytes > BATCH_BYTES as u64)
    }
}
