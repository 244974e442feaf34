//! What a scan and a candidate cost, in the steps of [`crate::index::Costs`].

use super::request::Grep;
use super::snippets;
use crate::Alphabet;
use crate::index::Shard;

/// Matching the line of a candidate.
const MATCH_STEPS: f64 = 12.0;
/// Lines that are shorter on average are read whole.
const SHORTEST_LINE_FOR_SNIPPETS: u64 = 256;
/// So are lines that are not this many times as long as what is read on each side of a candidate.
const LEAST_LINE_PER_REACH: u64 = 4;

/// What reading around a candidate should expect of an index.
pub(super) struct Shape {
    pub(super) bytes: u64,
    /// The mean length of a line.
    pub(super) line_bytes: u64,
    /// The offsets at which reads start for free are this far apart.
    pub(super) stride: u64,
}

impl Shape {
    pub(super) fn of(shards: &[Shard]) -> Self {
        let bytes: u64 = shards.iter().map(Shard::units).sum();
        let lines: u64 = shards.iter().filter_map(Shard::line_count).sum();
        Self { bytes, line_bytes: bytes / lines.max(1), stride: shards[0].read_alignment() }
    }

    /// How far around a candidate to look for a match, where that is much less than its line.
    pub(super) fn snippet_reach(&self, grep: &Grep<'_>) -> Option<u64> {
        let reach = snippets::reach(grep.regex.matcher.longest_match()?);
        let pays = self.line_bytes >= SHORTEST_LINE_FOR_SNIPPETS
            && reach < self.line_bytes / LEAST_LINE_PER_REACH;
        // With `words` a candidate is the start of a word, which may lie far before the match.
        let is_near = grep.index.alphabet() != Alphabet::Words;
        (pays && is_near).then_some(reach)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Costs {
    pub(super) scan: f64,
    /// Locating one candidate and checking it. Infinite if a shard is count-only.
    pub(super) candidate: f64,
}

impl Costs {
    pub(super) fn of(grep: &Grep<'_>, shape: &Shape) -> Self {
        let lines = 1.0 + grep.before as f64 + grep.after as f64;
        let around = match shape.snippet_reach(grep) {
            Some(reach) => 2.0 * reach as f64,
            // A window overshoots its lines by about one more.
            None => (lines + 1.0) * shape.line_bytes as f64 + shape.stride as f64,
        };
        let mut total = Self { scan: 0.0, candidate: MATCH_STEPS };
        for shard in grep.index.shards().iter().filter(|shard| shard.units() > 0) {
            let (costs, bytes) = (grep.index.costs(shard), shard.units() as f64);
            let numbering = if grep.line_numbers { costs.line_number } else { 0.0 };
            let steps = costs.locate + costs.offset + costs.read(around.min(bytes)) + numbering;
            // Candidates are taken to be spread evenly over the text.
            total.candidate += steps * bytes / shape.bytes as f64;
            total.scan += costs.scan;
        }
        total
    }

    pub(super) fn of_candidates(self, count: u64) -> f64 {
        count as f64 * self.candidate
    }
}
