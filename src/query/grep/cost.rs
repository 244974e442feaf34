//! What a scan and a candidate cost, counted in *steps*: symbols read from the FM-index in a
//! long run. Both sides are made of such steps, so the machine and the layout cancel out.

use super::clips;
use super::request::Grep;
use crate::Alphabet;
use crate::index::Shard;
use crate::index::stored_text::StoredText;

/// Finding the row from which a stretch of text is read.
const SAMPLE_STEPS: f64 = 24.0;
/// A step of a locate, which also looks for a mark.
const LOCATE_STEP: f64 = 1.0;
/// Locating a hit in the layout of runs, where each hit gives the next.
const LOCATE_STEPS_IN_RUNS: f64 = 2.0;
/// A symbol in the scan of a large shard, which first makes a table of where each row leads.
const BULK_STEP: f64 = 0.3;
const LEAST_BULK_SYMBOLS: f64 = (1 << 20) as f64;
/// Sorting a candidate, finding its document and matching its line.
const CHECK_STEPS: f64 = 20.0;
/// Lines that are shorter on average are read whole.
const SHORTEST_CLIPPED_LINE: u64 = 256;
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
        let bytes: u64 = shards.iter().map(|shard| shard.documents.joined_len()).sum();
        let lines = |shard: &Shard| {
            let feeds = shard.lines.as_ref().map_or(0, |table| table.total());
            feeds.min(shard.documents.joined_len()) + shard.documents.len() as u64
        };
        let lines: u64 = shards.iter().map(lines).sum();
        let stride =
            if shards[0].has_varied_widths() { 1 } else { shards[0].fm.samples().stride() };
        Self { bytes, line_bytes: bytes / lines.max(1), stride: stride as u64 }
    }

    /// How far around a candidate to look for a match, where that is much less than its line.
    pub(super) fn clip_reach(&self, grep: &Grep<'_>) -> Option<u64> {
        let reach = clips::reach(grep.regex.matcher.longest_match()?);
        let pays = self.line_bytes >= SHORTEST_CLIPPED_LINE
            && reach < self.line_bytes / LEAST_LINE_PER_REACH;
        // With `words` a candidate is the start of a word, which may lie far before the match.
        let is_near = grep.index.alphabet() != Alphabet::Words;
        (pays && is_near).then_some(reach)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Costs {
    pub(super) scan: f64,
    /// Locating one candidate and checking it.
    pub(super) candidate: f64,
}

impl Costs {
    pub(super) fn of(grep: &Grep<'_>, shape: &Shape) -> Self {
        let mut costs = Self { scan: 0.0, candidate: 0.0 };
        for shard in grep.index.shards() {
            // Candidates are taken to be spread evenly over the text.
            let bytes = shard.documents.joined_len() as f64;
            costs.candidate +=
                candidate_steps(grep, shape, shard) * bytes / shape.bytes.max(1) as f64;
            costs.scan += scan_steps(shard);
        }
        costs.candidate = costs.candidate.max(CHECK_STEPS);
        costs
    }

    pub(super) fn of_candidates(self, count: u64) -> f64 {
        count as f64 * self.candidate
    }
}

fn scan_steps(shard: &Shard) -> f64 {
    let symbols = shard.fm.len() as f64;
    match shard.text {
        Some(_) => shard.documents.joined_len() as f64 / StoredText::BYTES_PER_STEP as f64,
        None if symbols >= LEAST_BULK_SYMBOLS => symbols * BULK_STEP,
        None => symbols,
    }
}

/// Locating one candidate in `shard`, reading the text around it, and numbering its line.
fn candidate_steps(grep: &Grep<'_>, shape: &Shape, shard: &Shard) -> f64 {
    let bytes = shard.documents.joined_len() as f64;
    let symbols = shard.fm.len() as f64;
    let to_sample = shard.fm.samples().stride() as f64 / 2.0;
    // Reading `len` bytes, from the index or from the stored text, whichever is cheaper.
    let read = |len: f64| {
        let steps = len * symbols / bytes.max(1.0) + to_sample + SAMPLE_STEPS;
        shard.text.as_ref().map_or(steps, |text| {
            steps.min(text.frame_steps() as f64 + len / StoredText::BYTES_PER_STEP as f64)
        })
    };
    let has_runs = shard.fm.bwt().run_count().is_some();
    let walk = if has_runs { LOCATE_STEPS_IN_RUNS } else { LOCATE_STEP * to_sample };
    let to_offset = if shard.has_varied_widths() { read(0.0) + to_sample } else { 0.0 };
    let lines = 1.0 + grep.before as f64 + grep.after as f64;
    let around = match shape.clip_reach(grep) {
        Some(reach) => 2.0 * reach as f64,
        // A window overshoots its lines by about one more.
        None => (lines + 1.0) * shape.line_bytes as f64 + shape.stride as f64,
    };
    let line_table = shard.lines.as_ref().filter(|_| grep.line_numbers);
    let numbering = line_table.map_or(0.0, |table| read(table.mean_read() as f64));
    walk + to_offset + read(around.min(bytes)) + numbering + CHECK_STEPS
}
