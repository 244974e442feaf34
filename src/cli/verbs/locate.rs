//! `sidx locate`.

use std::io;

use anyhow::{Result, ensure};
use sidx::{Hit, Index, Span};

use super::index_path::IndexPath;
use super::whole_spans::each_whole;
use crate::cli::print::{LastName, Output, Show, Shown, Style};
use crate::cli::read::{Approximation, Label, Patterns};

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
  sidx locate genome.sidx -f reads.fq.gz --mismatches 2 --both-strands --bed")]
pub(crate) struct Locate {
    #[command(flatten)]
    index: IndexPath,
    /// Also print the match with N bytes (or token ids) on each side
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// Print the document's name even if the index has only one
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Print any N hits of each pattern, at the cost of N
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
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
}

impl Locate {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        ensure!(!(self.bed && out.is_json()), "--bed and --json are two formats; choose one");
        let index = self.index.open()?;
        // Under -q only the status counts, and one hit settles that.
        let most_needed = if out.is_quiet() { 1 } else { u64::MAX };
        let limit = self.limit.unwrap_or(u64::MAX).min(most_needed);
        let searcher = self.approximation.apply(self.patterns.searcher(&index)?);
        let searcher = searcher.limit(limit).sorted(!self.unsorted);
        let named = self.with_filename || self.bed || index.document_count() > 1 || out.is_json();
        let (name, shown) = (LastName::default(), self.show.of(&index)?);
        let mut printer = Printer { flags: &self, index: &index, named, name, shown };
        let batch_len = if self.show.is_empty() { CONTEXT_BATCH } else { FIELD_BATCH };
        let mut found = false;
        self.patterns.for_each_batch(&index, &searcher, out, &mut |batch, out| {
            let (patterns, mut waiting) = (batch.patterns(), Vec::new());
            searcher.hits(&patterns, |place, hit| {
                found = true;
                let line = Line { label: batch.label(place), pattern: patterns[place], hit };
                if self.context.is_none() && self.show.is_empty() {
                    return printer.print(&line, None, out);
                }
                waiting.push(line);
                if waiting.len() == batch_len {
                    printer.print_all(&std::mem::take(&mut waiting), out)?;
                }
                Ok(())
            })?;
            printer.print_all(&waiting, out)?;
            Ok(())
        })?;
        Ok(found)
    }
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
}

impl Printer<'_> {
    fn print_all(&mut self, lines: &[Line<'_>], out: &mut Output) -> sidx::Result<()> {
        self.shown.prepare(lines.iter().map(|line| line.hit.span.document))?;
        let Some(reach) = self.flags.context else {
            return lines.iter().try_for_each(|line| self.print(line, None, out));
        };
        let around = |line: &Line<'_>| {
            let Span { document, start, end } = line.hit.span;
            Span::new(document, start.saturating_sub(reach)..end.saturating_add(reach))
        };
        each_whole(self.index, lines.iter().map(around), |number, text| {
            let line = &lines[number];
            self.print(line, Some((around(line).start, text)), out)
        })
    }

    fn print(
        &mut self,
        line: &Line<'_>,
        context: Context<'_>,
        out: &mut Output,
    ) -> sidx::Result<()> {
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
        let Line { label, hit: Hit { span, strand, distance, .. }, .. } = *line;
        let object = label.object(out).number("pattern_number", label.number);
        let object =
            object.bytes("document", self.name.bytes()).number("document_number", span.document);
        let mut object = object.number("offset", span.start).number("end", span.end);
        if self.flags.approximation.both_strands {
            object = object.value("strand", strand.sign());
        }
        if self.flags.approximation.has_distance() {
            object = object.number("distance", distance.into());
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
        self.shown
            .columns(out.tab().number(hit.distance.into()).tab().plain(hit.strand.sign()))
            .end_line()
    }

    fn columns(&self, line: &Line<'_>, context: Context<'_>, out: &mut Output) -> io::Result<()> {
        let Line { label, hit: Hit { span, strand, distance, .. }, .. } = *line;
        if !self.flags.patterns.is_one_argument() {
            label.column(out);
        }
        if self.named {
            out.paint(Style::Name, |out| out.column(self.name.bytes())).tab();
        }
        out.paint(Style::Number, |out| out.number(span.start));
        if self.flags.approximation.both_strands {
            out.tab().plain(strand.sign());
        }
        if self.flags.approximation.has_distance() {
            out.tab().number(distance.into());
        }
        if let Some((start, text)) = context {
            let alphabet = self.index.alphabet();
            let at =
                |offset: u64| text.len().min((offset - start) as usize * alphabet.unit_bytes());
            out.tab().highlighted(alphabet, text, at(span.start)..at(span.end));
        }
        self.shown.columns(out).end_line()
    }
}
