//! Matching the records of files, which are read as a build would read them.
//!
//! The records go through one stream, with a gap between neighbours, so that many short ones are
//! matched as fast as one long one. Sequences whose two strands count are held back instead, and go
//! through `strands` in batches.

use std::collections::VecDeque;

use super::{BLOCK_BYTES, Coverage, Match, MatchStream, strands};
use crate::query::dawg::reading::{Nucleotides, UNKNOWN_BASE};
use crate::{Error, ErrorKind, Event, Inputs, RecordSink, Result, message};

/// A long piece is appended in parts of this size, so that no block is much too large.
const PART_BYTES: usize = BLOCK_BYTES / 4;

/// Gathers the reader's pieces into blocks.
struct Feeder<'a, 'b> {
    stream: MatchStream<'a>,
    records: Records<'b>,
    /// The gaps that have been put between the open records.
    gaps: u64,
    /// Of the streams and batches that have ended.
    coverage: Coverage,
    /// Set if the index holds DNA or RNA.
    nucleotides: Option<Nucleotides>,
    /// Whether the current file does too.
    is_sequence: bool,
    /// Whole sequences that wait for both their strands to be matched, with a gap between each two.
    batch: Option<Vec<u8>>,
    listener: &'b mut dyn FnMut(Event<'_>),
}

/// Gives each match of the stream to its record.
struct Records<'a> {
    /// The offset in the stream and the name of each record that may still have a match.
    open: VecDeque<(u64, Vec<u8>)>,
    sink: &'a mut dyn FnMut(&[u8], Match) -> Result<()>,
}

impl MatchStream<'_> {
    /// Makes the records of files the rest of the stream. The first goes on from what was pushed,
    /// unless it is a sequence whose two strands count.
    ///
    /// `sink` gets each match with the name of its record. No match runs from one record into the
    /// next, and offsets count within a record, in the normal form of the index if it has one. The
    /// coverage is that of all the records. `listener` hears of progress, notes and formats.
    ///
    /// If the index holds DNA or RNA, `N` matches nothing in the records of FASTA and FASTQ. Unless
    /// only [one strand](Self::one_strand) counts, each is held in memory whole.
    pub fn finish_with_records(
        self,
        inputs: &Inputs,
        listener: impl FnMut(Event<'_>),
        sink: impl FnMut(&[u8], Match) -> Result<()>,
    ) -> Result<Coverage> {
        if let Some(folder) =
            inputs.paths.iter().find(|it| !crate::is_standard_input(it) && it.is_dir())
        {
            return Err(Error::new(ErrorKind::Input, message!("it is a folder"; "name one file"))
                .in_file(folder));
        }
        let (alphabet, query) = (self.index.alphabet(), self.index.as_query(inputs));
        let outcome = self.finish_with(|to| query.read_records(alphabet, to), listener, sink);
        outcome.map_err(|error| match (error.kind(), &inputs.paths[..]) {
            (ErrorKind::Input | ErrorKind::Limit, [path]) => error.in_file(path),
            _ => error,
        })
    }

    /// As [`Self::finish_with_records`], for those that `feed` gives in the index's Unicode form.
    #[doc(hidden)]
    pub fn finish_with(
        mut self,
        feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
        mut listener: impl FnMut(Event<'_>),
        mut sink: impl FnMut(&[u8], Match) -> Result<()>,
    ) -> Result<Coverage> {
        self.end_pushes()?;
        let records = Records { open: VecDeque::new(), sink: &mut sink };
        let mut feeder = Feeder {
            nucleotides: self.index.nucleotides(),
            stream: self,
            records,
            gaps: 0,
            coverage: Coverage::default(),
            is_sequence: false,
            batch: None,
            listener: &mut listener,
        };
        feed(&mut feeder)?;
        feeder.finish()
    }
}

impl Feeder<'_, '_> {
    fn finish(mut self) -> Result<Coverage> {
        if self.batch.is_some() {
            self.settle()?;
        }
        let Self { stream, mut records, gaps, coverage, .. } = self;
        let Coverage { covered, total } = stream.finish(|found| records.pass(found))?;
        Ok(Coverage { covered: coverage.covered + covered, total: coverage.total + total - gaps })
    }

    /// Passes on all the matches of the records so far. Offsets then start from 0 again.
    fn settle(&mut self) -> Result<()> {
        let sink = &mut |found| self.records.pass(found);
        let Coverage { covered, total } = match self.batch.take().zip(self.nucleotides) {
            Some((bases, pairing)) => strands::match_both(&self.stream, &bases, pairing, sink)?,
            None => {
                let next = self.stream.another()?;
                std::mem::replace(&mut self.stream, next).finish(sink)?
            }
        };
        self.coverage.covered += covered;
        self.coverage.total += total - std::mem::take(&mut self.gaps);
        self.records.open.clear();
        Ok(())
    }

    /// Puts a gap after the last record, and returns the offset after that.
    fn add_gap(&mut self) -> u64 {
        self.gaps += 1;
        if let Some(batch) = &mut self.batch {
            batch.push(UNKNOWN_BASE);
            return batch.len() as u64;
        }
        let MatchStream { index, pending, gaps, coverage, .. } = &mut self.stream;
        let unit = index.alphabet().unit_bytes();
        // A record that was skipped may have ended inside an id.
        pending.truncate(pending.len() - pending.len() % unit);
        gaps.push(pending.len());
        pending.resize(pending.len() + unit, 0);
        coverage.total + (pending.len() / unit) as u64
    }

    /// Appends `bytes` to the current record, and matches what is pending if that fills a block.
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.batch {
            Some(batch) => batch.extend(bytes.iter().map(u8::to_ascii_uppercase)),
            None if self.is_sequence => self.stream.add_bases(bytes),
            None => self.stream.pending.extend_from_slice(bytes),
        }
        if self.stream.pending.len() >= BLOCK_BYTES {
            self.stream.take_pending(&mut |found| self.records.pass(found))?;
            self.records.close_before(self.stream.coverage.total);
        }
        Ok(())
    }
}

impl Records<'_> {
    /// Passes a match of the stream on, with the name of its record and offsets within that.
    fn pass(&mut self, found: Match) -> Result<()> {
        self.close_before(found.start);
        let (first, name) = self.open.front().map_or((0, &[][..]), |(first, name)| (*first, name));
        (self.sink)(name, Match { start: found.start - first, end: found.end - first, ..found })
    }

    /// Forgets the records before the one that holds `offset`.
    fn close_before(&mut self, offset: u64) {
        while self.open.get(1).is_some_and(|&(start, _)| start <= offset) {
            self.open.pop_front();
        }
    }
}

impl RecordSink for Feeder<'_, '_> {
    fn event(&mut self, event: Event<'_>) {
        if let Event::Format(format) = event {
            self.is_sequence = self.nucleotides.is_some() && format.has_sequences();
        }
        (self.listener)(event);
    }

    fn begin(&mut self, name: &[u8]) -> Result<()> {
        let has_strands = self.is_sequence && !self.stream.is_one_strand;
        let is_full = self.batch.as_ref().is_some_and(|batch| batch.len() >= BLOCK_BYTES);
        if is_full || has_strands != self.batch.is_some() {
            self.settle()?;
            self.batch = has_strands.then(Vec::new);
        }
        let start = if self.records.open.is_empty() { 0 } else { self.add_gap() };
        self.records.open.push_back((start, name.to_vec()));
        // The gaps of empty records can fill a block too.
        self.append(b"")
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        piece.chunks(PART_BYTES).try_for_each(|chunk| self.append(chunk))
    }

    fn is_query(&self) -> bool {
        true
    }
}
