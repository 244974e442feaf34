//! The records of files, in batches, for the cluster program to send to its workers.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sidx::{Error, Event, RecordSink};

use crate::keywords::Keywords;
use crate::messages::{self, Outcome};
use crate::{inputs, jobs};

/// A batch ends at this many bytes, or at this many records.
const BATCH_BYTES: usize = 1 << 20;
const BATCH_RECORDS: usize = 1 << 12;

/// The fields of `sidx.cluster.reading.Record`.
#[derive(Default, IntoPyObject)]
struct Record(Vec<u8>, bool, Vec<u8>, Vec<u8>, Vec<u8>, bool);

enum Message {
    Batch(Vec<Record>),
    Note(sidx::Message),
    End(Outcome<()>),
}

/// An iterator over lists of records. A thread reads one list ahead, and ends when this is dropped.
#[pyclass(module = "sidx._native")]
pub(crate) struct Records {
    /// `None` after the end. The lock only lets Python share the object between threads.
    receiver: Mutex<Option<Receiver<Message>>>,
}

#[pymethods]
impl Records {
    #[new]
    fn new(paths: Vec<PathBuf>, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (alphabet, wants_original, inputs) = Keywords::parse(options, |keywords| {
            let alphabet = inputs::alphabet(keywords)?.unwrap_or_default();
            let mut inputs = inputs::described(paths, keywords)?;
            inputs.by_name = keywords.switch("by_name")?;
            Ok((alphabet, keywords.switch("originals")?, inputs))
        })?;
        let (sender, receiver) = mpsc::sync_channel(1);
        // The reader spreads a zip over its pool, which must not be rayon's global one.
        let thread = jobs::start_threads(1)?;
        // The pool ends with this job.
        thread.spawn(move || {
            let (is_written, record, header, batch) = Default::default();
            let mut sink =
                Batcher { sender, wants_original, is_written, record, header, batch, bytes: 0 };
            let outcome = messages::attempt(|| inputs.read_records(alphabet, &mut sink));
            let _ = sink.flush().and_then(|()| sink.send(Message::End(outcome)));
        });
        Ok(Self { receiver: Mutex::new(Some(receiver)) })
    }

    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Vec<Record>>> {
        let slot = self.receiver.get_mut().unwrap_or_else(PoisonError::into_inner);
        while let Some(receiver) = slot {
            match jobs::wait(py, receiver)? {
                Message::Batch(batch) => return Ok(Some(batch)),
                Message::Note(note) => messages::warn(py, vec![note])?,
                Message::End(outcome) => {
                    *slot = None;
                    messages::settle(py, outcome)?;
                }
            }
        }
        Ok(None)
    }
}

struct Batcher {
    sender: SyncSender<Message>,
    wants_original: bool,
    /// Whether the current file has lines or cells, in which token ids are written out.
    is_written: bool,
    /// The name of the current record, whether it is its own, and its text so far.
    record: (Vec<u8>, bool, Vec<u8>),
    /// The header of a CSV file, until it has gone with the file's first record.
    header: Vec<u8>,
    batch: Vec<Record>,
    bytes: usize,
}

impl Batcher {
    fn send(&self, message: Message) -> sidx::Result<()> {
        self.sender.send(message).map_err(|_| Error::stop())
    }

    fn flush(&mut self) -> sidx::Result<()> {
        self.bytes = 0;
        let batch = std::mem::take(&mut self.batch);
        self.send(Message::Batch(batch))
    }
}

impl RecordSink for Batcher {
    fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Format(format) => self.is_written = format.spells_ids_out(),
            // If nobody listens any more, the next batch ends the reading.
            Event::Note(note) => _ = self.send(Message::Note(note.clone())),
            _ => {}
        }
    }

    fn begin(&mut self, name: &[u8]) -> sidx::Result<()> {
        self.record = (name.to_vec(), false, Vec::new());
        Ok(())
    }

    fn begin_named(&mut self, id: &[u8]) -> sidx::Result<()> {
        self.record = (id.to_vec(), true, Vec::new());
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> sidx::Result<()> {
        let (_, _, text) = &mut self.record;
        text.extend_from_slice(piece);
        Ok(())
    }

    fn end(&mut self, original: &[u8]) -> sidx::Result<()> {
        let (name, is_named, text) = std::mem::take(&mut self.record);
        self.bytes += text.len() + original.len();
        let header = std::mem::take(&mut self.header);
        self.batch.push(Record(name, is_named, text, original.to_vec(), header, self.is_written));
        let is_full = self.bytes >= BATCH_BYTES || self.batch.len() == BATCH_RECORDS;
        if is_full { self.flush() } else { Ok(()) }
    }

    fn wants_original(&self) -> bool {
        self.wants_original
    }

    fn is_query(&self) -> bool {
        true
    }

    fn header(&mut self, original: &[u8]) -> sidx::Result<()> {
        self.header = original.to_vec();
        Ok(())
    }
}
