//! What a scan and a candidate cost, in the steps of [`crate::index::Costs`].

use super::candidates::Candidate;
use super::request::Grep;
use super::snippets;
use crate::index::{RANGE_COST, Shard};

/// Matching the line of a candidate.
const MATCH_STEPS: f64 = 12.0;
/// The offsets whose documents stand for all, in guessing how much text is searched.
const SHARE_PROBES: u64 = 64;
/// Lines that are shorter on average are read whole.
const SHORTEST_LINE_FOR_SNIPPETS: u64 = 256;
/// So are lines that are not this many times as long as what is read on each side of a candidate.
const LEAST_LINE_PER_REACH: u64 = 4;

/// What reading around a candidate should expect of an index.
pub(super) struct Shape {
    pub(super) bytes: u64,
    /// The mean length of a line.
    pub(super) line_bytes: u64,
    /// For each shard, how far apart the offsets are at which reads start for free.
    strides: Vec<u64>,
}

impl Shape {
    pub(super) fn of(shards: &[Shard]) -> Self {
        let bytes: u64 = shards.iter().map(Shard::units).sum();
        let lines: u64 = shards.iter().filter_map(Shard::line_count).sum();
        let strides = shards.iter().map(Shard::read_alignment).collect();
        Self { bytes, line_bytes: bytes / lines.max(1), strides }
    }

    /// How far it usually is from a candidate to an end of its line, and past so many more `lines`.
    pub(super) fn reach(&self, lines: u64) -> u64 {
        self.line_bytes.saturating_mul(lines).saturating_add(self.line_bytes / 2 + 1)
    }

    /// About how much is read for a candidate's line and its context.
    pub(super) fn window_bytes(&self, grep: &Grep<'_>) -> u64 {
        self.reach(grep.before).saturating_add(self.reach(grep.after)).saturating_add(RANGE_COST)
    }

    pub(super) fn stride(&self, candidate: &Candidate) -> u64 {
        self.strides[candidate.shard]
    }

    /// The fewest bytes that are worth another read, before that is extended to a sample.
    pub(super) fn least_growth(&self, candidate: &Candidate) -> u64 {
        (RANGE_COST / self.stride(candidate)).max(1)
    }

    /// The last offset up to `offset` in the document of `candidate` at which a read starts for free.
    pub(super) fn sample_before(&self, candidate: &Candidate, offset: u64) -> u64 {
        offset.saturating_sub(candidate.in_shard(offset) % self.stride(candidate))
    }

    /// The first such offset from `offset` on.
    pub(super) fn sample_after(&self, candidate: &Candidate, offset: u64) -> u64 {
        let stride = self.stride(candidate);
        offset + (stride - candidate.in_shard(offset) % stride) % stride
    }

    /// How far around a candidate to look for a match, where that is much less than its line.
    pub(super) fn snippet_reach(&self, grep: &Grep<'_>) -> Option<u64> {
        let reach = snippets::reach(grep.regex.matcher.longest_match()?);
        let pays = self.line_bytes >= SHORTEST_LINE_FOR_SNIPPETS
            && reach < self.line_bytes / LEAST_LINE_PER_REACH;
        // With gaps a candidate is the start of a word, which may lie far before the match.
        let is_near = !grep.index.alphabet().has_gaps();
        (pays && is_near).then_some(reach)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Costs {
    pub(super) scan: f64,
    /// Locating one candidate and checking it. Infinite if a shard is count-only.
    pub(super) candidate: f64,
    /// The [`wanted_share`] of the text.
    pub(super) share: f64,
}

impl Costs {
    pub(super) fn of(grep: &Grep<'_>, shape: &Shape) -> Self {
        let around = match shape.snippet_reach(grep) {
            Some(reach) => 2.0 * reach as f64,
            // A match is more likely to lie in a long line than in a short one.
            None => (1.5 + grep.before as f64 + grep.after as f64) * shape.line_bytes as f64,
        };
        let share = wanted_share(grep);
        let mut total = Self { scan: 0.0, candidate: MATCH_STEPS, share };
        for shard in grep.index.shards().iter().filter(|shard| shard.units() > 0) {
            let (costs, bytes) = (grep.index.costs(shard), shard.units() as f64);
            let numbering = if grep.line_numbers { costs.line_number } else { 0.0 };
            let reading = costs.read(around.min(bytes)) + numbering;
            let steps = costs.locate + costs.offset + share * reading;
            // Candidates are taken to be spread evenly over the text.
            total.candidate += steps * bytes / shape.bytes as f64;
            total.scan += costs.scan_of(share);
        }
        total
    }

    pub(super) fn of_candidates(self, count: u64) -> f64 {
        count as f64 * self.candidate
    }
}

/// About how much of the text is in documents that are searched.
fn wanted_share(grep: &Grep<'_>) -> f64 {
    if grep.filter.is_none() {
        return 1.0;
    }
    let (mut bytes, mut wanted) = (0.0, 0.0);
    let count = (SHARE_PROBES / grep.index.shards().len() as u64).max(1);
    for shard in grep.index.shards().iter().filter(|shard| shard.units() > 0) {
        let step = shard.units() / count;
        let is_wanted = |probe: &u64| grep.includes(shard.document_at(probe * step + step / 2));
        bytes += shard.units() as f64;
        wanted += (0..count).filter(is_wanted).count() as f64 * shard.units() as f64 / count as f64;
    }
    (wanted / bytes).max(1.0 / SHARE_PROBES as f64)
}
