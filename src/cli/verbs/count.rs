//! `sidx count` and `sidx exists`.

use anyhow::Result;

use super::IndexPath;
use crate::cli::print::Output;
use crate::cli::read::Patterns;

/// Print how often each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sidx count books.sidx whale harpoon
  sidx count books.sidx --hex 0d0a
  cut -f1 names.tsv | sidx count books.sidx | paste names.tsv -")]
pub(crate) struct Count {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
}

impl Count {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        answer(&self.index, &self.patterns, Answer::Count, out)
    }
}

/// Print whether each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx exists -q books.sidx 'white whale' && echo found")]
pub(crate) struct Exists {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
}

impl Exists {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        answer(&self.index, &self.patterns, Answer::Exists, out)
    }
}

#[derive(Clone, Copy)]
enum Answer {
    Count,
    Exists,
}

fn answer(
    index: &IndexPath,
    patterns: &Patterns,
    answer: Answer,
    out: &mut Output,
) -> Result<bool> {
    let index = index.open()?;
    let (searcher, alphabet) = (patterns.searcher(&index)?, index.alphabet());
    let mut found = false;
    let search = |batch: &[&[u8]]| Ok(searcher.count(batch)?);
    patterns.map_batches(alphabet, out, search, |batch, counts: Vec<u64>, out| {
        for (pattern, count) in batch.iter().zip(counts) {
            found |= count > 0;
            match (answer, out.is_json()) {
                (Answer::Count, false) => out.number(count).end_line(),
                (Answer::Exists, false) => {
                    out.plain(if count > 0 { "true" } else { "false" }).end_line()
                }
                (Answer::Count, true) => {
                    out.object().text("pattern", alphabet, pattern).number("count", count).end()
                }
                (Answer::Exists, true) => {
                    out.object().text("pattern", alphabet, pattern).value("exists", count > 0).end()
                }
            }?;
        }
        Ok(())
    })?;
    Ok(found)
}
