//! A file for Parquet and zip, whose readers go back and forth.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use super::fault::Outcome;
use super::report::Report;
use super::source::ByteReader;

/// A regular file that has the same bytes as a source.
#[derive(Clone, Copy)]
pub(super) struct OnDisk<'a> {
    pub(super) file: &'a File,
    /// Its length when it was opened.
    pub(super) len: u64,
    /// Whether it is an input itself, and not a copy of a member. Only then is reading it progress.
    pub(super) is_input: bool,
}

/// A file whose reader reports its own progress.
pub(super) struct Seekable {
    pub(super) file: File,
    /// The bytes of it that have not counted as progress yet.
    uncounted: u64,
}

impl Seekable {
    /// The file that `source` is, or else a copy of it in `temp_dir`.
    pub(super) fn of(source: &mut ByteReader<'_>, temp_dir: Option<&Path>) -> Outcome<Self> {
        let Some(OnDisk { mut file, len, is_input }) = source.on_disk else {
            return Ok(Self { file: source.spool(temp_dir)?, uncounted: 0 });
        };
        let unread = len.saturating_sub(file.stream_position()?);
        Ok(Self { file: file.try_clone()?, uncounted: if is_input { unread } else { 0 } })
    }

    /// About so many more bytes have been read.
    pub(super) fn advance(&mut self, bytes: u64, report: &Report<'_>) {
        let bytes = bytes.min(self.uncounted);
        self.uncounted -= bytes;
        report.sink().tell_read(bytes);
    }
}
