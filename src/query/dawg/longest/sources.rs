//! Where the index holds some matches.

use serde::{Deserialize, Serialize};

use super::first_ends::FirstEnds;
use super::{Ends, Occurrences};
use crate::fm::{RowCount, Rows};
use crate::index::TextPosition;
use crate::{Index, Result, Strand, parallel};

/// The places whose offsets one thread finds at a time.
const JOB_PLACES: usize = 1 << 12;

/// A place in the index that holds the whole of a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverlapSource {
    /// The document's number.
    pub document: u64,
    /// Where the text starts in that document.
    pub offset: u64,
    /// [`Strand::Reverse`] if the text there is the span's reverse complement.
    pub strand: Strand,
}

/// A match whose sources are wanted.
pub(in crate::query) struct Wanted<'a> {
    pub(in crate::query) occurrences: &'a [Occurrences],
    /// So many of its first tokens are only context. A source is where the rest starts.
    pub(in crate::query) context: usize,
}

/// Finds up to a number of sources for each match.
pub(in crate::query) struct Sources<'a> {
    index: &'a Index,
    most: usize,
    /// Whether any will do. Otherwise they are the first in the index.
    takes_any: bool,
    first_ends: FirstEnds,
}

impl<'a> Sources<'a> {
    /// The first `most` in index order. Fails if there are to be any and the index cannot locate.
    pub(in crate::query) fn first(index: &'a Index, most: usize) -> Result<Self> {
        if most > 0 {
            index.require_samples()?;
        }
        Ok(Self { index, most, takes_any: false, first_ends: FirstEnds::default() })
    }

    /// As [`Self::first`] for any `most`, at about the cost of that many. Those of the forward strand
    /// come first.
    pub(in crate::query) fn any(index: &'a Index, most: usize) -> Result<Self> {
        Ok(Self { takes_any: true, ..Self::first(index, most)? })
    }

    /// Those of each match.
    pub(in crate::query) fn of(
        &mut self,
        matches: &[Wanted<'_>],
    ) -> Result<Vec<Vec<OverlapSource>>> {
        let mut all = vec![Vec::new(); matches.len()];
        let mut places = self.ends(matches)?;
        places.sort_unstable_by_key(|&(_, _, end)| end);
        let offsets = |job: &&[(usize, &Occurrences, TextPosition)]| {
            let first_token = |&(number, it, end): &(usize, &Occurrences, TextPosition)| {
                // On the other strand, the context comes last.
                let context =
                    if it.strand == Strand::Forward { matches[number].context } else { 0 };
                end.saturating_sub(it.tokens.len().saturating_sub(context) as TextPosition)
            };
            self.index.starts(&Vec::from_iter(job.iter().map(first_token)))
        };
        parallel::stream(places.chunks(JOB_PLACES), offsets, |job, starts| {
            for (&(number, it, _), start) in job.iter().zip(starts?) {
                let (document, offset) = (start.document, start.offset);
                all[number].push(OverlapSource { document, offset, strand: it.strand });
            }
            Ok::<_, crate::Error>(())
        })?;
        for sources in &mut all {
            // Two spellings of a match can start at the same offset.
            sources.sort_unstable_by_key(|it| (self.takes_any.then_some(it.strand), *it));
            sources.dedup();
            sources.truncate(self.most);
        }
        Ok(all)
    }

    /// The ends of enough occurrences, each after the number of its match.
    fn ends<'m>(
        &mut self,
        matches: &[Wanted<'m>],
    ) -> Result<Vec<(usize, &'m Occurrences, TextPosition)>> {
        let (mut ends, mut by_shard) =
            (Vec::new(), Vec::<(usize, Rows, usize, &Occurrences)>::new());
        for (number, wanted) in matches.iter().enumerate().filter(|_| self.most > 0) {
            let mut taken = 0;
            for it in wanted.occurrences {
                match &it.ends {
                    Ends::Rows(..) if self.takes_any && taken >= self.most => {}
                    Ends::Rows(shard, rows) => {
                        let len =
                            if self.takes_any { rows.len().min(self.most) } else { rows.len() };
                        by_shard.push((*shard, rows.start..rows.start + len as u64, number, it));
                        taken += len;
                    }
                    Ends::Across(end) => ends.push((number, it, *end)),
                }
            }
        }
        by_shard.sort_by_key(|it| it.0);
        // A match that has enough sources in earlier shards needs none from a later one.
        let mut found = vec![0; matches.len()];
        for group in by_shard.chunk_by(|a, b| a.0 == b.0) {
            let shard = &self.index.shards()[group[0].0];
            let group =
                Vec::from_iter(group.iter().filter(|it| self.takes_any || found[it.2] < self.most));
            let intervals = Vec::from_iter(group.iter().map(|it| it.1.clone()));
            let positions = self.first_ends.of(shard, &intervals, self.most)?;
            for (&&(_, _, number, it), positions) in group.iter().zip(positions) {
                found[number] += positions.len();
                ends.extend(
                    positions.into_iter().map(|end| (number, it, shard.text_position(end))),
                );
            }
        }
        Ok(ends)
    }
}
