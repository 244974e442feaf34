//! Gathering the records of files into batches, and having each batch answered.
//!
//! A bad record is an error after the answers to those before it.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use indicatif::HumanBytes;
use sidx::{Alphabet, Event, Format, Inputs, RecordSink};

use super::batch::Batch;
use super::syntax::quoted;
use crate::cli::print::Output;

/// A batch ends at about this many bytes. Larger ones share more prefixes, and take more memory.
const BATCH_BYTES: usize = 4 << 20;

/// Answers a batch.
pub(crate) type Handler<'a> = &'a mut dyn FnMut(Batch, &mut Output) -> Result<()>;

pub(crate) struct Reader<'a> {
    pub(crate) inputs: &'a Inputs,
    pub(crate) alphabet: Alphabet,
    /// The most bytes in the text of a record.
    pub(crate) longest: usize,
    /// The records that a batch waits for. Without it, one ends when a pipe has no more for now.
    pub(crate) batch_len: Option<usize>,
}

/// How records become the texts of a batch.
pub(crate) trait Rules {
    /// Comes before each file, and without a format when the last one has been read whole.
    fn next_file(&mut self, _: Option<&Format>, _: &Output) {}

    /// Unless the record `is_named` by an id, its name only says where it is.
    fn add(&mut self, name: &[u8], is_named: bool, text: &[u8], batch: &mut Batch) -> Result<()>;
}

/// A function of a record's name and text.
impl<F: FnMut(&[u8], &[u8], &mut Batch) -> Result<()>> Rules for F {
    fn add(&mut self, name: &[u8], _: bool, text: &[u8], batch: &mut Batch) -> Result<()> {
        self(name, text, batch)
    }
}

impl Reader<'_> {
    /// Passes the batches to `answer`, and flushes the answers to each.
    pub(crate) fn read(self, rules: impl Rules, out: &mut Output, answer: Handler) -> Result<()> {
        let (inputs, alphabet) = (self.inputs, self.alphabet);
        let (batch, has_more, open, failure) = Default::default();
        let mut sink = Sink { reader: self, rules, out, answer, batch, has_more, open, failure };
        let outcome = inputs.read_records(alphabet, &mut sink);
        if outcome.is_ok() {
            sink.rules.next_file(None, sink.out);
        }
        let passed = if sink.failure.is_none() { sink.pass_on(false) } else { Ok(()) };
        sink.failure.map_or(Ok(()), Err)?;
        Ok(passed.and(outcome)?)
    }
}

struct Sink<'a, 'b, R> {
    reader: Reader<'a>,
    rules: R,
    out: &'a mut Output,
    answer: Handler<'b>,
    batch: Batch,
    /// Whether the last batch has promised another.
    has_more: bool,
    /// The name of a record that comes in pieces, whether that is an id, and its text so far.
    open: (Vec<u8>, bool, Vec<u8>),
    /// Why the reading was stopped.
    failure: Option<anyhow::Error>,
}

impl<R: Rules> Sink<'_, '_, R> {
    fn pass_on(&mut self, has_more: bool) -> sidx::Result<()> {
        let is_due = !self.batch.is_empty() || self.has_more && !has_more;
        if is_due && self.failure.is_none() {
            (self.has_more, self.batch.has_more) = (has_more, has_more);
            let answered = (self.answer)(self.batch.take(), self.out);
            self.failure = answered.and_then(|()| Ok(self.out.flush()?)).err();
        }
        if self.failure.is_some() { Err(sidx::Error::stop()) } else { Ok(()) }
    }

    #[cold]
    fn refuse(&mut self, name: &[u8], is_named: bool, error: anyhow::Error) -> sidx::Result<()> {
        self.pass_on(false)?;
        let record = if is_named { format!("the record {}", quoted(name)) } else { located(name) };
        self.failure = Some(error.context(record));
        Err(sidx::Error::stop())
    }

    #[cold]
    fn refuse_long(&mut self, name: &[u8], is_named: bool) -> sidx::Result<()> {
        let limit = HumanBytes(self.reader.longest as u64);
        self.refuse(name, is_named, anyhow!("it is over {limit}, the limit; shorten it"))
    }
}

impl<R: Rules> RecordSink for Sink<'_, '_, R> {
    #[inline]
    fn record(&mut self, name: &[u8], is_named: bool, text: &[u8], _: &[u8]) -> sidx::Result<()> {
        if text.len() > self.reader.longest {
            return self.refuse_long(name, is_named);
        }
        if let Err(error) = self.rules.add(name, is_named, text, &mut self.batch) {
            return self.refuse(name, is_named, error);
        }
        let is_full =
            self.batch.size() >= BATCH_BYTES || self.reader.batch_len == Some(self.batch.len());
        if is_full { self.pass_on(true) } else { Ok(()) }
    }

    fn begin(&mut self, name: &[u8]) -> sidx::Result<()> {
        self.open = (name.to_vec(), false, Vec::new());
        Ok(())
    }

    fn begin_named(&mut self, id: &[u8]) -> sidx::Result<()> {
        self.open = (id.to_vec(), true, Vec::new());
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> sidx::Result<()> {
        let (name, is_named, text) = &mut self.open;
        if text.len() + piece.len() > self.reader.longest {
            let (name, is_named) = (name.clone(), *is_named);
            return self.refuse_long(&name, is_named);
        }
        text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, original: &[u8]) -> sidx::Result<()> {
        let (name, is_named, text) = std::mem::take(&mut self.open);
        self.record(&name, is_named, &text, original)
    }

    fn is_query(&self) -> bool {
        true
    }

    fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Format(format) => {
                // A failure is kept, and stops the reading at the end of the next batch.
                if *format != self.batch.format {
                    _ = self.pass_on(true);
                    self.batch.format = *format;
                }
                self.rules.next_file(Some(format), self.out);
            }
            Event::Note(note) => self.out.note(note),
            _ => {}
        }
    }

    fn waiting(&mut self) -> sidx::Result<()> {
        if self.reader.batch_len.is_none() { self.pass_on(false) } else { Ok(()) }
    }
}

/// Waits for the answers to a batch.
pub(crate) type Started<'a, T> = Box<dyn FnOnce() -> Result<(Batch, T)> + 'a>;

/// A [`Handler`] that starts up to `ahead` later batches before it waits for one and prints it.
/// `start` also hears whether its batch is the only one in hand.
pub(crate) fn pipeline<'a, T>(
    ahead: fn() -> usize,
    mut start: impl FnMut(Batch, bool) -> Result<Started<'a, T>>,
    mut print: impl FnMut(&Batch, T, &mut Output) -> Result<()>,
) -> impl FnMut(Batch, &mut Output) -> Result<()> {
    let mut started = VecDeque::new();
    move |batch, out| {
        let left = if batch.has_more { ahead() } else { 0 };
        if !batch.is_empty() {
            started.push_back(start(batch, left == 0 && started.is_empty())?);
        }
        while started.len() > left
            && let Some(oldest) = started.pop_front()
        {
            let (batch, answers) = oldest()?;
            print(&batch, answers, out)?;
        }
        Ok(())
    }
}

/// The name of a record that has no id, as messages give it.
pub(super) fn located(name: &[u8]) -> String {
    match name.strip_prefix(b"-:") {
        Some(line) => {
            format!("{}:{}", sidx::shown_path("-".as_ref()).display(), line.escape_ascii())
        }
        None => String::from_utf8_lossy(name).into_owned(),
    }
}

/// A folder in place of a file of patterns is a slip, and all its lines are never meant.
pub(crate) fn refuse_folder(path: &Path) -> Result<()> {
    let is_folder = !sidx::is_standard_input(path) && path.is_dir();
    ensure!(!is_folder, "{}: cannot read it, as it is a folder; name a file", path.display());
    Ok(())
}
