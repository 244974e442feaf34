//! A file for each verb. Its `run` returns whether something was found.

mod bench;
pub(crate) mod build;
pub(crate) mod count;
pub(crate) mod dedup;
pub(crate) mod docs;
mod extract;
pub(crate) mod grep;
pub(crate) mod index_path;
pub(crate) mod info;
pub(crate) mod locate;
mod manual;
pub(crate) mod matches;
pub(crate) mod next;
pub(crate) mod overlap;
mod remove;
mod repeats;
pub(crate) mod score;
mod verify;
mod whole_spans;
mod xpath;

use anyhow::Result;
use clap::{Args, Command};

use super::cluster::Query;
use super::print::Output;
use index_path::WithIndex;

#[derive(clap::Subcommand)]
pub(super) enum Verb {
    Build(build::Build),
    Add(build::Add),
    Merge(build::Merge),
    Remove(remove::Remove),
    Count(WithIndex<count::Count>),
    Exists(WithIndex<count::Exists>),
    Locate(WithIndex<locate::Locate>),
    Extract(WithIndex<extract::Extract>),
    Grep(WithIndex<grep::Grep>),
    Docs(WithIndex<docs::Docs>),
    Next(WithIndex<next::Next>),
    Score(WithIndex<score::Score>),
    Overlap(WithIndex<overlap::Overlap>),
    Dedup(WithIndex<dedup::Dedup>),
    Match(WithIndex<matches::Match>),
    Repeats(WithIndex<repeats::Repeats>),
    Xpath(WithIndex<xpath::Xpath>),
    Info(WithIndex<info::Info>),
    Verify(verify::Verify),
    Bench(WithIndex<bench::Bench>),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Verb {
    /// The flags of the verb with this name, if it is one that scripts call many times.
    pub(super) fn quick_query(name: &str) -> Option<Command> {
        Some(match name {
            "count" => WithIndex::<count::Count>::augment_args(Command::new("count")),
            "exists" => WithIndex::<count::Exists>::augment_args(Command::new("exists")),
            "locate" => WithIndex::<locate::Locate>::augment_args(Command::new("locate")),
            "extract" => WithIndex::<extract::Extract>::augment_args(Command::new("extract")),
            "grep" => WithIndex::<grep::Grep>::augment_args(Command::new("grep")),
            _ => return None,
        })
    }

    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        match self {
            Self::Build(verb) => verb.run(out),
            Self::Add(verb) => verb.run(out),
            Self::Merge(verb) => verb.run(out),
            Self::Remove(verb) => verb.run(out),
            Self::Count(it) => it.verb.query.run(&it.index.open(out)?, None, out),
            Self::Exists(it) => it.verb.query.run(&it.index.open(out)?, None, out),
            Self::Locate(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Extract(it) => it.verb.run(&it.index.open(out)?, out),
            Self::Grep(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Docs(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Next(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Score(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Overlap(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Dedup(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Match(it) => it.verb.run(&it.index.open(out)?, None, out),
            Self::Repeats(it) => it.verb.run(&it.index.open(out)?, out),
            Self::Xpath(it) => it.verb.run(&it.index.open(out)?, out),
            Self::Info(it) => it.verb.run(&it.index.open(out)?, out.unmute()),
            Self::Verify(verb) => verb.run(out.unmute()),
            Self::Bench(it) => it.verb.run(&it.index.open(out)?, out.unmute()),
            Self::Completions(verb) => verb.run(out.unmute()),
            Self::Man(verb) => verb.run(out.unmute()),
        }
    }
}
