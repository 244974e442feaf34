//! The patterns of `sidx grep`, and the documents that it looks in.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};
use sidx::{MAX_REGEX_BYTES, Regex, RegexOptions};

use crate::cli::print::Output;
use crate::cli::read::{LineSource, syntax};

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
    #[arg(short = 'F', long, overrides_with = "extended_regexp")]
    fixed_strings: bool,
    /// Patterns are regular expressions, as by default
    #[arg(short = 'E', long, short_alias = 'P', alias = "perl-regexp")]
    extended_regexp: bool,
    /// Patterns are plain bytes, in hex digits
    #[arg(long)]
    hex: bool,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long, overrides_with = "no_ignore_case")]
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
}

impl Patterns {
    pub(super) fn compile(&self, out: &Output) -> Result<Regex> {
        let mut patterns = Vec::new();
        for argument in self.pattern.iter().chain(&self.regexp) {
            if argument.is_empty() {
                bail!("a pattern argument is empty; give '^' to match every line");
            }
            for line in argument.as_encoded_bytes().split(|&byte| byte == b'\n') {
                self.push(line, &mut patterns).map_err(|message| anyhow!(message))?;
            }
        }
        self.file.iter().try_for_each(|path| self.read(path, &mut patterns, out))?;
        if self.pattern.is_none() && self.regexp.is_empty() && self.file.is_empty() {
            if io::stdin().is_terminal() {
                bail!("there is no pattern; give one as an argument, with -f, or through a pipe");
            }
            self.read(Path::new("-"), &mut patterns, out)?;
        }
        let options = RegexOptions::new()
            .fixed(self.fixed_strings || self.hex)
            .ignore_case(self.ignore_case)
            .whole_word(self.word_regexp)
            .whole_line(self.line_regexp);
        Ok(options.compile(&patterns)?)
    }

    fn read(&self, path: &Path, patterns: &mut Vec<Vec<u8>>, out: &Output) -> Result<()> {
        let mut source = LineSource::open(path, MAX_REGEX_BYTES)?;
        let mut number = 0;
        while source.next_batch()? {
            if number == 0 && !self.hex {
                source.doubt().inspect(|doubt| out.note(doubt));
            }
            for line in source.lines() {
                number += 1;
                self.push(line, patterns).map_err(|message| source.error_at(number, &message))?;
            }
            if patterns.iter().map(Vec::len).sum::<usize>() > MAX_REGEX_BYTES {
                let limit = MAX_REGEX_BYTES >> 20;
                let message = format!("the patterns are over {limit} MiB, the limit; split them");
                return Err(source.error_at(number, &message));
            }
        }
        Ok(())
    }

    /// A blank line matches nothing.
    fn push(&self, line: &[u8], patterns: &mut Vec<Vec<u8>>) -> Result<(), String> {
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

#[derive(clap::Args)]
#[command(next_help_heading = "Documents", about = None, long_about = None)]
pub(super) struct Globs {
    /// Search only documents whose name, or an end of it after a `/`, matches some GLOB
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Skip such documents
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Skip the documents under a folder that matches GLOB
    #[arg(long, value_name = "GLOB")]
    exclude_dir: Vec<String>,
}

/// Which names are searched.
pub(super) struct NameFilter {
    include: GlobSet,
    exclude: GlobSet,
}

impl Globs {
    /// `None` if every document is searched.
    pub(super) fn compile(&self) -> Result<Option<NameFilter>> {
        let folders = self.exclude_dir.iter().map(|it| format!("{}/**", it.trim_end_matches('/')));
        let include = any_of(self.include.iter().cloned())?;
        let exclude = any_of(self.exclude.iter().cloned().chain(folders))?;
        let is_needed = !(include.is_empty() && exclude.is_empty());
        Ok(is_needed.then_some(NameFilter { include, exclude }))
    }
}

fn any_of(globs: impl Iterator<Item = String>) -> Result<GlobSet> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        let bad =
            |cause: globset::Error| anyhow!("bad glob '{glob}': {}; correct it", cause.kind());
        let anywhere = if glob.starts_with('/') { glob.clone() } else { format!("**/{glob}") };
        set.add(GlobBuilder::new(&anywhere).literal_separator(true).build().map_err(bad)?);
    }
    set.build().map_err(|cause| anyhow!("bad globs: {}; give fewer", cause.kind()))
}

impl NameFilter {
    pub(super) fn accepts(&self, name: &[u8]) -> bool {
        let name = String::from_utf8_lossy(name);
        let name = Candidate::new(OsStr::new(name.as_ref()));
        (self.include.is_empty() || self.include.is_match_candidate(&name))
            && !self.exclude.is_match_candidate(&name)
    }
}
