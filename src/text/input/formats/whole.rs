//! A file that is one record: text, or raw token ids as little-endian numbers. It has no rest.

use std::io::BufRead;

use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::source::ByteReader;
use crate::{Setting, message};

/// `width` is the bytes of an id, and 1 for text.
pub(super) fn read(source: &mut ByteReader<'_>, width: usize, report: &mut Report<'_>) -> Outcome {
    report.begin(b"", None)?;
    while let bytes @ [_, ..] = source.peek(width)? {
        let len = bytes.len() / width * width;
        if len == 0 {
            let message = message!(
                format!("its length is not a multiple of {width} bytes, the width of a u{} \
                 id", 8 * width);
                "check ", Setting::Alphabet
            );
            return Err(message.into());
        }
        report.records.keep(&bytes[..len]);
        report.records.text(&bytes[..len])?;
        report.afford_rest(0)?;
        source.consume(len);
    }
    Ok(report.records.end()?)
}
