//! Reading one input: opening it, unpacking it, and going through it if it is an archive.

use std::cell::Cell;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::Path;

use super::archive::{self, Members};
use super::choose::Found;
use super::content;
use super::detect::{self, Container, Packing};
use super::entry::{Entry, Kind, Stat};
use super::fault::{Fault, Outcome};
use super::formats::{self, Shape};
use super::globs::Globs;
use super::identify;
use super::options::{Format, Inputs, is_standard_input};
use super::read::Destination;
use super::reading::Reading;
use super::report::{Remark, Report};
use super::rules::Rules;
use super::seekable::{OnDisk, Seekable};
use super::sink::Earlier;
use super::source::{Metered, Pipe, Source, standard_input};
use super::unpack::Unpacker;
use crate::Result;
use crate::store::starts_as_index;
use crate::system::Audience;

/// A file may lie inside so many archives.
const DEEPEST_NESTING: usize = 4;

pub(super) fn remark_on_index(report: &mut Report<'_>) {
    report.remark(Remark("skipped indexes"), "skipped, as it is an index");
}

/// Reads each of the chosen files, and each chosen member inside one.
pub(super) struct Reader<'a> {
    /// The options as they were given.
    inputs: &'a Inputs,
    earlier: Option<&'a dyn Earlier>,
    /// What the index has recorded for the current input, and the options with that filled in.
    recorded: Reading,
    rules: Rules,
    globs: &'a Globs,
    pub(super) audience: Audience,
    /// The members of archives that the globs have left out.
    pub(super) excluded_members: Cell<u64>,
}

/// Where a file lies.
#[derive(Clone, Copy)]
struct Place {
    /// Whether the user named it, as against a folder or an archive that holds it.
    is_named: bool,
    /// The number of archives around it.
    depth: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        inputs: &'a Inputs,
        globs: &'a Globs,
        destination: &Destination<'a>,
        id_width: Option<usize>,
    ) -> Result<Self> {
        let earlier = destination.earlier;
        let recorded = earlier.map(|it| it.reading_of(b"").clone()).unwrap_or_default();
        let rules = Rules::new(inputs.with_recorded(&recorded), id_width)?;
        let (audience, excluded_members) = (Audience::new(destination.index), Cell::new(0));
        Ok(Self { inputs, earlier, recorded, rules, globs, audience, excluded_members })
    }

    /// Gives the sink all that there is to the report's current input.
    pub(super) fn read_input(&mut self, found: Found, report: &mut Report<'_>) -> Outcome {
        let path = report.path().to_owned();
        let recorded = self.earlier.map(|it| it.reading_of(path.as_os_str().as_encoded_bytes()));
        if let Some(recorded) = recorded.filter(|&it| *it != self.recorded) {
            self.rules =
                Rules::new(self.inputs.with_recorded(recorded), self.rules.selection.id_width)?;
            self.recorded = recorded.clone();
        }
        match found {
            Found::Folder if !report.has_store() => Ok(()),
            Found::Folder => {
                let folder = path.metadata().map_err(|it| report.unreadable(it))?;
                report.other(Entry::other(Kind::Folder, Stat::of(&folder).mode, Vec::new()))
            }
            Found::Link => {
                let target = fs::read_link(&path).map_err(|it| report.unreadable(it))?;
                report.other(Entry::other(
                    Kind::Link,
                    None,
                    target.into_os_string().into_encoded_bytes(),
                ))
            }
            Found::File { .. } if self.is_companion(&path) => {
                report.intake.companions += 1;
                Ok(())
            }
            Found::File { is_named, len } => {
                self.read_file(Place { is_named, depth: 0 }, len, report)
            }
        }
    }

    /// Whether `path` is Megatron's `.idx`, which is read with the `.bin` beside it.
    fn is_companion(&self, path: &Path) -> bool {
        let Rules { inputs, selection, .. } = &self.rules;
        let is_read = inputs.format == Format::Auto && !inputs.raw && selection.id_width.is_some();
        let has_data = |data: &Path| data.is_file() && formats::megatron_id_size(data).is_some();
        is_read
            && path.extension().is_some_and(|it| it == "idx")
            && has_data(&path.with_extension("bin"))
    }

    /// `listed_len` is its length when the inputs were chosen.
    fn read_file(&mut self, place: Place, listed_len: u64, report: &mut Report<'_>) -> Outcome {
        if is_standard_input(report.path()) {
            let redirected =
                standard_input().filter(|it| it.metadata().is_ok_and(|it| it.is_file()));
            if let Some(file) = redirected.filter(|_| report.has_store()) {
                self.audience.admit(None, &file);
            }
            return self.read_pipe(io::stdin().lock(), place, report);
        }
        let file = File::open(report.path()).map_err(|it| report.unreadable(it))?;
        let before = file.metadata().map_err(|it| report.unreadable(it))?;
        if !before.is_file() {
            return self.read_pipe(file, place, report);
        }
        if before.len() < listed_len {
            return Err(changed(report));
        }
        report.entry().stat = Stat::of(&before);
        let on_disk = OnDisk { file: &file, len: before.len(), is_input: true };
        let given_before = (report.records.count, report.intake.files);
        let outcome = self.read_from_disk(on_disk, place, report);
        // The permissions of a file that gave nothing protect nothing.
        if report.has_store() && (report.records.count, report.intake.files) != given_before {
            self.audience.admit(Some(report.path()), &file);
        }
        // A change may be the true cause of any other fault of the file.
        match outcome {
            Err(Fault::Fatal(_)) => outcome,
            _ => self.check_unchanged(on_disk, &before, outcome.is_ok(), report).and(outcome),
        }
    }

    /// Fails if the file is no longer what was read. It may have grown.
    fn check_unchanged(
        &self,
        on_disk: OnDisk<'_>,
        before: &Metadata,
        is_read: bool,
        report: &mut Report<'_>,
    ) -> Outcome {
        let now = on_disk.file.metadata().map_err(|it| report.unreadable(it))?;
        let is_touched = (now.len(), now.modified().ok()) != (before.len(), before.modified().ok());
        let is_compared = is_touched && is_read && report.has_store() && before.len() > 0;
        let is_changed = now.len() < before.len()
            || is_compared && self.hash_of(on_disk, report).ok() != Some(report.entry().hash);
        if is_changed { Err(changed(report)) } else { Ok(()) }
    }

    fn read_pipe(&self, pipe: impl Pipe, place: Place, report: &mut Report<'_>) -> Outcome {
        let source = Source::of_pipe(pipe, report.outlet().clone(), self.rules.promptness);
        self.read_once(source, report.may_be_held(), place, report)
    }

    /// Reads bytes that come only once. With `needs_copy`, they are first copied to disk.
    fn read_once(
        &self,
        mut source: Source<'_>,
        needs_copy: bool,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        if !needs_copy {
            return self.read(source, None, place, report);
        }
        let file = source.spool(self.inputs.temp_dir.as_deref(), report)?;
        let len = file.metadata().map_err(|it| report.unreadable(it))?.len();
        self.read_from_disk(OnDisk { file: &file, len, is_input: false }, place, report)
    }

    /// Reads a file that can be read twice, which tells beforehand whether it must be skipped.
    fn read_from_disk(
        &self,
        on_disk: OnDisk<'_>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        if report.may_be_held()
            && let Ok(hash) = self.hash_of(on_disk, report)
            && report.skip_if_held(hash)?
        {
            report.outlet().consumed(if on_disk.is_input { on_disk.len } else { 0 });
            return Ok(());
        }
        let read = |report: &mut Report<'_>| {
            let source = start(on_disk, on_disk.is_input, report)?;
            self.read(source, Some(on_disk), place, report)
        };
        if self.inputs.skip_errors {
            report.rehearse(read)?;
        }
        read(report)
    }

    /// The hash of the file's unpacked bytes.
    fn hash_of(&self, on_disk: OnDisk<'_>, report: &Report<'_>) -> Outcome<u64> {
        let (mut source, _) = self.unpacked(start(on_disk, false, report)?, 0, report)?;
        source.hash().map_err(|it| report.unreadable(it))
    }

    /// The bytes of `source`, unpacked if they are packed, and that packing.
    fn unpacked<'s, 'r: 's>(
        &self,
        mut source: Source<'s>,
        depth: usize,
        report: &Report<'r>,
    ) -> Outcome<(Source<'s>, Option<Packing>)> {
        let head = source.head(self.rules.promptness).map_err(|it| report.unreadable(it))?;
        let by_content = Packing::of_content(head);
        let packing = match Packing::of_name(report.path()) {
            _ if self.rules.inputs.raw => None,
            // Any bytes are valid ids, so their content proves nothing.
            None if identify::may_be_ids(&self.rules, report) => None,
            named if identify::may_be_ids(&self.rules, report) => by_content.or(named),
            _ => by_content,
        };
        if let Some(packing) = packing {
            let (is_pipe, outlet) = (source.is_pipe(), report.outlet().clone());
            let unpacker = Unpacker::new(packing, source, report.shown(), depth, outlet);
            source = Source::new(unpacker, None).piped(is_pipe);
        }
        Ok((if report.has_store() { source.hashed() } else { source }, packing))
    }

    /// Reads `source` as an archive, or else as records.
    fn read(
        &self,
        mut source: Source<'_>,
        on_disk: Option<OnDisk<'_>>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let Rules { inputs, promptness, .. } = &self.rules;
        let head = source.head(*promptness).map_err(|it| report.unreadable(it))?;
        if !place.is_named && starts_as_index(head) {
            remark_on_index(report);
            return Ok(());
        }
        let (mut source, packing) = self.unpacked(source, place.depth, report)?;
        let on_disk = on_disk.filter(|_| packing.is_none());
        report.entry().packing = packing;
        let head = source.head(*promptness).map_err(|it| report.unreadable(it))?;
        let container = Container::of(head, report.path());
        let is_named_so = detect::is_named_as_archive(report.path());
        if inputs.opens_archives() && (is_named_so || !inputs.goes_by_name() || inputs.archives) {
            if let Some(archive @ (Container::Tar | Container::Zip)) = container {
                return self.open_archive(archive, source, on_disk, place, report);
            } else if is_named_so && place.is_named && !head.is_empty() {
                return Err(Fault::damaged(
                    report.shown(),
                    "archive",
                    "it starts as no tar or zip does",
                ));
            }
        }
        content::read(&mut source, on_disk, container, &self.rules, report)?;
        if report.has_store() {
            report.entry().hash = match (on_disk, report.entry().shape) {
                // Their readers have moved about in the file.
                (Some(on_disk), Shape::Parquet | Shape::Arrow) => self.hash_of(on_disk, report)?,
                _ => source.hash().map_err(|it| report.unreadable(it))?,
            };
        }
        report.count_file();
        Ok(())
    }

    fn open_archive(
        &self,
        kind: Container,
        mut source: Source<'_>,
        on_disk: Option<OnDisk<'_>>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        if place.depth >= DEEPEST_NESTING {
            let message = format!(
                "archives nest over {DEEPEST_NESTING} deep, the limit; unpack the outer ones"
            );
            return Err(report.invalid(None, message));
        }
        // Each member has a rehearsal of its own, so only the packing around them is tried here.
        if report.is_rehearsal() {
            let rest =
                if on_disk.is_some() { Ok(0) } else { io::copy(&mut source, &mut io::sink()) };
            return rest.map(drop).map_err(|it| report.unreadable(it));
        }
        let reading = self.rules.recorded.clone();
        report.other(Entry { reading, ..Entry::other(Kind::Archive, None, Vec::new()) })?;
        let path = report.path().to_owned();
        let root = self.inputs.paths.iter().find(|&root| *root != path && path.starts_with(root));
        let root = root.map_or(Path::new(""), |root| root);
        let place_inside = Place { is_named: false, depth: place.depth + 1 };
        let members = Members {
            wants: &|member, is_folder| {
                if is_folder {
                    return self.globs.keep_folder(member, &path, root);
                }
                let is_chosen = self.globs.choose_member(member, &path, root);
                self.excluded_members.set(self.excluded_members.get() + u64::from(!is_chosen));
                is_chosen
            },
            read: &|member, report| {
                let needs_copy = self.inputs.skip_errors || report.may_be_held();
                self.read_once(member, needs_copy, place_inside, report)
            },
        };
        if kind == Container::Tar {
            return archive::read_tar(source, &members, report);
        }
        let file = Seekable::of(&mut source, on_disk, self.inputs.temp_dir.as_deref(), report)?;
        archive::read_zip(file, &members, report)
    }
}

/// The file from its start, and as far as it went when it was opened.
fn start<'s, 'r: 's>(
    on_disk: OnDisk<'s>,
    is_progress: bool,
    report: &Report<'r>,
) -> Outcome<Source<'s>> {
    let OnDisk { mut file, len, .. } = on_disk;
    file.rewind().map_err(|it| report.unreadable(it))?;
    // The files of /proc have text, though their length is 0.
    let reader = file.take(if len == 0 { u64::MAX } else { len });
    let outlet = is_progress.then(|| report.outlet().clone());
    Ok(Source::new(Metered { reader, outlet }, Some(len)))
}

fn changed(report: &Report<'_>) -> Fault {
    report
        .invalid(None, "it was cut or rewritten while it was being read; try again, or use a copy")
}
