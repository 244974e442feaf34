//! A file for each verb. Its `run` returns whether something was found.

mod bench;
pub(crate) mod build;
pub(crate) mod count;
mod dedup;
pub(crate) mod docs;
mod extract;
pub(crate) mod grep;
mod index_path;
mod info;
pub(crate) mod locate;
mod manual;
pub(crate) mod matches;
pub(crate) mod next;
pub(crate) mod overlap;
mod remove;
mod repeats;
mod verify;
mod watch;
mod whole_spans;
mod xpath;

use anyhow::Result;
use clap::{Args, Command};

use super::cluster::Query;
use super::print::Output;
pub(super) use index_path::IndexPath;

#[derive(clap::Subcommand)]
pub(super) enum Verb {
    Build(build::Build),
    Add(build::Add),
    Merge(build::Merge),
    Remove(remove::Remove),
    Count(count::Count),
    Exists(count::Exists),
    Locate(locate::Locate),
    Extract(extract::Extract),
    Grep(grep::Grep),
    Docs(docs::Docs),
    Next(next::Next),
    Overlap(overlap::Overlap),
    Dedup(dedup::Dedup),
    Match(matches::Match),
    Repeats(repeats::Repeats),
    Xpath(xpath::Xpath),
    Info(info::Info),
    Verify(verify::Verify),
    Bench(bench::Bench),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Verb {
    /// The flags of the verb with this name, if it is one that scripts call many times.
    pub(super) fn quick_query(name: &str) -> Option<Command> {
        Some(match name {
            "count" => count::Count::augment_args(Command::new("count")),
            "exists" => count::Exists::augment_args(Command::new("exists")),
            "locate" => locate::Locate::augment_args(Command::new("locate")),
            "extract" => extract::Extract::augment_args(Command::new("extract")),
            "grep" => grep::Grep::augment_args(Command::new("grep")),
            _ => return None,
        })
    }

    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        match self {
            Self::Build(verb) => verb.run(out),
            Self::Add(verb) => verb.run(out),
            Self::Merge(verb) => verb.run(out),
            Self::Remove(verb) => verb.run(out),
            Self::Count(verb) => run_here(&verb.query, out),
            Self::Exists(verb) => run_here(&verb.query, out),
            Self::Locate(verb) => run_here(&verb, out),
            Self::Extract(verb) => verb.run(out),
            Self::Grep(verb) => run_here(&verb, out),
            Self::Docs(verb) => run_here(&verb, out),
            Self::Next(verb) => run_here(&verb, out),
            Self::Overlap(verb) => run_here(&verb, out),
            Self::Dedup(verb) => verb.run(out),
            Self::Match(verb) => run_here(&verb, out),
            Self::Repeats(verb) => verb.run(out),
            Self::Xpath(verb) => verb.run(out),
            Self::Info(verb) => verb.run(out.unmute()),
            Self::Verify(verb) => verb.run(out.unmute()),
            Self::Bench(verb) => verb.run(out.unmute()),
            Self::Completions(verb) => verb.run(out.unmute()),
            Self::Man(verb) => verb.run(out.unmute()),
        }
    }
}

fn run_here(query: &dyn Query, out: &mut Output) -> Result<bool> {
    query.run(&query.index().open(out)?, None, out)
}
