//! Going through what is around a file's records: its packings, and the archive that it may be.

use std::cell::RefCell;
use std::path::Path;

use super::{Reader, is_left_out, remark_on_index};
use crate::store::starts_as_index;
use crate::text::input::archive::{self, Members};
use crate::text::input::choose::Role;
use crate::text::input::data_sets::{Sieve, is_summary};
use crate::text::input::detect::{self, Container};
use crate::text::input::entry::Kind;
use crate::text::input::fault::{Fault, Outcome, refuse};
use crate::text::input::formats::Shape;
use crate::text::input::options::Format;
use crate::text::input::packing::{self, MOST_LAYERS, Packing};
use crate::text::input::report::Report;
use crate::text::input::seekable::{OnDisk, Seekable};
use crate::text::input::source::ByteReader;
use crate::text::input::{content, identify};
use crate::{Setting, message};

/// A file may lie inside so many archives.
const DEEPEST_NESTING: usize = 4;

impl Reader<'_> {
    /// The bytes of `source`, unpacked for as long as they are packed, and those packings.
    pub(super) fn unpacked<'s, 'r: 's>(
        &self,
        mut source: ByteReader<'s>,
        report: &Report<'r>,
    ) -> Outcome<(ByteReader<'s>, Vec<Packing>)> {
        let (mut name, mut packings) = (report.path(), Vec::new());
        let may_be_ids = identify::may_be_ids(&self.rules, report);
        let is_unpacked = !self.rules.inputs.raw && report.file.role != Role::SideFile;
        loop {
            let head = source.head()?;
            let packing = match may_be_ids {
                // Any bytes are valid ids, so their content proves nothing.
                true => {
                    Packing::of_name(name).map(|named| Packing::of(head, name).unwrap_or(named))
                }
                false => Packing::of(head, name),
            };
            let Some(mut packing) = packing.filter(|_| is_unpacked) else { break };
            if packings.len() == MOST_LAYERS {
                refuse!("it is packed over {MOST_LAYERS} times, the limit"; "unpack it");
            }
            (source, packing) = packing::unpack(packing, source, packings.len(), report)?;
            packings.push(packing);
            name = packing::unpacked_name(name).unwrap_or(name);
        }
        Ok((if report.has_store { source.hashed() } else { source }, packings))
    }

    /// Reads `source` as an archive, or else as records.
    pub(super) fn read(&self, mut source: ByteReader<'_>, report: &mut Report<'_>) -> Outcome {
        let inputs = &self.rules.inputs;
        if report.file.role != Role::Named && starts_as_index(source.head()?) {
            remark_on_index(report);
            return Ok(());
        }
        let (mut source, packings) = self.unpacked(source, report)?;
        let on_disk = source.on_disk;
        report.file.entry.packings = packings;
        if report.file.role == Role::SideFile {
            return content::keep(&mut source, &self.rules, report);
        }
        let head = source.head()?;
        let is_late_zip =
            |it: OnDisk<'_>| detect::may_be_archive(report.path()) && archive::ends_as_zip(it.file);
        let container = Container::of(head, report.path())
            .or_else(|| on_disk.is_some_and(is_late_zip).then_some(Container::Zip));
        let is_named_so = detect::is_named_as_archive(report.path());
        if inputs.opens_archives() && (is_named_so || !inputs.goes_by_name() || inputs.archives) {
            if let Some(archive @ (Container::Tar | Container::Zip)) = container {
                return self.open_archive(archive, source, report);
            } else if is_named_so && report.file.role == Role::Named && !head.is_empty() {
                self.check_packer(head, report)?;
                return Err(Fault::damaged("archive", "it starts as no tar or zip does"));
            }
        }
        if report.file.role == Role::ForMembers {
            self.excluded_members.set(self.excluded_members.get() + 1);
            return Ok(());
        }
        let reads_tables = inputs.format != Format::Text && !inputs.raw;
        if reads_tables && container == Some(Container::Parquet) && is_summary(report.path()) {
            return Ok(());
        }
        self.check_packer(head, report)?;
        content::read(&mut source, container, &self.rules, report)?;
        if report.has_store {
            report.file.entry.hash = match (on_disk, report.file.entry.shape) {
                // Their readers have moved about in the file.
                (Some(on_disk), Shape::Parquet | Shape::Arrow) => self.hash_of(on_disk, report)?,
                _ => source.hash()?,
            };
        }
        report.tally.files += u64::from(report.file.skipped_records == 0);
        Ok(())
    }

    /// The text in a file of a packer that is not read cannot be found, which the user must know.
    fn check_packer(&self, head: &[u8], report: &mut Report<'_>) -> Outcome {
        let name = identify::may_be_ids(&self.rules, report).then(|| report.path());
        let packer =
            detect::unread_packer(head, name).filter(|_| self.rules.inputs.opens_archives());
        let Some(packer) = packer else { return Ok(()) };
        let cause = format!("it is packed by {packer}, which is not read");
        if report.file.role == Role::Named {
            let remedy = message!("unpack it, or index it as it is with ", Setting::Raw);
            refuse!(cause; remedy);
        }
        let note = format!("{cause}, so its bytes are indexed as they are");
        report.remark("files are indexed as packed bytes", note);
        Ok(())
    }

    fn open_archive(
        &self,
        kind: Container,
        mut source: ByteReader<'_>,
        report: &mut Report<'_>,
    ) -> Outcome {
        if report.file.depth >= DEEPEST_NESTING {
            refuse!(
                "archives nest over {DEEPEST_NESTING} deep, the limit"; "unpack the outer ones"
            );
        }
        // Each member has a dry run of its own, so only the packing around them is tried here.
        if report.is_dry_run() {
            return if source.on_disk.is_some() { Ok(()) } else { source.pour(|_| Ok(())) };
        }
        report.file.entry.reading = self.rules.recorded.clone();
        report.other(Kind::Archive, None, b"")?;
        let path = report.path().to_owned();
        let root = self.inputs.paths.iter().find(|&root| *root != path && path.starts_with(root));
        let root = root.map_or(Path::new(""), |root| root);
        let sieve = Sieve::new(&self.rules.inputs, self.rules.id_width.is_some());
        let members = Members {
            archive: &path,
            encoding: self.rules.encoding,
            names: RefCell::default(),
            role: &|member, is_folder| {
                let below = member.strip_prefix(&path).unwrap_or(member);
                if is_folder {
                    let is_scratch =
                        sieve.is_some_and(|it| below.iter().any(|part| it.is_scratch(part)));
                    let is_kept = !is_scratch && self.globs.keep_folder(member, &path, root);
                    return is_kept.then_some(Role::Found);
                }
                let wanted = self.globs.choose_member(member, &path, root);
                self.excluded_members
                    .set(self.excluded_members.get() + u64::from(wanted.is_none()));
                Some(wanted?.sifted(sieve, below))
            },
            read: &|member, report| {
                if is_left_out(report.file.role, report) {
                    return Ok(());
                }
                self.read_once(member, self.inputs.skip_errors || report.may_be_held(), report)
            },
        };
        if kind == Container::Tar {
            return archive::read_tar(source, &members, report);
        }
        let file = Seekable::of(&mut source, self.inputs.temp_dir.as_deref())?;
        archive::read_zip(file, &members, report)
    }
}
