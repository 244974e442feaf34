//! zip, whose members are listed in a directory at its end.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use zip::ZipReadOptions;
use zip::read::{Config, ZipFileEntry};
use zip::result::ZipError;
use zip::unstable::read::ZipIterable;

use super::member::{LINK_NOTE, LINKS, Members};
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::seekable::Seekable;

const BUFFER_BYTES: u64 = 1 << 16;

pub(in crate::text::input) fn read_zip(
    mut archive: Seekable,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    let (file, path) =
        (archive.file.try_clone().map_err(|it| report.unreadable(it))?, report.shown().to_owned());
    let cursor = || Cursor { file: &file, position: 0, buffer: Vec::new(), buffer_start: 0 };
    // The directory is read an entry at a time, so that its size costs no memory.
    let mut directory =
        ZipIterable::try_new(cursor(), Config::default()).map_err(|it| fault(&path, it))?;
    let mut contents = cursor();
    for entry in directory.files().map_err(|it| fault(&path, it))? {
        let entry = entry.map_err(|it| fault(&path, it))?;
        archive.advance(entry.compressed_size(), report);
        // A name is UTF-8 or code page 437, but many programs write UTF-8 without saying so.
        let decoded = entry.name().ok().filter(|_| str::from_utf8(entry.name_raw()).is_err());
        let name = decoded.as_ref().map_or(entry.name_raw(), |name| name.as_bytes());
        if entry.is_dir() {
            continue;
        }
        let Some(member) = members.choose(name, report) else { continue };
        report.inside(member, |report| {
            let outcome = read_entry(entry, &mut contents, members, report);
            report.settle(outcome)
        })?;
    }
    archive.advance(u64::MAX, report);
    Ok(())
}

fn read_entry(
    entry: ZipFileEntry<'static>,
    contents: &mut Cursor<'_>,
    members: &Members<'_>,
    report: &mut Report<'_>,
) -> Outcome {
    if entry.is_symlink() {
        report.remark(LINKS, LINK_NOTE);
        return Ok(());
    }
    if entry.encrypted() {
        return Err(report.invalid(None, "it is encrypted; unpack the archive with its password"));
    }
    let len = entry.size();
    let bytes = entry.with_reader(contents, ZipReadOptions::new());
    members.take(&mut bytes.map_err(|it| fault(report.path(), it))?, len, "zip", report)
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

/// A place of its own in a file that is shared. Its buffer outlasts a seek, of which the zip crate
/// makes several for each member.
struct Cursor<'a> {
    file: &'a File,
    position: u64,
    /// The bytes of the file from `buffer_start` on.
    buffer: Vec<u8>,
    buffer_start: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let buffered = self.buffer_start..self.buffer_start + self.buffer.len() as u64;
        if !buffered.contains(&self.position) {
            self.buffer.clear();
            self.buffer.reserve(BUFFER_BYTES as usize);
            self.buffer_start = self.file.seek(SeekFrom::Start(self.position))?;
            self.file.take(BUFFER_BYTES).read_to_end(&mut self.buffer)?;
        }
        let mut ahead = &self.buffer[(self.position - self.buffer_start) as usize..];
        let len = ahead.read(out)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.file.metadata()?.len().checked_add_signed(distance),
        };
        let position = position.filter(|&it| i64::try_from(it).is_ok());
        self.position = position.ok_or_else(|| io::Error::other("an offset lies outside it"))?;
        Ok(self.position)
    }
}
