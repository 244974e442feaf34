//! `sidx build`, `sidx add` and `sidx merge`: the verbs that write an index.

pub(crate) mod options;
pub(super) mod report;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sidx::{Builder, Inputs, Summary};

use crate::cli::print::Output;
use crate::cli::read::InputOptions;
use options::IndexOptions;
use report::Job;

/// Index files, folders or standard input
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sidx build genome.fa                    writes genome.fa.sidx
  sidx build src/ --glob '*.rs' -o src.sidx
  sidx build data.jsonl.zst --alphabet words --memory 8G
  journalctl | sidx build - -o journal.sidx")]
pub(crate) struct Build {
    /// The index to write [default: INPUT.sidx, with one input]
    #[arg(short, long, value_name = "INDEX")]
    output: Option<PathBuf>,
    /// Replace the output even if it is no index, holds the only copy of a file, or would get no text
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    options: IndexOptions,
}

impl Build {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let mut inputs = self.inputs.inputs(out)?;
        inputs.temp_dir.clone_from(&self.options.temp_dir);
        let output = self.output.map_or_else(|| default_output(&inputs), Ok)?;
        write(out, &self.options, &output, |builder| {
            builder.force(self.force).build(&inputs, &output)
        })
    }
}

/// Append files to an index, or make it, without re-sorting the old ones
#[derive(clap::Args)]
#[command(after_help = "\
Options that are left out keep the values of the index; `sidx info` shows them. A file that the \
index holds with the same name and content is skipped.

Examples:
  sidx add logs.sidx logs/2026-12-20.log.gz
  sidx add src.sidx src/ --replace --delete")]
pub(crate) struct Add {
    /// The index file to append to
    index: PathBuf,
    /// Let a changed file take the place of the old one
    #[arg(long)]
    replace: bool,
    /// With --replace, also drop the files below the given folders that are gone
    #[arg(long, requires = "replace")]
    delete: bool,
    /// Let --replace leave the index without any text
    #[arg(long, requires = "replace")]
    force: bool,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    options: IndexOptions,
}

impl Add {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let mut inputs = self.inputs.inputs(out)?;
        inputs.temp_dir.clone_from(&self.options.temp_dir);
        write(out, &self.options, &self.index, |builder| {
            let builder = builder.replace(self.replace).delete(self.delete).force(self.force);
            builder.add(&self.index, &inputs)
        })
    }
}

/// Join indexes, in order, into one file
#[derive(clap::Args)]
#[command(after_help = "\
With --compact, index options that are left out keep the values of the first index, but \
--tree is kept if any shard has it, and --with-text only if every shard has it.

Examples:
  sidx merge 2025.sidx 2026.sidx -o all.sidx
  sidx merge --compact logs.sidx -o logs.sidx")]
pub(crate) struct Merge {
    /// Index files, or folders of them
    #[arg(value_name = "INDEX", required = true)]
    indexes: Vec<PathBuf>,
    /// The index to write; it may be one of those that are joined
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// Re-sort into as few shards as --memory allows; index options then apply
    #[arg(long)]
    compact: bool,
    /// Replace the output even if it is no index, holds the only copy of a file, or would get no text
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    options: IndexOptions,
}

impl Merge {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        if !self.compact && self.options.shape_the_index() {
            bail!(
                "merge copies shards as they are; add --compact to rebuild them with other options"
            );
        }
        write(out, &self.options, &self.output, |builder| match builder.force(self.force) {
            builder if self.compact => builder.compact(&self.indexes, &self.output),
            builder => builder.merge(&self.indexes, &self.output),
        })
    }
}

/// `INPUT.sidx`, beside the one input.
fn default_output(inputs: &Inputs) -> Result<PathBuf> {
    let named = match &inputs.paths[..] {
        _ if inputs.files_from.is_some() => None,
        [input] if input == Path::new("-") => None,
        [input] if input.file_name().is_some() => Some(input.components().collect()),
        [input] => input.canonicalize().ok().filter(|path| path.file_name().is_some()),
        _ => None,
    };
    let mut name = named.context("the index has no name; give one with -o")?.into_os_string();
    name.push(".sidx");
    Ok(name.into())
}

/// Runs `work` on a builder with these options, and reports what it wrote.
fn write(
    out: &mut Output,
    options: &IndexOptions,
    path: &Path,
    work: impl FnOnce(Builder<'_>) -> sidx::Result<Summary>,
) -> Result<bool> {
    if let Some(folder) = &options.temp_dir {
        ensure!(folder.is_dir(), "{}: not a folder; check --temp-dir", folder.display());
    }
    Job::run(out, options.builder(), path, work)?.report(out);
    Ok(true)
}
