//! zip, whose members are listed in a directory at its end.
//!
//! Each member is packed by itself, with code tables of its own, so small ones are slow to unpack.
//! Other threads therefore unpack them ahead, in batches. The records still come in order.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use flate2::{Decompress, FlushDecompress, Status};
use zip::read::{Config, OwnedZipFileEntry as Entry, ZipFile};
use zip::result::{ZipError, ZipResult};
use zip::unstable::read::ZipIterable;
use zip::{CompressionMethod, ExtraField, ZipReadOptions};

use super::cursor::Cursor;
use super::member::Members;
use crate::parallel::{self, JOBS_PER_THREAD};
use crate::text::input::entry::{self, Kind, Stat};
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::seekable::Seekable;

/// All batches together hold at most twice this. The fixed part of every budget covers that.
const AHEAD_BYTES: u64 = 2 << 20;
/// About what a member takes in a batch, beside its name and its text.
const ENTRY_BYTES: u64 = 512;
/// A member is a bare deflate stream.
const HAS_ZLIB_HEADER: bool = false;

/// A stretch of the directory.
#[derive(Default)]
struct Batch {
    /// The members that are wanted.
    members: Vec<(PathBuf, Entry)>,
    /// The bytes of the archive that it stands for, with those of the other members.
    packed_bytes: u64,
}

pub(in crate::text::input) fn read_zip(
    mut archive: Seekable,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let file = Mutex::new(archive.file.try_clone().map_err(|it| report.unreadable(it))?);
    let (path, shown) = (report.path().to_owned(), report.shown().to_owned());
    // The directory is read an entry at a time, so that its size costs no memory.
    let directory = ZipIterable::try_new(Cursor::new(&file), Config::default());
    let mut directory = directory.map_err(|it| fault(&shown, it))?;
    let entries = directory.files().map_err(|it| fault(&shown, it))?;
    // Damage to the directory is reported once the members before it have been read.
    let mut damage = None;
    let sound = entries.map_while(|entry| entry.map_err(|it| damage = Some(it)).ok());
    let mut entries = sound.map(Entry::from).fuse();

    let batch_bytes = AHEAD_BYTES / (JOBS_PER_THREAD * rayon::current_num_threads()) as u64;
    let batches = std::iter::from_fn(|| next_batch(&mut entries, batch_bytes, &path, members));
    let mut contents = Cursor::new(&file);
    let unpack = |batch: &Batch| unpack_small(batch, batch_bytes, &file);
    parallel::stream(batches, unpack, |batch, texts| -> Outcome {
        archive.advance(batch.packed_bytes, report);
        for ((member, entry), text) in batch.members.iter().zip(texts) {
            report.inside(member.clone(), |report| {
                let outcome = read_entry(entry, text, &mut contents, members, report);
                report.settle(outcome)
            })?;
        }
        Ok(())
    })?;
    archive.advance(u64::MAX, report);
    damage.map_or(Ok(()), |error| Err(fault(&shown, error)))
}

/// Takes entries until the wanted ones come to `batch_bytes`. None if there are no more.
fn next_batch(
    entries: &mut dyn Iterator<Item = Entry>,
    batch_bytes: u64,
    archive: &Path,
    members: &Members<'_>,
) -> Option<Batch> {
    let (mut batch, mut held) = (Batch::default(), 0);
    for entry in entries {
        batch.packed_bytes = batch.packed_bytes.saturating_add(entry.compressed_size());
        // A name is UTF-8 or code page 437, but many programs write UTF-8 without saying so.
        let decoded = entry.name().ok().filter(|_| str::from_utf8(entry.name_raw()).is_err());
        let name = decoded.as_ref().map_or(entry.name_raw(), |name| name.as_bytes());
        let Some(member) = members.choose(archive, name, entry.is_dir()) else { continue };
        let listing = (member.as_os_str().len() + name.len() + entry.comment_raw().len()) as u64;
        held += ENTRY_BYTES + listing + entry.size().min(batch_bytes);
        batch.members.push((member, entry));
        if held >= batch_bytes {
            break;
        }
    }
    (!batch.members.is_empty()).then_some(batch)
}

/// The text of each member that has at most `most_bytes` and is sound. The others are left to be
/// read in their turn, which finds their faults again and reports them.
fn unpack_small(batch: &Batch, most_bytes: u64, file: &Mutex<File>) -> Vec<Option<Vec<u8>>> {
    let (mut contents, mut inflater) = (Cursor::new(file), Decompress::new(HAS_ZLIB_HEADER));
    let unpack = |(_, entry): &(PathBuf, Entry)| {
        let is_small = entry.size().max(entry.compressed_size()) <= most_bytes;
        is_small.then(|| unpack_whole(entry, &mut contents, &mut inflater)).flatten()
    };
    batch.members.iter().map(unpack).collect()
}

/// The text of a small member, if it is sound. The zip crate would make a new inflater for each
/// member, which takes a good part of the time for a small one.
fn unpack_whole(
    entry: &Entry,
    contents: &mut Cursor<'_>,
    inflater: &mut Decompress,
) -> Option<Vec<u8>> {
    let start = open(entry, contents).ok()?.data_start()?;
    let mut packed = vec![0; entry.compressed_size() as usize];
    contents.seek(SeekFrom::Start(start)).ok()?;
    contents.read_exact(&mut packed).ok()?;
    let text = match entry.compression() {
        CompressionMethod::Stored => packed,
        CompressionMethod::Deflated => {
            let mut text = Vec::with_capacity(entry.size() as usize);
            inflater.reset(HAS_ZLIB_HEADER);
            let status = inflater.decompress_vec(&packed, &mut text, FlushDecompress::Finish);
            (status.ok()? == Status::StreamEnd).then_some(text)?
        }
        _ => return None,
    };
    let is_sound = text.len() as u64 == entry.size() && crc32fast::hash(&text) == entry.crc32();
    is_sound.then_some(text)
}

fn open<'a, 'f>(
    entry: &'a Entry,
    contents: &'a mut Cursor<'f>,
) -> ZipResult<ZipFile<'a, Cursor<'f>>> {
    entry.as_ref().with_reader(contents, ZipReadOptions::new())
}

/// Reads the report's current file, from its `text` if that was unpacked ahead.
fn read_entry(
    entry: &Entry,
    text: Option<Vec<u8>>,
    contents: &mut Cursor<'_>,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    if entry.is_dir() {
        return report.other(entry::Entry::other(Kind::Folder, entry.unix_mode(), Vec::new()));
    }
    if entry.encrypted() {
        return Err(report.invalid(None, "it is encrypted; unpack the archive with its password"));
    }
    if entry.is_symlink() {
        let target =
            text.ok_or_else(|| Fault::damaged(report.path(), "zip", "a link is too long"))?;
        return report.other(entry::Entry::other(Kind::Link, None, target));
    }
    report.entry().stat = Stat::new(entry.unix_mode(), modified(entry, contents));
    if let Some(text) = text {
        return members.take(&mut &text[..], entry.size(), "zip", report);
    }
    let mut bytes = open(entry, contents).map_err(|it| fault(report.path(), it))?;
    members.take(&mut bytes, entry.size(), "zip", report)
}

/// A member's time. Without the extra field that has it in UTC, its time zone is taken to be that.
fn modified(entry: &Entry, contents: &mut Cursor<'_>) -> Option<SystemTime> {
    let exact = open(entry, contents).ok()?.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => {
            chrono::DateTime::from_timestamp(times.mod_time()?.into(), 0)
        }
        _ => None,
    });
    let zoneless = || {
        let it = entry.last_modified()?;
        let day =
            chrono::NaiveDate::from_ymd_opt(it.year().into(), it.month().into(), it.day().into())?;
        Some(day.and_hms_opt(it.hour().into(), it.minute().into(), it.second().into())?.and_utc())
    };
    exact.or_else(zoneless).map(SystemTime::from)
}

fn fault(path: &Path, error: ZipError) -> Fault {
    match error {
        ZipError::Io(cause) => Fault::of_decoder(path, "zip", cause),
        ZipError::UnsupportedArchive(cause) => {
            Fault::invalid(path, format_args!("this kind of zip is not read ({cause}); unpack it"))
        }
        ZipError::CompressionMethodNotSupported(method) => Fault::invalid(
            path,
            format_args!(
                "it is packed by zip's method {method}, and only deflate is read; unpack the archive"
            ),
        ),
        other => Fault::damaged(path, "zip", other),
    }
}
