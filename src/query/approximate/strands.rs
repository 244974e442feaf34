//! Exact matches on both strands, which are those of two plain searches.

use super::bases::add_other_strand;
use super::hit::{Hit, Strand};
use super::queue::Sink;
use crate::query::Searcher;
use crate::{Result, Span};

/// The most hits of one pattern that are sorted in memory. One with more is searched in a round.
const MOST_SORTED_HITS: u64 = if cfg!(test) { 4 } else { 1 << 16 };

impl Searcher<'_> {
    /// Whether a match is the pattern itself or its reverse complement, anywhere.
    pub(super) fn is_exact(&self) -> bool {
        self.tolerance.most() == 0 && !self.iupac && !self.ignore_case && self.regions.is_none()
    }

    /// As [`Self::search_approximately`], for an [exact](Self::is_exact) search of both strands.
    /// `patterns` are in the normal form.
    pub(super) fn search_strands(
        &self,
        patterns: &[&[u8]],
        sink: Option<Sink<'_>>,
    ) -> Result<Vec<u64>> {
        let mut letters = Vec::with_capacity(patterns.iter().map(|it| it.len()).sum());
        patterns.iter().for_each(|pattern| add_other_strand(pattern, &mut letters));
        let mut rest = &letters[..];
        let others = patterns.iter().map(|it| rest.split_off(..it.len()).unwrap_or_default());
        let strands = [patterns, &Vec::from_iter(others)];
        let plain = self.clone().both_strands(false);
        let found = [plain.count(strands[0])?, plain.count(strands[1])?];
        let totals = found[0].iter().zip(&found[1]).map(|(a, b)| self.limit.min(a + b));
        let counts = Vec::from_iter(totals);
        let Some(sink) = sink else { return Ok(counts) };

        let mut first = 0;
        for alike in counts.chunk_by(|a, b| (*a > MOST_SORTED_HITS) == (*b > MOST_SORTED_HITS)) {
            let numbers = first..first + alike.len();
            if alike[0] > MOST_SORTED_HITS {
                let sink = &mut |pattern, hits: &[Hit]| sink(first + pattern, hits);
                self.search_in_rounds(&patterns[numbers], Some(sink))?;
            } else {
                let both = numbers.flat_map(|it| [(it, Strand::Forward), (it, Strand::Reverse)]);
                let present = Vec::from_iter(both.filter(|&(it, on)| found[on as usize][it] > 0));
                plain.locate_strands(strands, &present, sink)?;
            }
            first += alike.len();
        }
        Ok(counts)
    }

    /// Passes on the hits of each of `queries`, a pattern's number and a strand, which are in order.
    fn locate_strands(
        &self,
        strands: [&[&[u8]]; 2],
        queries: &[(usize, Strand)],
        sink: Sink<'_>,
    ) -> Result<()> {
        let mut pass_on = |pattern: usize, hits: &mut Vec<Hit>| {
            hits.sort();
            hits.truncate(self.limit.min(MOST_SORTED_HITS) as usize);
            let outcome = if hits.is_empty() { Ok(()) } else { sink(pattern, hits) };
            hits.clear();
            outcome
        };
        let texts = Vec::from_iter(queries.iter().map(|&(it, on)| strands[on as usize][it]));
        let (mut current, mut hits) = (0, Vec::new());
        let mut keep = |query: usize, span: Span| {
            let (pattern, strand) = queries[query];
            if pattern != current {
                pass_on(std::mem::replace(&mut current, pattern), &mut hits)?;
            }
            hits.push(Hit { span, strand, distance: 0 });
            Ok(())
        };
        self.locate(&texts, &mut keep)?;
        pass_on(current, &mut hits)
    }
}

#[test]
fn two_plain_searches_find_what_a_round_does() {
    let (folder, rng) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(1));
    let path = folder.path().join("bases.sidx");
    let mut bases = |len| Vec::from_iter((0..rng.usize(len)).map(|_| b"ACGT"[rng.usize(..4)]));
    let documents = [("a", bases(300..400)), ("b", bases(300..400))];
    crate::Builder::new().shard_size(150).build_from(documents, &path).unwrap();
    let (index, patterns) = (crate::Index::open(&path).unwrap(), [(); 200].map(|()| bases(0..7)));
    let patterns = patterns.each_ref().map(Vec::as_slice);
    let searcher = index.searcher().both_strands(true);
    let [plainly, in_rounds] =
        [Searcher::search_strands, Searcher::search_in_rounds].map(|search| {
            let mut all = Vec::new();
            let mut keep = |pattern, hits: &[Hit]| {
                all.extend(hits.iter().map(|&hit| (pattern, hit)));
                Ok(())
            };
            (search(&searcher, &patterns, Some(&mut keep)).unwrap(), all)
        });
    assert_eq!(plainly, in_rounds);
}
