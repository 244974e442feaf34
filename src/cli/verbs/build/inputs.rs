//! The flags that say which files to index and how to read them.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use sidx::{Format, Inputs};

use crate::cli::print::Output;

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Text,
    Lines,
    Jsonl,
    Fasta,
    Xml,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Input options")]
pub(super) struct InputOptions {
    /// Files, folders, or `-` for standard input; gzip, zstd, xz and bzip2 are unpacked
    #[arg(value_name = "INPUT", required_unless_present = "files_from", help_heading = None)]
    paths: Vec<PathBuf>,
    /// Also read the paths in FILE: one a line, or NUL-separated; `-` is standard input
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Choose among the files of folders and lists; `!` excludes, and the last match decides
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
    /// Follow the symbolic links in folders
    #[arg(short = 'L', long)]
    follow: bool,
    /// Leave out unreadable files and unusable JSON lines, with a note, instead of failing
    #[arg(long)]
    skip_errors: bool,
    /// What a document is: a file, a line, a JSON field, a record, or a file with its elements
    #[arg(long, default_value = "text")]
    format: FormatName,
    /// The string to index in each line of jsonl; `a.b` looks inside `a` [default: text]
    #[arg(long, value_name = "KEY")]
    field: Option<String>,
    /// Convert from this encoding, such as latin1 or shift_jis, to UTF-8
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Keep every byte as it is: unpack and convert nothing
    #[arg(long)]
    raw: bool,
}

impl InputOptions {
    pub(super) fn into_inputs(self, out: &Output) -> Result<Inputs> {
        let mut inputs = Inputs::new(self.paths);
        inputs.format = match (self.format, self.field) {
            (FormatName::Jsonl, field) => Format::Jsonl { field: field.unwrap_or("text".into()) },
            (_, Some(_)) => bail!("--field chooses a field of JSON lines; add --format jsonl"),
            (FormatName::Text, _) => Format::Text,
            (FormatName::Lines, _) => Format::Lines,
            (FormatName::Fasta, _) => Format::Fasta,
            (FormatName::Xml, _) => Format::Xml,
        };
        inputs.files_from = self.files_from;
        inputs.globs = self.globs;
        inputs.follow_links = self.follow;
        inputs.skip_errors = self.skip_errors;
        inputs.encoding = self.encoding;
        inputs.raw = self.raw;
        let mut paths = inputs.paths.iter().chain(&inputs.files_from);
        if paths.any(|path| path.as_os_str() == "-") && io::stdin().is_terminal() {
            out.note("note: reading from the terminal; end with Ctrl-D");
        }
        Ok(inputs)
    }
}
