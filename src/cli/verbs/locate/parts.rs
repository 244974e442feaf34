//! `locate` in a cluster: what a part is asked, and how the replies are joined.

use std::ops::Range;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use sidx::{Hit, Index};

use super::{Locate, around};
use crate::cli::cluster::{Answers, Cluster, Join};
use crate::cli::read::Batch;

/// Some patterns, and what is wanted of each.
#[derive(Serialize, Deserialize)]
pub(super) enum Asked<'a> {
    /// Any so many hits.
    Any(#[serde(borrow)] Vec<(&'a [u8], u64)>),
    /// How many hits there are.
    Totals(#[serde(borrow)] Vec<&'a [u8]>),
    /// The hits that have these ranks in the part.
    Ranks(#[serde(borrow)] Vec<(&'a [u8], Vec<Range<u64>>)>),
}

/// The answer for one pattern.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Located {
    /// Each with its context, if that is asked for.
    pub(crate) hits: Vec<(Hit, Vec<u8>)>,
    /// The answer to [`Asked::Totals`].
    total: u64,
}

/// The numbers of the patterns that a part is asked about again, and its reply.
type Again<'a> = (Vec<usize>, Answers<'a, Locate>);

impl Join for Locate {
    type Answer = Located;

    fn request(&self, batch: &Batch) -> impl Serialize {
        match self.is_random() {
            true => Asked::Totals(batch.texts()),
            false => Asked::Any(batch.iter().map(|pattern| (pattern, self.limit())).collect()),
        }
    }

    fn add(&self, all: &mut Located, mut more: Located, first: u64) {
        more.hits.iter_mut().for_each(|(hit, _)| hit.span.document += first);
        all.hits.append(&mut more.hits);
    }

    fn join(
        &self,
        cluster: &Cluster,
        batch: &Batch,
        replies: Answers<Self>,
    ) -> Result<Vec<Located>> {
        let (patterns, mut all) = (batch.texts(), vec![Located::default(); batch.len()]);
        let asked_again = match self.is_random() {
            true => self.ask_for_drawn(cluster, &patterns, replies)?,
            false => self.take_up_to_limit(cluster, &patterns, replies, &mut all)?,
        };
        for (numbers, replies) in asked_again {
            for reply in replies {
                let (first, answers) = reply?;
                for (&number, answer) in numbers.iter().zip(answers) {
                    self.add(&mut all[number], answer, first);
                }
            }
        }
        Ok(all)
    }
}

impl Locate {
    /// What one part has to say.
    pub(super) fn answer(&self, part: &Index, asked: Asked<'_>) -> Result<Vec<Located>> {
        let (searcher, mut all) = (self.searcher(part)?, Vec::<Located>::new());
        let keep = |located: &mut Located, hit| {
            located.hits.push((hit, Vec::new()));
            Ok(())
        };
        match asked {
            Asked::Any(asked) => {
                for alike in asked.chunk_by(|a, b| a.1 == b.1) {
                    let (patterns, first) =
                        (Vec::from_iter(alike.iter().map(|it| it.0)), all.len());
                    all.resize(first + alike.len(), Located::default());
                    let searcher = searcher.clone().limit(alike[0].1);
                    searcher.hits(&patterns, |number, hit| keep(&mut all[first + number], hit))?;
                }
            }
            Asked::Totals(patterns) => {
                let totals = searcher.totals(&patterns)?.into_iter();
                all.extend(totals.map(|total| Located { hits: Vec::new(), total }));
            }
            Asked::Ranks(asked) => {
                all.resize(asked.len(), Located::default());
                searcher.hits_at(&asked, &mut |number, hit| keep(&mut all[number], hit))?;
            }
        }
        if let Some(reach) = self.context {
            let hits = all.iter_mut().flat_map(|it| &mut it.hits);
            let (spans, mut contexts): (Vec<_>, Vec<_>) =
                hits.map(|(hit, text)| (around(hit.span, reach), text)).unzip();
            part.extract_each(spans, |number, bytes| {
                contexts[number].extend_from_slice(bytes);
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// Which hits a part gives depends on its limit. So the part in which a pattern passes the limit
    /// is asked again, for just as many as are missing.
    fn take_up_to_limit<'a>(
        &self,
        cluster: &'a Cluster,
        patterns: &[&[u8]],
        replies: Answers<Self>,
        all: &mut [Located],
    ) -> Result<Vec<Again<'a>>> {
        let (mut missing, mut asked_again) = (vec![self.limit(); patterns.len()], Vec::new());
        for (part, reply) in replies.enumerate() {
            let ((first, answers), mut passing) = (reply?, Vec::new());
            for (number, (answer, missing)) in answers.into_iter().zip(&mut missing).enumerate() {
                let count = answer.hits.len() as u64;
                if count <= *missing {
                    self.add(&mut all[number], answer, first);
                } else if *missing > 0 {
                    passing.push((*missing, number));
                }
                *missing = missing.saturating_sub(count);
            }
            if !passing.is_empty() {
                // Patterns that miss the same number of hits are searched together.
                passing.sort_unstable();
                let request = Asked::Any(passing.iter().map(|it| (patterns[it.1], it.0)).collect());
                let numbers = passing.into_iter().map(|it| it.1).collect();
                asked_again.push((numbers, cluster.ask(part..part + 1, 1, &request)?));
            }
        }
        Ok(asked_again)
    }

    /// Draws from the hits of all parts, as the whole index would, and asks each for its share.
    fn ask_for_drawn<'a>(
        &self,
        cluster: &'a Cluster,
        patterns: &[&[u8]],
        replies: Answers<Self>,
    ) -> Result<Vec<Again<'a>>> {
        // For each pattern, the parts that have hits, and which ranks those have in the whole.
        let mut holders = vec![Vec::<(usize, Range<u64>)>::new(); patterns.len()];
        let total = |holders: &[(usize, Range<u64>)]| holders.last().map_or(0, |it| it.1.end);
        for (part, reply) in replies.enumerate() {
            for (holders, answer) in holders.iter_mut().zip(reply?.1).filter(|it| it.1.total > 0) {
                holders.push((part, total(holders)..total(holders).saturating_add(answer.total)));
            }
        }
        let searcher = self.narrowed(cluster.index.searcher());
        let mut shares = vec![(Vec::new(), Vec::new()); cluster.firsts.len()];
        for (number, (&pattern, holders)) in patterns.iter().zip(holders).enumerate() {
            let drawn = searcher.draw(pattern, total(&holders))?;
            for (part, Range { start, end }) in holders {
                let later = drawn[drawn.partition_point(|it| it.end <= start)..].iter();
                let in_part =
                    |it: &Range<u64>| it.start.max(start) - start..it.end.min(end) - start;
                let ranks = Vec::from_iter(later.take_while(|it| it.start < end).map(in_part));
                if !ranks.is_empty() {
                    shares[part].0.push(number);
                    shares[part].1.push((pattern, ranks));
                }
            }
        }
        let ask = |(part, (numbers, ranks))| {
            Ok((numbers, cluster.ask(part..part + 1, 1, &Asked::Ranks(ranks))?))
        };
        shares.into_iter().enumerate().filter(|(_, it)| !it.0.is_empty()).map(ask).collect()
    }
}
