//! `sidx next`.

use anyhow::{Result, ensure};

use super::index_path::IndexPath;
use crate::cli::print::{Output, Style};
use crate::cli::read::Patterns;

/// Print the symbols that follow a pattern, most frequent first
#[derive(clap::Args)]
#[command(mut_arg("within", |within| within.hide(true)), after_help = "\
A line is: [pattern name or number, unless there is just one pattern argument] count, symbol.

Examples:
  sidx next books.sidx 'white wha'
  sidx next words.sidx 'call me' --top 5
  sidx next tokens.sidx '464 3290 318' --backoff --json")]
pub(crate) struct Next {
    #[command(flatten)]
    index: IndexPath,
    #[command(flatten)]
    patterns: Patterns,
    /// Print only the K most frequent symbols
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Use the longest suffix of the pattern that something follows
    #[arg(long)]
    backoff: bool,
}

impl Next {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        ensure!(
            !self.patterns.has_within(),
            "--within is for count, exists and locate; leave it out"
        );
        let index = self.index.open()?;
        let (searcher, alphabet) = (self.patterns.searcher(&index)?, index.alphabet());
        let mut found = false;
        self.patterns.for_each_batch(&index, &searcher, out, &mut |batch, out| {
            let patterns = batch.patterns();
            for (place, &pattern) in patterns.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
                let label = batch.label(place);
                let context =
                    if self.backoff { searcher.back_off(pattern)? } else { pattern.into() };
                let context = &*context;
                for next in searcher.top_continuations(context, self.top.unwrap_or(usize::MAX))? {
                    found = true;
                    if out.is_json() {
                        let line = label.object(out).number("pattern_number", label.number);
                        let line = line.number("count", next.count);
                        let mut line = line.text("symbol", alphabet, &next.token);
                        if self.backoff {
                            line = line.text("context", alphabet, context);
                        }
                        line.end()?;
                        continue;
                    }
                    if !self.patterns.is_one_argument() {
                        label.column(out);
                    }
                    out.paint(Style::Number, |out| out.number(next.count)).tab();
                    out.text(alphabet, &next.token).end_line()?;
                }
            }
            Ok(())
        })?;
        Ok(found)
    }
}
