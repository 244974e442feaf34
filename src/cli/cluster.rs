//! Answering a query from the parts of a folder, each on some worker of `sidx-cluster`.
//!
//! The command still has the whole index open. It reads and checks the patterns, looks up names
//! and prints, as it does alone. Only the searches go to the workers, each of which gets the command
//! line and a request. No document lies in two parts, so no match does.

use std::collections::VecDeque;
use std::ops::Range;
use std::{fs, io};

use anyhow::{Context, Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sidx::{Format, Index, Inputs, Searcher};
use tempfile::TempDir;

use super::print::Output;
use super::read::{Batch, Patterns, Reader, Records, Started, pipeline};
use super::verbs::IndexPath;

/// The workers start on the next batch while the answers to one are printed.
const BATCHES_AHEAD: usize = 1;
/// Each worker has a part to go on with while the reply of another is printed.
const PARTS_PER_WORKER: usize = 2;

/// A verb that the cluster has too.
pub(crate) trait Query {
    fn index(&self) -> &IndexPath;

    /// Prints the answers, and returns whether something was found.
    fn run(&self, index: &Index, cluster: Option<&Cluster>, out: &mut Output) -> Result<bool>;

    /// What one part has to say to a request of [`Self::run`].
    #[allow(dead_code, reason = "only the Python package has workers")]
    fn reply(&self, part: &Index, request: &[u8]) -> Result<Vec<u8>>;
}

/// A query that has an answer for each text of a batch.
pub(crate) trait Join {
    type Answer: Serialize + DeserializeOwned;

    fn request(&self, batch: &Batch) -> impl Serialize {
        batch.texts()
    }

    /// The answers that the whole index would give.
    fn join(&self, batch: &Batch, replies: Replies<Vec<Self::Answer>>)
    -> Result<Vec<Self::Answer>>;
}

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
    /// Asks some parts, all at once.
    pub(crate) fn ask<T>(
        &'a self,
        parts: Range<usize>,
        request: &impl Serialize,
    ) -> Result<Replies<'a, T>> {
        let tasks = (self.send)(parts.clone(), &encode(request)?)?.into();
        Ok(Replies { cluster: self, parts, tasks, request: Vec::new(), kind: Default::default() })
    }

    /// Asks every part, but only a few at a time, as their replies may be large or not be needed.
    pub(crate) fn ask_in_turn<T>(&'a self, request: &impl Serialize) -> Result<Replies<'a, T>> {
        let parts = 0..self.firsts.len();
        let first = self.ask(0..parts.end.min(PARTS_PER_WORKER * self.workers.max(1)), request)?;
        Ok(Replies { parts, request: encode(request)?, ..first })
    }

    /// Has every part start on `batch`.
    pub(crate) fn start<J: Join>(
        &'a self,
        query: &'a J,
        batch: Batch,
    ) -> Result<Started<'a, Vec<J::Answer>>> {
        let replies = self.ask(0..self.firsts.len(), &query.request(&batch))?;
        Ok(Box::new(move || query.join(&batch, replies).map(|answers| (batch, answers))))
    }

    /// Passes each batch of `patterns` to `print` with its answers.
    pub(crate) fn answer_patterns<J: Join>(
        &self,
        query: &J,
        (patterns, searcher): (&Patterns, &Searcher<'_>),
        out: &mut Output,
        print: impl FnMut(&Batch, Vec<J::Answer>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let answer = &mut pipeline(BATCHES_AHEAD, |batch, _| self.start(query, batch), print);
        patterns.read(self.index, searcher, Some(self.batch_len), out, answer)
    }

    /// The same for the records of `inputs`, each of which is held in memory whole.
    pub(crate) fn answer_records<J: Join>(
        &self,
        query: &J,
        (inputs, wants_originals): (&Inputs, bool),
        out: &mut Output,
        print: impl FnMut(&Batch, Vec<J::Answer>, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let answer = &mut pipeline(BATCHES_AHEAD, |batch, _| self.start(query, batch), print);
        let (alphabet, batch_len) = (self.index.alphabet(), Some(self.batch_len));
        let reader = Reader { inputs, alphabet, longest: usize::MAX, wants_originals, batch_len };
        reader.read(Records, out, answer)
    }
}

/// The reply of each part in order, after the number of its first document.
pub(crate) struct Replies<'a, T> {
    pub(crate) cluster: &'a Cluster<'a>,
    /// The parts that are left. The first of them have their `tasks`, and the rest get `request`.
    parts: Range<usize>,
    tasks: VecDeque<Task>,
    request: Vec<u8>,
    kind: std::marker::PhantomData<T>,
}

impl<T: DeserializeOwned> Iterator for Replies<'_, T> {
    type Item = Result<(u64, T)>;

    fn next(&mut self) -> Option<Self::Item> {
        let (part, task) = self.parts.next().zip(self.tasks.pop_front())?;
        let unasked = self.parts.start + self.tasks.len();
        Some(task().and_then(|reply| {
            if unasked < self.parts.end {
                self.tasks.extend((self.cluster.send)(unasked..unasked + 1, &self.request)?);
            }
            Ok((self.cluster.firsts[part], decode(&reply)?))
        }))
    }
}

impl<T: DeserializeOwned> Replies<'_, Vec<T>> {
    /// Gathers the answers to each text with `add`, which also gets the part's first document.
    pub(crate) fn gather<A: Default>(self, add: impl Fn(&mut A, T, u64)) -> Result<Vec<A>> {
        let mut all = Vec::new();
        for reply in self {
            let (first, answers) = reply?;
            all.resize_with(answers.len(), A::default);
            all.iter_mut().zip(answers).for_each(|(all, answer)| add(all, answer, first));
        }
        Ok(all)
    }
}

/// A temporary file for each of `contents`, which lasts as long as the folder does. The library
/// tells sequences from other text only by the format of a file.
pub(crate) fn as_files(contents: &[&[u8]], format: Format) -> Result<(TempDir, Inputs)> {
    let write = || -> io::Result<_> {
        let folder = tempfile::tempdir()?;
        let path = |number: usize| folder.path().join(number.to_string());
        let mut inputs = Inputs::new((0..contents.len()).map(path));
        inputs.paths.iter().zip(contents).try_for_each(|(path, bytes)| fs::write(path, bytes))?;
        (inputs.format, inputs.raw) = (format, true);
        Ok((folder, inputs))
    };
    write().map_err(|cause| anyhow!("cannot write a temporary file: {cause}; check TMPDIR"))
}

pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    Ok(postcard::to_allocvec(value)?)
}

pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let decoded = postcard::from_bytes(bytes).ok();
    decoded.context("a message of the cluster is garbled; give all machines the same sidx")
}
