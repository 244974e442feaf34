//! Raw token ids: a file is little-endian numbers, and one record.

use std::io::BufRead;

use crate::text::input::fault::Outcome;
use crate::text::input::report::Report;
use crate::text::input::source::Source;

pub(in crate::text::input) fn read_ids(
    source: &mut Source<'_>,
    width: usize,
    report: &mut Report<'_>,
) -> Outcome {
    report.begin_at(None)?;
    while let bytes @ [_, ..] = source.peek(width).map_err(|it| report.unreadable(it))? {
        let len = bytes.len() / width * width;
        if len == 0 {
            let message = format!(
                "its length is not a multiple of {width} bytes, the width of a u{} id; check \
                 `Builder::alphabet`",
                8 * width
            );
            return Err(report.invalid(None, message));
        }
        report.records.keep(&bytes[..len]);
        report.records.text(&bytes[..len])?;
        source.consume(len);
    }
    Ok(report.records.end()?)
}
