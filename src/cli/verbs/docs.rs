//! `sidx docs`.

use std::ffi::OsString;

use anyhow::Result;
use sidx::{Document, DocumentFilter, Index};

use crate::cli::cluster::{Cluster, Query, encode};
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

impl Query for Docs {
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool> {
        let filter = self.filter(index)?;
        let (mut shown, mut count) = (self.show.of(index)?, 0);
        // It returns whether more are wanted.
        let mut take = |document: Document<'_>| {
            count += 1;
            if !self.count && !out.is_quiet() {
                print(document, &mut shown, out)?;
            }
            anyhow::Ok(!out.is_quiet())
        };
        if let Some(cluster) = cluster {
            'parts: for reply in cluster.ask_in_turn::<Vec<u64>>(&())? {
                let (first, numbers) = reply?;
                for document in numbers.iter().filter_map(|number| index.document(first + number)) {
                    if !take(document)? {
                        break 'parts;
                    }
                }
            }
        } else {
            let mut documents = filter.find()?;
            while let Some(document) = documents.next()
                && take(document?)?
            {}
        }
        if self.count {
            print_count(count, out)?;
        }
        Ok(count > 0)
    }

    fn reply(&self, part: &Index, _: &[u8]) -> Result<Vec<u8>> {
        let filter = self.filter(part)?;
        let numbers = filter.find()?.map(|document| Ok(document?.number()));
        encode(&numbers.collect::<Result<Vec<_>>>()?)
    }
}

impl Docs {
    fn filter<'a>(&self, index: &'a Index) -> Result<DocumentFilter<'a>> {
        let decode = |arguments| self.syntax.arguments(index.alphabet(), arguments);
        let mut filter =
            index.document_filter().ignore_case(self.ignore_case).by_locate(self.by_locate);
        filter = decode(&self.all)?.iter().fold(filter, DocumentFilter::all);
        filter = decode(&self.any)?.iter().fold(filter, DocumentFilter::any);
        Ok(decode(&self.none)?.iter().fold(filter, DocumentFilter::none))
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
