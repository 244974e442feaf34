//! A file that is one record: text, or raw token ids as little-endian numbers. It has no rest.

use std::io::BufRead;

use crate::Setting;
use crate::text::input::fault::{Outcome, refuse};
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;

/// `width` is the bytes of an id, and 1 for text.
pub(super) fn read(source: &mut ByteReader<'_>, width: usize, report: &mut Report<'_>) -> Outcome {
    report.begin(b"", None)?;
    while let bytes @ [_, ..] = source.peek(width)? {
        let len = bytes.len() / width * width;
        if len == 0 {
            let bits = 8 * width;
            refuse!(
                "its length is not a multiple of {width} bytes, the width of a u{bits} id";
                "check ", Setting::Alphabet
            );
        }
        report.records.keep(&bytes[..len]);
        report.records.text(&bytes[..len])?;
        report.afford_rest(0)?;
        source.consume(len);
    }
    Ok(report.records.end()?)
}
