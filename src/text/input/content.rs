//! Reading the unpacked bytes of one file: converting them, and cutting them into records.

use std::io::BufRead;

use super::detect::Container;
use super::encoding::{BYTE_ORDER_MARK, decoded};
use super::fault::Outcome;
use super::formats::{self, Shape};
use super::identify;
use super::report::Report;
use super::rules::Rules;
use super::source::{ByteReader, HEAD_BYTES, is_binary};
use crate::{Setting, message};

/// Gives the sink the records in `source`. `container` is what its first bytes show it to be.
pub(super) fn read(
    source: &mut ByteReader<'_>,
    container: Option<Container>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome {
    let is_input = source.on_disk.is_some_and(|it| it.is_input);
    if let Some(shape) = identify::binary(source.head()?, container, is_input, rules, report)? {
        return formats::read(shape, source, rules, report);
    }
    // Any bytes are valid ids, so one that looks like a mark proves nothing.
    let is_decoded =
        !rules.inputs.raw && container.is_none() && !identify::may_be_ids(rules, report);
    if is_decoded && let Some(mut text) = decoded(source, rules.encoding, report)? {
        return read_text(&mut text, rules, report);
    }
    read_text(source, rules, report)
}

/// Keeps a side file, as the bytes around no record.
pub(super) fn keep(source: &mut ByteReader<'_>, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    let note = message!("not searched, as it is no data"; Setting::Text, " reads every file");
    report.remark("files are no data", note);
    if !report.keeps() || report.filters() {
        return Ok(());
    }
    report.begin_side_file(rules);
    source.pour(|bytes| report.gap(bytes))?;
    report.file.entry.hash = source.hash()?;
    Ok(())
}

fn read_text(source: &mut ByteReader<'_>, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    let shape = identify::text(source, rules, report)?;
    // A file that is one document keeps its mark, so that offsets are those of the file.
    let is_whole = shape == Shape::Text && (!report.sink().is_query || rules.inputs.raw);
    let has_mark = source.buffered().starts_with(BYTE_ORDER_MARK) && !report.file.entry.has_mark;
    if has_mark && !is_whole && shape != Shape::Ids {
        source.consume(BYTE_ORDER_MARK.len());
        report.file.entry.has_mark = true;
        report.records.keep(if shape == Shape::Text { BYTE_ORDER_MARK } else { b"" });
    }
    if shape == Shape::Text && !rules.inputs.raw && has_only_cr_line_ends(source.buffered()) {
        let note = message!(
            "its lines end in CR alone, so `sidx grep` sees one line";
            Setting::Lines, " parts them"
        );
        report.remark("files have lines that end in CR alone", note);
    }
    // A dry run has nothing to find in bytes that are neither unpacked, converted nor parsed.
    if report.is_dry_run()
        && source.on_disk.is_some()
        && matches!(shape, Shape::Text | Shape::Lines)
    {
        return Ok(());
    }
    formats::read(shape, source, rules, report)
}

/// Whether the start of a file is several lines of text, and has no line feed.
fn has_only_cr_line_ends(start: &[u8]) -> bool {
    let head = &start[..start.len().min(HEAD_BYTES)];
    let mut lines = head.split(|&byte| byte == b'\r').filter(|line| !line.is_empty());
    !start.contains(&b'\n') && lines.nth(1).is_some() && !is_binary(head)
}
