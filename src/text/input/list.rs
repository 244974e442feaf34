//! Reading a list of paths, one a line or each ended by a NUL byte.

use std::fs::File;
use std::io::{self, BufRead};
use std::path::PathBuf;

use super::encoding::{BYTE_ORDER_MARK, decoded};
use super::fault::{Outcome, refuse};
use super::options::is_standard_input;
use super::report::Report;
use super::source::ByteReader;
use super::splitter::{Part, split_lines};
use crate::message;

/// No system takes a longer path, so a longer entry means that the file is no list.
const LONGEST_PATH: usize = 1 << 16;

/// Passes each path in the report's current file to `each`.
pub(super) fn for_each(
    report: &mut Report<'_>,
    each: &mut dyn FnMut(PathBuf, &mut Report<'_>) -> Outcome,
) -> Outcome {
    let (list, mut entry) = (report.path().to_owned(), Vec::new());
    let mut source = match is_standard_input(&list) {
        true => ByteReader::new(io::stdin().lock(), None),
        false => ByteReader::new(File::open(&list)?, None),
    };
    let mut take = |line, part: &[u8], is_last: bool, report: &mut Report<'_>| {
        entry.extend_from_slice(part);
        if entry.len() > LONGEST_PATH {
            refuse!("a path is over {LONGEST_PATH} bytes"; "list one path a line");
        }
        if is_last && let Some(path) = path_in(std::mem::take(&mut entry), line, report)? {
            each(path, report)?;
            report.start(list.clone());
        }
        Ok(())
    };
    if let Some(mut text) = decoded(&mut source, None, report)? {
        return split_lines(&mut text, true, |it| {
            take(it.line, it.text, it.ending.is_some(), report)
        });
    }
    let head = source.head()?;
    if !head.contains(&0) {
        let mark_len = if head.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        source.consume(mark_len);
        let take = |it: Part<'_>| take(it.line, it.text, it.ending.is_some(), report);
        return split_lines(&mut source, true, take);
    }
    // The paths end in NUL bytes, as from `find -print0`.
    let mut number = 1;
    source.pour(|bytes| {
        for part in bytes.split_inclusive(|&byte| byte == 0) {
            let ended = part.strip_suffix(b"\0");
            take(number, ended.unwrap_or(part), ended.is_some(), report)?;
            number += u64::from(ended.is_some());
        }
        Ok(())
    })?;
    take(number, &[], true, report)
}

/// The path in one entry of a list. None if that is empty, or is skipped.
fn path_in(mut entry: Vec<u8>, line: u64, report: &mut Report<'_>) -> Outcome<Option<PathBuf>> {
    let is_missing = |entry: &[u8]| path_of(entry.to_vec()).symlink_metadata().is_err();
    // Spaces around a path are part of it only if a file has them.
    if entry.trim_ascii() != entry && is_missing(&entry) {
        entry = entry.trim_ascii().to_vec();
    }
    if str::from_utf8(&entry).is_err() && is_missing(&entry) {
        let cause = "the path is not UTF-8, and names no file";
        report.bad_record(line, message!(cause; "use a list that is saved as UTF-8"))?;
        return Ok(None);
    }
    Ok((!entry.is_empty()).then(|| path_of(entry)))
}

/// The path that has these bytes.
pub(crate) fn path_of(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    let name = <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes);
    #[cfg(not(unix))]
    let name = String::from_utf8_lossy(&bytes).into_owned();
    name.into()
}
