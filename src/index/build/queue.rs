//! Building shards, several at once where memory allows, and writing them in order.
//!
//! A shard is built by threads of its own, as many as its share of the caller's rayon pool, while
//! the caller reads on or waits. That has three uses. The caller can give up on a sort, which
//! cannot be interrupted. No shard waits in a pool behind another. And neither rayon's global pool
//! nor an old OpenMP team is needed, whose threads are gone after a fork.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use super::output::Output;
use super::plan::{Plan, Share};
use crate::index::Shard;
use crate::index::shard_text::ShardText;
use crate::parallel::InOrder;
use crate::{Event, Phase, Result, cancel};

/// A lone shard with fewer bytes takes only a moment, so the calling thread builds it.
const QUICK_BYTES: usize = 4 << 20;

/// The shards that are being built, and the file that they go to.
pub(super) struct Queue<'a> {
    pub(super) out: Output<'a>,
    plan: Arc<Plan>,
    /// How many shards may be in memory together, with the one that is being read.
    at_once: usize,
    /// The bytes of memory that the reader holds.
    reserved: u64,
    /// The shards that have not been written yet.
    pending: InOrder<Result<Shard>>,
    /// How their threads tell of progress.
    sender: Sender<Event<'static>>,
    progress: Receiver<Event<'static>>,
}

impl<'a> Queue<'a> {
    pub(super) fn new(plan: Arc<Plan>, out: Output<'a>) -> Self {
        let at_once = plan.budget.shards_at_once(0).min(plan.threads);
        let (sender, progress) = mpsc::channel();
        Self { out, plan, at_once, reserved: 0, pending: InOrder::default(), sender, progress }
    }

    /// Whether the file has no shard yet.
    pub(super) fn is_first(&self) -> bool {
        self.next_number() == 0
    }

    /// Starts on a shard, and returns when there is memory for the text of another.
    pub(super) fn push(&mut self, text: ShardText, is_last: bool) -> Result<()> {
        let shards = if is_last { self.pending.len() + 1 } else { self.at_once };
        let share = Share { number: self.next_number(), shards, reserved: self.reserved };
        if shards == 1 && text.bytes.len() < QUICK_BYTES {
            let shard = self.plan.build_shard(text, share, &|event| (self.out.listener)(event))?;
            return self.write(&shard);
        }
        self.start(text, share)?;
        self.wait_until(self.at_once - 1)
    }

    /// From now on leaves `bytes` of the memory to the reader.
    pub(super) fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.reserved = bytes;
        self.at_once = self.at_once.min(self.plan.budget.shards_at_once(bytes));
        self.wait_until(self.at_once - 1)
    }

    /// Takes the news that has come, without waiting, and fails if the build has been cancelled.
    #[inline]
    pub(super) fn poll(&mut self) -> Result<()> {
        while self.pending.len() > 0 && self.take_news(Duration::ZERO)? {}
        cancel::check()
    }

    /// Waits for every shard, and gives the file back.
    pub(super) fn finish(mut self) -> Result<Output<'a>> {
        self.wait_until(0)?;
        Ok(self.out)
    }

    fn next_number(&self) -> u64 {
        self.out.summary.shards + self.pending.len() as u64
    }

    fn start(&mut self, text: ShardText, share: Share) -> Result<()> {
        let threads = self.plan.threads.div_ceil(share.shards);
        let pool = crate::parallel::pool_of(threads)?;
        let (plan, sender) = (Arc::clone(&self.plan), self.sender.clone());
        let report = move |event| _ = sender.send(event);
        self.pending.start_apart(pool, move || plan.build_shard(text, share, &report));
        Ok(())
    }

    /// Takes news until no more than `still_pending` shards are unwritten.
    fn wait_until(&mut self, still_pending: usize) -> Result<()> {
        while self.pending.len() > still_pending {
            cancel::check()?;
            self.take_news(cancel::PATIENCE)?;
        }
        Ok(())
    }

    /// Passes progress on. Writes the oldest shard if it is built in time, and says whether it was.
    fn take_news(&mut self, patience: Duration) -> Result<bool> {
        let built = self.pending.pop_within(patience);
        self.progress.try_iter().for_each(self.out.listener);
        built.map_or(Ok(false), |shard| self.write(&shard?).map(|()| true))
    }

    fn write(&mut self, shard: &Shard) -> Result<()> {
        (self.out.listener)(Event::Phase(self.out.summary.shards, Phase::Writing));
        self.out.write(shard)
    }
}
