//! Reading pairs of mate files side by side, so that their records come in turns.
//!
//! The reader pushes its records, so the first files and the second files each get a thread.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};

use super::choose::Files;
use super::entry::{Entry, Kind};
use super::options::{Format, Inputs, shown_path};
use super::sink::{RecordSink, Sink, Store};
use crate::text::varint;
use crate::{Alphabet, Error, Event, Message, Result, Setting, cancel, message, parallel};

/// A batch ends at so many records or bytes. By counting records, two pipes from one program are
/// read at the same pace even if their records differ in length.
const BATCH_RECORDS: usize = 1 << 10;
const BATCH_BYTES: usize = 1 << 20;
const WAITING_BATCHES: usize = 4;

/// Takes the records of mate files.
pub(crate) trait MateSink: Store {
    /// What comes next is of the first file of a pair, or of the second: `mate` is 0 or 1.
    fn turn_to(&mut self, mate: usize);
}

/// A call of a sink, on its way to another thread.
enum Call {
    /// For each record its name, text and original, each after its length.
    Records(Vec<u8>),
    File(PathBuf, Format),
    Header(Vec<u8>),
    Opening(Box<Entry>),
    Entry(Box<Entry>),
    Read(u64),
    Note(Message),
    End(Result<()>),
}

impl Inputs {
    /// The paths of `files` that are read as mates. It fails unless they make pairs.
    pub(crate) fn mates(&self, files: &Files) -> Result<Vec<PathBuf>> {
        let paths: Vec<_> = files.read_paths().collect();
        if self.skip_errors {
            return Err(Error::input(message!(
                "a skipped record would part all later ones from their mates";
                "leave out ", Setting::SkipErrors, " or ", Setting::OverlapPaired
            )));
        }
        match paths.len() {
            count if count.is_multiple_of(2) => Ok(paths),
            count => Err(Error::input(message!(
                Setting::OverlapPaired, " takes pairs of files, and the inputs are {count}";
                "name each file and then its mate"
            ))),
        }
    }

    /// Gives `sink` each record of a file and then that of its mate, for all pairs of `files`.
    pub(crate) fn feed_mates(
        &self,
        files: &Arc<Files>,
        alphabet: Alphabet,
        sink: &mut dyn MateSink,
    ) -> Result<()> {
        let paths = self.mates(files)?;
        files.bytes.into_iter().for_each(|bytes| sink.event(Event::Expecting(bytes)));
        let start = |number| Mate::start(number, self.clone(), files.clone(), alphabet, sink);
        let mut mates = [start(0)?, start(1)?];
        for pair in paths.as_chunks::<2>().0 {
            mates.iter_mut().zip(pair).try_for_each(|(mate, path)| mate.open(path, sink))?;
            for count in 0_u64.. {
                match [mates[0].has_record(sink)?, mates[1].has_record(sink)?] {
                    [true, true] => mates.iter_mut().try_for_each(|mate| mate.give(sink))?,
                    [false, false] => break,
                    [is_first_longer, _] => {
                        let longer = usize::from(!is_first_longer);
                        return Err(unequal(&pair[1 - longer], &pair[longer], count));
                    }
                }
            }
        }
        Ok(())
    }
}

fn unequal(shorter: &Path, longer: &Path, records: u64) -> Error {
    let (longer, plural) = (shown_path(longer).display(), if records == 1 { "" } else { "s" });
    let message = message!(
        "it ends after {records} record{plural}, but its mate {longer} has more";
        "check that the files are whole, and in pairs"
    );
    Error::input(message).in_file(shown_path(shorter))
}

/// The first or the second files of all pairs, as their thread reads them.
struct Mate {
    number: usize,
    calls: Receiver<Call>,
    format: Format,
    /// The current batch, and the bytes of it that have been given.
    records: Vec<u8>,
    given: usize,
    /// The call that has ended the current file.
    next: Option<Call>,
}

impl Mate {
    /// Nothing waits for the thread, which a silent pipe could hold. It ends at its next batch.
    fn start(
        number: usize,
        inputs: Inputs,
        files: Arc<Files>,
        alphabet: Alphabet,
        sink: &dyn MateSink,
    ) -> Result<Self> {
        let (sender, calls) = mpsc::sync_channel(WAITING_BATCHES);
        let (filters, wants_original) = (sink.filters(), sink.wants_original());
        let (format, records, count, name, text) = Default::default();
        let mut relay =
            Relay { sender, filters, wants_original, format, records, count, name, text };
        parallel::thread(move || {
            let chosen = files.iter().filter(|(_, role, _)| role.is_read()).skip(number).step_by(2);
            let sink = if filters { Sink::Store(&mut relay) } else { Sink::Records(&mut relay) };
            let outcome = inputs.feed_some(&files, chosen, alphabet, None, sink);
            relay.send(Call::End(outcome.map(drop)))
        })?;
        Ok(Self { number, calls, format, records: Vec::new(), given: 0, next: None })
    }

    /// Starts on the next file, which must be `path`.
    fn open(&mut self, path: &Path, sink: &mut dyn MateSink) -> Result<()> {
        self.has_record(sink)?;
        match self.next.take() {
            Some(Call::File(next, format)) if next == path => self.format = format,
            _ => {
                let message = message!("it is no file of records, so it has no mate"; "unpack it, or leave it out");
                return Err(Error::input(message).in_file(shown_path(path)));
            }
        }
        sink.turn_to(self.number);
        sink.event(Event::Format(&self.format));
        sink.event(Event::File(path));
        Ok(())
    }

    /// Whether the current file has another record. `sink` gets all that comes before it.
    fn has_record(&mut self, sink: &mut dyn MateSink) -> Result<bool> {
        while self.given == self.records.len() && self.next.is_none() {
            sink.turn_to(self.number);
            match self.receive()? {
                Call::Records(records) => (self.records, self.given) = (records, 0),
                Call::Header(header) => sink.header(&header)?,
                Call::Opening(entry) => sink.opening(*entry)?,
                Call::Entry(entry) if entry.kind == Kind::File => sink.entry(*entry)?,
                Call::Entry(_) => {}
                Call::Read(bytes) => sink.event(Event::Read(bytes)),
                Call::Note(note) => sink.event(Event::Note(&note)),
                Call::End(Err(error)) => return Err(error),
                call @ (Call::File(..) | Call::End(Ok(()))) => self.next = Some(call),
            }
        }
        Ok(self.next.is_none())
    }

    fn receive(&self) -> Result<Call> {
        loop {
            cancel::check()?;
            match self.calls.recv_timeout(cancel::PATIENCE) {
                Ok(call) => return Ok(call),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::other("the thread that reads a mate file has ended"));
                }
            }
        }
    }

    /// Gives `sink` the record that [`Self::has_record`] has found.
    fn give(&mut self, sink: &mut dyn MateSink) -> Result<()> {
        let mut rest = &self.records[self.given..];
        let [name, text, original] =
            std::array::from_fn(|_| varint::take_bytes(&mut rest).unwrap_or_default());
        self.given = self.records.len() - rest.len();
        sink.turn_to(self.number);
        sink.event(Event::Format(&self.format));
        sink.record(name, false, text, original)
    }
}

/// The sink on a mate's thread.
struct Relay {
    sender: SyncSender<Call>,
    filters: bool,
    wants_original: bool,
    format: Format,
    /// The batch so far, and its number of records.
    records: Vec<u8>,
    count: usize,
    /// The record that comes in pieces.
    name: Vec<u8>,
    text: Vec<u8>,
}

impl Relay {
    fn send_records(&mut self) -> Result<()> {
        if std::mem::take(&mut self.count) == 0 {
            return Ok(());
        }
        let records = Call::Records(std::mem::take(&mut self.records));
        self.sender.send(records).map_err(|_| Error::stop())
    }

    fn send(&mut self, call: Call) -> Result<()> {
        self.send_records()?;
        self.sender.send(call).map_err(|_| Error::stop())
    }
}

impl RecordSink for Relay {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        name.clone_into(&mut self.name);
        self.text.clear();
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, original: &[u8]) -> Result<()> {
        let parts = [&self.name, &self.text, original];
        parts.into_iter().for_each(|it| varint::push_bytes(it, &mut self.records));
        self.count += 1;
        let is_full = self.count == BATCH_RECORDS || self.records.len() >= BATCH_BYTES;
        if is_full { self.send_records() } else { Ok(()) }
    }

    fn wants_original(&self) -> bool {
        self.wants_original
    }

    fn is_query(&self) -> bool {
        true
    }

    fn header(&mut self, original: &[u8]) -> Result<()> {
        self.send(Call::Header(original.into()))
    }

    fn event(&mut self, event: Event<'_>) {
        // If nobody listens, the next batch ends the reading.
        let _ = match event {
            Event::Format(&format) => return self.format = format,
            Event::File(path) => self.send(Call::File(path.into(), self.format)),
            Event::Read(bytes) => self.send(Call::Read(bytes)),
            Event::Note(note) => self.send(Call::Note(note.clone())),
            _ => Ok(()),
        };
    }
}

impl Store for Relay {
    fn filters(&self) -> bool {
        self.filters
    }

    fn opening(&mut self, entry: Entry) -> Result<()> {
        self.send(Call::Opening(entry.into()))
    }

    fn entry(&mut self, entry: Entry) -> Result<()> {
        self.send(Call::Entry(entry.into()))
    }
}
