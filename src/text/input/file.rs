//! Reading one file: opening it, unpacking it, and going through it if it is an archive.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use super::archive::{self, Members};
use super::content::Content;
use super::detect::{self, Container, Packing};
use super::fault::Outcome;
use super::globs::Globs;
use super::options::{Format, Inputs, is_standard_input};
use super::report::{Remark, Report};
use super::seekable::{OnDisk, Seekable};
use super::source::{Metered, Source, standard_input};
use super::stage::Discard;
use super::unpack::Unpacker;
use crate::Result;
use crate::store::starts_as_index;
use crate::system::Audience;

/// A file may lie inside so many archives.
const DEEPEST_NESTING: usize = 4;

const FALSE_ARCHIVES: Remark = Remark("files that are only named as archives");

pub(super) fn remark_on_index(report: &mut Report<'_>) {
    report.remark(Remark("skipped indexes"), "skipped, as it is an index");
}

/// Reads each of the chosen files, and each chosen member inside one.
pub(super) struct Reader<'a> {
    inputs: &'a Inputs,
    globs: &'a Globs,
    content: Content<'a>,
    has_ids: bool,
    excluded_members: Cell<u64>,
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
        id_width: Option<usize>,
    ) -> Result<Self> {
        let (content, has_ids) = (Content::new(inputs, id_width)?, id_width.is_some());
        Ok(Self { inputs, globs, content, has_ids, excluded_members: Cell::new(0) })
    }

    /// The members of archives that the globs have left out.
    pub(super) fn excluded_members(&self) -> u64 {
        self.excluded_members.get()
    }

    /// Gives the sink the records of the report's current file.
    pub(super) fn read_file(
        &self,
        is_named: bool,
        audience: &mut Audience,
        report: &mut Report<'_>,
    ) -> Outcome {
        let (place, outlet) = (Place { is_named, depth: 0 }, report.outlet().clone());
        if is_standard_input(report.path()) {
            let redirected =
                standard_input().filter(|it| it.metadata().is_ok_and(|it| it.is_file()));
            if let Some(file) = redirected {
                audience.admit(None, &file);
            }
            return self.read(Source::of_pipe(io::stdin().lock(), outlet), None, place, report);
        }
        let file = File::open(report.path()).map_err(|it| report.unreadable(it))?;
        let metadata = file.metadata().map_err(|it| report.unreadable(it))?;
        if !metadata.is_file() {
            return self.read(Source::of_pipe(file, outlet), None, place, report);
        }
        let records_before = report.records.count;
        let outcome = self.read_from_disk(&file, metadata.len(), place, report);
        // The permissions of a file that gave nothing protect nothing.
        if report.records.count > records_before {
            audience.admit(Some(report.path()), &file);
        }
        outcome
    }

    /// Reads a file that can be read twice, which tells beforehand whether it must be skipped.
    fn read_from_disk(
        &self,
        mut file: &File,
        len: u64,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let on_disk = OnDisk { file, is_input: place.depth == 0 };
        let read = |report: &mut Report<'_>| {
            let outlet = on_disk.is_input.then(|| report.outlet().clone());
            let source = Source::new(Metered { reader: on_disk.file, outlet }, Some(len));
            self.read(source, Some(on_disk), place, report)
        };
        if self.inputs.skip_errors {
            report.rehearse(read)?;
            file.rewind().map_err(|it| report.unreadable(it))?;
        }
        read(report)
    }

    /// Unpacks `source` if it is packed.
    fn read(
        &self,
        mut source: Source<'_>,
        on_disk: Option<OnDisk<'_>>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let head = source.head(self.inputs.is_prompt()).map_err(|it| report.unreadable(it))?;
        if !place.is_named && starts_as_index(head) {
            remark_on_index(report);
            return Ok(());
        }
        let packing = match self.inputs.format {
            _ if self.inputs.raw => None,
            // Any bytes are valid ids, so their content proves nothing.
            Format::Text if self.has_ids => Packing::of_name(report.path()),
            _ => Packing::of_content(head),
        };
        let Some(packing) = packing else { return self.open(source, on_disk, place, report) };
        let outlet = report.outlet().clone();
        let unpacker = Unpacker::new(packing, source, report.shown(), place.depth, outlet);
        self.open(Source::new(unpacker, None), None, place, report)
    }

    /// Reads unpacked bytes as an archive, or else as records.
    fn open(
        &self,
        mut source: Source<'_>,
        on_disk: Option<OnDisk<'_>>,
        place: Place,
        report: &mut Report<'_>,
    ) -> Outcome {
        let head = source.head(self.inputs.is_prompt()).map_err(|it| report.unreadable(it))?;
        let container = Container::of(head, report.path());
        if self.inputs.opens_archives() {
            if let Some(archive @ (Container::Tar | Container::Zip)) = container {
                return self.open_archive(archive, source, on_disk, place, report);
            } else if detect::is_named_as_archive(report.path()) {
                report.remark(
                    FALSE_ARCHIVES,
                    "it does not start as tar or zip does, and is not opened",
                );
            }
        }
        self.content.read(source, on_disk, container, report)?;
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
            return if on_disk.is_some() { Ok(()) } else { source.pour(&mut Discard, report) };
        }
        let path = report.path().to_owned();
        let root = self.inputs.paths.iter().find(|&root| *root != path && path.starts_with(root));
        let root = root.map_or(Path::new(""), |root| root);
        let place_inside = Place { is_named: false, depth: place.depth + 1 };
        let members = Members {
            wants: &|member| {
                let is_chosen = self.globs.choose_member(member, &path, root);
                self.excluded_members.set(self.excluded_members.get() + u64::from(!is_chosen));
                is_chosen
            },
            read: &|mut member, len, report| {
                if !self.inputs.skip_errors {
                    return self.read(member, None, place_inside, report);
                }
                let copy = member.spool(self.inputs.temp_dir.as_deref(), report)?;
                self.read_from_disk(&copy, len, place_inside, report)
            },
        };
        if kind == Container::Tar {
            return archive::read_tar(source, &members, report);
        }
        let file = Seekable::of(&mut source, on_disk, self.inputs.temp_dir.as_deref(), report)?;
        archive::read_zip(file, &members, report)
    }
}
