//! `sidx grep`.

mod binary;
mod columns;
mod names;
mod patterns;
mod printer;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sidx::{Document, Index, Strategy};

use crate::cli::cluster::{Cluster, Query, decode, encode};
use crate::cli::print::{Mode, Output, Printed};
use crate::cli::read::syntax::one_of;
use binary::BinaryFlags;
use columns::Columns;
use names::{NameFilter, Names};
use patterns::Patterns;
use printer::Printer;

const STRATEGIES: [(&str, Strategy); 3] =
    [("literal", Strategy::Literal), ("automaton", Strategy::Automaton), ("scan", Strategy::Scan)];

/// Print the lines that match a regular expression
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
#[command(after_help = "\
Patterns see a line without its LF or CRLF, and without a byte-order mark.

Examples:
  sidx grep linux.sidx -n 'spin_(un)?lock_bh\\(&sk'
  sidx grep linux.sidx -ilw --include '*.h' rcu
  sidx grep logs.sidx -F -C2 -e '[error]' -e '[fatal]'
  sidx grep books.sidx -F --edits 2 'Call me Ishmael'
  sidx grep genome.sidx -ob 'GAATTC[AT]{4}GG'")]
pub(crate) struct Grep {
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Stop after N selected lines in each document; -1 is no limit
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    max_count: Option<i128>,
    /// Print only how many lines each document has selected
    #[arg(short, long)]
    count: bool,
    /// Print only the names of the documents with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,
    /// Print only the names of the others
    #[arg(short = 'L', long)]
    files_without_match: bool,
    /// Also print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,
    /// Also print N lines before it
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,
    /// Also print N lines on each side; -N says the same
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// Use this way of searching whatever it costs; the output never depends on it
    #[arg(long, value_name = "NAME", value_parser = one_of(STRATEGIES))]
    strategy: Option<Strategy>,
    /// Print how the search would be done, and stop
    #[arg(long)]
    explain: bool,
    /// Flags of grep that say what is so here anyway: every document is searched, as it is stored
    #[arg(short = 'r', short_aliases = ['R', 's', 'U'], hide = true)]
    #[arg(long = "recursive", aliases = ["dereference-recursive", "no-messages", "binary"])]
    _as_by_default: bool,
    /// Flags of grep about folders, devices and standard input, none of which is read here
    #[arg(short = 'd', short_alias = 'D', hide = true)]
    #[arg(long = "directories", aliases = ["devices", "label"])]
    _about_files: Option<String>,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
    #[command(flatten)]
    patterns: Patterns,
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    names: Names,
    #[command(flatten)]
    binary: BinaryFlags,
}

/// What a search needs beside its flags: from files, from a pipe, and from the whole index.
#[derive(Serialize, Deserialize)]
struct Request {
    patterns: Vec<Vec<u8>>,
    filter: Option<NameFilter>,
    has_names: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Outcome {
    has_found: bool,
    /// Whether a group of lines with context was printed.
    has_group: bool,
}

impl Query for Grep {
    /// A cluster has each part print its own lines, and puts those end to end.
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let (patterns, filter) = (self.patterns.read(out)?, self.names.compile(index, out)?);
        let has_names = self.columns.has_names(index.document_count());
        let request = Request { patterns, filter, has_names };
        let Some(cluster) = cluster.filter(|_| !self.explain) else {
            return Ok(self.search(index, request, out)?.has_found);
        };
        let mut all = Outcome::default();
        for reply in cluster.ask_in_turn::<(Outcome, Printed)>(&(request, out.mode()))? {
            let (_, (outcome, printed)) = reply?;
            if all.has_group && outcome.has_group {
                self.columns.separate(out)?;
            }
            out.replay(&printed)?;
            all.has_group |= outcome.has_group;
            all.has_found |= outcome.has_found;
            if all.has_found && out.is_quiet() {
                break;
            }
        }
        Ok(all.has_found)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        let (request, mode): (Request, Mode) = decode(request)?;
        encode(&Output::capture(mode, |out| self.search(part, request, out))?)
    }
}

impl Grep {
    fn search(&self, index: &Index, request: Request, out: &mut Output) -> Result<Outcome> {
        let Request { patterns, filter, has_names } = request;
        let regex = self.patterns.compile(&patterns)?;
        drop(patterns);
        let (regex, binary) = (regex.for_index(index)?, self.binary.find(index)?);
        let is_chosen = |document: Document<'_>| {
            filter.as_ref().is_none_or(|it| document.name().is_ok_and(|name| it.accepts(&name)))
        };
        let is_searched = |it: Document<'_>| !binary.skips(it.number()) && is_chosen(it);
        let (before, after) =
            (self.before_context.or(self.context), self.after_context.or(self.context));
        let mut grep = index
            .grep(regex)
            .invert(self.invert_match)
            .line_numbers(self.columns.line_number || out.is_json() && !self.explain)
            .max_count(self.most_lines())
            .context(before.unwrap_or(0), after.unwrap_or(0));
        if filter.is_some() || binary.skips_any() {
            grep = grep.documents(&is_searched);
        }
        grep = self.strategy.into_iter().fold(grep, sidx::Grep::strategy);
        if self.explain || out.is_quiet() {
            let has_found = if self.explain { explain(grep, out)? } else { grep.exists()? };
            return Ok(Outcome { has_found, has_group: false });
        }
        // Context of no lines still makes groups.
        let has_groups = before.or(after).is_some();
        let (columns, binary, past) = (&self.columns, &binary, Default::default());
        let printer =
            &mut Printer { index, regex, columns, binary, out, has_groups, has_names, past };
        let mut has_found = false;
        if self.count || self.files_with_matches || self.files_without_match {
            has_found = self.summarize(index, grep, &is_chosen, printer)?;
        } else if self.columns.only_matching && !has_groups && !self.invert_match {
            grep.matches(|matched| {
                has_found = true;
                printer.only_match(matched)
            })?;
            // A line that matches only the empty string is selected, but has no match to show.
            has_found = has_found || regex.may_match_empty() && grep.exists()?;
        } else {
            grep.lines(|line| {
                has_found = true;
                // Under -v it is the lines of context that match.
                printer.line(line, line.is_context == self.invert_match)
            })?;
        }
        Ok(Outcome { has_found, has_group: printer.has_group() })
    }

    fn most_lines(&self) -> u64 {
        self.max_count.and_then(|lines| lines.try_into().ok()).unwrap_or(u64::MAX)
    }

    /// Prints a count or a name for each document that `-c`, `-l` or `-L` asks for.
    fn summarize(
        &self,
        index: &Index,
        mut grep: sidx::Grep<'_>,
        is_chosen: &dyn Fn(Document<'_>) -> bool,
        printer: &mut Printer<'_>,
    ) -> Result<bool> {
        let names_only = self.files_with_matches || self.files_without_match;
        if names_only {
            grep = grep.max_count(self.most_lines().min(1));
        }
        let print = |document, count, printer: &mut Printer<'_>| match names_only {
            false => printer.count(document, count),
            true if (count > 0) == self.files_with_matches => printer.name(document),
            true => Ok(()),
        };
        let print_unmatched = |numbers: std::ops::Range<u64>, printer: &mut Printer<'_>| {
            let numbers = if self.files_with_matches { 0..0 } else { numbers };
            let mut chosen = numbers.filter(|&it| index.document(it).is_some_and(is_chosen));
            chosen.try_for_each(|document| print(document, 0, printer))
        };
        // The search tells only of documents with a selected line. `next` follows the last of those.
        let mut next = 0;
        grep.counts(|document, count| {
            print_unmatched(next..document, printer)?;
            next = document + 1;
            print(document, count, printer)
        })?;
        print_unmatched(next..index.document_count(), printer)?;
        Ok(next > 0)
    }
}

fn explain(grep: sidx::Grep<'_>, out: &mut Output) -> Result<bool> {
    let plan = grep.plan()?;
    let strategy = format!("{:?}", plan.strategy).to_lowercase();
    let numbers = [("candidates", plan.candidates), ("break_even", plan.break_even)];
    if out.is_json() {
        let object = out.object().value("strategy", strategy);
        numbers.iter().fold(object, |object, &(key, number)| object.number(key, number)).end()?;
    } else {
        out.plain("strategy").tab().plain(&strategy).end_line()?;
        numbers.iter().try_for_each(|&(key, it)| out.plain(key).tab().number(it).end_line())?;
    }
    Ok(true)
}
