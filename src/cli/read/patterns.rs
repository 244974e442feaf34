//! Patterns, from arguments, a file or a pipe.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::thread::ScopedJoinHandle;

use anyhow::{Result, anyhow, bail};
use sidx::{Alphabet, Index, MAX_PATTERN_BYTES, Searcher};

use super::source::BATCH_BYTES;
use super::{LineSource, syntax};
use crate::cli::print::Output;

/// The batches that are started while the oldest is waited for. One is too few: if it overtakes the
/// oldest, the two end together and the threads have nothing to do.
const BATCHES_AHEAD: usize = 2;

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct PatternSyntax {
    /// Read patterns as hex digits
    #[arg(long)]
    hex: bool,
}

impl PatternSyntax {
    /// The bytes that a pattern argument stands for.
    pub(crate) fn argument(self, alphabet: Alphabet, argument: &OsStr) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.decode(alphabet, argument.as_encoded_bytes(), &mut bytes).map_err(|it| anyhow!(it))?;
        if bytes.is_empty() {
            bail!("a pattern argument is empty; give at least one symbol");
        }
        Ok(bytes)
    }

    fn is_raw(self, alphabet: Alphabet) -> bool {
        !self.hex && alphabet.unit_bytes() == 1
    }

    fn decode(self, alphabet: Alphabet, text: &[u8], out: &mut Vec<u8>) -> Result<(), String> {
        if self.hex {
            return syntax::hex(text, out);
        }
        if !self.is_raw(alphabet) {
            return syntax::ids(text, alphabet.unit_bytes(), out);
        }
        out.extend_from_slice(text);
        Ok(())
    }
}

/// The patterns of `count`, `exists` and `locate`, and how they match.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Patterns {
    /// What to look for; for u16 and u32, decimal ids [default: the lines of standard input]
    #[arg(value_name = "PATTERN")]
    arguments: Vec<OsString>,
    /// Read patterns from the lines of FILE; `-` is standard input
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
}

impl Patterns {
    pub(crate) fn is_one_argument(&self) -> bool {
        self.arguments.len() == 1
    }

    pub(crate) fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        let searcher = index.searcher().ignore_case(self.ignore_case);
        Ok(match &self.within {
            Some(path) => searcher.within(path)?,
            None => searcher,
        })
    }

    /// Passes the number of a batch's first pattern, from 1, and its patterns to `answer`, and
    /// flushes the answers before waiting for more. A bad line fails after those before it.
    pub(crate) fn for_each_batch(
        &self,
        alphabet: Alphabet,
        out: &mut Output,
        mut answer: impl FnMut(u64, &[&[u8]], &mut Output) -> Result<()>,
    ) -> Result<()> {
        if !self.arguments.is_empty() {
            let decode = |argument: &OsString| self.syntax.argument(alphabet, argument);
            let patterns = self.arguments.iter().map(decode).collect::<Result<Vec<_>>>()?;
            return answer(1, &patterns.iter().map(Vec::as_slice).collect::<Vec<_>>(), out);
        }
        if self.files.is_empty() && io::stdin().is_terminal() {
            bail!("there is no pattern; give one as an argument, with -f, or through a pipe");
        }
        let is_raw = self.syntax.is_raw(alphabet);
        // Hex and decimal ids take up to three characters a byte.
        let longest_line = if is_raw { MAX_PATTERN_BYTES + 1 } else { 4 * MAX_PATTERN_BYTES };
        let (mut first, mut decoded, piped) = (1, Vec::new(), [PathBuf::from("-")]);
        for path in if self.files.is_empty() { &piped[..] } else { &self.files } {
            let (mut source, before) = (LineSource::open(path, longest_line)?, first - 1);
            while source.next_batch()? {
                let (mut patterns, mut outcome) = (source.lines().collect::<Vec<_>>(), Ok(()));
                if first == before + 1 && is_raw {
                    source.doubt().inspect(|doubt| out.note(doubt));
                }
                if !is_raw {
                    decoded.clear();
                    let mut ends = vec![0];
                    outcome = patterns.iter().try_for_each(|line| {
                        let decoding = self.syntax.decode(alphabet, line, &mut decoded);
                        decoding.map(|()| ends.push(decoded.len()))
                    });
                    patterns = ends.windows(2).map(|pair| &decoded[pair[0]..pair[1]]).collect();
                }
                answer(first, &patterns, out)?;
                out.flush()?;
                first += patterns.len() as u64;
                outcome.map_err(|message| source.error_at(first - before, &message))?;
            }
        }
        Ok(())
    }

    /// As [`Self::for_each_batch`], with the answering split into `search` and `print`. Large files
    /// never keep us waiting, so there later batches are read and started while one is searched.
    pub(crate) fn map_batches<T: Send>(
        &self,
        alphabet: Alphabet,
        out: &mut Output,
        search: impl Fn(&[&[u8]]) -> Result<T> + Sync,
        mut print: impl FnMut(&[&[u8]], T, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let size = |path: &PathBuf| {
            let metadata =
                path.metadata().ok().filter(|it| it.is_file() && path.as_os_str() != "-");
            metadata.map(|it| it.len())
        };
        let total: Option<u64> = self.files.iter().map(size).sum();
        if total <= Some(BATCH_BYTES as u64) || rayon::current_num_threads() == 1 {
            return self
                .for_each_batch(alphabet, out, |_, batch, out| print(batch, search(batch)?, out));
        }
        std::thread::scope(|scope| {
            let mut running = VecDeque::<ScopedJoinHandle<'_, (Batch, Result<T>)>>::new();
            let mut finish = |running: &mut VecDeque<_>, left: usize, out: &mut Output| {
                while running.len() > left
                    && let Some(oldest) = running.pop_front()
                {
                    let (batch, found): (Batch, Result<T>) = ScopedJoinHandle::join(oldest)
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                    // After a failure, later answers would stand in the wrong lines.
                    let printed = found.and_then(|found| print(&batch.patterns(), found, out));
                    printed.inspect_err(|_| running.clear())?;
                }
                anyhow::Ok(())
            };
            let search = &search;
            let outcome = self.for_each_batch(alphabet, out, |_, patterns, out| {
                let batch = Batch::new(patterns);
                running.push_back(std::thread::Builder::new().spawn_scoped(scope, move || {
                    let found = search(&batch.patterns());
                    (batch, found)
                })?);
                finish(&mut running, BATCHES_AHEAD, out)
            });
            finish(&mut running, 0, out).and(outcome)
        })
    }
}

/// Patterns that outlive the reader's buffer.
struct Batch {
    bytes: Vec<u8>,
    lens: Vec<u32>,
}

impl Batch {
    fn new(patterns: &[&[u8]]) -> Self {
        Self { bytes: patterns.concat(), lens: patterns.iter().map(|it| it.len() as u32).collect() }
    }

    fn patterns(&self) -> Vec<&[u8]> {
        let mut rest = &self.bytes[..];
        self.lens.iter().map(|&len| rest.split_off(..len as usize).unwrap_or_default()).collect()
    }
}
