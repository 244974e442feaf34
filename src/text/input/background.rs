//! The record writer on a thread of its own, so that packing a file does not hold up reading.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};
use std::thread::JoinHandle;

use super::entry::Entry;
use super::formats::damaged_rest;
use super::packing::Effort;
use super::write::InputWriter;
use crate::text::varint;
use crate::{Error, Result, parallel};

/// Records are passed on in chunks of about this size. A file that is smaller starts no thread.
const CHUNK_BYTES: usize = 1 << 18;
/// So many chunks may wait, as a table is packed in bursts.
const WAITING_CHUNKS: usize = 32;

/// A file that is whole, and the `.idx` file that Megatron has beside it.
type Written = (File, Option<Vec<u8>>);

/// One file that is being written from whole records, and packed quickly.
pub(crate) struct BackgroundWriter {
    /// The name, the rest and the text of each record, each after its length.
    chunk: Vec<u8>,
    state: State,
}

enum State {
    Unbegun(Box<Start>),
    Here(Box<InputWriter<File>>),
    Apart(SyncSender<Vec<u8>>, JoinHandle<Result<Written>>, SyncSender<Vec<u8>>),
    Failed,
}

/// What an [`InputWriter`] is made from, which itself cannot change threads.
struct Start {
    entry: Entry,
    id_width: Option<usize>,
    folder: PathBuf,
    file: File,
}

impl Start {
    fn writer(self) -> Result<InputWriter<File>> {
        InputWriter::with_effort(&self.entry, self.id_width, &self.folder, Effort::Quick, self.file)
    }

    fn on_thread(self) -> Result<State> {
        let (chunks, received) = mpsc::sync_channel::<Vec<u8>>(WAITING_CHUNKS);
        let (tail, received_tail) = mpsc::sync_channel(1);
        let thread = parallel::thread(move || {
            let mut writer = self.writer()?;
            received.iter().try_for_each(|chunk| write(&chunk, &mut writer))?;
            writer.finish_with(received_tail.recv().map_err(|_| Error::stop())?)
        })?;
        Ok(State::Apart(chunks, thread, tail))
    }
}

fn write(mut chunk: &[u8], writer: &mut InputWriter<File>) -> Result<()> {
    while !chunk.is_empty() {
        let mut part = || varint::take_bytes(&mut chunk).ok_or_else(damaged_rest);
        writer.begin(part()?, part()?)?;
        writer.text(part()?)?;
    }
    Ok(())
}

impl BackgroundWriter {
    /// As [`InputWriter::new`]. The entry need not have its tail yet.
    pub(crate) fn new(entry: Entry, id_width: Option<usize>, folder: &Path, file: File) -> Self {
        let start = Start { entry, id_width, folder: folder.into(), file };
        Self { chunk: Vec::new(), state: State::Unbegun(start.into()) }
    }

    pub(crate) fn record(&mut self, name: &[u8], rest: &[u8], text: &[u8]) -> Result<()> {
        [name, rest, text].into_iter().for_each(|it| varint::push_bytes(it, &mut self.chunk));
        if self.chunk.len() < CHUNK_BYTES {
            return Ok(());
        }
        self.pass_on(rayon::current_num_threads() > 1)?;
        self.chunk.reserve(CHUNK_BYTES + CHUNK_BYTES / 8);
        Ok(())
    }

    fn pass_on(&mut self, may_start_thread: bool) -> Result<()> {
        let mut state = match std::mem::replace(&mut self.state, State::Failed) {
            State::Unbegun(start) if may_start_thread => start.on_thread()?,
            State::Unbegun(start) => State::Here(start.writer()?.into()),
            state => state,
        };
        let chunk = std::mem::take(&mut self.chunk);
        if let State::Here(writer) = &mut state {
            write(&chunk, writer)?;
        } else if let State::Apart(chunks, ..) = &state
            && chunks.send(chunk).is_err()
            && let State::Apart(_, thread, _) = state
        {
            // Only an error ends the thread early.
            return parallel::join(thread).map(drop);
        }
        self.state = state;
        Ok(())
    }

    /// Ends the file with `tail`. The result waits until it is whole.
    pub(crate) fn finish(mut self, tail: Vec<u8>) -> Result<Box<dyn FnOnce() -> Result<Written>>> {
        self.pass_on(false)?;
        match self.state {
            State::Here(writer) => {
                let written = writer.finish_with(tail)?;
                Ok(Box::new(|| Ok(written)))
            }
            State::Apart(_, thread, tails) => {
                let _ = tails.send(tail);
                Ok(Box::new(|| parallel::join(thread)))
            }
            State::Unbegun(_) | State::Failed => Err(Error::stop()),
        }
    }
}
