//! The patterns of `sidx grep`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use sidx::{Format, MAX_LIST_BYTES, MAX_REGEX_BYTES, Regex, RegexOptions};

use crate::cli::print::Output;
use crate::cli::read::{expect_a_pipe, lines, syntax};

/// Each pattern takes some memory however short it is.
const MOST_PATTERNS: usize = 1 << 24;

#[derive(clap::Args)]
#[command(next_help_heading = "Matching", about = None, long_about = None)]
pub(super) struct Patterns {
    /// A regular expression in Rust's syntax [default: the lines of standard input]
    #[arg(value_name = "REGEX", conflicts_with_all = ["regexp", "file"], help_heading = None)]
    pattern: Option<OsString>,
    /// A pattern, which may start with `-`; a line is selected if any pattern matches
    #[arg(short = 'e', long, value_name = "REGEX", allow_hyphen_values = true)]
    regexp: Vec<OsString>,
    /// Read patterns from the lines of FILE; `-` is standard input
    #[arg(short, long)]
    file: Vec<PathBuf>,
    /// Patterns are plain text
    #[arg(short = 'F', long, overrides_with_all = ["extended_regexp", "basic_regexp"])]
    fixed_strings: bool,
    /// Patterns are basic regular expressions, in which `\|`, `\(`, `\{`, `\+` and `\?` are operators
    #[arg(short = 'G', long, overrides_with = "extended_regexp")]
    basic_regexp: bool,
    /// Patterns are regular expressions, as by default
    #[arg(short = 'E', long, short_alias = 'P', alias = "perl-regexp")]
    extended_regexp: bool,
    /// Patterns are plain bytes, in hex digits
    #[arg(long)]
    hex: bool,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long, short_alias = 'y', overrides_with = "no_ignore_case")]
    ignore_case: bool,
    /// Undo an earlier -i
    #[arg(long)]
    no_ignore_case: bool,
    /// Match whole words only
    #[arg(short, long)]
    word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long)]
    line_regexp: bool,
    /// With -F, let K characters be replaced, inserted or deleted
    #[arg(long, value_name = "K")]
    edits: Option<u32>,
}

impl Patterns {
    /// The patterns of the arguments, of files or of a pipe.
    pub(super) fn read(&self, out: &mut Output) -> Result<Vec<Vec<u8>>> {
        let is_fixed = self.is_fixed();
        if self.edits.is_some() && !is_fixed {
            bail!("--edits is for plain text, not for a regular expression; add -F");
        }
        let mut patterns = Vec::new();
        for argument in self.pattern.iter().chain(&self.regexp) {
            if argument.is_empty() {
                let how = if is_fixed { " as a regular expression" } else { "" };
                bail!("a pattern argument is empty; give '^'{how} to match every line");
            }
            for line in argument.as_encoded_bytes().split(|&byte| byte == b'\n') {
                self.push(line, &mut patterns)?;
            }
        }
        self.file.iter().try_for_each(|path| self.read_file(path, &mut patterns, out))?;
        if self.pattern.is_none() && self.regexp.is_empty() && self.file.is_empty() {
            self.read_file(&expect_a_pipe()?, &mut patterns, out)?;
        }
        Ok(patterns)
    }

    pub(super) fn compile(&self, patterns: &[Vec<u8>]) -> Result<Regex> {
        let options = RegexOptions::new()
            .fixed(self.is_fixed())
            .basic(self.basic_regexp)
            .edits(self.edits.unwrap_or(0))
            .ignore_case(self.ignore_case)
            .whole_word(self.word_regexp)
            .whole_line(self.line_regexp);
        Ok(options.compile(patterns)?)
    }

    fn is_fixed(&self) -> bool {
        self.fixed_strings || self.hex
    }

    fn read_file(&self, path: &Path, patterns: &mut Vec<Vec<u8>>, out: &mut Output) -> Result<()> {
        let (mut bytes, mut count) = (0, 0);
        lines::for_each(path, Format::Auto, MAX_REGEX_BYTES, out, |line| {
            (bytes, count) = (bytes + line.len(), count + 1);
            if bytes > MAX_LIST_BYTES || count > MOST_PATTERNS {
                let limit = format!("{} MiB or {MOST_PATTERNS} lines", MAX_LIST_BYTES >> 20);
                bail!("the patterns are over {limit}, the limit; split them");
            }
            self.push(line, patterns)
        })
    }

    /// A blank line matches nothing.
    fn push(&self, line: &[u8], patterns: &mut Vec<Vec<u8>>) -> Result<()> {
        let mut pattern = Vec::new();
        if self.hex {
            syntax::hex(line, &mut pattern)?;
        } else {
            pattern.extend_from_slice(line);
        }
        patterns.extend((!pattern.is_empty()).then_some(pattern));
        Ok(())
    }
}
