//! One shard that jobs are searched in: one of the index, or that of the text around its cuts.

use std::ops::Range;

use super::census::Census;
use super::probe::{Exact, Folded, Hit, Prober};
use super::text::{Positions, Text};
use crate::Result;
use crate::index::Shard;
use crate::query::fold::walk::BATCH;

pub(super) struct Target<'a> {
    origin: Origin<'a>,
    /// Set if its short documents count.
    pub(super) census: Option<Census>,
}

pub(super) enum Origin<'a> {
    Shard(&'a Shard),
    Cuts(Box<Shard>),
}

impl<'a> Target<'a> {
    /// `short_lens` are the symbols in a short document, if those count.
    pub(super) fn new(origin: Origin<'a>, short_lens: Option<Range<u32>>) -> Self {
        Self { origin, census: short_lens.map(Census::new) }
    }

    pub(super) fn shard(&self) -> &Shard {
        match &self.origin {
            Origin::Shard(shard) => shard,
            Origin::Cuts(excerpts) => excerpts,
        }
    }

    pub(super) fn prober<'b>(&'b self, text: &'b Text<'b>) -> Box<dyn Prober + 'b> {
        match text.ignores_case {
            true => Box::new(Folded::new(self.shard(), text)),
            false => Box::new(Exact::new(self.shard(), text)),
        }
    }

    /// Gives `found` the prefixes of `windows` that `is_wanted` accepts and that are documents.
    pub(super) fn find_documents(
        &self,
        prober: &dyn Prober,
        windows: &[Positions],
        mut is_wanted: impl FnMut(&Hit) -> bool,
        mut found: impl FnMut(&Hit),
    ) -> Result<()> {
        let (shard, mut hits) = (self.shard(), Vec::new());
        if self.census.is_none() || shard.whole_documents().is_empty() || windows.is_empty() {
            return Ok(());
        }
        let mut close = |hits: &mut Vec<Hit>| {
            let ends = shard.document_ends(hits.iter().map(|hit| hit.rows.clone()));
            hits.iter().zip(ends).filter(|it| it.1 > 0).for_each(|it| found(it.0));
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
}
