//! The parts of a stream that occur in the index.
//!
//! The stream is taken a block at a time. Each shard, and each cut between two, gives the matches
//! that it cannot extend. Of those, the ones that lie inside no other are the answer.

mod across;
mod file;
mod tokens;

use rayon::prelude::*;

use crate::fm::links::{ABSENT, Longest, SuffixLinks};
use crate::index::Shard;
use crate::{Alphabet, Error, ErrorKind, Index, MAX_PATTERN_BYTES, Result};
use across::Cut;
use tokens::{Offsets, Tokens};

/// The bytes of the stream that are matched at a time. Their work takes about 50 times as many.
const BLOCK_BYTES: usize = 1 << 19;

/// A span of a stream that occurs in the index, and lies inside no longer span that does.
///
/// Offsets count bytes from 0, or token ids for `u16` and `u32`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The first offset.
    pub start: u64,
    /// One past the last offset.
    pub end: u64,
    /// How often it occurs in the index.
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
    sources: Vec<Source<'a>>,
    /// The bytes that have not been matched yet, and how many there must be before they are.
    pending: Vec<u8>,
    wanted: usize,
    block: Block,
    ends: Ends,
    offsets: Option<Offsets>,
    /// `total` counts what has been matched.
    coverage: Coverage,
    covered_to: u64,
}

/// One shard, and how far the stream has come in it.
struct Source<'a> {
    shard: &'a Shard,
    links: &'a SuffixLinks,
    longest: Longest,
    cut: Option<Cut<'a>>,
}

#[derive(Default)]
struct Block {
    /// The number of its first token in the stream.
    first: u64,
    tokens: Tokens,
}

/// For each number of a block's tokens, the longest of the matches that end after so many. Those
/// that end with the block are still open.
struct Ends {
    min_len: u64,
    /// The match's first token in the stream, and its count.
    longest: Vec<(u64, u64)>,
}

impl Ends {
    const NONE: (u64, u64) = (u64::MAX, 0);

    #[inline]
    fn add(&mut self, start: u64, end: usize, count: u64) {
        let longest = &mut self.longest[end];
        if start <= longest.0 {
            *longest = (start, if start == longest.0 { longest.1 + count } else { count });
        }
    }
}

impl Index {
    /// Starts matching a stream, for matches of at least `min_len` symbols. The index must have
    /// been built with the tree.
    pub fn match_stream(&self, min_len: u64) -> Result<MatchStream<'_>> {
        let source = |shard| {
            let links = Shard::require_links(shard)?;
            let longest = Longest { rows: shard.fm.start(), len: 0 };
            Ok(Source { shard, links, longest, cut: None })
        };
        let mut sources: Vec<_> = self.named(|| self.shards().iter().map(source).collect())?;
        self.cuts().for_each(|number| sources[number].cut = Some(Cut::after(self, number)));
        Ok(MatchStream {
            index: self,
            sources,
            pending: Vec::new(),
            wanted: 0,
            block: Block::default(),
            ends: Ends { min_len: min_len.max(1), longest: Vec::new() },
            offsets: self.shards()[0].has_varied_widths().then(Offsets::default),
            coverage: Coverage::default(),
            covered_to: 0,
        })
    }
}

impl MatchStream<'_> {
    /// Takes the stream's next bytes, which may be cut anywhere, and passes on the matches that
    /// are now known. Pieces of some hundred kilobytes give full speed.
    pub fn push(&mut self, bytes: &[u8], mut sink: impl FnMut(Match) -> Result<()>) -> Result<()> {
        for piece in bytes.chunks(BLOCK_BYTES) {
            self.pending.extend_from_slice(piece);
            if self.pending.len() < self.wanted {
                continue;
            }
            self.take_block(self.index.alphabet().last_cut(&self.pending), false, &mut sink)?;
            if self.pending.len() > MAX_PATTERN_BYTES {
                let message = format!("a word is over {} MiB, the limit", MAX_PATTERN_BYTES >> 20);
                return Err(Error::new(ErrorKind::Limit, message + "; shorten it"));
            }
            // Work that does not shrink with the block, for a long word or for periodic text
            // across a cut, is spread over a longer block. That keeps the time linear.
            let cuts = self.sources.iter().filter_map(|source| source.cut.as_ref());
            let for_cuts = cuts.map(|cut| cut.work / 4).max().unwrap_or(0);
            self.wanted = for_cuts.max(2 * self.pending.len());
        }
        Ok(())
    }

    /// Ends the stream, and passes on the last matches.
    pub fn finish(mut self, mut sink: impl FnMut(Match) -> Result<()>) -> Result<Coverage> {
        let (alphabet, len) = (self.index.alphabet(), self.pending.len());
        self.take_block(len - len % alphabet.unit_bytes(), true, &mut sink)?;
        if !self.pending.is_empty() {
            return Err(partial_id(alphabet));
        }
        Ok(self.coverage)
    }

    /// Matches the first `len` pending bytes.
    fn take_block(
        &mut self,
        len: usize,
        is_last: bool,
        sink: &mut impl FnMut(Match) -> Result<()>,
    ) -> Result<()> {
        self.read_tokens(len);
        let (block, ends) = (&self.block, &mut self.ends);
        if block.tokens.len() == 0 && !is_last {
            return Ok(());
        }
        ends.longest.clear();
        ends.longest.resize(block.tokens.len() + 1, Ends::NONE);
        self.index.named(|| self.sources.iter_mut().try_for_each(|it| it.walk(block, ends)))?;

        let first_open = if is_last { None } else { ends.longest.pop().map(|open| open.0) };
        let mut earliest = first_open.unwrap_or(u64::MAX);
        for longest in ends.longest.iter_mut().rev() {
            longest.1 = if longest.0 < earliest { longest.1 } else { 0 };
            earliest = earliest.min(longest.0);
        }
        for (tokens, &(start, count)) in ends.longest.iter().enumerate() {
            let end = block.first + tokens as u64;
            if count == 0 || end.saturating_sub(start) < ends.min_len {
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
        if let Some((offsets, token)) = self.offsets.as_mut().zip(first_open) {
            offsets.start(token);
        }
        Ok(())
    }

    fn read_tokens(&mut self, len: usize) {
        let (alphabet, text, base) = (self.index.alphabet(), &self.pending, self.coverage.total);
        let Block { first, tokens } = &mut self.block;
        *first += tokens.len() as u64;
        tokens.clear();
        self.offsets.iter_mut().for_each(Offsets::start_block);
        alphabet.for_each_token(&text[..len], |token| {
            if let Some(offsets) = &mut self.offsets {
                offsets.push(base + token.start as u64..base + token.end as u64);
            }
            tokens.push_with(|out| text[token].iter().for_each(|&byte| out.push(byte)));
        });
        self.coverage.total += (len / alphabet.unit_bytes()) as u64;
        self.pending.drain(..len);
    }
}

impl Source<'_> {
    /// Adds the matches that end in `block`, or reach its end.
    fn walk(&mut self, block: &Block, ends: &mut Ends) -> Result<()> {
        let Self { shard, links, longest, cut } = self;
        let symbol = |number| shard.codec.symbol(block.tokens.get(number)).unwrap_or(ABSENT);
        let numbers = (0..block.tokens.len()).into_par_iter().with_min_len(1 << 14);
        let symbols: Vec<u32> = numbers.map(symbol).collect();
        let agreeing = cut.as_mut().map(|cut| cut.enter(block, ends)).unwrap_or_default();
        let add = |ends: &mut Ends, it: &Longest, end: usize| {
            let start = (block.first + end as u64).saturating_sub(it.len.into());
            ends.add(start, end, it.rows.len() as u64);
        };
        let mut at = 0;
        links.match_all(&shard.fm, &longest.clone(), &symbols, |next| {
            if next.len <= longest.len && u64::from(longest.len) >= ends.min_len {
                add(ends, longest, at);
            }
            if let Some((cut, &len @ 1..)) = cut.as_mut().zip(agreeing.get(at)) {
                cut.lay(links, longest, at..at + len, block, ends)?;
            }
            (*longest, at) = (next, at + 1);
            Ok(())
        })?;
        add(ends, longest, at);
        Ok(())
    }
}

impl std::fmt::Debug for MatchStream<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MatchStream").field("coverage", &self.coverage).finish_non_exhaustive()
    }
}

fn partial_id(alphabet: Alphabet) -> Error {
    let (name, unit) = (alphabet.name(), alphabet.unit_bytes());
    Error::new(ErrorKind::Input, format!("it ends inside a {name} id; give {unit} bytes an id"))
}
