//! Who receives the records, and the reader's one way to reach them.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::entry::Entry;
use super::reading::Reading;
use crate::{Event, Message, Result};

/// The memory that the reader may hold for a sink that has no budget of its own.
const DEFAULT_ALLOWANCE: u64 = 1 << 30;

/// Receives records piece by piece, so that none has to fit in memory.
///
/// Each record is one call of [`Self::begin`] or [`Self::begin_named`], any number of
/// [`Self::text`], and one of [`Self::end`]. An error from any of them stops the reading.
pub trait RecordSink {
    /// Starts a record that is named after where it stands, such as `PATH:LINE`.
    fn begin(&mut self, name: &[u8]) -> Result<()>;

    /// Starts a record that has a name of its own: the id of FASTA or FASTQ, or an id field.
    fn begin_named(&mut self, id: &[u8]) -> Result<()> {
        self.begin(id)
    }

    /// Appends to the current record.
    fn text(&mut self, piece: &[u8]) -> Result<()>;

    /// Ends the current record. One that a skipped error cuts short is not ended.
    ///
    /// If [`Self::wants_original`] is true, `original` is the whole record as the file has it,
    /// with its line end, but unpacked and converted to UTF-8. Otherwise it is empty.
    fn end(&mut self, original: &[u8]) -> Result<()> {
        let _ = original;
        Ok(())
    }

    /// A record that comes whole. It stands for the three calls, and is quicker for short records.
    #[inline]
    fn record(&mut self, name: &[u8], is_named: bool, text: &[u8], original: &[u8]) -> Result<()> {
        if is_named { self.begin_named(name) } else { self.begin(name) }?;
        self.text(text)?;
        self.end(original)
    }

    /// Whether the reader should hold each record for [`Self::end`]. The rows of Parquet and of a
    /// NumPy matrix have no such form.
    fn wants_original(&self) -> bool {
        false
    }

    /// Whether the records are compared with an index, and not stored in one. Then a table is
    /// always read by its rows, a file that is one record loses its UTF-8 byte-order mark, and text
    /// is not taken for raw token ids.
    fn is_query(&self) -> bool {
        false
    }

    /// The header row of a CSV file, if [`Self::wants_original`] is true.
    fn header(&mut self, original: &[u8]) -> Result<()> {
        let _ = original;
        Ok(())
    }

    /// Hears of notes, of progress, and of the format of each file before its records.
    fn event(&mut self, event: Event<'_>) {
        let _ = event;
    }

    /// A pipe has nothing more for now. Whoever writes to it may be waiting for answers.
    fn waiting(&mut self) -> Result<()> {
        Ok(())
    }

    /// The reader is about to hold `bytes` of memory in all, beyond its usual buffers, and may
    /// keep them to the end. False if they cannot be spared. By default 1 GiB can.
    fn reserve(&mut self, bytes: u64) -> Result<bool> {
        Ok(bytes <= DEFAULT_ALLOWANCE)
    }
}

/// A sink that also takes what the formats leave over: an index, or a comparison with one.
pub(crate) trait Store: RecordSink {
    /// Whether it wants rests, heads and gaps. Entries come in any case.
    fn keeps(&self) -> bool {
        true
    }

    /// Whether it writes some of the records again at once, each as it is. It then gets
    /// [`Self::opening`], and each rest in place of the original. It never gets the bytes of a
    /// skipped record or of a side file, as nobody has looked at those.
    fn filters(&self) -> bool {
        false
    }

    /// The entry of the file whose first record comes next. It lacks its tail and its hash.
    fn opening(&mut self, _: Entry) -> Result<()> {
        Ok(())
    }

    /// The rest of the record that has just ended.
    fn rest(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn entry(&mut self, entry: Entry) -> Result<()>;
}

pub(crate) enum Sink<'a> {
    Records(&'a mut dyn RecordSink),
    Store(&'a mut dyn Store),
}

impl Sink<'_> {
    #[inline]
    fn records(&mut self) -> &mut dyn RecordSink {
        match self {
            Self::Records(sink) => *sink,
            Self::Store(store) => *store,
        }
    }
}

/// What an index holds of the inputs already.
pub(crate) trait Earlier {
    /// The options that it recorded for this input, or else for its build.
    fn reading_of(&self, path: &[u8]) -> &Reading;

    /// Whether something of this path may be skipped.
    fn has(&self, path: &[u8]) -> bool;

    /// Whether it holds something of this path, kind and hash, which is then skipped.
    fn holds(&self, entry: &Entry) -> Result<bool>;
}

/// The sink of work that makes no records. It passes notes to a function.
pub(super) struct NotesOnly<F>(pub(super) F);

impl<F: FnMut(&Message)> RecordSink for NotesOnly<F> {
    fn begin(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn text(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn event(&mut self, event: Event<'_>) {
        if let Event::Note(note) = event {
            (self.0)(note);
        }
    }
}

/// The things in memory whose size the input decides.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Holder {
    /// The history of the unpacker that works inside so many archives, and so many packings.
    Window(usize, usize),
    /// The hashes of the names of the members inside so many archives.
    Names(usize),
    /// A line, a row, or the pages of a table.
    Record,
    /// What is left over of a record that is not held itself.
    Rest,
}

/// The sink, shared between the layers that read a file and the formats that cut it up. They take
/// turns, so it is never in use twice.
pub(super) struct SharedSink<'a> {
    sink: RefCell<Sink<'a>>,
    /// Whether a file is being read for its errors alone, which the sink must not see.
    pub(super) is_muted: Cell<bool>,
    /// As [`RecordSink::is_query`].
    pub(super) is_query: bool,
    reserved: RefCell<BTreeMap<Holder, u64>>,
}

impl<'a> SharedSink<'a> {
    pub(super) fn new(mut sink: Sink<'a>) -> Self {
        let (is_query, is_muted) = (sink.records().is_query(), Cell::new(false));
        Self { sink: RefCell::new(sink), is_muted, is_query, reserved: RefCell::default() }
    }

    /// Calls the sink, unless it is muted.
    #[inline]
    pub(super) fn send(&self, call: impl FnOnce(&mut dyn RecordSink) -> Result<()>) -> Result<()> {
        if self.is_muted.get() { Ok(()) } else { call(self.sink.borrow_mut().records()) }
    }

    /// Calls the sink if it is a store, unless it is muted.
    #[inline]
    pub(super) fn store(&self, call: impl FnOnce(&mut dyn Store) -> Result<()>) -> Result<()> {
        match &mut *self.sink.borrow_mut() {
            Sink::Store(store) if !self.is_muted.get() => call(*store),
            _ => Ok(()),
        }
    }

    pub(super) fn tell(&self, event: Event<'_>) {
        if !self.is_muted.get() {
            self.sink.borrow_mut().records().event(event);
        }
    }

    /// So many more bytes of the inputs have been read.
    pub(super) fn tell_read(&self, bytes: u64) {
        if bytes > 0 {
            self.tell(Event::Read(bytes));
        }
    }

    pub(super) fn note(&self, note: impl Into<Message>) {
        self.tell(Event::Note(&note.into()));
    }

    /// Whether the sink lets `holder` grow to `bytes`.
    pub(super) fn reserve(&self, holder: Holder, bytes: u64) -> Result<bool> {
        let mut reserved = self.reserved.borrow_mut();
        let growth = bytes.saturating_sub(reserved.get(&holder).copied().unwrap_or(0));
        if growth == 0 {
            return Ok(true);
        }
        let total = growth.saturating_add(reserved.values().sum());
        let is_granted = self.sink.borrow_mut().records().reserve(total)?;
        if is_granted {
            reserved.insert(holder, bytes);
        }
        Ok(is_granted)
    }
}
