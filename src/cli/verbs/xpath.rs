//! `sidx xpath`.

use anyhow::Result;
use sidx::{Index, Span};

use super::whole_spans::each_whole;
use crate::cli::print::{Output, Style, print_count};

/// Print the source text of the XML nodes that a path selects
#[derive(clap::Args)]
#[command(after_help = "\
The index must be built with --format xml. Each element, attribute or text is one line, with line \
breaks and tabs escaped. A path is XPath 1.0, with prefixes as written: /, //, .., *, @a, text(), \
the axes but following and preceding, |, and predicates with positions, comparisons with \
constants, and, or, not(), count(), contains(), starts-with(), normalize-space() and local-name().

Examples:
  sidx xpath cldr.sidx \"//language[@type='de']\"
  sidx xpath cldr.sidx '/ldml/dates//month[1]' --count
  sidx xpath cldr.sidx \"//language[.='Deutsch']/@type\"
  sidx locate cldr.sidx Deutsch --within '//languages'")]
pub(crate) struct Xpath {
    /// Which nodes to select
    path: String,
    /// Print only how many nodes there are
    #[arg(short, long)]
    count: bool,
    /// Print the document's name and the node's offset before its text
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Print the text as it is, on as many lines as it has
    #[arg(long, conflicts_with = "with_filename")]
    raw: bool,
}

impl Xpath {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        let selection = index.xpath(&self.path)?;
        if self.count {
            print_count(selection.len(), out)?;
        } else if !out.is_quiet() {
            let mut spans = selection.spans();
            // An error that ends the spans is met again after the last text.
            each_whole(index, selection.spans().map_while(Result::ok), |_, text| {
                spans.next().map_or(Ok(()), |span| self.print(index, span?, text, out))
            })?;
            spans.next().transpose()?;
        }
        Ok(!selection.is_empty())
    }

    fn print(&self, index: &Index, span: Span, text: &[u8], out: &mut Output) -> sidx::Result<()> {
        let name = || index.name_of(span.document);
        if out.is_json() {
            let object = out.object().bytes("document", &name()?).number("offset", span.start);
            return Ok(object.number("end", span.end).bytes("text", text).end()?);
        }
        if self.with_filename {
            let name = name()?;
            out.paint(Style::Name, |out| out.column(&name)).tab();
            out.paint(Style::Number, |out| out.number(span.start)).tab();
        }
        Ok(if self.raw { out.verbatim(text) } else { out.column(text) }.end_line()?)
    }
}
