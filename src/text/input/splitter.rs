//! Cutting text into lines, for the formats that are made of them.

use std::io::BufRead;

use super::fault::Outcome;
use super::report::Report;
use super::source::ByteReader;
use crate::message;

/// A file that has no LF for this long after its first CR is taken to have none at all.
const LONGEST_DOUBT: usize = 4 << 20;
const LONGEST_RECORD: usize = 1 << 30;
/// Records grow by this much at a time. The fixed part of every budget covers the first step.
const RECORD_STEP: usize = 1 << 20;
/// A record, a mended copy of it, the parser's unescaped string, and the copy that is handed on.
const COPIES: usize = 4;

/// A stretch of one line. Only the last one of a line can be empty.
pub(super) struct Part<'a> {
    /// The number of the line, from 1.
    pub(super) line: u64,
    pub(super) is_first: bool,
    pub(super) text: &'a [u8],
    /// The bytes that end the line, if this is its last part. At the end of a file there may be none.
    pub(super) ending: Option<&'static [u8]>,
}

/// Gives `take` the lines of `source`, without holding them.
///
/// Unless a CR by itself `always_ends` a line, it does so only in a file without any LF. So line
/// numbers are those of `grep -n` and `sed`.
#[inline]
pub(super) fn split_lines(
    source: &mut ByteReader<'_>,
    always_ends: bool,
    mut take: impl FnMut(Part<'_>) -> Outcome,
) -> Outcome {
    let (mut line, mut is_first, mut ends_at_cr) = (1, true, always_ends.then_some(true));
    loop {
        source.peek(1)?;
        let bytes = source.buffered();
        let at = memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len());
        let (len, ending): (_, Option<&[u8]>) = match (&bytes[at..], ends_at_cr) {
            ([b'\n', ..], _) => (at, Some(b"\n")),
            ([b'\r', b'\n', ..], _) => (at, Some(b"\r\n")),
            ([], _) if at > 0 => (at, None),
            ([], _) if is_first => return Ok(()),
            ([], _) => (0, Some(b"")),
            // It may be half of a CRLF.
            ([_], _) if !source.has_ended() => {
                source.peek(at + 2)?;
                continue;
            }
            ([_], _) | (_, Some(true)) => (at, Some(b"\r")),
            (_, Some(false)) => (at + 1, None),
            (_, None) => {
                let shows = |bytes: &[u8]| bytes.len() > LONGEST_DOUBT || bytes.contains(&b'\n');
                ends_at_cr = Some(line == 1 && !source.peek_until(shows)?.contains(&b'\n'));
                continue;
            }
        };
        take(Part { line, is_first, text: &bytes[..len], ending })?;
        source.consume(len + ending.map_or(0, <[u8]>::len));
        is_first = ending.is_some();
        line += u64::from(is_first);
    }
}

/// Asks for the memory to work on a record of `len` bytes, which starts in `line`.
#[inline]
pub(super) fn make_room(len: usize, line: u64, report: &Report<'_>) -> Outcome {
    if len > LONGEST_RECORD {
        return Err(
            report.invalid(line, message!("the record is over 1 GiB, the limit"; "split it"))
        );
    }
    if len > RECORD_STEP {
        let bytes = COPIES * len.next_multiple_of(RECORD_STEP);
        report.reserve(bytes as u64, format_args!("line {line}"))?;
    }
    Ok(())
}
