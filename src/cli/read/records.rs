//! The flags that say which files to read, and how to cut them into records.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, bail};
use sidx::{Format, Inputs, Normalization};

use super::syntax::one_of;
use crate::cli::print::Output;

const FORMATS: [Format; 10] = {
    use Format::*;
    [Auto, Text, Lines, Jsonl, Csv, Parquet, Arrow, Fasta, Fastq, Xml]
};

/// How files are cut into records.
#[derive(clap::Args, Clone, Default, PartialEq)]
#[command(about = None, long_about = None)]
pub(crate) struct RecordOptions {
    /// What a record is: a file, a line, a row or a sequence; `auto`, the default, reads each file as what it is
    #[arg(long, help_heading = HEADING, value_parser = one_of(FORMATS.map(|it| (it.name(), it))))]
    format: Option<Format>,
    /// The key or column to read; may be repeated; `a.b`, `a.0` and `a.*` look inside `a` [default: text]
    #[arg(long = "field", help_heading = HEADING, value_name = "KEY")]
    fields: Vec<String>,
    /// The key or column that names each record
    #[arg(long, help_heading = HEADING, value_name = "KEY")]
    id_field: Vec<String>,
    /// What separates the cells of CSV: one character, or `tab` [default: detected]
    #[arg(long, help_heading = HEADING, value_name = "C", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// Take the first row of CSV as data, and name its columns 1, 2 and so on
    #[arg(long, help_heading = HEADING)]
    no_header: bool,
    /// Open tar and zip files with --format text too
    #[arg(long, help_heading = HEADING)]
    archives: bool,
    /// Drop the case of the bases of FASTA and FASTQ
    #[arg(long, help_heading = HEADING)]
    upper: bool,
    /// Give all text this Unicode form; an index then gives it to every pattern
    #[arg(long, help_heading = HEADING, value_name = "FORM")]
    #[arg(value_parser = one_of([("nfc", Normalization::Nfc), ("nfkc", Normalization::Nfkc)]))]
    normalize: Option<Normalization>,
    /// The token id that ends a record, and is left out
    #[arg(long, help_heading = HEADING, value_name = "ID", allow_negative_numbers = true)]
    separator: Option<u32>,
    /// Convert files without a byte-order mark from this encoding, such as latin1 or shift_jis
    #[arg(long, help_heading = HEADING, value_name = "NAME")]
    encoding: Option<String>,
    /// Keep every byte as it is: unpack and convert nothing
    #[arg(long, help_heading = HEADING)]
    raw: bool,
    /// Leave out unreadable files and unusable records, with a note, instead of failing
    #[arg(long, help_heading = HEADING)]
    skip_errors: bool,
}

const HEADING: &str = "Input options";

impl RecordOptions {
    /// Whether none of the flags was given.
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// `paths`, to be read as the flags say.
    pub(crate) fn inputs(&self, paths: Vec<PathBuf>) -> Result<Inputs> {
        if self.fields.iter().chain(&self.id_field).any(String::is_empty) {
            bail!("the name of a field is empty; check --field and --id-field");
        }
        if self.id_field.iter().any(|field| *field != self.id_field[0]) {
            bail!("a record has one name; give --id-field once, and see other fields with --show");
        }
        let mut inputs = Inputs::new(paths);
        inputs.format = self.format.unwrap_or_default();
        inputs.is_format_given = self.format.is_some();
        inputs.fields = self.fields.clone();
        inputs.id_field = self.id_field.first().cloned();
        inputs.no_header = self.no_header;
        inputs.delimiter = self.delimiter;
        inputs.archives = self.archives;
        inputs.upper = self.upper;
        inputs.normalize = self.normalize;
        inputs.separator = self.separator;
        inputs.encoding = self.encoding.clone();
        inputs.raw = self.raw;
        inputs.skip_errors = self.skip_errors;
        Ok(inputs)
    }
}

/// Which files are read, beside those that are named, and how.
#[derive(clap::Args, Default, PartialEq)]
#[command(about = None, long_about = None)]
pub(crate) struct FileOptions {
    /// Also read the paths in FILE: one a line, or NUL-separated; `-` is standard input
    #[arg(long, help_heading = HEADING, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Choose among the files of folders, lists and archives; `!` excludes, and the last match decides
    #[arg(short, long = "glob", help_heading = HEADING, value_name = "GLOB")]
    globs: Vec<String>,
    /// Follow the symbolic links in folders
    #[arg(short = 'L', long, help_heading = HEADING)]
    follow: bool,
    #[command(flatten)]
    records: RecordOptions,
}

impl FileOptions {
    /// `paths`, and the other files that the flags choose. `tell` may get a note.
    pub(crate) fn inputs(&self, paths: Vec<PathBuf>, tell: impl Fn(&str)) -> Result<Inputs> {
        let mut inputs = self.records.inputs(paths)?;
        inputs.files_from = self.files_from.clone();
        inputs.globs = self.globs.clone();
        inputs.follow_links = self.follow;
        let mut paths = inputs.paths.iter().chain(&inputs.files_from);
        if paths.any(|path| sidx::is_standard_input(path)) && io::stdin().is_terminal() {
            tell("reading from the terminal; end with Ctrl-D");
        }
        Ok(inputs)
    }
}

/// The inputs of a verb, with all the flags that describe them.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct InputOptions {
    /// Files, folders, or `-` for standard input; gzip, zstd, xz and the like are unpacked
    #[arg(value_name = "INPUT", required_unless_present = "files_from")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    files: FileOptions,
}

impl InputOptions {
    pub(crate) fn inputs(&self, out: &Output) -> Result<Inputs> {
        self.files.inputs(self.paths.clone(), |note| out.note(note))
    }
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] => Ok(byte),
        _ => Err("give one ASCII character, or `tab`"),
    }
}
