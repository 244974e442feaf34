//! tar, which is read from start to end.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;
use std::time::{Duration, SystemTime};

use tar::{Archive, Entry, EntryType};

use super::member::{Members, member_path};
use crate::text::input::detect::TAR_BLOCK_BYTES;
use crate::text::input::entry::{self, Kind, Stat};
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::{Remark, Report};
use crate::text::input::source::Source;

/// The most that may stand between two members. The tar crate holds long names and attributes in
/// memory, whatever their size.
const LONGEST_HEADERS: u64 = 8 << 20;
const DEVICES: Remark = Remark("skipped pipes and devices in archives");
/// The types of GNU tar's entries for the name of a volume, and for a folder with its listing.
const GNU_LABEL: u8 = b'V';
const GNU_FOLDER: u8 = b'D';

/// How far the archive has been read.
#[derive(Default)]
struct Progress {
    position: Cell<u64>,
    /// Where the last member ends.
    member_end: Cell<u64>,
    /// The bytes after it, without the zeros that pad an archive.
    header_bytes: Cell<u64>,
    /// Whether the bytes ran out or failed.
    has_stopped: Cell<bool>,
}

struct Tracked<'a, 'b> {
    source: Source<'b>,
    progress: &'a Progress,
}

impl Read for Tracked<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Progress { position, member_end, header_bytes, has_stopped } = self.progress;
        let len = self.source.read(out).inspect_err(|_| has_stopped.set(true))?;
        has_stopped.set(has_stopped.get() || len == 0 && !out.is_empty());
        let is_padding =
            |bytes: &[u8]| bytes.len() <= TAR_BLOCK_BYTES && bytes.iter().all(|&it| it == 0);
        if position.get() >= member_end.get() && !is_padding(&out[..len]) {
            header_bytes.set(header_bytes.get() + len as u64);
        }
        position.set(position.get() + len as u64);
        if header_bytes.get() > LONGEST_HEADERS {
            return Err(io::Error::other("the name and attributes of a member are over 8 MiB"));
        }
        Ok(len)
    }
}

pub(in crate::text::input) fn read_tar(
    source: Source<'_>,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let (progress, archive_path) = (Progress::default(), report.shown().to_owned());
    let damaged = |cause| Fault::of_decoder(&archive_path, "tar", cause);
    let mut archive = Archive::new(Tracked { source, progress: &progress });
    // This reads on after an end mark: joined archives are one, and a packing's checksum is reached.
    archive.set_ignore_zeros(true);
    let (mut stored_end, own_path) = (0, report.path().to_owned());
    for entry in archive.entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let start = progress.position.get();
        // The size of a sparse file counts its holes, which are not stored.
        let is_sparse = entry.header().entry_type().is_gnu_sparse();
        let stored_len =
            if is_sparse { entry.header().entry_size().map_err(damaged)? } else { entry.size() };
        stored_end = start.saturating_add(stored_len);
        progress.member_end.set(stored_end);
        progress.header_bytes.set(0);

        let (kind, name) = (entry.header().entry_type(), entry.path_bytes());
        if kind.is_pax_global_extensions() || kind.as_byte() == GNU_LABEL {
            continue;
        }
        let is_folder = kind.is_dir() || kind.as_byte() == GNU_FOLDER || name.ends_with(b"/");
        let Some(path) = members.choose(&own_path, &name, is_folder) else { continue };
        report.inside(path, |report| {
            match read_entry(&mut entry, is_folder, &own_path, members, report) {
                // No later member can be reached, so the fault is the whole archive's.
                Err(fault) if progress.has_stopped.get() => {
                    report.close_file(false)?;
                    Err(fault)
                }
                outcome => Ok(report.settle(outcome)?),
            }
        })?;
    }
    if progress.position.get() <= stored_end.next_multiple_of(TAR_BLOCK_BYTES as u64) {
        return Err(Fault::damaged(&archive_path, "tar", "it stops without its end mark"));
    }
    Ok(())
}

fn read_entry(
    entry: &mut Entry<'_, Tracked<'_, '_>>,
    is_folder: bool,
    archive: &Path,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let mode = entry.header().mode().ok();
    let target = entry.link_name_bytes().unwrap_or_default().into_owned();
    match entry.header().entry_type() {
        _ if is_folder => report.other(entry::Entry::other(Kind::Folder, mode, Vec::new()))?,
        EntryType::Symlink => report.other(entry::Entry::other(Kind::Link, None, target))?,
        EntryType::Link => {
            let first = member_path(archive, &target).into_os_string().into_encoded_bytes();
            report.other(entry::Entry::other(Kind::HardLink, None, first))?;
        }
        EntryType::Char | EntryType::Block | EntryType::Fifo => {
            report.remark(DEVICES, "skipped, as it is not a regular file");
        }
        _ => {
            let attributes = entry.pax_extensions().ok().flatten().into_iter().flatten();
            if attributes.flatten().any(|it| it.key_bytes().starts_with(b"GNU.sparse.")) {
                let message =
                    "it is a sparse file in the pax format, which is not read; unpack the archive";
                return Err(report.invalid(None, message));
            }
            let since_1970 = entry.header().mtime().ok().map(Duration::from_secs);
            let modified = since_1970.and_then(|it| SystemTime::UNIX_EPOCH.checked_add(it));
            report.entry().stat = Stat::new(mode, modified);
            let len = entry.size();
            members.take(entry, len, "tar", report)?;
        }
    }
    Ok(())
}
