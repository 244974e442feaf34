//! Patterns, from arguments, files or a pipe.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use sidx::{Alphabet, Format, Index, MAX_PATTERN_BYTES, Searcher};

use super::batch::Batch;
use super::notation::PatternSyntax;
use super::reader::{Handler, Reader, Rules, located, refuse_folder};
use super::records::RecordOptions;
use crate::cli::print::Output;

/// Hex and decimal ids, with their spaces, are allowed this many characters a byte.
const CHARACTERS_PER_BYTE: usize = 4;

/// The patterns of `count`, `exists`, `locate` and `next`, and how they match.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Patterns {
    /// What to look for; for u16 and u32, decimal ids [default: the lines of standard input]
    #[arg(value_name = "PATTERN")]
    arguments: Vec<OsString>,
    /// Read patterns from the lines of FILE, or its records if it is named as FASTA, JSON Lines or the like; `-` is standard input
    #[arg(short, long = "file", value_name = "FILE", conflicts_with = "arguments")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    syntax: PatternSyntax,
    /// Ignore case, by Unicode simple case folding
    #[arg(short, long)]
    ignore_case: bool,
    /// Keep only matches wholly inside an XML element that PATH selects
    #[arg(long, value_name = "PATH")]
    within: Option<String>,
    #[command(flatten)]
    records: RecordOptions,
}

impl Patterns {
    pub(crate) fn is_one_argument(&self) -> bool {
        self.arguments.len() == 1
    }

    pub(crate) fn has_within(&self) -> bool {
        self.within.is_some()
    }

    pub(crate) fn searcher<'a>(&self, index: &'a Index) -> Result<Searcher<'a>> {
        let searcher = index.searcher().ignore_case(self.ignore_case);
        Ok(match &self.within {
            Some(path) => searcher.within(path)?,
            None => searcher,
        })
    }

    /// Passes the patterns to `answer` in batches, as a [`Reader`] with this `batch_len` does. Those
    /// of files have passed the checks of `searcher`.
    pub(crate) fn read(
        &self,
        index: &Index,
        searcher: &Searcher<'_>,
        batch_len: Option<usize>,
        out: &mut Output,
        answer: Handler,
    ) -> Result<()> {
        let (syntax, alphabet) = (self.syntax, index.alphabet());
        // Options that do not suit the index are no fault of the first pattern.
        searcher.check([])?;
        if !self.arguments.is_empty() {
            ensure!(
                self.records.is_empty(),
                "--format and the other flags for records describe files; give the file with -f"
            );
            return answer(Batch::of(syntax.arguments(alphabet, &self.arguments)?), out);
        }
        let paths = if self.files.is_empty() { vec![expect_a_pipe()?] } else { self.files.clone() };
        paths.iter().try_for_each(|path| refuse_folder(path))?;
        let inputs = &mut self.records.inputs(paths)?;
        inputs.by_name = !inputs.is_format_given;
        if inputs.raw && inputs.by_name && inputs.separator.is_none() {
            inputs.format = Format::Lines;
        }
        let (is_raw, decoded, spaced) = (syntax.is_raw(alphabet), Vec::new(), None);
        let rules = Checker { searcher, alphabet, syntax, is_raw, decoded, spaced };
        let longest = MAX_PATTERN_BYTES * if is_raw { 1 } else { CHARACTERS_PER_BYTE };
        let is_text = syntax.hex || inputs.format.spells_ids_out();
        let alphabet =
            if is_text && alphabet.unit_bytes() > 1 { Alphabet::Bytes } else { alphabet };
        let reader = Reader { inputs, alphabet, longest, batch_len };
        reader.read(rules, out, answer)
    }
}

/// The path of standard input, for a verb that was given no pattern.
pub(crate) fn expect_a_pipe() -> Result<PathBuf> {
    ensure!(
        !io::stdin().is_terminal(),
        "there is no pattern; give one as an argument, with -f, or through a pipe"
    );
    Ok("-".into())
}

/// Decodes and checks the patterns of files.
struct Checker<'a> {
    searcher: &'a Searcher<'a>,
    alphabet: Alphabet,
    syntax: PatternSyntax,
    /// Whether the records of this file are the patterns' own bytes.
    is_raw: bool,
    /// Otherwise, those of the latest pattern.
    decoded: Vec<u8>,
    /// The first line of this file and how many there are, for as long as each ends in a space. That
    /// may be meant, and may as well be a slip that makes searches miss.
    spaced: Option<(String, u64)>,
}

impl Rules for Checker<'_> {
    fn next_file(&mut self, format: Option<&Format>, out: &Output) {
        if let Some((first, count @ 2..)) = self.spaced.take() {
            out.note(format!(
                "{first}: all {count} patterns of the file end in a space, which must match too"
            ));
        }
        if let Some(format) = format {
            let has_binary_ids = !self.syntax.hex && !format.spells_ids_out();
            self.is_raw = self.syntax.is_raw(self.alphabet) || has_binary_ids;
            self.spaced = (self.is_raw && *format == Format::Lines).then(Default::default);
        }
    }

    #[inline]
    fn add(&mut self, name: &[u8], is_named: bool, text: &[u8], batch: &mut Batch) -> Result<()> {
        if !self.is_raw {
            self.decoded.clear();
            self.syntax.decode(self.alphabet, text, &mut self.decoded)?;
        }
        let pattern = if self.is_raw { text } else { &self.decoded };
        self.searcher.check(pattern)?;
        batch.push(pattern, is_named.then_some(name));
        match (&mut self.spaced, text.last()) {
            (Some((_, count @ 1..)), Some(b' ')) => *count += 1,
            (Some(spaced), Some(b' ')) => *spaced = (located(name), 1),
            (Some(_), Some(_)) => self.spaced = None,
            _ => {}
        }
        Ok(())
    }
}
