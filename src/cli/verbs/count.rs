//! `sidx count` and `sidx exists`.

use std::io;

use anyhow::Result;

use super::index_path::IndexPath;
use crate::cli::print::{Object, Output};
use crate::cli::read::{Approximation, Batch, Label, Patterns};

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
    question: Question,
}

impl Count {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        self.question.answer(Answer::Count, out)
    }
}

/// Print whether each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx exists -q books.sidx 'white whale' && echo found")]
pub(crate) struct Exists {
    #[command(flatten)]
    question: Question,
}

impl Exists {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        self.question.answer(Answer::Exists, out)
    }
}

#[derive(Clone, Copy)]
enum Answer {
    Count,
    Exists,
}

impl Answer {
    #[inline]
    fn end_object(self, count: u64, object: Object<'_>) -> io::Result<()> {
        match self {
            Self::Count => object.number("count", count).end(),
            Self::Exists => object.value("exists", count > 0).end(),
        }
    }

    #[inline(always)]
    fn print_line(self, count: u64, label: Label<'_>, out: &mut Output) -> io::Result<()> {
        if label.name.is_some() {
            label.column(out);
        }
        match self {
            Self::Count => out.number(count).end_line(),
            Self::Exists => out.plain(if count > 0 { "true" } else { "false" }).end_line(),
        }
    }
}

#[derive(clap::Args)]
struct Question {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
    #[command(flatten)]
    approximation: Approximation,
}

impl Question {
    fn answer(&self, answer: Answer, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let searcher = self.approximation.apply(self.patterns.searcher(&index)?);
        let mut found = false;
        let needs_counts = matches!(answer, Answer::Count) && !out.is_quiet();
        let search = |patterns: &[&[u8]]| match needs_counts {
            true => Ok(searcher.count(patterns)?),
            false => Ok(searcher.exists(patterns)?.into_iter().map(u64::from).collect()),
        };
        let print = |batch: &Batch, counts: Vec<u64>, out: &mut Output| {
            let patterns = batch.patterns();
            for (place, (pattern, &count)) in patterns.iter().zip(&counts).enumerate() {
                found |= count > 0;
                let label = batch.label(place);
                if out.is_json() {
                    let object = label.object(out).text("pattern", index.alphabet(), pattern);
                    answer.end_object(count, object)?;
                } else {
                    answer.print_line(count, label, out)?;
                }
            }
            Ok(())
        };
        self.patterns.map_batches(&index, &searcher, out, search, print)?;
        Ok(found)
    }
}
