//! Gathering the patterns of files into batches, and having each batch answered.
//!
//! A bad pattern is an error after the answers to those before it.

use anyhow::{Result, anyhow};
use sidx::{Alphabet, Event, Format, Inputs, MAX_PATTERN_BYTES, RecordSink, Searcher};

use super::batch::Batch;
use super::lines::BATCH_BYTES;
use super::notation::PatternSyntax;
use super::syntax::quoted;
use crate::cli::print::Output;

/// Hex and decimal ids, with their spaces, are allowed this many characters a byte.
const CHARACTERS_PER_BYTE: usize = 4;

/// Checks patterns, gathers them, and calls `answer` with each batch.
pub(super) struct Feeder<'a> {
    searcher: &'a Searcher<'a>,
    alphabet: Alphabet,
    syntax: PatternSyntax,
    out: &'a mut Output,
    answer: &'a mut dyn FnMut(Batch, &mut Output) -> Result<()>,
    batch: Batch,
    /// The bytes of the latest pattern in hex or in decimal ids.
    decoded: Vec<u8>,
}

impl<'a> Feeder<'a> {
    pub(super) fn new(
        searcher: &'a Searcher<'a>,
        alphabet: Alphabet,
        syntax: PatternSyntax,
        out: &'a mut Output,
        answer: &'a mut dyn FnMut(Batch, &mut Output) -> Result<()>,
    ) -> Self {
        Self { searcher, alphabet, syntax, out, answer, batch: Batch::new(), decoded: Vec::new() }
    }

    /// Answers each record of `inputs`.
    pub(super) fn records(&mut self, inputs: &Inputs) -> Result<()> {
        let is_text = self.syntax.hex || inputs.format.spells_ids_out();
        let alphabet = if is_text && self.has_ids() { Alphabet::Bytes } else { self.alphabet };
        let mut sink = Records {
            feeder: self,
            is_raw: true,
            name: Vec::new(),
            is_named: false,
            text: Vec::new(),
            spaced: None,
            failure: None,
        };
        let outcome = inputs.read_records(alphabet, &mut sink);
        if outcome.is_ok() {
            sink.remark_on_spaces();
        }
        let failure = sink.failure;
        self.flush()?;
        match failure {
            Some(failure) => Err(failure),
            None => Ok(outcome?),
        }
    }

    fn has_ids(&self) -> bool {
        self.alphabet.unit_bytes() > 1
    }

    /// Adds the pattern that `text` is, or stands for.
    #[inline]
    fn push(&mut self, text: &[u8], name: Option<&[u8]>, is_raw: bool) -> Result<(), String> {
        if !is_raw {
            self.decoded.clear();
            self.syntax.decode(self.alphabet, text, &mut self.decoded)?;
        }
        let pattern = if is_raw { text } else { &self.decoded };
        self.searcher.check(pattern).map_err(|error| crate::cli::remedies::worded(&error))?;
        self.batch.push(pattern, name);
        Ok(())
    }

    /// Answers the patterns so far, and sends the answers out.
    fn flush(&mut self) -> Result<()> {
        if !self.batch.is_empty() {
            (self.answer)(self.batch.take(), self.out)?;
        }
        Ok(self.out.flush()?)
    }
}

/// The longest text that can be a pattern, with room for a CR after it.
fn longest_text(is_raw: bool) -> usize {
    if is_raw { MAX_PATTERN_BYTES + 1 } else { CHARACTERS_PER_BYTE * MAX_PATTERN_BYTES }
}

/// Takes records from the reader.
struct Records<'f, 'a> {
    feeder: &'f mut Feeder<'a>,
    is_raw: bool,
    /// The record that is being read. Unless it is named by an id, its name is only its place.
    name: Vec<u8>,
    is_named: bool,
    text: Vec<u8>,
    /// For as long as every line of this file is a pattern that ends in a space.
    spaced: Option<SpacedLines>,
    /// Why the reader was stopped.
    failure: Option<anyhow::Error>,
}

/// Spaces at the end of every line may be meant, and may as well be a slip that makes searches miss.
#[derive(Default)]
struct SpacedLines {
    first_place: String,
    count: u64,
}

/// A record's place as messages give it, from the name that the reader gave it.
fn place(name: &[u8]) -> String {
    match name.strip_prefix(b"-:") {
        Some(line) => format!("standard input:{}", line.escape_ascii()),
        None => String::from_utf8_lossy(name).into_owned(),
    }
}

impl Records<'_, '_> {
    /// Ends a file.
    fn remark_on_spaces(&mut self) {
        if let Some(SpacedLines { first_place, count: count @ 2.. }) = self.spaced.take() {
            self.feeder.out.note(format!(
                "{first_place}: all {count} patterns of the file end in a space, which must match too"
            ));
        }
    }

    fn stop_for(&mut self, failure: anyhow::Error) -> sidx::Error {
        self.failure = Some(failure);
        sidx::Error::stop()
    }

    fn refuse(&mut self, message: &str) -> sidx::Error {
        let place = match self.is_named {
            true => format!("the record {}", quoted(&self.name)),
            false => place(&self.name),
        };
        self.stop_for(anyhow!("{place}: {message}"))
    }
}

impl RecordSink for Records<'_, '_> {
    fn event(&mut self, event: Event<'_>) {
        let format = match event {
            Event::Format(format) => format,
            Event::Note(note) => return self.feeder.out.note(note),
            _ => return,
        };
        let Feeder { syntax, alphabet, .. } = *self.feeder;
        self.is_raw = syntax.is_raw(alphabet) || !syntax.hex && !format.spells_ids_out();
        self.remark_on_spaces();
        self.spaced = (self.is_raw && *format == Format::Lines).then(SpacedLines::default);
    }

    #[inline]
    fn record(&mut self, name: &[u8], is_named: bool, text: &[u8], _: &[u8]) -> sidx::Result<()> {
        if let Err(message) = self.feeder.push(text, is_named.then_some(name), self.is_raw) {
            (self.name, self.is_named) = (name.to_vec(), is_named);
            return Err(self.refuse(&message));
        }
        if let Some(spaced) = &mut self.spaced {
            match text.last() {
                Some(b' ') if spaced.count > 0 => spaced.count += 1,
                Some(b' ') => *spaced = SpacedLines { first_place: place(name), count: 1 },
                Some(_) => self.spaced = None,
                None => {}
            }
        }
        if self.feeder.batch.size() < BATCH_BYTES { Ok(()) } else { self.waiting() }
    }

    fn begin(&mut self, name: &[u8]) -> sidx::Result<()> {
        name.clone_into(&mut self.name);
        self.is_named = false;
        self.text.clear();
        Ok(())
    }

    fn begin_named(&mut self, id: &[u8]) -> sidx::Result<()> {
        self.begin(id)?;
        self.is_named = true;
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> sidx::Result<()> {
        if self.text.len() + piece.len() > longest_text(self.is_raw) {
            let limit = MAX_PATTERN_BYTES >> 20;
            return Err(self.refuse(&format!("it is over {limit} MiB, the limit; shorten it")));
        }
        self.text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, _: &[u8]) -> sidx::Result<()> {
        let (name, text) = (std::mem::take(&mut self.name), std::mem::take(&mut self.text));
        self.record(&name, self.is_named, &text, b"")
    }

    fn is_query(&self) -> bool {
        true
    }

    fn waiting(&mut self) -> sidx::Result<()> {
        self.feeder.flush().map_err(|failure| self.stop_for(failure))
    }
}
