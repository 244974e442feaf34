//! The command line: arguments in, results and an exit status out.

mod arguments;
pub(crate) mod cluster;
pub(crate) mod common;
mod exhaustion;
mod globs;
mod help;
mod hints;
mod indexes;
pub(crate) mod print;
mod progress;
pub(crate) mod read;
mod signals;
mod usage;
pub(crate) mod verbs;

use std::ffi::OsString;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser};

use arguments::Arguments;
use common::Common;
use print::{Output, error_line, say};
use verbs::Verb;

const EXAMPLES: &str = "\
Examples:
  sidx build books/ -o books.sidx
  sidx count books.sidx whale
  sidx locate books.sidx 'white whale' --context 30
  sidx grep books.sidx -n 'harpoon(er)?s'
  sidx extract books.sidx --doc books/moby.txt 1200+80

The exit status is 0 if something was found or the job succeeded, 1 if nothing was found, and 2 \
after an error.";

/// A compressed full-text index that replaces the text
#[derive(Parser)]
#[command(name = "sidx", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
    #[command(flatten)]
    common: Common,
}

/// More threads than this only cost memory.
pub(crate) const MOST_THREADS: usize = 512;

/// Runs a command line, whose first word names the program, and gives its exit status. It takes over
/// the whole process: its signals, its threads, and how it ends when memory runs out.
pub(crate) fn status_of(words: Vec<OsString>) -> u8 {
    exhaustion::watch();
    match parse_and_run(words) {
        Ok(true) => 0,
        Ok(false) => 1,
        Err(line) => {
            say(&line);
            2
        }
    }
}

/// Every verb with all its flags. Setting them up takes longer than a small query.
fn command() -> Command {
    help::by_task(Cli::command())
}

/// Whether something was found, or the line that says what went wrong.
fn parse_and_run(words: Vec<OsString>) -> Result<bool, String> {
    let root = one_verb(&words).unwrap_or_else(command);
    let words = respelled(&root, words);
    // Help and errors come from the whole command.
    let mut matches = root.try_get_matches_from(&words).or_else(|_| parse(command, &words))?;
    let cli = Cli::from_arg_matches_mut(&mut matches).map_err(|error| error.to_string())?;
    run(cli).map_err(|error| failure_line(&error, &command(), &words))
}

/// `words` as the parser of `root` takes them.
pub(crate) fn respelled(root: &Command, words: Vec<OsString>) -> Vec<OsString> {
    indexes::respell(Arguments::new(root, words))
}

/// The error is the line that says what is wrong. If help is asked for, it ends the process.
pub(crate) fn parse(root: fn() -> Command, words: &[OsString]) -> Result<ArgMatches, String> {
    root().try_get_matches_from(words).map_err(|error| {
        let root = root();
        usage::line_of(error, &root, &Arguments::new(&root, words.to_vec()))
    })
}

/// The line that says why a command failed.
pub(crate) fn failure_line(error: &anyhow::Error, root: &Command, words: &[OsString]) -> String {
    let hint = hints::for_failure(&Arguments::new(root, words.to_vec()));
    [error_line(error)].into_iter().chain(hint).collect::<Vec<_>>().join("; ")
}

/// The command with only the verb of `words`, if that is a query which has to start quickly.
fn one_verb(words: &[OsString]) -> Option<Command> {
    let verb = Verb::quick_query(words.get(1)?.to_str()?)?;
    Some(Common::augment_args(Command::new("sidx")).args_override_self(true).subcommand(verb))
}

/// Whether something was found.
fn run(Cli { verb, common }: Cli) -> Result<bool> {
    let asked = common.threads.map_or(0, |threads| usize::from(threads.get()));
    let threads = sidx::fit_threads_to_limits(asked.min(MOST_THREADS));
    if threads > 0 {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = if threads == 1 { pool.use_current_thread() } else { pool };
        pool.build_global().context("cannot start the threads; lower --threads")?;
    }
    sidx::catch_failed_reads();
    Output::print(&common, |out| verb.run(out))
}
