//! A file for each verb. Its `run` returns whether something was found.

mod bench;
mod build;
mod count;
mod dedup;
mod docs;
mod extract;
mod grep;
mod index_path;
mod info;
mod locate;
mod manual;
mod matches;
mod next;
mod overlap;
mod remove;
mod repeats;
mod verify;
mod watch;
mod whole_spans;
mod xpath;

use anyhow::Result;
use clap::{Args, Command};

use super::print::Output;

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
            Self::Count(verb) => verb.run(out),
            Self::Exists(verb) => verb.run(out),
            Self::Locate(verb) => verb.run(out),
            Self::Extract(verb) => verb.run(out),
            Self::Grep(verb) => verb.run(out),
            Self::Docs(verb) => verb.run(out),
            Self::Next(verb) => verb.run(out),
            Self::Overlap(verb) => verb.run(out),
            Self::Dedup(verb) => verb.run(out),
            Self::Match(verb) => verb.run(out),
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
