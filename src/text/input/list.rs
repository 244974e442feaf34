//! Reading a list of paths, one a line or each ended by a NUL byte.

use std::fs::File;
use std::io::{self, BufRead};
use std::path::PathBuf;

use super::encoding::{self, BYTE_ORDER_MARK, Decoder};
use super::fault::Outcome;
use super::options::is_standard_input;
use super::report::Report;
use super::source::{ByteReader, Promptness};
use super::splitter::{LineFormat, Part, Splitter};
use super::stage::Stage;
use crate::message;

/// No system takes a longer path, so a longer entry means that the file is no list.
const LONGEST_PATH: usize = 1 << 16;

type Each<'a> = &'a mut dyn FnMut(PathBuf, &mut Report<'_>) -> Outcome;

/// Passes each path in the report's current file to `each`.
pub(super) fn for_each(report: &mut Report<'_>, each: Each<'_>) -> Outcome {
    let mut source = match report.path() {
        path if is_standard_input(path) => ByteReader::new(io::stdin().lock(), None),
        path => ByteReader::new(File::open(path).map_err(|it| report.unreadable(it))?, None),
    };
    let head = source.head(Promptness::Never).map_err(|it| report.unreadable(it))?;
    let mut entries = Entries { list: report.path().to_owned(), entry: Vec::new(), ended: 0, each };
    if let Some((encoding, mark_len)) = encoding::of_file(head, None, report)? {
        source.consume(mark_len);
        let mut converted = ByteReader::new(Decoder::new(&mut source, encoding, report), None);
        return converted.pour(&mut Splitter::new(entries), report);
    }
    if head.contains(&0) {
        return source.pour(&mut entries, report);
    }
    let mark_len = if head.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
    source.consume(mark_len);
    source.pour(&mut Splitter::new(entries), report)
}

struct Entries<'a> {
    list: PathBuf,
    entry: Vec<u8>,
    /// The entries that NUL bytes have ended.
    ended: u64,
    each: Each<'a>,
}

impl LineFormat for Entries<'_> {
    fn ends_at_cr(&self) -> bool {
        true
    }

    fn part(&mut self, part: Part<'_>, report: &mut Report<'_>) -> Outcome {
        self.take(part.line, part.text, part.ending.is_some(), report)
    }
}

impl Entries<'_> {
    fn take(&mut self, line: u64, part: &[u8], is_last: bool, report: &mut Report<'_>) -> Outcome {
        self.entry.extend_from_slice(part);
        if self.entry.len() > LONGEST_PATH {
            let message = message!("a path is over {LONGEST_PATH} bytes"; "list one path a line");
            return Err(report.invalid(None, message));
        }
        if !is_last {
            return Ok(());
        }
        let mut entry = std::mem::take(&mut self.entry);
        let is_missing = |entry: &[u8]| path_of(entry.to_vec()).symlink_metadata().is_err();
        // Spaces around a path are part of it only if a file has them.
        if entry.trim_ascii() != entry && is_missing(&entry) {
            entry = entry.trim_ascii().to_vec();
        }
        if str::from_utf8(&entry).is_err() && is_missing(&entry) {
            let cause = "the path is not UTF-8, and names no file";
            return report.bad_record(line, cause, "use a list that is saved as UTF-8");
        }
        if !entry.is_empty() {
            (self.each)(path_of(entry), report)?;
            report.start(self.list.clone());
        }
        Ok(())
    }
}

/// As a stage of its own it takes paths that end in NUL bytes, as from `find -print0`.
impl Stage for Entries<'_> {
    fn push(&mut self, bytes: &[u8], report: &mut Report<'_>) -> Outcome {
        bytes.split_inclusive(|&byte| byte == 0).try_for_each(|part| {
            let (number, ended) = (self.ended + 1, part.strip_suffix(b"\0"));
            self.ended += u64::from(ended.is_some());
            self.take(number, ended.unwrap_or(part), ended.is_some(), report)
        })
    }

    fn finish(&mut self, report: &mut Report<'_>) -> Outcome {
        self.take(self.ended + 1, &[], true, report)
    }
}

/// The path that has these bytes.
pub(crate) fn path_of(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    let name = <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&bytes).into_owned();
    name.into()
}
