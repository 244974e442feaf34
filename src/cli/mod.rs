//! The command line: arguments in, results and an exit status out.

pub(crate) mod exhaustion;
mod globs;
mod print;
mod progress;
mod read;
mod remedies;
mod signals;
mod verbs;

use std::io::{self, Write};
use std::num::NonZeroU16;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use clap::error::ErrorKind;
use clap::{Args, ColorChoice, Command, FromArgMatches, Parser};

use print::{Output, escape};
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

/// The flags that every verb takes.
#[derive(clap::Args)]
#[command(next_help_heading = "Options for every command", about = None, long_about = None)]
struct Common {
    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
    /// Print no notes or progress, and no results of a query
    #[arg(short, long, global = true)]
    quiet: bool,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Threads to use [default: all cores]; the output never depends on it
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroU16>,
}

/// More threads than this only cost memory.
const MOST_THREADS: usize = 512;

pub(crate) fn main() -> ExitCode {
    match parse_one_verb().map_or_else(Cli::try_parse, Ok).map_err(usage_error).and_then(run) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(error) => {
            say(&remedies::error_line(&error));
            ExitCode::from(2)
        }
    }
}

/// Setting up the flags of every verb takes longer than a small query. So a query is first parsed
/// with its own verb alone; help and errors come from the full parser.
fn parse_one_verb() -> Option<Cli> {
    let verb = Verb::quick_query(std::env::args_os().nth(1)?.to_str()?)?;
    let command = Common::augment_args(Command::new("sidx")).args_override_self(true);
    Cli::from_arg_matches_mut(&mut command.subcommand(verb).try_get_matches().ok()?).ok()
}

/// Whether something was found.
fn run(Cli { verb, common }: Cli) -> Result<bool> {
    if let Some(threads) = common.threads {
        let threads = usize::from(threads.get()).min(MOST_THREADS);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = if threads == 1 { pool.use_current_thread() } else { pool };
        pool.build_global().context("cannot start the threads; lower --threads")?;
    }
    sidx::catch_failed_reads();
    let mut out = Output::new(&common);
    let found = verb.run(&mut out);
    // Answers that came before an error are still answers.
    let flushed = out.flush();
    // Damage may be the true cause of any other outcome.
    print::check_reads()?;
    let found = found?;
    flushed?;
    Ok(found)
}

/// Writes one line to standard error. If that is closed, there is nobody to tell.
fn say(message: &str) {
    let mut line = b"sidx: ".to_vec();
    escape::message(&remedies::with_flags(message), &mut line);
    line.push(b'\n');
    let _ = io::stderr().write_all(&line);
}

/// Prints help and exits, or folds clap's paragraphs into the one line that every error is.
fn usage_error(error: clap::Error) -> anyhow::Error {
    use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
    if let DisplayHelp | DisplayVersion | DisplayHelpOnMissingArgumentOrSubcommand = error.kind() {
        error.exit();
    }
    let text = error.to_string();
    let is_advice = |part: &&str| part.starts_with("Usage:") || part.starts_with("For more");
    let one_line = |part: &str| part.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let parts: Vec<_> = text.split("\n\n").filter(|it| !is_advice(it)).map(one_line).collect();
    anyhow!("{}; see --help", parts.join("; ").trim_start_matches("error: ").replace("tip: ", ""))
}
