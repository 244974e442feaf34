//! `sidx remove`.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use sidx::{Builder, Document, Format, Index, MAX_PATTERN_BYTES, NameSet};

use super::build::report::Job;
use crate::cli::globs::NameGlobs;
use crate::cli::print::{Output, escape};
use crate::cli::read::lines;

/// Drop documents from an index, re-sorting only the shards that held them
#[derive(clap::Args)]
#[command(after_help = "\
A document is dropped if any of the flags chooses it, and later ones get lower numbers. If none is \
chosen, the index stays as it is and the status is 1.

Examples:
  sidx remove logs.sidx --doc logs/2025-01-01.log
  sidx remove src.sidx --glob '*.pem' --glob 'vendor/**'
  sidx docs parts/ --all hunter2 | sidx remove parts/ --docs-from -")]
pub(crate) struct Remove {
    /// The index to change: a file, or a folder of them
    index: PathBuf,
    /// Drop every document with this name, or FILE:NAME; may be repeated
    #[arg(long = "doc", value_name = "NAME")]
    names: Vec<OsString>,
    /// Read such names from the lines of FILE, as `sidx docs` prints them; `-` is standard input
    #[arg(long, value_name = "FILE")]
    docs_from: Vec<PathBuf>,
    /// Drop the document with this number, from 0; may be repeated
    #[arg(long = "doc-number", value_name = "N")]
    numbers: Vec<u64>,
    /// Drop the documents whose names match; `!` spares, and the last match decides
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
    #[arg(from_global)]
    memory: Option<u64>,
}

impl Remove {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let drops = |glob: &String| match glob.strip_prefix('!') {
            Some(spared) => (spared.into(), false),
            None => (glob.clone(), true),
        };
        let globs = NameGlobs::new(self.globs.iter().map(drops).collect())?;
        let (names, missing) = self.look_up(out)?;
        let numbers: HashSet<_> = self.numbers.iter().collect();
        let is_dropped = |document: Document<'_>| {
            let by_glob = |name: Vec<u8>| globs.verdict(&name) == Some(true);
            numbers.contains(&document.number())
                || names.has(document).is_ok_and(|it| it)
                || !self.globs.is_empty() && document.name().is_ok_and(by_glob)
        };
        let builder = self.memory.into_iter().fold(Builder::new(), Builder::memory);
        let job = Job::run(out, builder, &self.index, |it| it.remove(&self.index, is_dropped))?;
        if let Some(first) = missing.first() {
            let more = missing.len() - 1;
            let more = if more > 0 { format!(" (and {more} more)") } else { String::new() };
            out.note(format!("no document {first}{more}"));
        }
        if job.summary.removed == 0 {
            out.note("no document is chosen, so nothing is removed; `sidx docs` lists the names");
            return Ok(false);
        }
        job.report(out);
        Ok(true)
    }

    /// Each name that is asked for, in its one or two readings, the likelier first. An argument is
    /// more likely a name as it is, and a line of a list one as `docs` printed it.
    fn spellings(&self, out: &mut Output) -> Result<Vec<Vec<Vec<u8>>>> {
        let readings = |name: &[u8]| [Some(name.to_vec()), escape::from_column(name)].into_iter();
        let arguments = self.names.iter().map(|name| readings(name.as_encoded_bytes()));
        let mut spellings: Vec<_> = arguments.map(|it| it.flatten().collect()).collect();
        for path in &self.docs_from {
            lines::for_each(path, Format::Lines, MAX_PATTERN_BYTES, out, |line| {
                spellings.push(readings(line).rev().flatten().collect());
                Ok(())
            })?;
        }
        Ok(spellings)
    }

    /// The names that are asked for and are there. And for each name or number that is not, what
    /// completes "no document ...".
    fn look_up(&self, out: &mut Output) -> Result<(NameSet, Vec<String>)> {
        // A list may come from a pipe, and the index is to be judged as it is after that.
        let spellings = self.spellings(out)?;
        let index = self.memory.into_iter().try_fold(Index::open(&self.index)?, Index::memory)?;
        let wanted: NameSet = spellings.iter().flatten().collect();
        let mut stored = HashSet::new();
        index.documents().try_for_each(|it| wanted.names_of(it).map(|it| stored.extend(it)))?;
        let (mut names, mut missing) = (Vec::new(), Vec::new());
        for readings in &spellings {
            match readings.iter().find(|name| stored.contains(&name[..])) {
                Some(name) => names.push(name),
                None if readings[0].is_empty() && !self.docs_from.is_empty() => {}
                None => missing.push(format!("is named {}", String::from_utf8_lossy(&readings[0]))),
            }
        }
        let too_large = self.numbers.iter().filter(|&&number| number >= index.document_count());
        missing.extend(too_large.map(|number| format!("has the number {number}")));
        Ok((names.into_iter().collect(), missing))
    }
}
