//! What the steps of reading share: the current file, its records, and its errors and notes.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::archive::Chosen;
use super::choose::Role;
use super::emit::Emitter;
use super::entry::{Entry, Held, Kind, Stat};
use super::fault::{Fault, Outcome};
use super::formats::Shape;
use super::options::{Format, shown_path};
use super::rules::Rules;
use super::sink::{Earlier, Holder, SharedSink, Sink};
use super::tally::Tally;
use crate::text::names::Counter;
use crate::{Event, Message, Result, Setting, message};

/// A rest grows by this much at a time. The fixed part of every budget covers the first step.
const REST_STEP: usize = 1 << 20;
/// A rest as its format gathers it, as it is sent, as it waits, and in its frame.
const REST_COPIES: usize = 4;
/// The unusable records of one file that get a note each. The rest are counted.
const MOST_RECORD_NOTES: u64 = 20;

/// The state of a reading, which every step is given. A step names its records through it, and
/// words its notes, so that they name the current file.
pub(super) struct Report<'a> {
    pub(super) records: Emitter<'a>,
    pub(super) tally: Tally,
    pub(super) skip_errors: bool,
    /// Whether the sink takes entries.
    pub(super) has_store: bool,
    pub(super) earlier: Option<&'a dyn Earlier>,
    pub(super) file: Current,
    /// How often each remark has been made.
    remarks: BTreeMap<&'static str, u64>,
}

/// The file that is being read.
#[derive(Default)]
pub(super) struct Current {
    path: PathBuf,
    pub(super) role: Role,
    /// The number of archives around it.
    pub(super) depth: usize,
    /// What is known of it so far, but for its path.
    pub(super) entry: Entry,
    /// Whether it is being cut into records, so that its entry is due.
    is_begun: bool,
    /// The records of all files before it.
    records_before: u64,
    pub(super) skipped_records: u64,
    /// Whether other bytes follow the end of its packing, or of the archive that it is.
    pub(super) has_trailer: Rc<Cell<bool>>,
    /// The number after that of the last record, and the name that a record there would have.
    upcoming: Option<(u64, Counter)>,
}

impl<'a> Report<'a> {
    pub(super) fn new(sink: Sink<'a>, skip_errors: bool, earlier: Option<&'a dyn Earlier>) -> Self {
        let (has_store, keeps, wants_original) = match &sink {
            Sink::Records(sink) => (false, false, sink.wants_original()),
            Sink::Store(store) => (true, store.keeps(), false),
        };
        let filters = matches!(&sink, Sink::Store(store) if store.filters());
        let mut records = Emitter::new(Rc::new(SharedSink::new(sink)), keeps, wants_original);
        records.filters = filters;
        Self { has_store, earlier, ..Self::around(records, skip_errors) }
    }

    fn around(records: Emitter<'a>, skip_errors: bool) -> Self {
        let (tally, file, remarks) = Default::default();
        Self { records, tally, skip_errors, has_store: false, earlier: None, file, remarks }
    }

    /// Whether the sink takes what formats leave over.
    #[inline]
    pub(super) fn keeps(&self) -> bool {
        self.records.keeps
    }

    /// As [`Store::filters`](super::Store::filters).
    #[inline]
    pub(super) fn filters(&self) -> bool {
        self.records.filters
    }

    pub(super) fn sink(&self) -> &Rc<SharedSink<'a>> {
        &self.records.sink
    }

    /// Makes `path` the current file.
    pub(super) fn start(&mut self, path: PathBuf) {
        self.file = Current { path, records_before: self.records.count, ..Current::default() };
    }

    /// Makes a member of the current file the current one while `read` runs.
    pub(super) fn inside<T>(&mut self, member: &Chosen, read: impl FnOnce(&mut Self) -> T) -> T {
        let archive = std::mem::take(&mut self.file);
        self.start(member.path.clone());
        (self.file.role, self.file.depth) = (member.role, archive.depth + 1);
        self.file.entry.is_update = member.is_update;
        self.file.entry.archive_len = match archive.entry.archive_len {
            0 => archive.path.as_os_str().len(),
            outermost => outermost,
        };
        let result = read(self);
        self.file = archive;
        result
    }

    /// A dry run: runs `read` on the current file for its errors alone. The sink cannot take
    /// text back, and a file that is to be skipped should leave none.
    pub(super) fn dry_run(&self, read: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let mut report = Self::around(Emitter::new(self.sink().clone(), false, false), true);
        report.start(self.file.path.clone());
        (report.file.role, report.file.depth) = (self.file.role, self.file.depth);
        self.sink().is_muted.set(true);
        let outcome = read(&mut report);
        self.sink().is_muted.set(false);
        // The records before a cut are worth having, but a part of a document is not.
        let is_one_document =
            report.file.is_begun && report.file.entry.shape.format() == Format::Text;
        match outcome {
            Err(Fault::Cut(_)) if !is_one_document => Ok(()),
            outcome => outcome,
        }
    }

    pub(super) fn is_dry_run(&self) -> bool {
        self.sink().is_muted.get()
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }

    /// The current file, as messages name it.
    pub(super) fn shown(&self) -> &Path {
        shown_path(self.path())
    }

    /// The current file is about to be cut into records.
    pub(super) fn begin_file(&mut self, shape: Shape, rules: &Rules) {
        let Rules { inputs, id_width, recorded, .. } = rules;
        // Ids that are written in lines or cells are text until the caller has decoded them.
        let id_width = id_width.filter(|_| !shape.format().spells_ids_out());
        self.records.start(shape, inputs, id_width);
        let entry = &mut self.file.entry;
        (entry.shape, entry.separator) = (shape, inputs.separator);
        (entry.reading, entry.is_normalized) = (recorded.clone(), inputs.normalize.is_some());
        self.file.is_begun = true;
        let format = if inputs.format == Format::Xml { Format::Xml } else { shape.format() };
        self.sink().tell(Event::Format(&format));
        self.sink().tell(Event::File(self.path()));
    }

    /// The current file has no records, and is not counted among those that were read.
    pub(super) fn begin_side_file(&mut self, rules: &Rules) {
        self.records.start(Shape::Text, &rules.inputs, None);
        self.file.entry.reading = rules.recorded.clone();
        self.file.is_begun = true;
    }

    /// Says which fields make the text of the current file.
    pub(super) fn set_fields(&mut self, fields: impl IntoIterator<Item = impl Into<String>>) {
        self.file.entry.fields = fields.into_iter().map(Into::into).collect();
    }

    /// Something of the current file is dropped, so it will not come back whole.
    pub(super) fn lose(&mut self) {
        self.file.entry.held = Held::Most;
    }

    /// Takes bytes that belong to no record.
    #[inline]
    pub(super) fn gap(&mut self, bytes: &[u8]) -> Outcome {
        if (self.keeps() || self.filters()) && !self.records.is_skipping {
            self.records.gap.extend_from_slice(bytes);
        }
        self.afford_rest(0)
    }

    /// Asks for the memory of the current rest, of which the format holds `bytes`.
    #[inline]
    pub(super) fn afford_rest(&self, bytes: usize) -> Outcome {
        let bytes = bytes + self.records.held_bytes();
        let wanted = (REST_COPIES * bytes.next_multiple_of(REST_STEP)) as u64;
        if bytes <= REST_STEP || self.sink().reserve(Holder::Rest, wanted)? {
            return Ok(());
        }
        Err(Fault::over_budget("what is kept beside a record", wanted))
    }

    /// Whether the index has something of the current file's path.
    pub(super) fn may_be_held(&self) -> bool {
        self.earlier.is_some_and(|it| it.has(self.path().as_os_str().as_encoded_bytes()))
    }

    /// Whether the index holds the current file, which has this hash, so that it is skipped.
    pub(super) fn skip_if_held(&mut self, hash: u64) -> Result<bool> {
        self.file.entry.hash = hash;
        let entry = self.with_path(self.file.entry.clone());
        let is_held = self.earlier.map_or(Ok(false), |earlier| earlier.holds(&entry))?;
        self.tally.unchanged += u64::from(is_held);
        Ok(is_held)
    }

    /// The current path is a folder, a link or an archive.
    pub(super) fn other(&mut self, kind: Kind, mode: Option<u32>, target: &[u8]) -> Outcome {
        let is_link = matches!(kind, Kind::Link | Kind::HardLink);
        if is_link && (!self.keeps() || self.filters()) {
            self.remark_on_link();
        }
        let hash = if target.is_empty() { 0 } else { xxhash_rust::xxh3::xxh3_64(target) };
        let (stat, head, reading) =
            (Stat::new(mode, None), target.into(), self.file.entry.reading.clone());
        let entry = self.with_path(Entry { kind, stat, hash, head, reading, ..Entry::default() });
        if !self.earlier.map_or(Ok(false), |earlier| earlier.holds(&entry))? {
            self.tally.links += u64::from(is_link && self.keeps());
            self.sink().store(|store| store.entry(entry))?;
        }
        Ok(())
    }

    pub(super) fn remark_on_link(&mut self) {
        let note = match self.file.entry.archive_len {
            0 => message!("skipped, as it is a link"; Setting::FollowLinks, " reads it"),
            _ => message!("skipped, as it is a link"),
        };
        self.remark("skipped links", note);
    }

    fn with_path(&self, entry: Entry) -> Entry {
        let path = self.path().as_os_str().as_encoded_bytes().to_vec();
        let Entry { archive_len, is_update, .. } = self.file.entry;
        Entry { path, archive_len, is_update, ..entry }
    }

    /// Tells a filter of the current file, before its first record.
    #[cold]
    fn announce(&mut self) -> Result<()> {
        let lead = self.records.lead().to_vec();
        let entry = self.with_path(Entry { lead, ..self.file.entry.clone() });
        self.sink().store(|store| store.opening(self.records.shaped(entry)))
    }

    /// Calls `use_name` with `id`. If that is empty, the name is `PATH`, or `PATH:NUMBER` after the
    /// record's line or row.
    #[inline(always)]
    fn named(
        &mut self,
        id: &[u8],
        number: Option<u64>,
        use_name: impl FnOnce(&mut Emitter<'a>, &[u8], bool) -> Result<()>,
    ) -> Result<()> {
        if self.filters() && self.records.lead.is_none() {
            self.announce()?;
        }
        let path = self.file.path.as_os_str().as_encoded_bytes();
        let number = match number {
            _ if !id.is_empty() => return use_name(&mut self.records, id, true),
            None => return use_name(&mut self.records, path, false),
            Some(number) => number,
        };
        let mut spelled = Vec::new();
        if self.file.upcoming.as_ref().is_none_or(|(expected, _)| *expected != number) {
            spelled = [path, b":", itoa::Buffer::new().format(number).as_bytes()].concat();
            self.file.upcoming = Counter::new(&spelled).map(|name| (number, name));
        }
        let name = self.file.upcoming.as_ref().map_or(&spelled[..], |(_, name)| name.name());
        use_name(&mut self.records, name, false)?;
        // Counting up in the name is much quicker than writing it anew for each record.
        if let Some((number, name)) = &mut self.file.upcoming {
            *number += 1;
            name.count_up();
        }
        Ok(())
    }

    /// Starts a record named `id`. If that is empty, it is named `PATH` or `PATH:NUMBER`.
    pub(super) fn begin(&mut self, id: &[u8], number: Option<u64>) -> Result<()> {
        self.named(id, number, Emitter::begin)
    }

    /// As [`Self::begin`], for a whole record.
    #[inline(always)]
    pub(super) fn record(&mut self, id: &[u8], number: u64, text: &[u8]) -> Result<()> {
        self.named(
            id,
            Some(number),
            #[inline(always)]
            |records, name, is_own| records.record(name, is_own, text),
        )
    }

    /// Asks the budget for `bytes` before a record grows to them. `what` names it for the user.
    pub(super) fn reserve(&self, bytes: u64, what: impl Display) -> Outcome {
        if self.sink().reserve(Holder::Record, bytes)? {
            return Ok(());
        }
        Err(Fault::over_budget(what, bytes))
    }

    /// The current file is at fault, in this line or row.
    pub(super) fn invalid(&self, line: u64, message: Message) -> Fault {
        let mut location = self.shown().as_os_str().to_owned();
        location.push(format!(":{line}"));
        Fault::from(message).in_file(location)
    }

    /// A fault of the current file that is never skipped.
    pub(super) fn fatal(&self, fault: Fault) -> Fault {
        fault.in_file(self.shown()).into_error().into()
    }

    /// As [`Self::invalid`], where skipping errors costs only the record in that line or row.
    pub(super) fn bad_record(&mut self, line: u64, message: Message) -> Outcome {
        if !self.skip_errors {
            return Err(self.invalid(line, message!(message, ", or ", Setting::SkipErrors)));
        }
        self.records.forget();
        self.records.is_skipping = self.filters();
        self.file.skipped_records += 1;
        if self.file.skipped_records <= MOST_RECORD_NOTES {
            let path = self.shown().display();
            self.sink().note(message!("skipped {path}:{line}: ", message.cause()));
        }
        Ok(())
    }

    /// Ends the work on a file. A fault of its own fails the reading, or becomes a note.
    pub(super) fn settle(&mut self, outcome: Outcome) -> Result<()> {
        self.records.forget();
        let skipped = std::mem::take(&mut self.file.skipped_records);
        if skipped > MOST_RECORD_NOTES {
            let path = self.shown().display();
            self.sink().note(format!("skipped {skipped} lines of {path} in all"));
        }
        if self.file.has_trailer.take() && outcome.is_ok() {
            self.tally.has_left_out = true;
            let note = "other bytes follow the end of its data, and are left out";
            self.remark("files have other bytes after their end", note);
        }
        match outcome.map_err(|it| it.in_file(self.shown())) {
            Err(Fault::File(error) | Fault::Cut(error)) if self.skip_errors => {
                let has_begun = self.records.count > self.file.records_before;
                let part = if has_begun { "the rest of " } else { "" };
                self.sink().note(message!("skipped {part}", &error));
                self.close_file(false)
            }
            outcome => outcome.map_err(Fault::into_error).and_then(|()| self.close_file(true)),
        }
    }

    /// Sends the entry of the current file, if it is due. Of a file that was not read whole, only
    /// the documents so far are kept.
    pub(super) fn close_file(&mut self, is_whole: bool) -> Result<()> {
        let has_records = self.records.count > self.file.records_before;
        if !std::mem::take(&mut self.file.is_begun) || !is_whole && !has_records {
            return Ok(());
        }
        self.records.flush()?;
        let mut entry = self.with_path(self.file.entry.clone());
        if self.file.role != Role::SideFile {
            self.tally.count(&entry);
        }
        entry.lead = self.records.lead.take().unwrap_or_default();
        entry.tail = std::mem::take(&mut self.records.gap);
        if !is_whole {
            (entry.held, entry.hash) = (Held::Text, 0);
        }
        self.sink().store(|store| store.entry(self.records.shaped(entry)))
    }

    /// Notes something that may be true of thousands of files. The first is named, and the rest are
    /// counted in the words of `kind`.
    pub(super) fn remark(&mut self, kind: &'static str, text: impl Into<Message>) {
        let count = self.remarks.entry(kind).or_default();
        *count += 1;
        if *count == 1 {
            self.sink().note(message!(format!("{}: ", self.shown().display()), text.into()));
        }
    }

    pub(super) fn finish(self) -> Tally {
        for (subject, count) in self.remarks.iter().filter(|&(_, &count)| count > 1) {
            self.sink().note(format!("in all, {count} {subject}"));
        }
        self.tally
    }
}
