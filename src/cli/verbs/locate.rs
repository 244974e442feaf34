//! `sidx locate`.

use std::io;

use anyhow::Result;
use sidx::{Index, Span};

use super::IndexPath;
use crate::cli::print::{Output, Style};
use crate::cli::read::Patterns;

/// Hits whose contexts are extracted together.
const CONTEXT_BATCH: usize = 4096;

/// Print where each pattern occurs
#[derive(clap::Args)]
#[command(after_help = "\
A line holds the pattern's number (unless there is just one pattern argument), the document (if \
the index has several), the offset from 0, and the context, separated by tabs.

Examples:
  sidx locate books.sidx 'white whale' --context 30
  sidx locate genome.sidx -f reads.txt --limit 10")]
pub(crate) struct Locate {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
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
}

impl Locate {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let limit = self.limit.unwrap_or(u64::MAX).min(if out.is_quiet() { 1 } else { u64::MAX });
        let searcher = self.patterns.searcher(&index)?.limit(limit).sorted(!self.unsorted);
        let mut printer = Printer {
            index: &index,
            numbered: !self.patterns.is_one_argument(),
            named: self.with_filename || index.document_count() > 1 || out.is_json(),
            name: None,
        };
        let (mut found, mut waiting) = (false, Vec::new());
        self.patterns.for_each_batch(index.alphabet(), out, |first, batch, out| {
            searcher.locate(batch, |pattern, span| {
                found = true;
                let hit = Hit { pattern: first + pattern as u64, span };
                let Some(reach) = self.context else { return Ok(printer.print(hit, None, out)?) };
                waiting.push(hit);
                if waiting.len() == CONTEXT_BATCH {
                    printer.print_in_context(&std::mem::take(&mut waiting), reach, out)?;
                }
                Ok(())
            })?;
            Ok(printer.print_in_context(
                &std::mem::take(&mut waiting),
                self.context.unwrap_or(0),
                out,
            )?)
        })?;
        Ok(found)
    }
}

#[derive(Clone, Copy)]
struct Hit {
    pattern: u64,
    span: Span,
}

struct Printer<'a> {
    index: &'a Index,
    numbered: bool,
    named: bool,
    /// The number and name of the last hit's document.
    name: Option<(u64, Vec<u8>)>,
}

impl Printer<'_> {
    fn print_in_context(&mut self, hits: &[Hit], reach: u64, out: &mut Output) -> sidx::Result<()> {
        let around = |&Hit { span, .. }: &Hit| {
            Span::new(
                span.document,
                span.start.saturating_sub(reach)..span.end.saturating_add(reach),
            )
        };
        super::extract::each_whole(self.index, hits.iter().map(around), |number, text| {
            Ok(self.print(hits[number], Some((around(&hits[number]).start, text)), out)?)
        })
    }

    /// `context` is the offset at which some text around the hit starts, and that text.
    fn print(
        &mut self,
        Hit { pattern, span }: Hit,
        context: Option<(u64, &[u8])>,
        out: &mut Output,
    ) -> io::Result<()> {
        if self.named && self.name.as_ref().is_none_or(|(number, _)| *number != span.document) {
            self.name = self.index.document(span.document).map(|it| (it.number(), it.name()));
        }
        let (name, alphabet) =
            (self.name.as_ref().map(|(_, name)| &name[..]), self.index.alphabet());
        if out.is_json() {
            let object = out
                .object()
                .number("pattern_number", pattern)
                .bytes("document", name.unwrap_or_default());
            let object = object.number("offset", span.start).number("end", span.end);
            let Some((start, text)) = context else { return object.end() };
            return object.number("text_offset", start).text("text", alphabet, text).end();
        }
        if self.numbered {
            out.number(pattern).tab();
        }
        if let Some(name) = name {
            out.paint(Style::Name, |out| out.column(name)).tab();
        }
        out.paint(Style::Number, |out| out.number(span.start));
        if let Some((start, text)) = context {
            let at =
                |offset: u64| text.len().min((offset - start) as usize * alphabet.unit_bytes());
            out.tab().highlighted(alphabet, text, at(span.start)..at(span.end));
        }
        out.end_line()
    }
}
