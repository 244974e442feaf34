//! One shard that jobs are searched in: one of the index, or that of the text around its cuts.

use std::ops::Range;

use super::census::Census;
use super::first_ends::FirstEnds;
use super::probe::{Exact, Folded, Hit, Prober};
use super::text::{Positions, Text};
use crate::Result;
use crate::index::{Excerpts, Location, Shard};
use crate::query::fold::walk::BATCH;

pub(super) struct Target<'a> {
    pub(super) origin: Origin<'a>,
    /// Set if its short documents count.
    pub(super) census: Option<Census>,
    first: FirstEnds,
}

pub(super) enum Origin<'a> {
    Shard(&'a Shard),
    Cuts(Box<Excerpts>),
}

impl<'a> Target<'a> {
    /// `short_lens` are the symbols in a short document, if those count, and `sources` is how many
    /// occurrences of a string are wanted.
    pub(super) fn new(origin: Origin<'a>, short_lens: Option<Range<u32>>, sources: usize) -> Self {
        // Excerpts overlap, so their first occurrences need not be those of the index.
        let wanted = if matches!(origin, Origin::Shard(_)) { sources } else { usize::MAX };
        Self { origin, census: short_lens.map(Census::new), first: FirstEnds::new(wanted) }
    }

    pub(super) fn shard(&self) -> &Shard {
        match &self.origin {
            Origin::Shard(shard) => shard,
            Origin::Cuts(excerpts) => &excerpts.shard,
        }
    }

    pub(super) fn prober<'b>(&'b self, text: &'b Text<'b>) -> Box<dyn Prober + 'b> {
        match text.ignores_case {
            true => Box::new(Folded::new(self.shard(), text)),
            false => Box::new(Exact::new(self.shard(), text)),
        }
    }

    /// Gives `found` the prefixes of `windows` that `is_wanted` accepts and that are documents.
    /// The rows of a hit end `symbols` after the starts of those documents.
    pub(super) fn find_documents(
        &self,
        prober: &dyn Prober,
        windows: &[Positions],
        mut is_wanted: impl FnMut(&Hit) -> bool,
        mut found: impl FnMut(Hit),
    ) -> Result<()> {
        let (shard, mut hits) = (self.shard(), Vec::new());
        if self.census.is_none() || shard.whole_documents().is_empty() || windows.is_empty() {
            return Ok(());
        }
        let mut close = |hits: &mut Vec<Hit>| {
            shard.document_ends(hits.iter().map(|hit| hit.rows.clone()), |number, rows, past| {
                found(Hit { rows, symbols: hits[number].symbols + past, ..hits[number] });
            });
            hits.clear();
        };
        prober.follow(shard.document_starts(), windows, &mut |hit| {
            hits.extend(is_wanted(&hit).then_some(hit));
            if hits.len() == BATCH {
                close(&mut hits);
            }
        })?;
        close(&mut hits);
        Ok(())
    }

    /// The probe of each hit, with where its first occurrences start.
    pub(super) fn locate(&self, hits: &[Hit]) -> Result<impl Iterator<Item = (usize, Location)>> {
        let mut found = self.first.starts(self.shard(), hits)?;
        // Two spellings of a window can start at the same position.
        found.sort_unstable();
        found.dedup();
        let (probes, positions): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        Ok(probes.into_iter().zip(match &self.origin {
            Origin::Shard(shard) => shard.locations(&positions)?,
            Origin::Cuts(excerpts) => excerpts.locations(&positions)?,
        }))
    }
}
