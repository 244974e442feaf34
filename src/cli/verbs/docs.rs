//! `sidx docs`.

use anyhow::Result;

use super::IndexPath;
use crate::cli::print::{Output, Style};

/// Print the names of the documents
#[derive(clap::Args)]
pub(crate) struct Docs {
    #[command(flatten)]
    index: IndexPath,
    /// Print only how many documents there are
    #[arg(short, long)]
    count: bool,
}

impl Docs {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        if self.count {
            out.number(index.document_count()).end_line()?;
            return Ok(index.document_count() > 0);
        }
        for document in index.documents() {
            if out.is_json() {
                let object = out.object().bytes("document", &document.name());
                object
                    .number("number", document.number())
                    .number("length", document.len())
                    .end()?;
            } else {
                out.paint(Style::Name, |out| out.column(&document.name())).end_line()?;
            }
        }
        Ok(index.document_count() > 0)
    }
}
