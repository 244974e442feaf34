//! One pass over the text. Threads read and match stretches of it; the lines that lie across
//! two stretches are put together in order. Memory is a few stretches a thread, and one line.

use std::ops::Range;

use memchr::{memchr, memrchr};

use super::regex::Regex;
use super::select::{Block, Selector, Wanted};
use crate::index::{BulkRead, Location, Offset, Shard, ShardReader};
use crate::{Result, parallel};

/// Jobs grow from the least size to the most, so that an early match is found early.
const LEAST_JOB_BYTES: u64 = 1 << 12;
const MOST_JOB_BYTES: u64 = 1 << 18;
/// A job is at most this share of the text before it.
const JOB_GROWTH: u64 = 8;
/// What another document costs a job, in bytes.
const PART_COST: u64 = 16;

/// Stretches of one shard's documents, in order.
struct Job<'a> {
    reader: ShardReader<'a>,
    parts: Vec<Part>,
}

/// A stretch of one document. Its *body* is the lines that lie wholly inside it.
struct Part {
    start: Location,
    /// Where it lies in the shard.
    range: Range<Offset>,
    ends_document: bool,
}

/// A job's text, and what was found in the whole lines of each part.
struct Scanned {
    text: Vec<u8>,
    /// For each part, where its body lies in it, and how many lines of that match.
    bodies: Vec<(Range<usize>, usize)>,
    /// The lines that match. Each is relative to the start of its part's body.
    matching: Vec<Range<usize>>,
}

/// Passes the lines in about the first `most_bytes` of the wanted documents to `selector`. Those
/// documents are about `wanted_share` of the text.
pub(super) fn scan(most_bytes: u64, wanted_share: f64, selector: &mut Selector<'_>) -> Result<()> {
    let Selector { grep, wanted, .. } = *selector;
    let (regex, shards, bulk) = (grep.regex, grep.index.shards(), BulkRead::new(grep.index, None));
    // Without a filter, or where a document may end early, what has been read tells more.
    let is_known = grep.filter.is_some() && grep.max_count == u64::MAX;
    let least_share = if is_known { wanted_share } else { 0.0 };
    let jobs =
        Jobs { shards, wanted, document: 0, done: 0, read: 0, most_bytes, least_share, bulk };
    // The line that the last part ended in, as far as it has been read.
    let (mut open, mut open_start) = (Vec::new(), Location::default());
    let read = |job: &Job<'_>| job.run(regex);
    parallel::stream(jobs, read, |job, scanned| {
        let Scanned { text, bodies, matching } = scanned?;
        let (mut rest, mut matching) = (&text[..], &matching[..]);
        for (part, (body, count)) in job.parts.iter().zip(bodies) {
            let text = rest.split_off(..part.len()).unwrap_or_default();
            let matching = matching.split_off(..count).unwrap_or_default();
            let at = |skipped: usize| Location {
                offset: part.start.offset + skipped as u64,
                ..part.start
            };
            if part.start.document < wanted.first() {
                continue;
            }
            if open_start.document != part.start.document {
                open.clear();
                open_start = part.start;
            }
            open.extend_from_slice(&text[..body.start]);
            // No text is skipped inside a document, so a block needs a number only as its first.
            if open.ends_with(b"\n") || (part.ends_document && !open.is_empty()) {
                let whole = 0..open.len();
                let matching = regex.is_match(&open, open_start.offset == 0).then_some(whole);
                let matching = matching.as_slice();
                selector.take(Block { start: open_start, number: 1, text: &open, matching })?;
                open.clear();
            }
            if !body.is_empty() {
                let text = &text[body.clone()];
                selector.take(Block { start: at(body.start), number: 1, text, matching })?;
            }
            if open.is_empty() {
                open_start = at(body.end);
            }
            open.extend_from_slice(&text[body.end..]);
        }
        Ok(())
    })
}

impl Part {
    fn len(&self) -> usize {
        (self.range.end - self.range.start) as usize
    }

    /// The lines of `text` that are known to be whole.
    fn body(&self, text: &[u8]) -> Range<usize> {
        let start = match self.start.offset {
            0 => 0,
            _ => memchr(b'\n', text).map_or(text.len(), |feed| feed + 1),
        };
        if self.ends_document {
            return start..text.len();
        }
        start..memrchr(b'\n', &text[start..]).map_or(start, |feed| start + feed + 1)
    }
}

impl Job<'_> {
    fn run(&self, regex: &Regex) -> Result<Scanned> {
        let ranges: Vec<_> = self.parts.iter().map(|part| part.range.clone()).collect();
        let text = self.reader.read(&ranges)?;
        let (mut rest, mut bodies, mut matching) = (&text[..], Vec::new(), Vec::new());
        for part in &self.parts {
            let text = rest.split_off(..part.len()).unwrap_or_default();
            let (body, before) = (part.body(text), matching.len());
            regex.scan_lines(&text[body.clone()], part.start.offset == 0, &mut matching);
            bodies.push((body, matching.len() - before));
        }
        Ok(Scanned { text, bodies, matching })
    }
}

/// Cuts the wanted documents into jobs.
struct Jobs<'a> {
    /// The shard that is being cut, and those after it.
    shards: &'a [Shard],
    wanted: &'a Wanted<'a>,
    /// The next document in that shard, and how much of its piece is in jobs already.
    document: u64,
    done: u64,
    /// The bytes of all the jobs so far, with the cost of their parts.
    read: u64,
    most_bytes: u64,
    /// About how much of each shard is sure to be read.
    least_share: f64,
    bulk: BulkRead<'a>,
}

impl<'a> Iterator for Jobs<'a> {
    type Item = Job<'a>;

    fn next(&mut self) -> Option<Job<'a>> {
        while self.read < self.most_bytes {
            let (shard, later) = self.shards.split_first()?;
            let parts = self.parts(shard);
            if let Some(last) = parts.last() {
                let bytes = parts.iter().map(|part| part.len() as u64).sum();
                // As much of the rest is taken to be wanted as of the text so far.
                let rest = shard.units() - last.range.end;
                let share = (self.read as f64 / last.range.end as f64).min(1.0);
                let allowed = self.most_bytes.saturating_sub(self.read);
                let likely = (rest as f64 * share).max(shard.units() as f64 * self.least_share);
                let bytes_to_come = allowed.min(likely as u64);
                return Some(Job { reader: self.bulk.reader(shard, bytes, bytes_to_come), parts });
            }
            (self.shards, self.document, self.done) = (later, 0, 0);
        }
        None
    }
}

impl Jobs<'_> {
    /// The parts of the next job: none at the end of the shard.
    fn parts(&mut self, shard: &Shard) -> Vec<Part> {
        let size = (self.read / JOB_GROWTH).clamp(LEAST_JOB_BYTES, MOST_JOB_BYTES);
        let size = 1 << size.ilog2();
        // Many tiny documents fill a job by their number, before it reaches its limit in the text.
        let full = self.read + 2 * size;
        let (documents, mut parts, mut limit) = (shard.document_numbers(), Vec::new(), None);
        let first = self.wanted.first().max(documents.start);
        if first > self.document {
            (self.document, self.done) = (first, 0);
        }
        while self.document < documents.end && self.read < full {
            if !self.wanted.has(self.document) {
                self.document += 1;
                continue;
            }
            let piece = shard.piece(self.document);
            let start = piece.start + self.done;
            // Ending at a multiple keeps a job on the samples and on the frames of stored text.
            let limit = *limit.get_or_insert((start / size + 1) * size);
            if start >= limit {
                break;
            }
            let range = start..piece.end.min(limit);
            self.read += range.end - start + PART_COST;
            self.done = range.end - piece.start;
            let ends_piece = range.end == piece.end;
            if ends_piece {
                (self.document, self.done) = (self.document + 1, 0);
            }
            let ends_document = ends_piece && piece.ends_document;
            parts.push(Part { start: piece.location(start), range, ends_document });
        }
        parts
    }
}
