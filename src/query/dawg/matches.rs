//! The parts of a stream that occur in the index.

use serde::{Deserialize, Serialize};

use super::longest::blocks::{BLOCK_BYTES, Block, Pending};
use super::longest::{Matches, OverlapSource, Sources, Wanted};
use crate::fm::Passage;
use crate::text::input::Normalizer;
use crate::{Error, ErrorKind, Event, Index, Inputs, RecordSink, Result, message};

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

/// A match, and some of the places that hold it.
pub type SourcedMatch = (Match, Vec<OverlapSource>);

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

/// Finds the [`Match`]es of a stream, in order. It holds the stream from the start of the latest.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("corpus.sidx");
/// sidx::Builder::new().build_from([("corpus", "the cat sat")], &path)?;
/// let index = sidx::Index::open(&path)?;
/// let mut spans = Vec::new();
/// let mut keep = |found: sidx::Match| Ok(spans.push(found.start..found.end));
/// let mut stream = index.match_stream(4)?;
/// stream.push(b"a ca", &mut keep)?;
/// stream.push(b"t ran", &mut keep)?;
/// assert_eq!(stream.finish(&mut keep)?.covered, 5);
/// assert_eq!(spans, [1..6]);
///
/// let found = index.match_stream(4)?.finish_with_texts(["a cat ran"], 1)?;
/// let (span, sources) = &found[0][0];
/// assert_eq!((span.start, sources[0].offset), (1, 3));
/// # Ok::<(), sidx::Error>(())
/// ```
pub struct MatchStream<'a> {
    /// Holds back the end of what was pushed, which what follows may still change.
    normalizer: Option<Normalizer>,
    pending: Pending<'a>,
    matcher: Matcher<'a>,
}

/// What is kept from one block to the next.
struct Matcher<'a> {
    index: &'a Index,
    min_len: usize,
    is_one_strand: bool,
    sources: Sources<'a>,
    covered: u64,
    /// The number of the last match's record, and the offset at which it ended.
    covered_to: (usize, u64),
}

/// Takes each match after the number and the name of its record.
type Sink<'a> = &'a mut dyn FnMut(usize, &[u8], SourcedMatch) -> Result<()>;

impl Index {
    /// Starts matching a stream, for matches of at least `min_len` symbols. Any index will do.
    pub fn match_stream(&self, min_len: u64) -> Result<MatchStream<'_>> {
        let matcher = Matcher {
            index: self,
            min_len: min_len.max(1) as usize,
            is_one_strand: false,
            sources: Sources::any(self, 0)?,
            covered: 0,
            covered_to: (0, 0),
        };
        let normalizer = self.form().map(|form| Normalizer::new(form, false));
        Ok(MatchStream { normalizer, pending: Pending::new(self), matcher })
    }
}

impl MatchStream<'_> {
    /// Matches the records of FASTA and FASTQ only as they are written. By default a span of one
    /// also occurs where its reverse complement does, if the index holds DNA or RNA.
    pub fn one_strand(mut self, is_one_strand: bool) -> Self {
        self.matcher.is_one_strand = is_one_strand;
        self
    }

    /// Takes the stream's next bytes, which may be cut anywhere, and passes on the matches that
    /// are now known. Pieces of some hundred kilobytes give full speed. They are given the
    /// index's [normal form](Index::normal_form), in which the offsets of matches then count.
    pub fn push(&mut self, bytes: &[u8], mut sink: impl FnMut(Match) -> Result<()>) -> Result<()> {
        let Self { normalizer, pending, matcher } = self;
        bytes.chunks(BLOCK_BYTES).try_for_each(|piece| {
            match normalizer {
                Some(normalizer) => normalizer.push(piece, &mut appending(pending))?,
                None => pending.append(piece),
            }
            pending.advance(&mut |block| matcher.search(block, &mut |_, _, found| sink(found.0)))
        })
    }

    /// Ends the stream, and passes on the last matches.
    pub fn finish(self, mut sink: impl FnMut(Match) -> Result<()>) -> Result<Coverage> {
        self.finish_with(|_| Ok(()), 0, |_| {}, |_, _, found| sink(found.0))
    }

    /// Makes the records of files the rest of the stream. The first goes on from what was pushed,
    /// unless it is a sequence.
    ///
    /// `sink` gets each match with the name of its record. No match runs from one record into the
    /// next, and offsets count within a record, in the normal form of the index if it has one. The
    /// coverage is that of all the records. `listener` hears of progress, notes and formats.
    ///
    /// If the index holds DNA or RNA, `N` matches nothing in the records of FASTA and FASTQ.
    pub fn finish_with_records(
        self,
        inputs: &Inputs,
        listener: impl FnMut(Event<'_>),
        mut sink: impl FnMut(&[u8], Match) -> Result<()>,
    ) -> Result<Coverage> {
        self.finish_with_sources(inputs, 0, listener, |name, found| sink(name, found.0))
    }

    /// As [`Self::finish_with_records`], and each match comes with up to so many `sources`, those of
    /// the forward strand first. Of more, any are given, at about the cost of that many. The index
    /// must be able to locate.
    pub fn finish_with_sources(
        self,
        inputs: &Inputs,
        sources: usize,
        listener: impl FnMut(Event<'_>),
        mut sink: impl FnMut(&[u8], SourcedMatch) -> Result<()>,
    ) -> Result<Coverage> {
        if let Some(folder) =
            inputs.paths.iter().find(|it| !crate::is_standard_input(it) && it.is_dir())
        {
            return Err(Error::new(ErrorKind::Input, message!("it is a folder"; "name one file"))
                .in_file(folder));
        }
        let index = self.matcher.index;
        let feed =
            |to: &mut dyn RecordSink| index.as_query(inputs).read_records(index.alphabet(), to);
        let outcome = self.finish_with(feed, sources, listener, |_, name, found| sink(name, found));
        outcome.map_err(|error| match (error.kind(), &inputs.paths[..]) {
            (ErrorKind::Input | ErrorKind::Limit, [path]) => error.in_file(path),
            _ => error,
        })
    }

    /// As [`Self::finish_with_sources`], with each of `texts` for a record. It returns the matches of
    /// each. If the index holds DNA or RNA, they are taken for sequences.
    pub fn finish_with_texts(
        self,
        texts: impl IntoIterator<Item = impl AsRef<[u8]>>,
        sources: usize,
    ) -> Result<Vec<Vec<SourcedMatch>>> {
        let (index, texts) = (self.matcher.index, Vec::from_iter(texts));
        let mut all = vec![Vec::new(); texts.len()];
        self.finish_with(
            |to| index.feed_texts(texts, to),
            sources,
            |_| {},
            |number, _, found| {
                if let Some(all) = all.get_mut(number) {
                    all.push(found);
                }
                Ok(())
            },
        )?;
        Ok(all)
    }

    /// As [`Self::finish_with_sources`], for the records that `feed` gives in the index's Unicode
    /// form. `sink` also gets their numbers.
    #[doc(hidden)]
    pub fn finish_with(
        self,
        feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
        sources: usize,
        mut listener: impl FnMut(Event<'_>),
        mut sink: impl FnMut(usize, &[u8], SourcedMatch) -> Result<()>,
    ) -> Result<Coverage> {
        let Self { normalizer, mut pending, mut matcher } = self;
        let index = matcher.index;
        matcher.sources = Sources::any(index, sources)?;
        normalizer.into_iter().try_for_each(|mut it| it.flush(&mut appending(&mut pending)))?;
        let nucleotides = index.checked(|| Ok(index.nucleotides()))?;
        pending.feed(feed, nucleotides, &mut listener, &mut |block| {
            matcher.search(block, &mut sink)
        })?;
        let total = pending.total_bytes / index.alphabet().unit_bytes() as u64;
        Ok(Coverage { covered: matcher.covered, total })
    }
}

impl Matcher<'_> {
    /// Passes on the matches that are known to end in `block`, and returns how many of its last
    /// tokens a later one may hold.
    fn search(&mut self, block: &Block<'_>, sink: Sink<'_>) -> Result<usize> {
        let (index, min_len) = (self.index, self.min_len);
        let passage =
            |tokens: &std::ops::Range<usize>| Passage { symbols: tokens.clone(), min_len };
        let passages = Vec::from_iter(block.records.iter().map(passage));
        let pairing = block.nucleotides.filter(|_| !self.is_one_strand);
        let matches = index.checked(|| Matches::find(index, &block.text, &passages, pairing))?;
        let (mut carried, mut wanted, mut spans) = (min_len - 1, Vec::new(), Vec::new());
        for occurrences in matches.iter() {
            let (record, tokens) = (occurrences[0].passage, &occurrences[0].tokens);
            let (number, offsets) = (block.number(record), block.offsets(record, tokens));
            if block.is_open && record + 1 == passages.len() && tokens.end == block.text.len() {
                carried = tokens.len();
            } else if (number, offsets.end) > self.covered_to {
                self.covered += offsets.end - (number, offsets.start).max(self.covered_to).1;
                self.covered_to = (number, offsets.end);
                let count = occurrences.iter().map(|it| it.ends.count()).sum();
                spans.push((record, Match { start: offsets.start, end: offsets.end, count }));
                wanted.push(Wanted { occurrences, context: 0 });
            }
        }
        let sources = index.checked(|| self.sources.of(&wanted))?;
        for ((record, span), sources) in spans.into_iter().zip(sources) {
            sink(block.number(record), block.name(record), (span, sources))?;
        }
        Ok(carried)
    }
}

fn appending<'a>(to: &'a mut Pending<'_>) -> impl FnMut(&[u8]) -> Result<()> {
    |bytes| {
        to.append(bytes);
        Ok(())
    }
}

impl std::fmt::Debug for MatchStream<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MatchStream")
            .field("covered", &self.matcher.covered)
            .finish_non_exhaustive()
    }
}
