//! A shard that gets its text in batches, because one sort cannot take it all or need not.

use super::budget::Room;
use super::plan::{Plan, Share};
use super::reuse::OldText;
use crate::fm::{GrowingIndex, Work};
use crate::index::Shard;
use crate::index::joined::JoinedText;
use crate::index::shard_text::ShardText;
use crate::text::event::Progress;
use crate::{Phase, Result};

/// A batch after the first gets one part in this many of the memory, and waits with others for the
/// next merge. So a shard can be filled closely, whatever its text turns out to take.
const BATCH_SHARE: u64 = 64;
const LEAST_BATCH_MEMORY: u64 = 1 << 20;
/// Each batch takes a pass over the alphabet. So it gets this many bytes for each symbol of that,
/// up to one part in so many of the memory.
const BATCH_BYTES_PER_SYMBOL: u64 = 32;
const LARGEST_BATCH_SHARE: u64 = 8;
/// One sort can take this many batches.
const BATCHES_PER_SORT: usize = 4;

/// A shard that is still open.
pub(super) struct Merger {
    joined: JoinedText,
    /// The FM-index so far. There is none before the first batch, nor where old ones are reused.
    fm: Option<GrowingIndex>,
    /// The old BWTs of all the text that will come, if it has any.
    reused: Option<Vec<OldText>>,
}

impl Merger {
    pub(super) fn new(plan: &Plan, reused: Option<Vec<OldText>>) -> Self {
        Self { joined: plan.joined_text(), fm: None, reused }
    }

    /// Whether it takes all the text that comes, whatever the memory.
    pub(super) fn is_reusing(&self) -> bool {
        self.reused.is_some()
    }

    /// What the next batch may take, where the reader holds `reserved` bytes.
    pub(super) fn room(&self, plan: &Plan, reserved: u64) -> Room {
        let (budget, whole) = (&plan.budget, plan.budget.room(reserved));
        let for_alphabet = self.fm.as_ref().map_or(0, GrowingIndex::alphabet_size);
        let memory = (u64::from(for_alphabet) * BATCH_BYTES_PER_SYMBOL)
            .clamp(whole.memory / BATCH_SHARE, whole.memory / LARGEST_BATCH_SHARE);
        let len = (whole.len / BATCHES_PER_SORT).max(size_of::<u32>()).min(self.size_left(plan));
        let room = Room { memory: memory.max(LEAST_BATCH_MEMORY), len };
        Room { len: budget.capacity(room, Default::default()), ..room }
    }

    /// The bytes that the shard size leaves for the next batch, after a separator.
    pub(super) fn size_left(&self, plan: &Plan) -> usize {
        let taken = (self.joined.units() as usize + 1) * plan.alphabet.unit_bytes();
        if self.is_reusing() { usize::MAX } else { plan.budget.shard_size.saturating_sub(taken) }
    }

    /// The memory for the FM-index, beside the other sections and the next batch.
    fn memory(&self, plan: &Plan, reserved: u64) -> u64 {
        let others = self.joined.finishing_bytes() + self.room(plan, reserved).memory;
        plan.budget.room(reserved).memory.saturating_sub(others)
    }

    /// Whether the next batch can wait for a merge, whatever its text.
    pub(super) fn can_take_batch(&self, plan: &Plan, reserved: u64) -> bool {
        // A separator may come before it.
        let most = self.room(plan, reserved).len / plan.alphabet.unit_bytes() + 1;
        self.fm.as_ref().is_none_or(|fm| {
            (fm.pending_len() == 0 || fm.pending_len() + most <= plan.budget.sort_len)
                && self.joined.can_take_pieces(most)
                && fm.can_take(most, self.memory(plan, reserved))
        })
    }

    pub(super) fn push(
        &mut self,
        text: ShardText,
        plan: &Plan,
        share: Share,
        progress: &Progress<'_>,
    ) -> Result<()> {
        if self.is_reusing() {
            return self.joined.push_unsorted(text);
        }
        let Some(fm) = &mut self.fm else {
            progress.enter(Phase::Encoding);
            let batch = self.joined.push(text)?;
            let options = plan.sort_options(&batch.symbols, self.joined.heap_bytes(), share);
            progress.will_sort(batch.symbols.len());
            let work = Work { memory: self.memory(plan, share.reserved), progress };
            self.fm = Some(GrowingIndex::new(batch, &options, work)?);
            return Ok(());
        };
        fm.push(self.joined.push(text)?);
        Ok(())
    }

    /// Merges the text that waits if the next batch needs its memory, with the reader then holding
    /// `reserved` bytes. Says whether the shard can go on.
    pub(super) fn make_room(
        &mut self,
        reserved: u64,
        plan: &Plan,
        share: Share,
        progress: &Progress<'_>,
    ) -> Result<bool> {
        if self.can_take_batch(plan, reserved) {
            return Ok(true);
        }
        let work = Work { memory: self.memory(plan, share.reserved), progress };
        self.fm.iter_mut().try_for_each(|fm| fm.merge(work))?;
        let memory = self.memory(plan, reserved);
        Ok(self.can_take_batch(plan, reserved)
            && self.fm.iter().all(|fm| fm.is_worth_growing(memory)))
    }

    pub(super) fn finish(
        mut self,
        plan: &Plan,
        share: Share,
        progress: &Progress<'_>,
    ) -> Result<Shard> {
        let work = Work { memory: self.memory(plan, share.reserved), progress };
        self.fm.iter_mut().try_for_each(|fm| fm.merge(work))?;
        let mut sections = self.joined.finish()?;
        let memory =
            plan.budget.room(share.reserved).memory.saturating_sub(sections.stored_bytes());
        let work = Work { memory, progress };
        let fm = match self.fm {
            Some(fm) => fm.finish(work)?,
            None => OldText::join(&self.reused.unwrap_or_default(), &mut sections, plan, work)?,
        };
        plan.shard(sections, fm)
    }
}
