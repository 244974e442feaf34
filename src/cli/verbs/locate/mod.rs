//! `sidx locate`.

mod parts;

use std::io;

use anyhow::{Result, ensure};
use sidx::{Hit, Index, Searcher, Span};

use super::whole_spans::each_whole;
use crate::cli::cluster::{Cluster, Query, decode, encode};
use crate::cli::print::{LastName, Output, Show, Shown, Style};
use crate::cli::read::{Approximation, Batch, Label, Patterns};
use parts::Located;

/// Hits whose contexts are extracted together.
const CONTEXT_BATCH: usize = 4096;
/// Hits whose fields are read together.
const FIELD_BATCH: usize = 1 << 16;

/// Print where each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
A line holds the pattern's name or number (unless there is just one pattern argument), the \
document (if the index has several), the offset from 0, and then, if their flags ask for them, the \
strand, the distance, the context and the fields of --show, separated by tabs.

Examples:
  sidx locate books.sidx 'white whale' --context 30
  sidx locate genome.sidx -f reads.txt --limit 10
  sidx locate crawl.sidx 'click here' --random 20 --seed 1 --context 80
  sidx locate genome.sidx -f reads.fq.gz --mismatches 2 --both-strands --bed")]
pub(crate) struct Locate {
    /// Also print the match with N bytes (or token ids) on each side
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// Print the document's name even if the index has only one
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Print any N hits of each pattern, at the cost of N
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Print N hits of each pattern, drawn uniformly, at the cost of N
    #[arg(long, value_name = "N", conflicts_with = "limit")]
    random: Option<u64>,
    /// With --random, draw the same hits in every run
    #[arg(long, value_name = "S", requires = "random")]
    seed: Option<u64>,
    /// Print each pattern's hits as they are found
    #[arg(long)]
    unsorted: bool,
    /// Print BED6: document, start, end, the pattern's name or the pattern, distance, strand
    #[arg(long, conflicts_with = "context")]
    bed: bool,
    #[command(flatten)]
    show: Show,
    #[command(flatten)]
    patterns: Patterns,
    #[command(flatten)]
    approximation: Approximation,
    #[arg(from_global)]
    quiet: bool,
}

impl Query for Locate {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(!(self.bed && out.is_json()), "--bed and --json are two formats; choose one");
        let searcher = &self.searcher(index)?;
        let named = self.with_filename || self.bed || index.document_count() > 1 || out.is_json();
        let (name, shown) = (LastName::default(), self.show.of(index)?);
        let mut printer = Printer { flags: self, index, named, name, shown, has_found: false };
        if let Some(cluster) = cluster {
            ensure!(!self.unsorted, "a cluster sorts its hits; leave out --unsorted");
            let print = |batch: &_, hits, out: &mut _| printer.print_joined(batch, hits, out);
            cluster.answer_patterns(self, (&self.patterns, searcher), out, print)?;
        } else {
            let answer = &mut |batch, out: &mut _| printer.search(searcher, &batch, out);
            self.patterns.read(index, searcher, None, out, answer)?;
        }
        Ok(printer.has_found)
    }

    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>> {
        encode(&self.answer(part, decode(request)?)?)
    }
}

impl Locate {
    fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        let searcher = self.approximation.apply(self.patterns.searcher(index)?);
        Ok(self.narrowed(searcher.sorted(!self.unsorted)))
    }

    /// `searcher`, giving only the hits that are wanted.
    fn narrowed<'a>(&self, searcher: Searcher<'a>) -> Searcher<'a> {
        match self.is_random() {
            true => searcher.random(self.limit()).seed(self.seed),
            false => searcher.limit(self.limit()),
        }
    }

    fn is_random(&self) -> bool {
        self.random.is_some() && !self.quiet
    }

    /// Under -q only the status counts, and one hit settles that.
    fn limit(&self) -> u64 {
        self.limit.or(self.random).unwrap_or(u64::MAX).min(if self.quiet { 1 } else { u64::MAX })
    }
}

fn around(Span { document, start, end }: Span, reach: u64) -> Span {
    Span::new(document, start.saturating_sub(reach)..end.saturating_add(reach))
}

/// What one line of output is about.
struct Line<'a> {
    label: Label<'a>,
    pattern: &'a [u8],
    hit: Hit,
}

/// The offset at which some text around a hit starts, and that text.
type Context<'a> = Option<(u64, &'a [u8])>;

struct Printer<'a> {
    flags: &'a Locate,
    index: &'a Index,
    /// Whether a line has its document's name.
    named: bool,
    name: LastName,
    shown: Shown<'a>,
    has_found: bool,
}

impl Printer<'_> {
    /// Prints the hits as they are found.
    fn search(&mut self, searcher: &Searcher<'_>, batch: &Batch, out: &mut Output) -> Result<()> {
        let (patterns, mut waiting) = (batch.texts(), Vec::new());
        let Locate { context, show, .. } = self.flags;
        let most_waiting = if show.is_empty() { CONTEXT_BATCH } else { FIELD_BATCH };
        searcher.hits(&patterns, |number, hit| {
            let (label, pattern) = (batch.label(number), patterns[number]);
            let line = Line { label, pattern, hit };
            if context.is_none() && show.is_empty() {
                return self.print(&line, &[], out);
            }
            waiting.push(line);
            if waiting.len() == most_waiting {
                self.print_all(&std::mem::take(&mut waiting), out)?;
            }
            Ok(())
        })?;
        Ok(self.print_all(&waiting, out)?)
    }

    fn print_all(&mut self, lines: &[Line<'_>], out: &mut Output) -> sidx::Result<()> {
        self.shown.prepare(lines.iter().map(|line| line.hit.span.document))?;
        let Some(reach) = self.flags.context else {
            return lines.iter().try_for_each(|line| self.print(line, &[], out));
        };
        let spans = lines.iter().map(|line| around(line.hit.span, reach));
        each_whole(self.index, spans, |number, text| self.print(&lines[number], text, out))
    }

    fn print_joined(&mut self, batch: &Batch, all: Vec<Located>, out: &mut Output) -> Result<()> {
        self.shown.prepare(all.iter().flat_map(|it| &it.hits).map(|(hit, _)| hit.span.document))?;
        for (number, (pattern, located)) in batch.iter().zip(all).enumerate() {
            for (hit, context) in located.hits {
                self.print(&Line { label: batch.label(number), pattern, hit }, &context, out)?;
            }
        }
        Ok(())
    }

    fn print(&mut self, line: &Line<'_>, context: &[u8], out: &mut Output) -> sidx::Result<()> {
        self.has_found = true;
        let context = self.flags.context.map(|reach| (around(line.hit.span, reach).start, context));
        if self.named {
            self.name.look_up(self.index, line.hit.span.document)?;
        }
        self.shown.look_up(line.hit.span.document)?;
        let printed = if out.is_json() {
            self.json(line, context, out)
        } else if self.flags.bed {
            self.bed(line, out)
        } else {
            self.columns(line, context, out)
        };
        Ok(printed?)
    }

    fn json(&self, line: &Line<'_>, context: Context<'_>, out: &mut Output) -> io::Result<()> {
        let (Line { label, hit, .. }, Span { document, start, end }) = (line, line.hit.span);
        let object = label.object(out).number("pattern_number", label.number);
        let object =
            object.bytes("document", self.name.bytes()).number("document_number", document);
        let mut object = object.number("offset", start).number("end", end);
        if self.flags.approximation.both_strands {
            object = object.value("strand", hit.strand.sign());
        }
        if self.flags.approximation.has_distance() {
            object = object.number("distance", hit.distance.into());
        }
        if let Some((start, text)) = context {
            object = object.number("text_offset", start).text("text", self.index.alphabet(), text);
        }
        self.shown.meta(object).end()
    }

    fn bed(&self, Line { label, pattern, hit }: &Line<'_>, out: &mut Output) -> io::Result<()> {
        out.column(self.name.bytes()).tab().number(hit.span.start).tab().number(hit.span.end).tab();
        match label.name {
            Some(name) => out.column(name),
            None => out.text(self.index.alphabet(), pattern),
        };
        out.tab().number(hit.distance.into()).tab().plain(hit.strand.sign());
        self.shown.columns(out).end_line()
    }

    fn columns(&self, line: &Line<'_>, context: Context<'_>, out: &mut Output) -> io::Result<()> {
        let Line { label, hit, .. } = *line;
        if !self.flags.patterns.is_one_argument() {
            label.column(out);
        }
        if self.named {
            out.paint(Style::Name, |out| out.column(self.name.bytes())).tab();
        }
        out.paint(Style::Number, |out| out.number(hit.span.start));
        if self.flags.approximation.both_strands {
            out.tab().plain(hit.strand.sign());
        }
        if self.flags.approximation.has_distance() {
            out.tab().number(hit.distance.into());
        }
        if let Some((start, text)) = context {
            let alphabet = self.index.alphabet();
            let at =
                |offset: u64| text.len().min((offset - start) as usize * alphabet.unit_bytes());
            out.tab().highlighted(alphabet, text, at(hit.span.start)..at(hit.span.end));
        }
        self.shown.columns(out).end_line()
    }
}
