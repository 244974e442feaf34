//! Reading one input: opening it, skipping it if it is held already, and checking that it has not
//! changed meanwhile.

mod layers;

use std::cell::Cell;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::choose::{Files, Role};
use super::entry::{Kind, Stat};
use super::fault::{Fault, Outcome};
use super::formats;
use super::globs::Globs;
use super::options::{Format, Inputs, is_standard_input};
use super::reading::Reading;
use super::report::Report;
use super::rules::Rules;
use super::seekable::OnDisk;
use super::source::{ByteReader, Pipe, standard_input};
use crate::system::Audience;
use crate::{Result, message};

pub(super) fn remark_on_index(report: &mut Report<'_>) {
    report.remark("skipped indexes", "skipped, as it is an index");
}

/// Whether a file of this role is passed over. A scratch file gets a note.
pub(super) fn is_left_out(role: Role, report: &mut Report<'_>) -> bool {
    if role == Role::Scratch {
        report.tally.has_left_out = true;
        let note =
            message!("skipped, as it is no part of the data set"; "name it as an input to read it");
        report.remark("files and folders are no part of their data set", note);
    }
    role.is_left_out()
}

/// Reads each of the chosen files, and each chosen member inside one.
pub(super) struct Reader<'a> {
    /// The options as they were given.
    inputs: &'a Inputs,
    /// What the index has recorded for the current input, and the options with that filled in.
    recorded: Reading,
    rules: Rules,
    globs: &'a Globs,
    pub(super) audience: Audience,
    /// The members of archives that the globs have left out.
    pub(super) excluded_members: Cell<u64>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        inputs: &'a Inputs,
        files: &'a Files,
        report: &Report<'_>,
        id_width: Option<usize>,
    ) -> Result<Self> {
        let recorded = report.earlier.map(|it| it.reading_of(b"").clone()).unwrap_or_default();
        let rules = Rules::new(inputs.with_recorded(&recorded), id_width)?;
        let (audience, excluded_members) = (Audience::new(&files.output), Cell::new(0));
        Ok(Self { inputs, recorded, rules, globs: &files.globs, audience, excluded_members })
    }

    /// Gives the sink all that there is to the report's current input.
    pub(super) fn read_input(
        &mut self,
        role: Role,
        listed_len: u64,
        report: &mut Report<'_>,
    ) -> Outcome {
        let path = report.path().to_owned();
        let recorded = report.earlier.map(|it| it.reading_of(path.as_os_str().as_encoded_bytes()));
        if let Some(recorded) = recorded.filter(|&it| *it != self.recorded) {
            self.rules = Rules::new(self.inputs.with_recorded(recorded), self.rules.id_width)?;
            self.recorded = recorded.clone();
        }
        report.file.role = role;
        match role {
            Role::Folder if !report.has_store => Ok(()),
            Role::Folder => report.other(Kind::Folder, Stat::of(&path.metadata()?).mode, b""),
            Role::Link => {
                report.other(Kind::Link, None, fs::read_link(&path)?.as_os_str().as_encoded_bytes())
            }
            _ if self.is_companion(&path) => {
                report.tally.companions += 1;
                Ok(())
            }
            _ if is_left_out(role, report) => Ok(()),
            _ => self.read_file(listed_len, report),
        }
    }

    /// Whether `path` is Megatron's `.idx`, which is read with the `.bin` beside it.
    fn is_companion(&self, path: &Path) -> bool {
        let Rules { inputs, id_width, .. } = &self.rules;
        let is_read = inputs.format == Format::Auto && !inputs.raw && id_width.is_some();
        let has_data = |data: &Path| data.is_file() && formats::megatron_id_size(data).is_some();
        is_read
            && path.extension().is_some_and(|it| it == "idx")
            && has_data(&path.with_extension("bin"))
    }

    /// `listed_len` is its length when the inputs were chosen.
    fn read_file(&mut self, listed_len: u64, report: &mut Report<'_>) -> Outcome {
        if is_standard_input(report.path()) {
            let redirected =
                standard_input().filter(|it| it.metadata().is_ok_and(|it| it.is_file()));
            if let Some(file) = redirected.filter(|_| report.has_store) {
                self.audience.admit(None, &file);
            }
            return self.read_pipe(io::stdin().lock(), report);
        }
        let file = File::open(report.path())?;
        let before = file.metadata()?;
        if !before.is_file() {
            return self.read_pipe(file, report);
        }
        if before.len() < listed_len {
            return Err(changed());
        }
        report.file.entry.stat = Stat::of(&before);
        let on_disk = OnDisk { file: &file, len: before.len(), is_input: true };
        let given_before = (report.records.count, report.tally.files);
        let outcome = self.read_from_disk(on_disk, report);
        // The permissions of a file that gave nothing protect nothing.
        if report.has_store && (report.records.count, report.tally.files) != given_before {
            self.audience.admit(Some(report.path()), &file);
        }
        if let Err(Fault::Fatal(_)) = outcome {
            return outcome;
        }
        // A change may be the true cause of any other fault of the file. It may have grown.
        let now = file.metadata()?;
        let is_touched = (now.len(), now.modified().ok()) != (before.len(), before.modified().ok());
        let is_compared = is_touched && outcome.is_ok() && report.has_store && before.len() > 0;
        let is_changed = now.len() < before.len()
            || is_compared && self.hash_of(on_disk, report).ok() != Some(report.file.entry.hash);
        if is_changed { Err(changed()) } else { outcome }
    }

    fn read_pipe(&self, pipe: impl Pipe, report: &mut Report<'_>) -> Outcome {
        let source = ByteReader::of_pipe(pipe, report.sink().clone(), self.rules.promptness);
        self.read_once(source, report.may_be_held(), report)
    }

    /// Reads bytes that come only once. With `needs_copy`, they are first copied to disk.
    fn read_once(
        &self,
        mut source: ByteReader<'_>,
        needs_copy: bool,
        report: &mut Report<'_>,
    ) -> Outcome {
        if !needs_copy {
            return self.read(source, report);
        }
        let file = source.spool(self.inputs.temp_dir.as_deref())?;
        let len = file.metadata()?.len();
        self.read_from_disk(OnDisk { file: &file, len, is_input: false }, report)
    }

    /// Reads a file that can be read twice, which tells beforehand whether it must be skipped.
    fn read_from_disk(&self, on_disk: OnDisk<'_>, report: &mut Report<'_>) -> Outcome {
        if report.may_be_held()
            && let Ok(hash) = self.hash_of(on_disk, report)
            && report.skip_if_held(hash)?
        {
            report.sink().tell_read(if on_disk.is_input { on_disk.len } else { 0 });
            return Ok(());
        }
        let read = |report: &mut Report<'_>| {
            self.read(ByteReader::of_file(on_disk, report.sink().clone())?, report)
        };
        if self.inputs.skip_errors {
            report.dry_run(read)?;
        }
        read(report)
    }

    /// The hash of the file's unpacked bytes.
    fn hash_of(&self, on_disk: OnDisk<'_>, report: &Report<'_>) -> Outcome<u64> {
        // This is no progress, as the file is read for its records too.
        let on_disk = OnDisk { is_input: false, ..on_disk };
        self.unpacked(ByteReader::of_file(on_disk, report.sink().clone())?, report)?.0.hash()
    }
}

fn changed() -> Fault {
    message!("it was cut or rewritten while it was being read"; "try again, or use a copy").into()
}
