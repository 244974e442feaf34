//! Answering a query from the parts of a folder, each on some worker of `sidx-cluster`.
//!
//! The command still has the whole index open. It reads and checks the patterns, looks up names
//! and prints, as it does alone. Only the searches go to the workers, each of which gets the command
//! line and a request. No document lies in two parts, so no match does.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sidx::{
    AwaitedOverlaps, Event, Format, Index, Inputs, Overlap, OverlapWorkers, RecordSink, Searcher,
};

use super::print::Output;
use super::read::{Batch, Patterns, Reader, Started, pipeline};

/// The workers start on the next batch while the answers to one are printed.
const BATCHES_AHEAD: usize = 1;
/// Each worker has a part to go on with while the reply of another is printed.
const PARTS_PER_WORKER: usize = 2;

/// A verb that the cluster has too.
pub(crate) trait Query {
    /// Prints the answers, and returns whether something was found.
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool>;

    /// What one part has to say to a request of [`Self::run`].
    #[allow(dead_code, reason = "only the Python package has workers")]
    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>>;
}

/// A query that has an answer for each text of a batch.
pub(crate) trait Join {
    type Answer: Default + Serialize + DeserializeOwned;

    fn request(&self, batch: &Batch) -> impl Serialize {
        let are_sequences = matches!(batch.format, Format::Fasta | Format::Fastq);
        Texts { texts: batch.texts(), are_sequences }
    }

    /// Adds the answer of a part, whose `first` document has this number, to that of those before.
    fn add(&self, all: &mut Self::Answer, more: Self::Answer, first: u64);

    /// The answers that the whole index would give.
    fn join(&self, _: &Cluster, _: &Batch, replies: Answers<Self>) -> Result<Vec<Self::Answer>> {
        self.add_up(replies)
    }

    /// [`Self::add`] for each part and each text.
    fn add_up(&self, replies: Answers<Self>) -> Result<Vec<Self::Answer>> {
        let mut all = Vec::new();
        for reply in replies {
            let (first, answers) = reply?;
            all.resize_with(answers.len(), Default::default);
            all.iter_mut().zip(answers).for_each(|(all, more)| self.add(all, more, first));
        }
        Ok(all)
    }
}

/// A batch, as a worker gets it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Texts<'a> {
    #[serde(borrow)]
    pub(crate) texts: Vec<&'a [u8]>,
    are_sequences: bool,
}

impl Texts<'_> {
    /// Passes each to `sink` as a record of a file, without a name.
    pub(crate) fn feed(&self, part: &Index, sink: &mut dyn RecordSink) -> sidx::Result<()> {
        sink.event(Event::Format(if self.are_sequences { &Format::Fasta } else { &Format::Text }));
        self.texts.iter().try_for_each(|text| sink.record(b"", false, &part.normal_form(text), b""))
    }
}

/// The reply of each part in order, after the number of its first document.
type Replies<'a, T> = Box<dyn Iterator<Item = Result<(u64, T)>> + 'a>;
/// Replies that hold an answer for each text.
pub(crate) type Answers<'a, J> = Replies<'a, Vec<<J as Join>::Answer>>;
/// Waits for the reply of one part.
pub(crate) type Task = Box<dyn FnOnce() -> Result<Vec<u8>>>;
/// Sends a request to the parts with these numbers.
type Sender<'a> = &'a dyn Fn(Range<usize>, &[u8]) -> Result<Vec<Task>>;

pub(crate) struct Cluster<'a> {
    pub(crate) send: Sender<'a>,
    pub(crate) index: &'a Index,
    /// The number that each part's first document has in the whole.
    pub(crate) firsts: &'a [u64],
    pub(crate) workers: usize,
    /// The most texts in a request.
    pub(crate) batch_len: usize,
}

impl<'a> Cluster<'a> {
    /// Asks `at_once` of `parts` now, and one more as each reply is taken.
    pub(crate) fn ask<T: DeserializeOwned>(
        &'a self,
        parts: Range<usize>,
        at_once: usize,
        request: &impl Serialize,
    ) -> Result<Replies<'a, T>> {
        let (request, mut later) =
            (encode(request)?, parts.end.min(parts.start + at_once)..parts.end);
        let mut tasks = VecDeque::from((self.send)(parts.start..later.start, &request)?);
        Ok(Box::new(parts.map(move |part| {
            let reply = tasks.pop_front().context("a part was not asked")?()?;
            if let Some(next) = later.next() {
                tasks.extend((self.send)(next..next + 1, &request)?);
            }
            Ok((self.firsts[part], decode(&reply)?))
        })))
    }

    /// Asks every part, but only a few at a time, as their replies may be large or not be needed.
    pub(crate) fn ask_in_turn<T: DeserializeOwned>(
        &'a self,
        request: &impl Serialize,
    ) -> Result<Replies<'a, T>> {
        self.ask(0..self.firsts.len(), self.parts_at_once(), request)
    }

    /// So many parts keep all workers busy.
    pub(crate) fn parts_at_once(&self) -> usize {
        PARTS_PER_WORKER * self.workers.max(1)
    }

    /// Has every part start on `batch`.
    pub(crate) fn start<J: Join>(
        &'a self,
        query: &'a J,
        batch: Batch,
    ) -> Result<Started<'a, Vec<J::Answer>>> {
        let replies = self.ask(0..self.firsts.len(), self.firsts.len(), &query.request(&batch))?;
        Ok(Box::new(move || query.join(self, &batch, replies).map(|answers| (batch, answers))))
    }

    /// Passes each batch of `patterns` to `print` with its answers.
    pub(crate) fn answer_patterns<J: Join>(
        &self,
        query: &J,
        (patterns, searcher): (&Patterns, &Searcher<'_>),
        out: &mut Output,
        print: impl FnMut(&Batch, Vec<J::Answer>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let answer = &mut pipeline(|| BATCHES_AHEAD, |batch, _| self.start(query, batch), print);
        patterns.read(self.index, searcher, Some(self.batch_len), out, answer)
    }

    /// The same for the records of `inputs`, each of which is held in memory whole.
    pub(crate) fn answer_records<J: Join>(
        &self,
        query: &J,
        inputs: &Inputs,
        out: &mut Output,
        print: impl FnMut(&Batch, Vec<J::Answer>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let answer = &mut pipeline(|| BATCHES_AHEAD, |batch, _| self.start(query, batch), print);
        let (alphabet, batch_len) = (self.index.alphabet(), Some(self.batch_len));
        let reader = Reader { inputs, alphabet, longest: usize::MAX, batch_len };
        let keep = |name: &[u8], text: &[u8], batch: &mut Batch| {
            batch.push(text, Some(name));
            Ok(())
        };
        reader.read(keep, out, answer)
    }

    /// Runs `work` with the workers of `cluster`, if there is one, as the library takes them.
    pub(crate) fn lend<T>(
        cluster: Option<&'a Self>,
        query: &'a impl Join<Answer = Overlap>,
        work: impl FnOnce(Option<OverlapWorkers<'_>>) -> sidx::Result<T>,
    ) -> Result<T> {
        let Some(cluster) = cluster else { return Ok(work(None)?) };
        let detour = Detour::default();
        let stop = |error| detour.stop(error);
        let ask = &|texts: &[&[u8]], are_sequences: bool| {
            let mut batch = Batch::of(texts);
            batch.format = if are_sequences { Format::Fasta } else { Format::Text };
            let wait = cluster.start(query, batch).map_err(stop)?;
            Ok(Box::new(move || Ok(wait().map_err(stop)?.1)) as AwaitedOverlaps<'_>)
        };
        detour.outcome(work(Some(OverlapWorkers { ask, batch_len: cluster.batch_len })))
    }
}

/// Takes an error of the cluster around a call of the library, which has errors of its own.
#[derive(Default)]
pub(crate) struct Detour(Cell<Option<anyhow::Error>>);

impl Detour {
    /// Keeps `error`, and gives one that ends the call.
    pub(crate) fn stop(&self, error: anyhow::Error) -> sidx::Error {
        self.0.set(Some(error));
        sidx::Error::stop()
    }

    /// What the call has returned, with the error that was kept in place of its own.
    pub(crate) fn outcome<T>(&self, returned: sidx::Result<T>) -> Result<T> {
        returned.map_err(|error| self.0.take().unwrap_or_else(|| error.into()))
    }
}

pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(postcard::to_allocvec(value)?)
}

pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let decoded = postcard::from_bytes(bytes).ok();
    decoded.context("a message of the cluster is garbled; give all machines the same sidx")
}
