//! `sidx remove`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use sidx::{Builder, Document, Index};

use super::build::report::Job;
use crate::cli::globs::NameGlobs;
use crate::cli::print::{Output, escape};
use crate::cli::read::syntax;

/// Drop documents from an index, re-sorting only the shards that held them
#[derive(clap::Args)]
#[command(after_help = "\
A document is dropped if any of the flags chooses it, and later ones get lower numbers. If none is \
chosen, the index stays as it is and the status is 1.

Examples:
  sidx remove logs.sidx --doc logs/2025-01-01.log
  sidx remove src.sidx --glob '*.pem' --glob 'vendor/**'")]
pub(crate) struct Remove {
    /// The index file to change
    index: PathBuf,
    /// Drop every document with this name; may be repeated
    #[arg(long = "doc", value_name = "NAME")]
    names: Vec<OsString>,
    /// Drop the document with this number, from 0; may be repeated
    #[arg(long = "doc-number", value_name = "N")]
    numbers: Vec<u64>,
    /// Drop the documents whose names match; `!` spares, and the last match decides
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
    /// Peak memory, such as 512M or 2G; a shard that needs more is split [default: from what is free]
    #[arg(long, value_name = "SIZE", value_parser = syntax::size)]
    memory: Option<u64>,
}

impl Remove {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let mut choice = Choice::new(&self)?;
        let builder = self.memory.into_iter().fold(Builder::new(), Builder::memory);
        let job = Job::run(out, builder, &self.index, |builder| {
            builder.remove(&self.index, |document| choice.takes(document))
        })?;
        choice.note_unused(out);
        if job.summary.removed == 0 {
            let advice = "choose with --doc, --doc-number or --glob; `sidx docs` lists the names";
            out.note(&format!("no document is chosen, so nothing is removed; {advice}"));
            return Ok(false);
        }
        job.report(out);
        Ok(true)
    }
}

/// What the flags choose. Each name and number is kept with whether a document had it.
struct Choice {
    names: BTreeMap<Vec<u8>, bool>,
    numbers: BTreeMap<u64, bool>,
    globs: NameGlobs,
    /// Whether each glob drops what it matches, or spares it.
    glob_drops: Vec<bool>,
}

impl Choice {
    fn new(flags: &Remove) -> Result<Self> {
        let names = flags.names.iter().map(|name| as_stored(name.as_encoded_bytes(), &flags.index));
        let globs = flags.globs.iter().map(|glob| glob.strip_prefix('!').unwrap_or(glob));
        Ok(Self {
            names: names.map(|name| (name, false)).collect(),
            numbers: flags.numbers.iter().map(|&number| (number, false)).collect(),
            globs: NameGlobs::new(&globs.collect::<Vec<_>>())?,
            glob_drops: flags.globs.iter().map(|glob| !glob.starts_with('!')).collect(),
        })
    }

    /// Whether `document` is dropped.
    fn takes(&mut self, document: Document<'_>) -> bool {
        let by_number = mark_as_used(self.numbers.get_mut(&document.number()));
        if self.names.is_empty() && self.glob_drops.is_empty() {
            return by_number;
        }
        let name = document.name();
        let by_name = mark_as_used(self.names.get_mut(&name));
        let by_glob = self.globs.last_match(&name).is_some_and(|glob| self.glob_drops[glob]);
        by_number || by_name || by_glob
    }

    /// A mistyped name must not leave the user thinking that its document is gone.
    fn note_unused(&self, out: &Output) {
        for (name, _) in self.names.iter().filter(|(_, is_used)| !**is_used) {
            out.note(&format!("no document is named {}", String::from_utf8_lossy(name)));
        }
        for (number, _) in self.numbers.iter().filter(|(_, is_used)| !**is_used) {
            out.note(&format!("no document has the number {number}"));
        }
    }
}

/// Sets an entry of a [`Choice`], and tells whether there was one.
fn mark_as_used(entry: Option<&mut bool>) -> bool {
    let Some(is_used) = entry else { return false };
    *is_used = true;
    true
}

/// A name may come back escaped, as `docs` printed it. That reading counts only if no document
/// has the name as it is.
fn as_stored(name: &[u8], index: &Path) -> Vec<u8> {
    let is_stored = || Index::open(index).is_ok_and(|index| index.find_document(name).is_some());
    let unescaped = escape::from_column(name).filter(|plain| plain != name && !is_stored());
    unescaped.unwrap_or_else(|| name.to_vec())
}
