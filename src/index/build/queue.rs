//! Building shards, several at once where memory allows, and writing them in order.
//!
//! A shard that is merged from batches is alone in memory, and each of its steps is built as a
//! shard is.
//!
//! A shard is built by threads of its own, as many as its share of the caller's rayon pool, while
//! the caller reads on or waits. That has three uses. The caller can give up on a sort, which
//! cannot be interrupted. No shard waits in a pool behind another. And neither rayon's global pool
//! nor an old OpenMP team is needed, whose threads are gone after a fork.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use super::budget::Room;
use super::merger::Merger;
use super::output::Output;
use super::plan::{Plan, Share};
use crate::index::Shard;
use crate::index::shard_text::ShardText;
use crate::parallel::InOrder;
use crate::text::event::Progress;
use crate::{Event, Phase, Result, cancel};

/// A lone shard with fewer bytes takes only a moment, so the calling thread builds it.
const QUICK_BYTES: usize = 4 << 20;

/// Why a batch of text has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    /// It has no more room, but its shard may go on.
    Room,
    ShardSize,
    EndOfInput,
}

/// What a job leaves.
enum Built {
    Shard(Box<Shard>),
    Open(Box<Merger>),
}

/// The shards that are being built, and the file that they go to.
pub(super) struct Queue<'a> {
    pub(super) out: Output<'a>,
    plan: Arc<Plan>,
    /// How many shards may be in memory together, with the one that is being read.
    at_once: usize,
    /// The bytes of memory that the reader holds.
    reserved: u64,
    /// The shards that have not been written yet.
    pending: InOrder<Result<Built>>,
    /// The shard that takes the next batch, if it has had others.
    open: Option<Box<Merger>>,
    /// What the next batch may take.
    pub(super) room: Room,
    /// How their threads tell of progress.
    sender: Sender<Event<'static>>,
    progress: Receiver<Event<'static>>,
}

impl<'a> Queue<'a> {
    /// The text goes to the `open` shard, if there is one.
    pub(super) fn new(plan: Arc<Plan>, out: Output<'a>, open: Option<Merger>) -> Self {
        let at_once = plan.budget.shards_at_once(0).min(plan.threads);
        let room = open.as_ref().map_or(plan.budget.room(0), |open| open.room(&plan, 0));
        let ((sender, progress), pending) = (mpsc::channel(), InOrder::default());
        let open = open.map(Box::new);
        Self { out, plan, at_once, reserved: 0, pending, open, room, sender, progress }
    }

    /// Whether the file has no shard yet, nor any text for one.
    pub(super) fn is_first(&self) -> bool {
        self.next_number() == 0 && self.open.is_none()
    }

    /// Why a batch must end that cannot have `wanted` bytes.
    pub(super) fn cut_before(&self, wanted: usize) -> Cut {
        let open = self.open.as_ref();
        let left = open.map_or(self.plan.budget.shard_size, |open| open.size_left(&self.plan));
        if wanted > left { Cut::ShardSize } else { Cut::Room }
    }

    /// Starts on a batch, and returns when there is memory for the text of another.
    pub(super) fn push(&mut self, text: ShardText, cut: Cut) -> Result<()> {
        if self.open.is_some() || cut == Cut::Room && self.plan.merges {
            return self.go_on(Some(text), (cut == Cut::Room).then_some(self.reserved));
        }
        let shards = if cut == Cut::EndOfInput { self.pending.len() + 1 } else { self.at_once };
        let share = Share { shards, reserved: self.reserved };
        if shards == 1 && text.bytes.len() < QUICK_BYTES {
            let listener = self.out.listener;
            let report = |event| listener(event);
            let progress = Progress::new(self.next_number(), &report);
            let shard = self.plan.build_shard(text, share, &progress)?;
            return self.write(&shard);
        }
        self.start(share, move |plan, progress| {
            Ok(Built::Shard(plan.build_shard(text, share, progress)?.into()))
        })?;
        self.wait_until(self.at_once - 1)
    }

    /// Gives the next batch all the room there is, and says whether it had less.
    pub(super) fn widen(&mut self) -> Result<bool> {
        let whole = self.plan.budget.room(self.reserved);
        match &self.open {
            None => Ok(false),
            Some(open) if open.is_reusing() => {
                Ok(std::mem::replace(&mut self.room, whole).len < whole.len)
            }
            Some(_) => self.go_on(None, None).map(|()| true),
        }
    }

    /// What the next batch could take if the reader held `bytes`.
    pub(super) fn room_beside(&self, bytes: u64) -> Room {
        self.open.as_ref().map_or(self.plan.budget.room(bytes), |open| open.room(&self.plan, bytes))
    }

    /// From now on leaves `bytes` of the memory to the reader.
    pub(super) fn reserve(&mut self, bytes: u64) -> Result<()> {
        if self.open.as_ref().is_some_and(|open| !open.can_take_batch(&self.plan, bytes)) {
            self.go_on(None, Some(bytes))?;
        }
        (self.reserved, self.room) = (bytes, self.room_beside(bytes));
        self.at_once = self.at_once.min(self.plan.budget.shards_at_once(bytes));
        self.wait_until(self.at_once - 1)
    }

    /// Gives `text` to the open shard, or opens one with it. The shard ends unless another batch is
    /// to come, while the reader holds so many bytes, and fits.
    fn go_on(&mut self, text: Option<ShardText>, next_beside: Option<u64>) -> Result<()> {
        self.wait_until(0)?;
        let mut open = self.open.take().unwrap_or_else(|| Merger::new(&self.plan, None).into());
        let share = Share { shards: 1, reserved: self.reserved };
        self.start(share, move |plan, progress| {
            text.into_iter().try_for_each(|text| open.push(text, plan, share, progress))?;
            match next_beside {
                Some(bytes) if open.make_room(bytes, plan, share, progress)? => {
                    Ok(Built::Open(open))
                }
                _ => Ok(Built::Shard(open.finish(plan, share, progress)?.into())),
            }
        })?;
        self.wait_until(0)?;
        self.room = self.room_beside(self.reserved);
        Ok(())
    }

    /// Takes the news that has come, without waiting, and fails if the build has been cancelled.
    #[inline]
    pub(super) fn poll(&mut self) -> Result<()> {
        while self.pending.len() > 0 && self.take_news(Duration::ZERO)? {}
        cancel::check()
    }

    /// Waits for every shard, and gives the file back.
    pub(super) fn finish(mut self) -> Result<Output<'a>> {
        if self.open.is_some() {
            self.go_on(None, None)?;
        }
        self.wait_until(0)?;
        Ok(self.out)
    }

    fn next_number(&self) -> u64 {
        self.out.summary.shards + self.pending.len() as u64
    }

    fn start(
        &mut self,
        share: Share,
        job: impl FnOnce(&Plan, &Progress<'_>) -> Result<Built> + Send + 'static,
    ) -> Result<()> {
        let threads = self.plan.threads.div_ceil(share.shards).min(self.plan.budget.most_threads());
        let pool = crate::parallel::pool_of(threads)?;
        let (plan, sender) = (Arc::clone(&self.plan), self.sender.clone());
        let (number, report) = (self.next_number(), move |event| _ = sender.send(event));
        self.pending.start_apart(pool, move || job(&plan, &Progress::new(number, &report)));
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

    /// Passes progress on. Takes what the oldest job has built, and says whether that came in time.
    fn take_news(&mut self, patience: Duration) -> Result<bool> {
        let built = self.pending.pop_within(patience);
        self.progress.try_iter().for_each(self.out.listener);
        match built.transpose()? {
            None => return Ok(false),
            Some(Built::Shard(shard)) => self.write(&shard)?,
            Some(Built::Open(open)) => self.open = Some(open),
        }
        Ok(true)
    }

    fn write(&mut self, shard: &Shard) -> Result<()> {
        (self.out.listener)(Event::Phase(self.out.summary.shards, Phase::Writing));
        self.out.write(shard)
    }
}
