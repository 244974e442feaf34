//! The last step of every format: normalizing text, cutting ids at their separator, and passing on
//! what the format leaves over.
//!
//! A record's *rest* is all of it that is not its text. As stored, it is these parts in turn:
//!
//! 1. If ids are cut at a separator: twice the record's number, plus 1 if a separator follows.
//! 2. If the text is normalized: the edits that undo that, after their length.
//! 3. The *gap*, after its length: the bytes since the record before, such as blank lines.
//! 4. What the format itself needs to write the record.
//!
//! The last two are left out if both are empty, so a plain file has an empty rest.
//!
//! A filter changes no text. So where a record is a stretch of its file, the last part is all of
//! that stretch, and the record is not taken apart.

use std::io::Write;
use std::rc::Rc;

use super::entry::Entry;
use super::formats::Shape;
use super::normalize::Normalizer;
use super::options::Inputs;
use super::sink::{RecordSink, SharedSink};
use crate::Result;
use crate::text::varint;

/// Hands records to the sink.
pub(super) struct Emitter<'a> {
    pub(super) sink: Rc<SharedSink<'a>>,
    /// The records that have been begun.
    pub(super) count: u64,
    /// Whether the sink wants rests.
    pub(super) keeps: bool,
    /// Whether the sink is a filter, and whether it gets the current file's records verbatim.
    pub(super) filters: bool,
    is_verbatim: bool,
    /// Whether a filter is kept from the gap, as a record has been skipped since the last one.
    pub(super) is_skipping: bool,
    /// The format's part of the current record's rest. For ids, it must come before the text.
    pub(super) rest: Vec<u8>,
    /// The bytes since the last record.
    pub(super) gap: Vec<u8>,
    /// The gap before the file's first record, once there has been one.
    pub(super) lead: Option<Vec<u8>>,
    /// The whole rest, as it is sent.
    stored: Vec<u8>,
    normalizer: Option<Normalizer>,
    cutter: Option<Cutter>,
    /// The current record as the file has it, if the sink wants that.
    original: Option<Vec<u8>>,
}

/// Cuts a record of token ids into documents named `NAME:1`, `NAME:2` and so on.
#[derive(Default)]
struct Cutter {
    /// The separator, as it stands among the ids.
    separator: Vec<u8>,
    name: Vec<u8>,
    is_own_name: bool,
    /// The records of this file before this one.
    records: usize,
    /// The documents that have been begun in this record.
    parts: u64,
    is_open: bool,
}

impl<'a> Emitter<'a> {
    /// An emitter that changes nothing.
    pub(super) fn new(sink: Rc<SharedSink<'a>>, keeps: bool, wants_original: bool) -> Self {
        let (rest, gap, lead, stored, normalizer, cutter) = Default::default();
        let original = wants_original.then(Vec::new);
        let (count, filters, is_verbatim, is_skipping) = Default::default();
        Self {
            sink,
            count,
            keeps,
            filters,
            is_verbatim,
            is_skipping,
            rest,
            gap,
            lead,
            stored,
            normalizer,
            cutter,
            original,
        }
    }

    /// Starts on a file, and makes the changes that `inputs` ask for.
    pub(super) fn start(&mut self, shape: Shape, inputs: &Inputs, id_width: Option<usize>) {
        self.cutter = inputs.separator.zip(id_width).map(|(id, width)| Cutter {
            separator: id.to_le_bytes()[..width].to_vec(),
            ..Cutter::default()
        });
        if self.filters {
            self.is_verbatim = shape.has_originals() && self.cutter.is_none();
            (self.keeps, self.original) = (!self.is_verbatim, self.is_verbatim.then(Vec::new));
        }
        self.normalizer =
            inputs.normalize.map(|it| Normalizer::new(it.form(inputs.is_for_xml), self.keeps));
        (self.lead, self.gap, self.is_skipping) = (None, Vec::new(), false);
        self.forget();
    }

    /// The current file's entry, as it fits the rests.
    pub(super) fn shaped(&self, entry: Entry) -> Entry {
        if self.is_verbatim { entry.verbatim() } else { entry }
    }

    pub(super) fn wants_original(&self) -> bool {
        self.original.is_some()
    }

    /// A whole record at once.
    #[inline(always)]
    pub(super) fn record(&mut self, name: &[u8], is_own_name: bool, text: &[u8]) -> Result<()> {
        if self.cutter.is_some() || self.normalizer.is_some() {
            self.begin(name, is_own_name)?;
            self.text(text)?;
            return self.end();
        }
        self.count += 1;
        self.hand_over(false, |sink, original| sink.record(name, is_own_name, text, original))?;
        self.forget();
        Ok(())
    }

    #[inline]
    pub(super) fn begin(&mut self, name: &[u8], is_own_name: bool) -> Result<()> {
        let Some(cutter) = &mut self.cutter else {
            self.count += 1;
            return start(&self.sink, name, is_own_name);
        };
        (cutter.name, cutter.is_own_name) = (name.to_vec(), is_own_name);
        (cutter.parts, cutter.is_open) = (0, false);
        Ok(())
    }

    /// Appends text, or whole ids.
    #[inline]
    pub(super) fn text(&mut self, piece: &[u8]) -> Result<()> {
        if self.cutter.is_some() {
            return self.cut(piece);
        }
        let mut give = |text: &[u8]| self.sink.send(|sink| sink.text(text));
        match &mut self.normalizer {
            Some(normalizer) => normalizer.push(piece, &mut give),
            None => give(piece),
        }
    }

    fn cut(&mut self, mut ids: &[u8]) -> Result<()> {
        while !ids.is_empty() {
            self.open_part()?;
            let Some(Cutter { separator, .. }) = &self.cutter else { break };
            let width = separator.len();
            let found = ids.chunks_exact(width).position(|id| id.iter().eq(separator));
            let text_len = found.map_or(ids.len(), |at| at * width);
            self.sink.send(|sink| sink.text(&ids[..text_len]))?;
            let (taken, rest) = ids.split_at(ids.len().min(text_len + width));
            self.original.iter_mut().for_each(|original| original.extend_from_slice(taken));
            if found.is_some() {
                self.close(true)?;
            }
            ids = rest;
        }
        Ok(())
    }

    /// Begins the next document of a record that is being cut, unless one is open.
    fn open_part(&mut self) -> Result<()> {
        let Some(cutter) = self.cutter.as_mut().filter(|it| !it.is_open) else { return Ok(()) };
        (cutter.is_open, cutter.parts) = (true, cutter.parts + 1);
        self.count += 1;
        let mut name = cutter.name.clone();
        write!(name, ":{}", cutter.parts)?;
        start(&self.sink, &name, cutter.is_own_name)
    }

    /// Appends to the record's original bytes. They may come before it is begun.
    #[inline]
    pub(super) fn keep(&mut self, bytes: &[u8]) {
        if let Some(original) = self.original.as_mut().filter(|_| self.cutter.is_none()) {
            original.extend_from_slice(bytes);
        }
    }

    /// Forgets the original bytes and the rest so far, as they belong to no record.
    #[inline]
    pub(super) fn forget(&mut self) {
        self.original.iter_mut().for_each(Vec::clear);
        self.rest.clear();
    }

    /// Gives the sink the text that waits for what follows it.
    #[inline]
    pub(super) fn flush(&mut self) -> Result<()> {
        let Some(normalizer) = &mut self.normalizer else { return Ok(()) };
        normalizer.flush(&mut |text| self.sink.send(|sink| sink.text(text)))
    }

    /// The bytes that are held for the current record's rest.
    pub(super) fn held_bytes(&self) -> usize {
        self.gap.len() + self.normalizer.as_ref().map_or(0, Normalizer::edit_bytes)
    }

    #[inline]
    pub(super) fn end(&mut self) -> Result<()> {
        // A record without ids is one empty document, which carries its rest.
        if self.cutter.as_ref().is_some_and(|cutter| cutter.parts == 0) {
            self.open_part()?;
        }
        if self.cutter.as_ref().is_none_or(|cutter| cutter.is_open) {
            self.close(false)?;
        }
        self.cutter.iter_mut().for_each(|cutter| cutter.records += 1);
        self.forget();
        Ok(())
    }

    /// Ends a document.
    #[inline]
    fn close(&mut self, has_separator: bool) -> Result<()> {
        self.cutter.iter_mut().for_each(|cutter| cutter.is_open = false);
        self.flush()?;
        self.hand_over(has_separator, |sink, original| sink.end(original))?;
        self.original.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    /// Has `end` end a document, and passes on what the sink wants beside its text.
    #[inline(always)]
    fn hand_over(
        &mut self,
        has_separator: bool,
        end: impl FnOnce(&mut dyn RecordSink, &[u8]) -> Result<()>,
    ) -> Result<()> {
        if self.keeps || self.filters {
            self.make_rest(has_separator);
        }
        let original = self.original.as_deref().unwrap_or_default();
        self.sink.send(|sink| end(sink, if self.filters { &self.stored } else { original }))?;
        let is_stored = self.keeps && !self.filters;
        if is_stored { self.sink.store(|store| store.rest(&self.stored)) } else { Ok(()) }
    }

    /// The gap before the file's first record.
    pub(super) fn lead(&mut self) -> &[u8] {
        self.lead.get_or_insert_with(|| std::mem::take(&mut self.gap))
    }

    #[inline]
    fn make_rest(&mut self, has_separator: bool) {
        self.lead();
        self.is_skipping = false;
        let stored = &mut self.stored;
        stored.clear();
        if let Some(cutter) = &self.cutter {
            varint::push(2 * cutter.records + usize::from(has_separator), stored);
        }
        if let Some(normalizer) = self.normalizer.as_mut().filter(|_| self.keeps) {
            varint::push_bytes(&normalizer.take_edits(), stored);
        }
        let rest = self.original.as_ref().unwrap_or(&self.rest);
        if !(self.gap.is_empty() && rest.is_empty()) {
            varint::push_bytes(&self.gap, stored);
            self.gap.clear();
            stored.extend_from_slice(rest);
        }
    }

    pub(super) fn header(&self, original: &[u8]) -> Result<()> {
        let is_wanted = self.wants_original() && !self.filters;
        if is_wanted { self.sink.send(|sink| sink.header(original)) } else { Ok(()) }
    }
}

fn start(sink: &SharedSink<'_>, name: &[u8], is_own_name: bool) -> Result<()> {
    sink.send(|sink| if is_own_name { sink.begin_named(name) } else { sink.begin(name) })
}

/// A stored rest, in its parts.
pub(super) struct Rest<'a> {
    /// Of ids that were cut at a separator: the record that the document is from.
    pub(super) record: Option<usize>,
    pub(super) has_separator: bool,
    pub(super) edits: &'a [u8],
    pub(super) gap: &'a [u8],
    pub(super) of_format: &'a [u8],
}

impl<'a> Rest<'a> {
    /// None if it is damaged.
    pub(super) fn split(mut stored: &'a [u8], is_cut: bool, is_normalized: bool) -> Option<Self> {
        let packed = if is_cut { Some(varint::take(&mut stored)?) } else { None };
        let edits = if is_normalized { varint::take_bytes(&mut stored)? } else { &[] };
        let gap = if stored.is_empty() { &[] } else { varint::take_bytes(&mut stored)? };
        let (record, has_separator) =
            (packed.map(|it| it / 2), packed.is_some_and(|it| it % 2 == 1));
        Some(Self { record, has_separator, edits, gap, of_format: stored })
    }
}
