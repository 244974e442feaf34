//! Cutting a stream of documents into batches, each of which is a shard or goes on with one.

use std::sync::Arc;

use super::budget::{IdTally, Load, Room};
use super::merger::Merger;
use super::output::Output;
use super::pieces::{Open, Pieces};
use super::plan::Plan;
use super::queue::{Cut, Queue};
use crate::index::documents::Documents;
use crate::index::kept::Mask;
use crate::index::shard_text::{Kept, ShardText};
use crate::store::Scratch;
use crate::text::alphabet::Alphabet;
use crate::text::input::{Entry, RecordSink, Store};
use crate::{Error, ErrorKind, Event, Result, Setting, message};

/// The bytes that the buffer starts with, beyond those that the reader expects.
const FIRST_BUFFER: usize = 1 << 16;
/// The room is measured again after this many bytes, because new ids take some of it.
const LONGEST_APPEND: usize = 1 << 16;
/// To end a batch between documents or lines, up to one part in this many moves to the next.
const CARRIED_SHARE: usize = 64;

/// Fills one batch at a time, and hands each to the queue when it is full.
///
/// A piece is as much of a document as one batch holds. The last one is still open, and may grow.
pub(super) struct Gatherer<'a> {
    plan: Arc<Plan>,
    queue: Queue<'a>,
    /// The joined text of the pieces, in the first `len` bytes.
    buffer: Scratch<u8>,
    len: usize,
    /// The offsets, in units, of the zeros between the pieces.
    separators: Vec<u32>,
    /// The pieces before the open one.
    pieces: Pieces,
    open: Option<Open>,
    /// Whether the documents that are begun from now on are bases.
    are_bases: bool,
    /// Where the batch's first piece starts in its document.
    pub(super) first_offset: u64,
    /// The bytes of all the input, if the reader knows them.
    expected: Option<u64>,
    ids: IdTally,
}

impl<'a> Gatherer<'a> {
    pub(super) fn new(plan: Plan, out: Output<'a>) -> Result<Self> {
        Self::for_shard(Arc::new(plan), out, None)
    }

    /// As [`Self::new`], where the text goes to the `open` shard if there is one.
    pub(super) fn for_shard(
        plan: Arc<Plan>,
        out: Output<'a>,
        open: Option<Merger>,
    ) -> Result<Self> {
        Ok(Self {
            queue: Queue::new(Arc::clone(&plan), out, open),
            plan,
            buffer: Scratch::zeroed(0)?,
            len: 0,
            separators: Vec::new(),
            pieces: Pieces::default(),
            open: None,
            are_bases: false,
            first_offset: 0,
            expected: None,
            ids: IdTally::default(),
        })
    }

    /// Builds the last shard. It may lack documents only if it has entries or is the file's first.
    pub(super) fn finish(mut self) -> Result<Output<'a>> {
        self.check_whole_units()?;
        if let Some(mut open) = self.open.take() {
            self.pieces.push(&mut open, false)?;
        } else if !self.queue.is_first() && self.pieces.entries.is_empty() {
            return self.queue.finish();
        }
        let text = self.take_batch(self.len, self.len)?;
        self.queue.push(text, Cut::EndOfInput)?;
        self.queue.finish()
    }

    /// The bytes of a unit: one, or the width of a token id.
    fn unit(&self) -> usize {
        self.plan.alphabet.unit_bytes()
    }

    /// The whole units in `len` bytes. A unit is a power of two, and a shift beats a division.
    fn units_in(&self, len: usize) -> usize {
        len >> self.unit().ilog2()
    }

    /// Where the open piece starts in the buffer.
    fn open_start(&self) -> usize {
        self.separators.last().map_or(0, |&separator| (separator as usize + 1) * self.unit())
    }

    /// How many of `len` bytes fit in `room`, if the batch gets `more_pieces` after the open one.
    #[inline]
    fn fitting(&self, len: usize, room: Room, more_pieces: usize) -> usize {
        let (pieces, (names, kept)) =
            (self.separators.len() + 1 + more_pieces, self.pieces.heap_bytes());
        let load = Load { pieces, names, kept, ids: self.ids };
        self.plan.budget.fitting(len, room, load)
    }

    /// Moves the text to a buffer of at least `len` bytes.
    #[cold]
    fn grow(&mut self, len: usize) -> Result<()> {
        let expected = (self.expected.unwrap_or(0) as usize).saturating_add(FIRST_BUFFER);
        let wanted = expected.max(2 * len);
        let most = self.plan.budget.capacity(self.queue.room, Load::default());
        let mut larger = Scratch::zeroed(wanted.min(most).max(len))?;
        larger[..self.len].copy_from_slice(&self.buffer[..self.len]);
        self.buffer = larger;
        Ok(())
    }

    #[inline]
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let len = self.len + bytes.len();
        if len > self.buffer.len() {
            self.grow(len)?;
        }
        self.buffer[self.len..len].copy_from_slice(bytes);
        self.len = len;
        if self.plan.alphabet == Alphabet::U32 {
            self.ids.update(&self.buffer[..len]);
        }
        Ok(())
    }

    /// The text before `end` as a batch. The text from `carried` on starts the next.
    fn take_batch(&mut self, end: usize, carried: usize) -> Result<ShardText> {
        let mut bytes = std::mem::replace(&mut self.buffer, Scratch::zeroed(0)?);
        let len = std::mem::take(&mut self.len);
        self.ids = IdTally::default();
        self.append(&bytes[carried..len])?;
        bytes.truncate(end);
        let separators = std::mem::take(&mut self.separators);
        let Pieces { names, are_bases, rests, has_rests, entries } =
            std::mem::take(&mut self.pieces);
        let first_offset = std::mem::take(&mut self.first_offset);
        let units = self.units_in(end) as u64;
        let documents = Documents::new(units, first_offset, &separators, names.finish());
        let mask = are_bases.contains(&true).then(|| {
            let ends = separators.iter().map(|&it| it as usize).chain([end]);
            let ranges = ends.scan(0, |start, end| Some(std::mem::replace(start, end + 1)..end));
            let ranges =
                ranges.zip(&are_bases).filter_map(|(range, &is_bases)| is_bases.then_some(range));
            Mask::take_from(&mut bytes, ranges, !are_bases.contains(&false))
        });
        let rests = has_rests.then(|| rests.finish()).transpose()?;
        let entries =
            self.plan.has_entries.then(|| entries.finish(self.plan.text_only)).transpose()?;
        let kept = Kept { mask, rests, entries };
        Ok(ShardText { alphabet: self.plan.alphabet, bytes, separators, documents, kept })
    }

    /// Ends a full batch in the middle of the open document: before it if little of it has
    /// been read, or else inside it, at the end of a line if one is near.
    fn overflow(&mut self) -> Result<()> {
        let (start, most_carried) = (self.open_start(), self.len / CARRIED_SHARE);
        let (is_only_piece, why) = (start == 0, self.queue.cut_before(self.len + 1));
        let is_long = self.len - start > most_carried;
        let text = match self.cut_in_open_piece(most_carried) {
            Some(cut) if is_only_piece || is_long => {
                let offset = if is_only_piece { self.first_offset } else { 0 };
                self.open.iter_mut().try_for_each(|open| self.pieces.push(open, true))?;
                let text = self.take_batch(start + cut, start + cut)?;
                self.first_offset = offset + self.units_in(cut) as u64;
                text
            }
            None if is_only_piece && self.queue.widen()? => return Ok(()),
            None if is_only_piece => return Err(self.cannot_cut()),
            _ => {
                // The whole piece moves on, and the separator before it is dropped.
                self.separators.pop();
                self.take_batch(start - self.unit(), start)?
            }
        };
        self.queue.push(text, why)
    }

    /// How many bytes of the open piece can stay if it is cut between two symbols. A cut after a
    /// line is preferred, if it is within `most_carried` bytes of the end. XML is never cut.
    fn cut_in_open_piece(&self, most_carried: usize) -> Option<usize> {
        if self.plan.xml {
            return None;
        }
        let piece = &self.buffer[self.open_start()..self.len];
        let cut_within =
            |len: usize| Some(self.plan.alphabet.last_cut(&piece[..len])).filter(|&it| it > 0);
        let line_end = memchr::memrchr(b'\n', piece).filter(|&at| piece.len() - at <= most_carried);
        line_end.and_then(|at| cut_within(at + 1)).or_else(|| cut_within(piece.len()))
    }

    fn open_name(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self.open.as_ref().map_or(&[], |open| &open.name))
    }

    fn cannot_cut(&self) -> Error {
        let name = self.open_name();
        let what = if self.plan.xml { "an XML document" } else { "a word" };
        let message = message!(
            format!("{name}: {what} must fit in one shard, which holds {} bytes", self.len);
            "raise ", Setting::Memory, " or ", Setting::ShardSize
        );
        Error::new(ErrorKind::Limit, message)
    }

    fn check_whole_units(&self) -> Result<()> {
        let is_whole = self.units_in(self.len) * self.unit() == self.len;
        if is_whole { Ok(()) } else { Err(self.cut_id()) }
    }

    #[cold]
    fn cut_id(&self) -> Error {
        let name = self.open_name();
        let (unit, alphabet) = (self.unit(), self.plan.alphabet.name());
        let message = message!(
            "{name}: its length is not a multiple of {unit} bytes, the width of a {alphabet} id";
            "check ", Setting::Alphabet
        );
        Error::input(message)
    }
}

impl Store for Gatherer<'_> {
    fn keeps(&self) -> bool {
        !self.plan.text_only
    }

    #[inline]
    fn rest(&mut self, rest: &[u8]) -> Result<()> {
        self.open.iter_mut().for_each(|open| rest.clone_into(&mut open.rest));
        Ok(())
    }

    fn entry(&mut self, entry: Entry) -> Result<()> {
        let entry = if self.plan.text_only { entry.for_text_only() } else { Some(entry) };
        match (entry.filter(|_| self.plan.has_entries), &mut self.open) {
            (None, _) => {}
            (Some(entry), Some(open)) => open.entries.push(entry.encode()),
            (Some(entry), None) => self.pieces.entries.push(0, &entry.encode())?,
        }
        Ok(())
    }
}

impl RecordSink for Gatherer<'_> {
    fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Format(format) => self.are_bases = format.has_sequences(),
            Event::Expecting(bytes) => self.expected = Some(bytes),
            _ => {}
        }
        (self.queue.out.listener)(event);
    }

    fn reserve(&mut self, bytes: u64) -> Result<bool> {
        if !self.plan.budget.can_reserve(bytes) {
            return Ok(false);
        }
        // Text that no longer fits is sorted now, while the memory is still free.
        while self.fitting(self.len, self.queue.room_beside(bytes), 0) < self.len {
            self.overflow()?;
        }
        self.queue.reserve(bytes)?;
        Ok(true)
    }

    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.queue.poll()?;
        self.check_whole_units()?;
        let is_bases = self.are_bases;
        let Some(open) = &mut self.open else {
            self.open = Some(Open { name: name.to_vec(), is_bases, ..Open::default() });
            return Ok(());
        };
        self.pieces.push(open, false)?;
        name.clone_into(&mut open.name);
        open.is_bases = is_bases;
        let with_separator = self.len + self.unit();
        if self.fitting(with_separator, self.queue.room, 1) < with_separator {
            let text = self.take_batch(self.len, self.len)?;
            return self.queue.push(text, self.queue.cut_before(with_separator));
        }
        self.separators.push(self.units_in(self.len) as u32);
        self.append(&[0; 4][..self.unit()])
    }

    fn text(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            self.queue.poll()?;
            let wanted = self.len + bytes.len().min(LONGEST_APPEND);
            match self.fitting(wanted, self.queue.room, 0).saturating_sub(self.len) {
                0 => self.overflow()?,
                fitting => self.append(bytes.split_off(..fitting).unwrap_or_default())?,
            }
        }
        Ok(())
    }
}
