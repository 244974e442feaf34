//! Making one shard from old ones by merging their BWTs, less the rows of what is dropped.
//!
//! Their text is not sorted, but the other sections need it unless [`unread`] can do without.

use std::ops::Range;

use super::plan::Plan;
use super::unread;
use crate::fm::{Excerpt, FmIndex, GrowingIndex, OldSizes, SEPARATOR, Work};
use crate::index::Shard;
use crate::index::joined::Sections;
use crate::store::{Stored, ensure};
use crate::{Error, Result};

/// Collecting the other sections takes up to this many times their size in a file.
const SECTIONS_FACTOR: u64 = 4;
/// One part in this many of the memory is left for reading the old text.
const READING_SHARE: u64 = 8;
/// With less than one part in this many of a shard left, sorting that is quicker.
const LEAST_KEPT_SHARE: usize = 3;

/// What a new shard takes of an old one.
pub(super) struct OldText {
    pub(super) shard: Shard,
    pub(super) excerpt: Excerpt,
    pub(super) follows_separator: bool,
}

/// What decides whether some old shards can become one.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    fm: OldSizes,
    units: u64,
    pieces: u64,
    /// The bytes of the other sections.
    others: u64,
    /// Whether the text of some would now be cut into other symbols.
    is_outdated: bool,
}

impl Sizes {
    pub(super) fn and(self, shard: &Shard, plan: &Plan) -> Self {
        let copy = match &shard.text {
            Some(copy) => copy.stored_bytes() as u64,
            None => (shard.text_bytes() as f64 * plan.copy.build_bytes_per_byte()) as u64,
        };
        let tables = shard.documents.stored_bytes()
            + shard.codec.stored_bytes()
            + shard.lines.stored_bytes()
            + shard.relation.stored_bytes()
            + shard.mask.stored_bytes()
            + shard.rests.stored_bytes()
            + shard.entries.stored_bytes();
        Self {
            fm: self.fm.and(&shard.fm),
            units: self.units + shard.units() + 1,
            pieces: self.pieces + shard.documents.len() as u64,
            others: self.others + SECTIONS_FACTOR * tables as u64 + copy,
            is_outdated: self.is_outdated || shard.codec.check_unicode().is_err(),
        }
    }

    pub(super) fn of(shards: &[Shard], plan: &Plan) -> Self {
        shards.iter().fold(Self::default(), |sizes, shard| sizes.and(shard, plan))
    }

    /// Whether the shards can become one by `plan`, without sorting.
    pub(super) fn fit(&self, plan: &Plan) -> bool {
        let memory = plan.budget.room(0).memory;
        let bytes = self.units.saturating_sub(1) * plan.alphabet.unit_bytes() as u64;
        plan.merges
            && !self.is_outdated
            && bytes <= plan.budget.shard_size as u64
            && self.pieces < crate::index::joined::PIECE_LIMIT as u64
            && self.fm.fit(&plan.fm, (memory - memory / READING_SHARE).saturating_sub(self.others))
    }

    /// The memory that reading the old text may take.
    pub(super) fn spare_memory(&self, plan: &Plan) -> u64 {
        let memory = plan.budget.room(0).memory;
        // The tables of two shards can overlap for a moment.
        (memory - memory / READING_SHARE).saturating_sub(self.others) / 2
    }
}

impl OldText {
    /// What is left of `shards` without the `dropped` documents, whose numbers are in order. `None`
    /// if that is little.
    pub(super) fn of(shards: &[Shard], dropped: &[u64]) -> Option<Vec<Self>> {
        let (mut texts, mut kept_len) = (Vec::new(), 0);
        for shard in shards {
            let runs = kept_runs(shard.document_numbers(), dropped);
            let Some(first) = runs.first() else { continue };
            let goes_on = first.start == shard.first_document && shard.documents.continues();
            // A later stretch starts with the separator before its first document.
            let stretches = Vec::from_iter(runs.iter().enumerate().map(|(number, run)| {
                let Range { start, end } = shard.positions_of_documents(run.clone());
                start.saturating_sub(usize::from(number > 0))..end
            }));
            if !stretches.is_sorted_by(|before, after| {
                before.start <= before.end && before.end < after.start
            }) {
                return None;
            }
            kept_len += stretches.iter().map(Range::len).sum::<usize>();
            let excerpt = Excerpt::new(&shard.fm, stretches).counting(unread::line_feed(shard));
            let shard = shard.clone();
            texts.push(Self { shard, excerpt, follows_separator: !texts.is_empty() && !goes_on });
        }
        let len: usize = shards.iter().map(Shard::len).sum();
        (!texts.is_empty() && kept_len * LEAST_KEPT_SHARE >= len).then_some(texts)
    }

    /// The FM-index of `texts` end to end. The other `sections` have been made, perhaps from filler,
    /// and are then completed.
    pub(super) fn join(
        texts: &[Self],
        sections: &mut Sections,
        plan: &Plan,
        work: Work<'_>,
    ) -> Result<FmIndex> {
        let (options, mut fm) = (&plan.fm, None::<GrowingIndex>);
        let is_unread = unread::suits(texts, plan);
        if is_unread {
            sections.codec = unread::codec(texts, plan.alphabet)?;
        }
        for &Self { ref shard, ref excerpt, follows_separator } in texts {
            let found = sections.codec.symbols_of(&shard.codec).into_iter();
            let symbols = Vec::from_iter(found.scan(SEPARATOR, |last, symbol| {
                *last = symbol.unwrap_or(*last);
                Some(*last)
            }));
            ensure(symbols.is_sorted(), "order of the alphabet")?;
            match &mut fm {
                Some(fm) => fm.push_excerpt(follows_separator, excerpt, &symbols, work)?,
                None => {
                    let alphabet = (&symbols[..], sections.codec.alphabet_size());
                    fm = Some(GrowingIndex::of_excerpt(excerpt, alphabet, options, work)?);
                }
            }
        }
        let fm = fm.ok_or_else(|| Error::damaged("a shard has no text"))?.finish(work)?;
        if is_unread && sections.lines.is_some() {
            sections.lines = Some(unread::lines(texts, &fm)?);
        }
        Ok(fm)
    }
}

/// The ranges that are left of `numbers` without the `dropped` ones, which are in order.
fn kept_runs(numbers: Range<u64>, dropped: &[u64]) -> Vec<Range<u64>> {
    let dropped = &dropped[dropped.partition_point(|&it| it < numbers.start)..];
    let gaps = dropped.iter().copied().take_while(|&it| it < numbers.end);
    let starts = [numbers.start].into_iter().chain(gaps.clone().map(|gap| gap + 1));
    let runs = starts.zip(gaps.chain([numbers.end])).map(|(start, end)| start..end);
    runs.filter(|run| !run.is_empty()).collect()
}
