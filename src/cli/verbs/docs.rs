//! `sidx docs`.

use std::ffi::OsString;

use anyhow::Result;
use sidx::Document;

use super::index_path::IndexPath;
use crate::cli::print::{Output, Show, Shown, Style, print_count};
use crate::cli::read::PatternSyntax;

/// List the documents that hold some patterns and lack others
#[derive(clap::Args)]
#[command(after_help = "\
With no condition, every document is listed. Each condition can be given many times.

Examples:
  sidx docs books.sidx
  sidx docs books.sidx --all whale --all harpoon --none Ahab
  sidx docs books.sidx -i --any 'sperm whale' --any cachalot --count")]
pub(crate) struct Docs {
    #[command(flatten)]
    index: IndexPath,
    /// A document must hold every such pattern
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    all: Vec<OsString>,
    /// A document must hold at least one such pattern
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    any: Vec<OsString>,
    /// A document must hold no such pattern
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    none: Vec<OsString>,
    #[command(flatten)]
    syntax: PatternSyntax,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,
    /// Print only how many documents there are
    #[arg(short, long)]
    count: bool,
    #[command(flatten)]
    show: Show,
    /// Locate single words too, to check or to time the relation of documents to words
    #[arg(long)]
    by_locate: bool,
}

impl Docs {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let mut filter =
            index.document_filter().ignore_case(self.ignore_case).by_locate(self.by_locate);
        let decode = |arguments: &[OsString]| -> Result<Vec<Vec<u8>>> {
            arguments.iter().map(|it| self.syntax.argument(index.alphabet(), it)).collect()
        };
        let (all, any, none) = (decode(&self.all)?, decode(&self.any)?, decode(&self.none)?);
        filter = all.iter().fold(filter, |filter, pattern| filter.all(pattern));
        filter = any.iter().fold(filter, |filter, pattern| filter.any(pattern));
        filter = none.iter().fold(filter, |filter, pattern| filter.none(pattern));
        let mut shown = self.show.of(&index)?;
        let mut documents = filter.find()?;
        let first = documents.next().transpose()?;
        let mut documents = first.map(Ok).into_iter().chain(documents);
        if self.count && !out.is_quiet() {
            print_count(documents.try_fold(0, |count, it| it.map(|_| count + 1))?, out)?;
        } else if !out.is_quiet() {
            documents.try_for_each(|document| print(document?, &mut shown, out))?;
        }
        Ok(first.is_some())
    }
}

fn print(document: Document<'_>, shown: &mut Shown<'_>, out: &mut Output) -> Result<()> {
    shown.look_up(document.number())?;
    let name = document.name()?;
    if out.is_json() {
        let len = document.len()?;
        let object = out.object().bytes("document", &name);
        let object = object.number("number", document.number()).number("length", len);
        return Ok(shown.meta(object).end()?);
    }
    Ok(shown.columns(out.paint(Style::Name, |out| out.column(&name))).end_line()?)
}
