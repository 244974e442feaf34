//! The flags of `sidx grep` that shape its output.

use std::io;

use crate::cli::print::{Output, Style};

/// What is printed for a line.
#[derive(clap::Args)]
#[command(next_help_heading = "Output", about = None, long_about = None)]
pub(super) struct Columns {
    /// Print each match on a line of its own, without the rest of its line
    #[arg(short, long)]
    pub(super) only_matching: bool,
    /// Print the number of each line, from 1
    #[arg(short = 'n', long)]
    pub(super) line_number: bool,
    /// Print the offset of each line, or with -o of each match, from 0
    #[arg(short, long)]
    pub(super) byte_offset: bool,
    /// Print the document's name even if the index has only one
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,
    /// Print no document names
    #[arg(short = 'h', long)]
    no_filename: bool,
    /// Line up the numbers, and put a tab before the text
    #[arg(short = 'T', long)]
    pub(super) initial_tab: bool,
    /// End each document name with a zero byte
    #[arg(short = 'Z', long)]
    pub(super) null: bool,
    /// What stands between groups of lines with context
    #[arg(long, value_name = "TEXT", default_value = "--", allow_hyphen_values = true)]
    group_separator: String,
    /// Print nothing between such groups
    #[arg(long, overrides_with = "group_separator")]
    no_group_separator: bool,
    /// Write each line as soon as it is found
    #[arg(long)]
    pub(super) line_buffered: bool,
}

impl Columns {
    pub(super) fn has_names(&self, documents: u64) -> bool {
        self.with_filename || !self.no_filename && documents > 1
    }

    /// Prints what stands between two groups of lines with context.
    pub(super) fn separate(&self, out: &mut Output) -> io::Result<()> {
        if self.no_group_separator || out.is_json() {
            return Ok(());
        }
        out.paint(Style::Separator, |out| out.verbatim(self.group_separator.as_bytes())).end_line()
    }
}
