//! Building shards, several at once where memory allows, and writing them in order.

use std::collections::VecDeque;
use std::thread::{Scope, ScopedJoinHandle};

use super::plan::Plan;
use super::{Event, Listener, ShardText, Summary};
use crate::Result;
use crate::fm::Phase;
use crate::index::{Index, Shard};
use crate::store::{FileWriter, WriteLock};

/// The file being written, and a tally of what it holds.
pub(super) struct Output {
    file: FileWriter,
    summary: Summary,
}

impl Output {
    pub(super) fn new(file: FileWriter) -> Self {
        Self { file, summary: Summary::default() }
    }

    /// Appends every shard of `index` as it is.
    pub(super) fn copy(&mut self, index: &Index) -> Result<()> {
        let files = index.files.iter();
        let groups = files.flat_map(|file| file.sections.chunk_by(|a, b| a.shard == b.shard));
        for (sections, shard) in groups.zip(&index.shards) {
            let copy = |section| self.file.copy_section(self.summary.shards, section);
            index.named(|| sections.iter().try_for_each(copy))?;
            self.count(shard);
        }
        Ok(())
    }

    pub(super) fn queue<'a, 'env>(
        &'a mut self,
        scope: &'a Scope<'a, 'env>,
        plan: &'a Plan,
        listener: Listener<'a>,
    ) -> Queue<'a, 'env> {
        let at_once = plan.budget.shards_at_once(0).min(rayon::current_num_threads());
        Queue { out: self, scope, plan, listener, at_once, running: VecDeque::new() }
    }

    pub(super) fn finish(self, lock: Option<WriteLock>) -> Result<Summary> {
        Ok(Summary { index_bytes: self.file.finish(lock)?, ..self.summary })
    }

    fn count(&mut self, shard: &Shard) {
        let (documents, unit) = (&shard.documents, shard.codec.alphabet().unit_bytes() as u64);
        let pieces = documents.len() as u64;
        self.summary.documents += pieces - u64::from(documents.continues());
        self.summary.text_bytes += documents.joined_len().saturating_sub(pieces.max(1) - 1) * unit;
        self.summary.shards += 1;
    }
}

/// The shards that are being built, oldest first.
pub(super) struct Queue<'a, 'env> {
    out: &'a mut Output,
    scope: &'a Scope<'a, 'env>,
    plan: &'a Plan,
    listener: Listener<'a>,
    at_once: usize,
    running: VecDeque<ScopedJoinHandle<'a, Result<Shard>>>,
}

impl Queue<'_, '_> {
    /// Whether the file has no shard yet.
    pub(super) fn is_first(&self) -> bool {
        self.next_number() == 0
    }

    /// Starts on a shard, and returns when there is memory for the text of another.
    pub(super) fn push(&mut self, text: ShardText, is_last: bool) -> Result<()> {
        let (number, plan, listener) = (self.next_number(), self.plan, self.listener);
        let sharing = if is_last { self.running.len() + 1 } else { self.at_once };
        let entering = move |phase| listener(Event::Phase(number, phase));
        let build = move || plan.build_shard(text, sharing, &entering);
        if sharing == 1 {
            return self.write(&build()?);
        }
        self.running.push_back(self.scope.spawn(build));
        self.wait_until(self.at_once - 1)
    }

    /// From now on builds no more than `at_once` shards together.
    pub(super) fn limit(&mut self, at_once: usize) -> Result<()> {
        self.at_once = self.at_once.min(at_once);
        self.wait_until(self.at_once - 1)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.wait_until(0)
    }

    fn next_number(&self) -> u64 {
        self.out.summary.shards + self.running.len() as u64
    }

    fn wait_until(&mut self, still_running: usize) -> Result<()> {
        while self.running.len() > still_running {
            let Some(oldest) = self.running.pop_front() else { break };
            self.write(&oldest.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)?;
        }
        Ok(())
    }

    fn write(&mut self, shard: &Shard) -> Result<()> {
        (self.listener)(Event::Phase(self.out.summary.shards, Phase::Writing));
        shard.write(&mut self.out.file, self.out.summary.shards)?;
        self.out.count(shard);
        Ok(())
    }
}
