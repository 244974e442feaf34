//! The command line of `sidx-cluster`: the queries of `sidx`, a build of its own, and Dask's flags.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches, Parser};

use crate::cli::cluster::Query;
use crate::cli::common::Common;
use crate::cli::read::{InputOptions, syntax};
use crate::cli::verbs::build::options::IndexOptions;
use crate::cli::verbs::index_path::{IndexPath, WithIndex};
use crate::cli::verbs::{count, dedup, docs, grep, locate, matches, next, overlap, score};

const HEADING: &str = "Cluster options";

/// Build and query a folder of indexes on Dask, with the output of sidx
#[derive(Parser)]
#[command(name = "sidx-cluster", version, max_term_width = 100, args_override_self = true)]
pub(super) struct Line {
    #[command(subcommand)]
    pub(super) verb: Verb,
    /// The address of a Dask scheduler [default: a local cluster]
    #[arg(long, global = true, help_heading = HEADING, value_name = "ADDRESS")]
    pub(super) scheduler: Option<String>,
    /// The workers of a local cluster
    #[arg(long, global = true, help_heading = HEADING, value_name = "N", default_value = "2")]
    pub(super) workers: NonZeroUsize,
    /// Further attempts at a task that fails
    #[arg(long, global = true, help_heading = HEADING, value_name = "N", default_value = "2")]
    pub(super) retries: u32,
    /// The patterns or records in one task
    #[arg(long, global = true, help_heading = HEADING, value_name = "N", default_value = "50000")]
    pub(super) batch: NonZeroUsize,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(clap::Subcommand)]
pub(super) enum Verb {
    Build(Build),
    Count(WithIndex<count::Count>),
    Exists(WithIndex<count::Exists>),
    Locate(WithIndex<locate::Locate>),
    Grep(WithIndex<grep::Grep>),
    Docs(WithIndex<docs::Docs>),
    Next(WithIndex<next::Next>),
    Score(WithIndex<score::Score>),
    Overlap(WithIndex<overlap::Overlap>),
    Dedup(WithIndex<dedup::Dedup>),
    Match(WithIndex<matches::Match>),
}

/// Index files into a folder of parts, or resume doing so
#[derive(clap::Args)]
pub(super) struct Build {
    /// The folder to fill
    #[arg(short, long, value_name = "FOLDER")]
    pub(super) output: PathBuf,
    /// The bytes of input in one task; a file is never split
    #[arg(long, value_name = "SIZE", value_parser = syntax::size, default_value = "512M")]
    pub(super) part_size: u64,
    #[command(flatten)]
    pub(super) inputs: InputOptions,
    #[command(flatten)]
    _for_the_workers: IndexOptions,
}

/// The values of each flag that was given, by its long name. A switch has none.
pub(super) type Given = BTreeMap<String, Vec<OsString>>;

impl Line {
    pub(super) fn of(words: &[OsString]) -> Result<(Self, Given)> {
        let matches = crate::cli::parse(Self::command, words).map_err(|line| anyhow!(line))?;
        Ok((Self::from_arg_matches(&matches)?, given(&matches).unwrap_or_default()))
    }

    pub(super) fn query(&self) -> Result<(&IndexPath, &dyn Query)> {
        Ok(match &self.verb {
            Verb::Build(_) => bail!("a build is no query"),
            Verb::Count(it) => (&it.index, &it.verb.query),
            Verb::Exists(it) => (&it.index, &it.verb.query),
            Verb::Locate(it) => (&it.index, &it.verb),
            Verb::Grep(it) => (&it.index, &it.verb),
            Verb::Docs(it) => (&it.index, &it.verb),
            Verb::Next(it) => (&it.index, &it.verb),
            Verb::Score(it) => (&it.index, &it.verb),
            Verb::Overlap(it) => (&it.index, &it.verb),
            Verb::Dedup(it) => (&it.index, &it.verb),
            Verb::Match(it) => (&it.index, &it.verb),
        })
    }

    pub(super) fn build(&self) -> Result<&Build> {
        let Verb::Build(build) = &self.verb else { bail!("a query is no build") };
        Ok(build)
    }
}

fn given(matches: &ArgMatches) -> Option<Given> {
    let (root, (verb, matches)) = (Line::command(), matches.subcommand()?);
    let entry = |flag: &Arg| {
        let (name, id) = (flag.get_long()?, flag.get_id().as_str());
        let values = matches.try_get_raw(id).ok()??.filter(|_| flag.get_action().takes_values());
        let is_given = matches.value_source(id)? == ValueSource::CommandLine;
        is_given.then(|| (name.into(), values.map(OsStr::to_owned).collect()))
    };
    let flags = root.find_subcommand(verb)?.get_arguments().chain(root.get_arguments());
    Some(flags.filter_map(entry).collect())
}
