//! Gathering records that come in pieces into blocks, so that many short ones are searched as fast
//! as one long one.
//!
//! A long record goes through several blocks. Each starts where the match starts that reached the
//! end of the one before, so the memory follows the longest match and not the record.

use std::borrow::Cow;
use std::ops::Range;

use super::Text;
use crate::index::Tokens;
use crate::query::dawg::reading::{Nucleotides, partial_id};
use crate::{
    Error, ErrorKind, Event, Index, MAX_PATTERN_BYTES, RecordSink, Result, cancel, message,
};

/// The bytes that are searched at a time.
pub(in crate::query::dawg) const BLOCK_BYTES: usize = 1 << 19;
/// A record counts as so many bytes more than it has, so that empty ones fill a block too.
const RECORD_BYTES: usize = 16;

/// Records that are ready to be searched.
pub(in crate::query::dawg) struct Block<'a> {
    pub(in crate::query::dawg) text: Text<'a>,
    /// The tokens of each record.
    pub(in crate::query::dawg) records: Vec<Range<usize>>,
    /// Set if they are sequences, and the index holds DNA or RNA.
    pub(in crate::query::dawg) nucleotides: Option<Nucleotides>,
    /// Whether the last goes on in the next block.
    pub(in crate::query::dawg) is_open: bool,
    pending: &'a Pending<'a>,
}

impl Block<'_> {
    pub(in crate::query::dawg) fn name(&self, record: usize) -> &[u8] {
        self.pending.names.get(record)
    }

    /// The number of a record among those of all blocks.
    pub(in crate::query::dawg) fn number(&self, record: usize) -> usize {
        self.pending.earlier_records + record
    }

    /// Where some of its tokens, at least one, lie in a record.
    #[inline]
    pub(in crate::query::dawg) fn offsets(
        &self,
        record: usize,
        tokens: &Range<usize>,
    ) -> Range<u64> {
        let Pending { index, starts, skipped, .. } = self.pending;
        let (bytes, unit) = (self.text.place(tokens), index.alphabet().unit_bytes());
        let skipped = if record == 0 { *skipped } else { 0 };
        let offset = |byte: usize| (skipped + (byte - starts[record]) as u64) >> unit.ilog2();
        offset(bytes.start)..offset(bytes.end)
    }
}

/// Searches a block. If that is open, it returns how many of its last tokens the next must have.
pub(in crate::query::dawg) type Search<'a> = &'a mut dyn FnMut(&Block<'_>) -> Result<usize>;

/// The records that have not been searched to their ends.
pub(in crate::query::dawg) struct Pending<'a> {
    index: &'a Index,
    bytes: Vec<u8>,
    names: Tokens,
    starts: Vec<usize>,
    /// The records before these, and the bytes of the first that come before `bytes`.
    earlier_records: usize,
    skipped: u64,
    nucleotides: Option<Nucleotides>,
    /// The bytes that the last block has left.
    carried: usize,
    /// The bytes of all records so far.
    pub(in crate::query::dawg) total_bytes: u64,
}

impl<'a> Pending<'a> {
    pub(in crate::query::dawg) fn new(index: &'a Index) -> Self {
        let (bytes, names, starts, earlier_records, skipped, nucleotides, carried, total_bytes) =
            Default::default();
        Self {
            index,
            bytes,
            names,
            starts,
            earlier_records,
            skipped,
            nucleotides,
            carried,
            total_bytes,
        }
    }

    /// Appends to the last record, or to a new one without a name.
    pub(in crate::query::dawg) fn append(&mut self, bytes: &[u8]) {
        if self.starts.is_empty() {
            self.begin(b"");
        }
        self.total_bytes += bytes.len() as u64;
        match self.index.is_bases() {
            true => self.bytes.extend(bytes.iter().map(u8::to_ascii_uppercase)),
            false => self.bytes.extend_from_slice(bytes),
        }
    }

    fn begin(&mut self, name: &[u8]) {
        self.names.push_with(|names| names.extend_from_slice(name));
        self.starts.push(self.bytes.len());
    }

    fn weight(&self) -> usize {
        self.bytes.len() + self.names.bytes().len() + RECORD_BYTES * self.starts.len()
    }

    /// Searches the whole tokens, and keeps what the last record needs to go on.
    ///
    /// What is kept is searched again. So nothing happens until there is twice as much, which keeps
    /// the time linear.
    pub(in crate::query::dawg) fn advance(&mut self, search: Search<'_>) -> Result<()> {
        let Some(&start) = self.starts.last().filter(|_| self.bytes.len() >= 2 * self.carried)
        else {
            return Ok(());
        };
        let alphabet = self.index.alphabet();
        let end = start + alphabet.last_cut(&self.bytes[start..]);
        if self.bytes.len() - end > MAX_PATTERN_BYTES {
            let limit = MAX_PATTERN_BYTES >> 20;
            let message = message!("a word is over {limit} MiB, the limit"; "shorten it");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let block = self.block(end, true)?;
        let last = block.records.len() - 1;
        let Range { start: first, end: after } = block.records[last];
        let kept = after.saturating_sub(search(&block)?).max(first)..after;
        let passed = match kept.is_empty() {
            true => end - start,
            false => alphabet.last_cut(&self.bytes[start..block.text.place(&kept).start]),
        };
        let name = self.names.get(last).to_vec();
        self.skipped = passed as u64 + if last == 0 { self.skipped } else { 0 };
        self.bytes.drain(..start + passed);
        self.forget(last);
        self.names.push_with(|names| names.extend(name));
        self.starts.push(0);
        Ok(())
    }

    /// Searches all that is left.
    pub(in crate::query::dawg) fn finish(&mut self, search: Search<'_>) -> Result<()> {
        let alphabet = self.index.alphabet();
        let partial = self.bytes.len() % alphabet.unit_bytes();
        search(&self.block(self.bytes.len() - partial, false)?)?;
        self.bytes.clear();
        self.skipped = 0;
        self.forget(self.starts.len());
        if partial > 0 { Err(partial_id(alphabet)) } else { Ok(()) }
    }

    /// Drops all names and starts, once so many `records` have ended.
    fn forget(&mut self, records: usize) {
        (self.earlier_records, self.carried) = (self.earlier_records + records, self.bytes.len());
        self.names.clear();
        self.starts.clear();
    }

    fn block(&self, end: usize, is_open: bool) -> Result<Block<'_>> {
        cancel::check()?;
        let Self { index, bytes, starts, nucleotides, .. } = self;
        let ends = starts.iter().skip(1).chain([&end]);
        let records = starts.iter().zip(ends).map(|(&start, &end)| start..end);
        let (text, records) =
            Text::of_records(index.alphabet(), &bytes[..end], records, nucleotides.is_some());
        Ok(Block { text, records, nucleotides: *nucleotides, is_open, pending: self })
    }

    /// Searches the records that `feed` gives, to their end. The first goes on from what has been
    /// appended, unless it is a sequence. `nucleotides` is set if those are told from other text.
    pub(in crate::query::dawg) fn feed(
        &mut self,
        feed: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
        nucleotides: Option<Nucleotides>,
        listener: &mut dyn FnMut(Event<'_>),
        search: Search<'_>,
    ) -> Result<()> {
        let goes_on = !self.starts.is_empty();
        // Texts that come from no file are what the index holds.
        let mut feeder =
            Feeder { pending: self, nucleotides, is_sequence: true, goes_on, listener, search };
        feed(&mut feeder)?;
        feeder.pending.finish(feeder.search)
    }
}

/// Takes the reader's pieces, and has each full block searched.
struct Feeder<'a, 'b> {
    pending: &'b mut Pending<'a>,
    nucleotides: Option<Nucleotides>,
    /// Whether the current file holds sequences.
    is_sequence: bool,
    /// Whether the next record is the rest of the one that is pending.
    goes_on: bool,
    listener: &'b mut dyn FnMut(Event<'_>),
    search: Search<'b>,
}

impl RecordSink for Feeder<'_, '_> {
    fn event(&mut self, event: Event<'_>) {
        if let Event::Format(format) = event {
            self.is_sequence = format.has_sequences();
        }
        (self.listener)(event);
    }

    fn begin(&mut self, name: &[u8]) -> Result<()> {
        let (pending, nucleotides) =
            (&mut *self.pending, self.nucleotides.filter(|_| self.is_sequence));
        if std::mem::take(&mut self.goes_on) && nucleotides.is_none() {
            pending.names.clear();
            pending.names.push_with(|names| names.extend_from_slice(name));
            return Ok(());
        }
        // A record that was skipped may have ended inside an id.
        let partial = pending.bytes.len() % pending.index.alphabet().unit_bytes();
        pending.bytes.truncate(pending.bytes.len() - partial);
        if pending.weight() >= BLOCK_BYTES || nucleotides != pending.nucleotides {
            pending.finish(self.search)?;
            pending.nucleotides = nucleotides;
        }
        pending.begin(name);
        Ok(())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        piece.chunks(BLOCK_BYTES).try_for_each(|chunk| {
            // A block ends with a record, unless that is a long one.
            if self.pending.bytes.len() >= 2 * BLOCK_BYTES {
                self.pending.advance(self.search)?;
            }
            self.pending.append(chunk);
            Ok(())
        })
    }

    fn end(&mut self, _: &[u8]) -> Result<()> {
        let alphabet = self.pending.index.alphabet();
        let is_whole = self.pending.bytes.len().is_multiple_of(alphabet.unit_bytes());
        if is_whole { Ok(()) } else { Err(partial_id(alphabet)) }
    }

    fn is_query(&self) -> bool {
        true
    }
}

impl Index {
    /// Passes each of `texts` to `sink` as a record without a name, in the index's Unicode form.
    pub(in crate::query) fn feed_texts(
        &self,
        texts: impl IntoIterator<Item = impl AsRef<[u8]>>,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        texts.into_iter().try_for_each(|text| {
            let text = text.as_ref();
            let normal = self.form().map_or(Cow::Borrowed(text), |form| form.apply(text));
            sink.record(b"", false, &normal, b"")
        })
    }
}
