//! `sidx repeats`.

use anyhow::Result;
use sidx::{Alphabet, Index, Repeat, RepeatOptions};

use super::whole_spans::each_whole;
use crate::cli::print::{Output, Style};

/// Print the longest or the most frequent maximal repeats
#[derive(clap::Args)]
#[command(after_help = "\
A line is: length in symbols, count, text. A repeat is maximal if it occurs less often with any one
more symbol before or after it. The index must have one shard, built with --tree.

Examples:
  sidx repeats books.sidx
  sidx repeats logs.sidx --by count --min-len 40 --top 10")]
pub(crate) struct Repeats {
    /// What comes first: the longest, or the most frequent
    #[arg(long, value_enum, default_value_t = By::Length)]
    by: By,
    /// The fewest symbols in a repeat
    #[arg(long, value_name = "N", default_value_t = RepeatOptions::new().min_len)]
    min_len: u64,
    /// The fewest occurrences of a repeat
    #[arg(long, value_name = "N", default_value_t = RepeatOptions::new().min_count)]
    min_count: u64,
    /// How many repeats to print
    #[arg(long, value_name = "K", default_value_t = RepeatOptions::new().top)]
    top: usize,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
enum By {
    Length,
    Count,
}

impl Repeats {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        let options = RepeatOptions::new().min_len(self.min_len).min_count(self.min_count);
        let repeats = index.repeats(&options.by_count(self.by == By::Count).top(self.top))?;
        each_whole(index, repeats.iter().map(|repeat| repeat.span), |number, text| {
            Ok(print(&repeats[number], index.alphabet(), text, out)?)
        })?;
        Ok(!repeats.is_empty())
    }
}

fn print(
    repeat: &Repeat,
    alphabet: Alphabet,
    text: &[u8],
    out: &mut Output,
) -> std::io::Result<()> {
    if out.is_json() {
        let line = out.object().number("length", repeat.len).number("count", repeat.count);
        return line.text("text", alphabet, text).end();
    }
    out.paint(Style::Number, |out| out.number(repeat.len).tab().number(repeat.count));
    out.tab().text(alphabet, text).end_line()
}
