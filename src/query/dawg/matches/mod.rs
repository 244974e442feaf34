//! The parts of a stream that occur in the index.
//!
//! The stream is taken a block at a time. Each shard, and each cut between two, gives the matches
//! that it cannot extend (`walker`, `across`). Of those, the ones that lie inside no other are the
//! answer (`block`).

mod across;
mod block;
mod records;
mod strands;
mod tokens;
mod walker;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::reading::{UNKNOWN_BASE, partial_id};
use crate::text::input::Normalizer;
use crate::{Error, ErrorKind, Index, MAX_PATTERN_BYTES, Result, cancel, message};
use block::{Block, Candidate};
use tokens::Offsets;
use walker::Walker;

/// The bytes of the stream that are matched at a time. Their work takes about 50 times as many.
const BLOCK_BYTES: usize = 1 << 19;
/// Following matches across a cut reads tokens of the index. For every so many that one block read,
/// the next waits for a byte of the stream.
const CUT_WORK_PER_BYTE: usize = 4;

/// A span of a stream that occurs in the index, and lies inside no longer span that does.
///
/// Offsets count bytes from 0, or token ids for `u16` and `u32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Match {
    /// The first offset.
    pub start: u64,
    /// One past the last offset.
    pub end: u64,
    /// How often it occurs in the index: on both strands together, where both count.
    pub count: u64,
}

/// How much of a stream lies in its matches, counted as offsets are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// The length of the parts that lie in at least one match.
    pub covered: u64,
    /// The length of the stream.
    pub total: u64,
}

impl Coverage {
    /// The part that is covered, from 0 to 1. It is 0 for an empty stream.
    pub fn share(&self) -> f64 {
        self.covered as f64 / self.total.max(1) as f64
    }
}

/// Finds the [`Match`]es of a stream, in order, in time linear in its length for each shard.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("corpus.sidx");
/// sidx::Builder::new().tree(true).build_from([("corpus", "the cat sat")], &path)?;
/// let index = sidx::Index::open(&path)?;
/// let mut spans = Vec::new();
/// let mut keep = |found: sidx::Match| Ok(spans.push(found.start..found.end));
/// let mut stream = index.match_stream(4)?;
/// stream.push(b"a ca", &mut keep)?;
/// stream.push(b"t ran", &mut keep)?;
/// assert_eq!(stream.finish(&mut keep)?.covered, 5);
/// assert_eq!(spans, [1..6]);
/// # Ok::<(), sidx::Error>(())
/// ```
pub struct MatchStream<'a> {
    index: &'a Index,
    is_one_strand: bool,
    walkers: Vec<Walker<'a>>,
    /// Holds back the end of what was pushed, which what follows may still change.
    normalizer: Option<Normalizer>,
    /// The bytes that have not been matched yet, and how many there must be before they are.
    pending: Vec<u8>,
    wanted: usize,
    /// Where a unit of `pending` stands between two records, or for an unknown base. No match runs
    /// through one.
    gaps: Vec<usize>,
    block: Block,
    /// None if every token is one unit wide, so that its number is its offset.
    offsets: Option<Offsets>,
    /// Its `total` counts only what has been matched, and not what is pending.
    coverage: Coverage,
    /// Where the last match ended.
    covered_to: u64,
}

impl Index {
    /// Starts matching a stream, for matches of at least `min_len` symbols. The index must have
    /// been built with the tree.
    pub fn match_stream(&self, min_len: u64) -> Result<MatchStream<'_>> {
        let walkers =
            self.checked(|| self.shards().iter().map(|it| Walker::new(self, it)).collect())?;
        Ok(MatchStream {
            index: self,
            is_one_strand: false,
            walkers,
            normalizer: self.form().map(|form| Normalizer::new(form, false)),
            pending: Vec::new(),
            wanted: 0,
            gaps: Vec::new(),
            block: Block { min_len: min_len.max(1), ..Block::default() },
            offsets: self.shards()[0].has_varied_widths().then(Offsets::default),
            coverage: Coverage::default(),
            covered_to: 0,
        })
    }
}

impl MatchStream<'_> {
    /// Matches the records of FASTA and FASTQ only as they are written. By default a span of one
    /// also occurs where its reverse complement does, if the index holds DNA or RNA.
    pub fn one_strand(self, is_one_strand: bool) -> Self {
        Self { is_one_strand, ..self }
    }

    /// Takes the stream's next bytes, which may be cut anywhere, and passes on the matches that
    /// are now known. Pieces of some hundred kilobytes give full speed. They are given the
    /// index's [normal form](Index::normal_form), in which the offsets of matches then count.
    pub fn push(&mut self, bytes: &[u8], mut sink: impl FnMut(Match) -> Result<()>) -> Result<()> {
        bytes.chunks(BLOCK_BYTES).try_for_each(|piece| {
            match &mut self.normalizer {
                Some(normalizer) => normalizer.push(piece, &mut appending(&mut self.pending))?,
                None => self.pending.extend_from_slice(piece),
            }
            self.take_pending(&mut sink)
        })
    }

    /// Ends the stream, and passes on the last matches.
    pub fn finish(mut self, mut sink: impl FnMut(Match) -> Result<()>) -> Result<Coverage> {
        self.end_pushes()?;
        let (alphabet, len) = (self.index.alphabet(), self.pending.len());
        self.take_block(len - len % alphabet.unit_bytes(), true, &mut sink)?;
        if !self.pending.is_empty() {
            return Err(partial_id(alphabet));
        }
        self.index.check_reads().map(|()| self.coverage)
    }

    /// Makes pending what the normalizer has held back.
    fn end_pushes(&mut self) -> Result<()> {
        self.normalizer.take().map_or(Ok(()), |mut it| it.flush(&mut appending(&mut self.pending)))
    }

    /// Makes `bases` pending, with a gap for each that is unknown.
    fn add_bases(&mut self, bases: &[u8]) {
        let unknown = memchr::memchr2_iter(UNKNOWN_BASE, UNKNOWN_BASE.to_ascii_lowercase(), bases);
        self.gaps.extend(unknown.map(|at| self.pending.len() + at));
        self.pending.extend_from_slice(bases);
    }

    /// A stream like this one that has had no bytes yet.
    fn another(&self) -> Result<Self> {
        Ok(self.index.match_stream(self.block.min_len)?.one_strand(self.is_one_strand))
    }

    /// Matches the whole tokens that are pending, if there are enough.
    fn take_pending(&mut self, sink: &mut dyn FnMut(Match) -> Result<()>) -> Result<()> {
        if self.pending.len() < self.wanted {
            return Ok(());
        }
        let alphabet = self.index.alphabet();
        let last_record = self.gaps.last().map_or(0, |gap| gap + alphabet.unit_bytes());
        let whole_tokens = last_record + alphabet.last_cut(&self.pending[last_record..]);
        self.take_block(whole_tokens, false, sink)?;
        if self.pending.len() > MAX_PATTERN_BYTES {
            let limit = MAX_PATTERN_BYTES >> 20;
            let message = message!("a word is over {limit} MiB, the limit"; "shorten it");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // Work that does not shrink with the block, for a long word or for periodic text across a
        // cut, is spread over a longer block. That keeps the time linear.
        let cuts = self.walkers.iter().filter_map(|walker| walker.cut.as_ref());
        let for_cuts = cuts.map(|cut| cut.work / CUT_WORK_PER_BYTE).max().unwrap_or(0);
        self.wanted = for_cuts.max(2 * self.pending.len());
        Ok(())
    }

    /// Matches the first `len` pending bytes.
    fn take_block(
        &mut self,
        len: usize,
        is_last: bool,
        sink: &mut dyn FnMut(Match) -> Result<()>,
    ) -> Result<()> {
        cancel::check()?;
        self.read_tokens(len);
        let block = &mut self.block;
        if block.tokens.len() == 0 && !is_last {
            return Ok(());
        }
        block.reset();
        self.index.checked(|| self.walkers.iter_mut().try_for_each(|it| it.walk(block)))?;

        // The match that reaches the end of the block is reported by a later one.
        let first_open = if is_last { None } else { block.longest.pop().map(|open| open.start) };
        block.keep_maximal(first_open);
        for (tokens, &Candidate { start, count }) in block.longest.iter().enumerate() {
            let end = block.first + tokens as u64;
            if count == 0 || end.saturating_sub(start) < block.min_len {
                continue;
            }
            let (start, end) = match &mut self.offsets {
                Some(offsets) => (offsets.start(start), offsets.end(tokens)),
                None => (start, end),
            };
            self.coverage.covered += end.saturating_sub(start.max(self.covered_to));
            self.covered_to = end;
            sink(Match { start, end, count })?;
        }
        // No later match starts before the open one, so the offsets before it can be forgotten.
        if let Some((offsets, token)) = self.offsets.as_mut().zip(first_open) {
            offsets.start(token);
        }
        Ok(())
    }

    /// Makes the first `len` pending bytes the block.
    fn read_tokens(&mut self, len: usize) {
        if self.index.is_bases() {
            self.pending[..len].make_ascii_uppercase();
        }
        let (alphabet, text, base) = (self.index.alphabet(), &self.pending, self.coverage.total);
        let Block { first, tokens, .. } = &mut self.block;
        *first += tokens.len() as u64;
        tokens.clear();
        self.offsets.iter_mut().for_each(Offsets::start_block);
        let mut add = |bytes: Range<usize>, token: &[u8]| {
            if let Some(offsets) = &mut self.offsets {
                offsets.push(base + bytes.start as u64..base + bytes.end as u64);
            }
            tokens.push_with(|out| token.iter().for_each(|&byte| out.push(byte)));
        };
        let mut start = 0;
        for end in self.gaps.drain(..).chain([len]) {
            let record = &text[start..end];
            alphabet.for_each_key(record, |token, key| {
                add(start + token.start..start + token.end, key);
            });
            start = end + alphabet.unit_bytes();
            if end < len {
                // A gap becomes the empty token, which no shard has.
                add(end..start, b"");
            }
        }
        self.coverage.total += (len / alphabet.unit_bytes()) as u64;
        self.pending.drain(..len);
    }
}

fn appending(to: &mut Vec<u8>) -> impl FnMut(&[u8]) -> Result<()> {
    |bytes| {
        to.extend_from_slice(bytes);
        Ok(())
    }
}

impl std::fmt::Debug for MatchStream<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MatchStream").field("coverage", &self.coverage).finish_non_exhaustive()
    }
}
