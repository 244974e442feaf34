//! The command line: arguments in, results and an exit status out.

mod arguments;
mod common;
pub(crate) mod exhaustion;
mod globs;
mod help;
mod hints;
mod indexes;
mod print;
mod progress;
mod read;
mod remedies;
mod signals;
mod usage;
mod verbs;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, Command, CommandFactory, FromArgMatches, Parser};

use arguments::Arguments;
use common::Common;
use print::{Output, say};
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
const MOST_THREADS: usize = 512;

pub(crate) fn main() -> ExitCode {
    ExitCode::from(status_of(std::env::args_os().collect()))
}

/// Runs a command line, whose first word names the program, and gives its exit status.
pub(crate) fn status_of(words: Vec<OsString>) -> u8 {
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
fn parse_and_run(mut words: Vec<OsString>) -> Result<bool, String> {
    if arguments::may_need_respelling(&words) || indexes::may_be_several(&words) {
        let root = one_verb(&words).unwrap_or_else(command);
        words = indexes::respell(Arguments::new(&root, &words));
    }
    let cli = parse_one_verb(&words).map_or_else(|| parse(&words), Ok)?;
    run(cli).map_err(|error| {
        let hint = hints::for_failure(&Arguments::new(&command(), &words));
        let line = remedies::error_line(&error);
        match hint {
            Some(hint) => format!("{line}; {hint}"),
            None => line,
        }
    })
}

/// The command with only the verb of `words`, if that is a query which has to start quickly.
fn one_verb(words: &[OsString]) -> Option<Command> {
    let verb = Verb::quick_query(words.get(1)?.to_str()?)?;
    Some(Common::augment_args(Command::new("sidx")).args_override_self(true).subcommand(verb))
}

/// Parses a query with its own verb alone, which is quick. Help and errors come from [`parse`].
fn parse_one_verb(words: &[OsString]) -> Option<Cli> {
    let mut matches = one_verb(words)?.try_get_matches_from(words).ok()?;
    Cli::from_arg_matches_mut(&mut matches).ok()
}

fn parse(words: &[OsString]) -> Result<Cli, String> {
    let matches = command().try_get_matches_from(words);
    matches.and_then(|mut matches| Cli::from_arg_matches_mut(&mut matches)).map_err(|error| {
        let root = command();
        usage::line_of(error, &root, &Arguments::new(&root, words))
    })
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
    let mut out = Output::new(&common);
    let found = verb.run(&mut out);
    // Answers that came before an error are still answers.
    let flushed = out.flush();
    let found = found?;
    flushed?;
    Ok(found)
}
