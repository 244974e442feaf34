//! `sidx locate`.

use std::io;

use anyhow::{Result, ensure};
use serde::Serialize;
use sidx::{Hit, Index, Searcher, Span};

use super::whole_spans::each_whole;
use crate::cli::cluster::{Answers, Cluster, Join, Query, decode, encode};
use crate::cli::print::{LastName, Output, Show, Shown, Style};
use crate::cli::read::{Approximation, Batch, Label, Patterns};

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
    #[arg(from_global)]
    quiet: bool,
}

/// The hits of one pattern, each with its context if that is asked for.
type Hits = Vec<(Hit, Vec<u8>)>;

impl Query for Locate {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        ensure!(!(self.bed && out.is_json()), "--bed and --json are two formats; choose one");
        let searcher = &self.searcher(index)?.limit(self.limit());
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
        let (searcher, asked) = (self.searcher(part)?, decode::<Vec<(&[u8], u64)>>(request)?);
        let mut all = Vec::<Hits>::new();
        for alike in asked.chunk_by(|a, b| a.1 == b.1) {
            let (patterns, first) = (Vec::from_iter(alike.iter().map(|it| it.0)), all.len());
            all.resize(first + alike.len(), Vec::new());
            searcher.clone().limit(alike[0].1).hits(&patterns, |number, hit| {
                all[first + number].push((hit, Vec::new()));
                Ok(())
            })?;
        }
        if let Some(reach) = self.context {
            let (spans, mut contexts): (Vec<_>, Vec<_>) =
                all.iter_mut().flatten().map(|(hit, text)| (around(hit.span, reach), text)).unzip();
            part.extract_each(spans, |number, bytes| {
                contexts[number].extend_from_slice(bytes);
                Ok(())
            })?;
        }
        encode(&all)
    }
}

impl Join for Locate {
    type Answer = Hits;

    /// Each pattern, and the most hits that are wanted of it.
    fn request(&self, batch: &Batch) -> impl Serialize {
        Vec::from_iter(batch.iter().map(|pattern| (pattern, self.limit())))
    }

    fn add(&self, all: &mut Hits, mut more: Hits, first: u64) {
        more.iter_mut().for_each(|(hit, _)| hit.span.document += first);
        all.append(&mut more);
    }

    /// Which hits a part gives depends on its limit. So the part in which a pattern passes the limit
    /// is asked again, for just as many as are missing.
    fn join(&self, cluster: &Cluster, batch: &Batch, replies: Answers<Self>) -> Result<Vec<Hits>> {
        let patterns = batch.texts();
        let mut missing = vec![self.limit(); batch.len()];
        let mut all = vec![Vec::new(); batch.len()];
        let mut asked_again = Vec::new();
        for (part, reply) in replies.enumerate() {
            let ((first, answers), mut passing) = (reply?, Vec::new());
            for (number, (hits, missing)) in answers.into_iter().zip(&mut missing).enumerate() {
                let count = hits.len() as u64;
                if count <= *missing {
                    self.add(&mut all[number], hits, first);
                } else if *missing > 0 {
                    passing.push((*missing, number));
                }
                *missing = missing.saturating_sub(count);
            }
            if !passing.is_empty() {
                // Patterns that miss the same number of hits are searched together.
                passing.sort_unstable();
                let request = Vec::from_iter(passing.iter().map(|it| (patterns[it.1], it.0)));
                asked_again.push((passing, cluster.ask::<Vec<Hits>>(part..part + 1, 1, &request)?));
            }
        }
        for (passing, replies) in asked_again {
            for reply in replies {
                let (first, answers) = reply?;
                for (&(_, number), hits) in passing.iter().zip(answers) {
                    self.add(&mut all[number], hits, first);
                }
            }
        }
        Ok(all)
    }
}

impl Locate {
    fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        Ok(self.approximation.apply(self.patterns.searcher(index)?).sorted(!self.unsorted))
    }

    /// Under -q only the status counts, and one hit settles that.
    fn limit(&self) -> u64 {
        self.limit.unwrap_or(u64::MAX).min(if self.quiet { 1 } else { u64::MAX })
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

    fn print_joined(&mut self, batch: &Batch, all: Vec<Hits>, out: &mut Output) -> Result<()> {
        self.shown.prepare(all.iter().flatten().map(|(hit, _)| hit.span.document))?;
        for (number, (pattern, hits)) in batch.iter().zip(all).enumerate() {
            for (hit, context) in hits {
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
