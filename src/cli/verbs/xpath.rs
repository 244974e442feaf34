//! `sidx xpath`.

use anyhow::Result;
use sidx::{Index, Span};

use super::IndexPath;
use crate::cli::print::{Output, Style};

/// Print the source text of the XML elements that a path selects
#[derive(clap::Args)]
#[command(after_help = "\
The index must be built with --format xml. Each element is one line, with line breaks and tabs \
escaped. A path is made of /, //, names (with prefixes as written), *, .., parent::, ancestor::, \
[@a], [@a='v'], [child], [not(...)] and [N].

Examples:
  sidx xpath cldr.sidx \"//language[@type='de']\"
  sidx xpath cldr.sidx '/ldml/dates//month[1]' --count
  sidx locate cldr.sidx Deutsch --within '//languages'")]
pub(crate) struct Xpath {
    #[command(flatten)]
    index: IndexPath,
    /// Which elements to select
    path: String,
    /// Print only how many elements there are
    #[arg(short, long)]
    count: bool,
    /// Print the document's name and the element's offset before its text
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Print the text as it is, on as many lines as it has
    #[arg(long, conflicts_with = "with_filename")]
    raw: bool,
}

impl Xpath {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let selection = index.xpath(&self.path)?;
        if let others @ 1.. = selection.skipped_documents() {
            out.note(&format!("note: documents built without --format xml are left out: {others}"));
        }
        if self.count {
            out.count(selection.len())?;
        } else if !out.is_quiet() {
            let mut spans = selection.spans();
            super::extract::each_whole(&index, selection.spans(), |_, text| {
                Ok(spans.next().map_or(Ok(()), |span| self.print(&index, span, text, out))?)
            })?;
        }
        Ok(!selection.is_empty())
    }

    fn print(
        &self,
        index: &Index,
        span: Span,
        text: &[u8],
        out: &mut Output,
    ) -> std::io::Result<()> {
        let name = || index.document(span.document).map(|it| it.name()).unwrap_or_default();
        if out.is_json() {
            let object = out.object().bytes("document", &name()).number("offset", span.start);
            return object.number("end", span.end).bytes("text", text).end();
        }
        if self.with_filename {
            out.paint(Style::Name, |out| out.column(&name())).tab();
            out.paint(Style::Number, |out| out.number(span.start)).tab();
        }
        if self.raw { out.verbatim(text) } else { out.column(text) }.end_line()
    }
}
