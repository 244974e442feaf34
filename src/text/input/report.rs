//! What the stages of reading share: the current file, its records, and its errors and notes.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::emit::Emitter;
use super::fault::{Fault, Outcome};
use super::intake::Intake;
use super::options::{Inputs, is_standard_input};
use super::sink::{Holder, Outlet, RecordSink};
use crate::text::names::Counter;
use crate::{Error, Result};

/// The unusable records of one file that get a note each. The rest are counted.
const MOST_RECORD_NOTES: u64 = 20;

/// Something that may be true of thousands of files, by the words that count them. The first such
/// file is named, and the rest are counted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Remark(pub(super) &'static str);

/// The state of a reading, which every stage is given. A stage names its records through it, and
/// words its errors and notes, so that they name the current file.
pub(super) struct Report<'a> {
    pub(super) records: Emitter<'a>,
    pub(super) intake: Intake,
    skip_errors: bool,
    file: Current,
    remarks: BTreeMap<Remark, u64>,
}

/// The file that is being read.
#[derive(Default)]
struct Current {
    path: PathBuf,
    /// The records of all files before it.
    records_before: u64,
    skipped_records: u64,
    /// The place after that of the last record, and the name that a record there would have.
    upcoming: Option<(u64, Counter)>,
}

impl<'a> Report<'a> {
    pub(super) fn new(
        sink: &'a mut dyn RecordSink,
        inputs: &Inputs,
        id_width: Option<usize>,
    ) -> Self {
        let wants_original = sink.wants_original();
        let records = Emitter::plain(Rc::new(Outlet::new(sink)), wants_original);
        Self::around(records.changing(inputs, id_width), inputs.skip_errors)
    }

    fn around(records: Emitter<'a>, skip_errors: bool) -> Self {
        let (intake, file, remarks) = Default::default();
        Self { records, intake, skip_errors, file, remarks }
    }

    pub(super) fn outlet(&self) -> &Rc<Outlet<'a>> {
        &self.records.outlet
    }

    /// Makes `path` the current file.
    pub(super) fn start(&mut self, path: PathBuf) {
        self.file = Current { path, records_before: self.records.count, ..Current::default() };
    }

    /// Makes a member of the current file the current one while `read` runs.
    pub(super) fn inside<T>(&mut self, member: PathBuf, read: impl FnOnce(&mut Self) -> T) -> T {
        let archive = std::mem::take(&mut self.file);
        self.start(member);
        let result = read(self);
        self.file = archive;
        result
    }

    /// A *rehearsal*: runs `read` on the current file for its errors alone. The sink cannot take
    /// text back, and a file that is to be skipped should leave none.
    pub(super) fn rehearse(&self, read: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let mut report = Self::around(Emitter::plain(self.outlet().clone(), false), true);
        report.start(self.file.path.clone());
        self.outlet().is_muted.set(true);
        let outcome = read(&mut report);
        self.outlet().is_muted.set(false);
        outcome
    }

    pub(super) fn is_rehearsal(&self) -> bool {
        self.outlet().is_muted.get()
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }

    /// The current file, as messages name it.
    pub(super) fn shown(&self) -> &Path {
        if is_standard_input(self.path()) { Path::new("standard input") } else { self.path() }
    }

    /// Starts a record named `PATH`, or `PATH:PLACE` after its line or row.
    #[inline]
    pub(super) fn begin_at(&mut self, place: Option<u64>) -> Result<()> {
        let path = self.file.path.as_os_str().as_encoded_bytes();
        let Some(place) = place else { return self.records.begin(path, false) };
        match &self.file.upcoming {
            Some((expected, name)) if *expected == place => {
                self.records.begin(name.name(), false)?
            }
            _ => {
                let name = [path, b":", itoa::Buffer::new().format(place).as_bytes()].concat();
                self.file.upcoming = Counter::new(&name).map(|name| (place, name));
                self.records.begin(&name, false)?;
            }
        }
        // Counting up in the name is much quicker than writing it anew for each record.
        if let Some((place, name)) = &mut self.file.upcoming {
            *place += 1;
            name.count_up();
        }
        Ok(())
    }

    /// Starts a record named `id`, or `PATH:PLACE` if that is empty.
    pub(super) fn begin(&mut self, id: &[u8], place: u64) -> Result<()> {
        if id.is_empty() { self.begin_at(Some(place)) } else { self.records.begin(id, true) }
    }

    /// Asks the budget for `bytes` before a record grows to them. `what` names it for the user.
    pub(super) fn reserve(&self, bytes: u64, what: impl Display) -> Outcome {
        if self.outlet().reserve(Holder::Record, bytes)? {
            return Ok(());
        }
        Err(Fault::over_budget(self.shown(), what, bytes))
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> Fault {
        cause
            .downcast()
            .unwrap_or_else(|cause| Fault::File(Error::io("read it", self.shown(), cause)))
    }

    /// The current file is at fault, in `line` if that is known. `message` is "cause; remedy".
    pub(super) fn invalid(&self, line: Option<u64>, message: impl Display) -> Fault {
        let mut place = self.shown().as_os_str().to_owned();
        place.push(line.map(|line| format!(":{line}")).unwrap_or_default());
        Fault::invalid(place, message)
    }

    /// As [`Self::invalid`], where skipping errors costs only the record in that line or row.
    pub(super) fn bad_record(&mut self, line: u64, cause: &str, remedy: &str) -> Outcome {
        if !self.skip_errors {
            let message = format!("{cause}; {remedy}, or `Inputs::skip_errors`");
            return Err(self.invalid(Some(line), message));
        }
        self.records.forget();
        self.file.skipped_records += 1;
        if self.file.skipped_records <= MOST_RECORD_NOTES {
            self.outlet().note(&format!("skipped {}:{line}: {cause}", self.shown().display()));
        }
        Ok(())
    }

    /// The current file has been cut into records to its end.
    pub(super) fn count_file(&mut self) {
        self.intake.files += u64::from(self.file.skipped_records == 0);
    }

    /// Ends the work on a file. A fault of its own fails the reading, or becomes a note.
    pub(super) fn settle(&mut self, outcome: Outcome) -> Result<()> {
        self.records.forget();
        let skipped = std::mem::take(&mut self.file.skipped_records);
        if skipped > MOST_RECORD_NOTES {
            let path = self.shown().display();
            self.outlet().note(&format!("skipped {skipped} lines of {path} in all"));
        }
        match outcome {
            Err(Fault::File(error)) if self.skip_errors => {
                let has_begun = self.records.count > self.file.records_before;
                let part = if has_begun { "the rest of " } else { "" };
                self.outlet().note(&format!("skipped {part}{error}"));
                self.records.flush()
            }
            outcome => outcome.map_err(Fault::into_error),
        }
    }

    /// Notes something about the current file, if it is the first of its kind.
    pub(super) fn remark(&mut self, kind: Remark, text: impl Display) {
        let count = self.remarks.entry(kind).or_default();
        *count += 1;
        if *count == 1 {
            self.outlet().note(&format!("{}: {text}", self.shown().display()));
        }
    }

    pub(super) fn finish(self) -> Intake {
        for (Remark(subject), count) in self.remarks.iter().filter(|&(_, &count)| count > 1) {
            self.outlet().note(&format!("in all, {count} {subject}"));
        }
        self.intake
    }
}
