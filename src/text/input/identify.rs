//! Choosing the format in which one file is read, by its content and its name.

use std::path::Path;

use super::detect::{Container, inner_extension, is_named_as_arrow};
use super::encoding::BYTE_ORDER_MARK;
use super::fault::{Outcome, refuse};
use super::formats::{self, JsonStart, Shape};
use super::options::Format;
use super::reading::ids_have_no_encoding;
use super::report::Report;
use super::rules::Rules;
use super::source::{ByteReader, HEAD_BYTES, is_binary};
use crate::{Setting, message};

/// To see whether a file's first JSON object has the field, so much of it is looked at.
const LONGEST_LOOK: usize = 4 << 20;
/// In a file that is named as JSON Lines, so many lines may come before that object.
const MOST_OTHER_LINES: usize = 100;
/// So many bases after a header, with no `+` line in sight, still make a FASTQ read.
const LONG_READ: usize = 1000;

/// The format that the extension of `path` suggests, looking past one such as `.gz`.
pub(super) fn of_name(path: &Path) -> Option<Shape> {
    Some(match &*inner_extension(path)? {
        "jsonl" | "ndjson" | "json" => Shape::Json,
        "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => Shape::Fasta,
        "fastq" | "fq" => Shape::Fastq,
        "csv" | "tsv" | "psv" => Shape::Csv,
        "parquet" | "pq" => Shape::Parquet,
        _ if is_named_as_arrow(path) => Shape::Arrow,
        _ => return None,
    })
}

/// The format of a file that is no text, so that no encoding applies to it. `is_input` says that it
/// lies on disk, under its name.
pub(super) fn binary(
    head: &[u8],
    container: Option<Container>,
    is_input: bool,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome<Option<Shape>> {
    let (inputs, has_ids) = (&rules.inputs, rules.id_width.is_some());
    let is_auto = inputs.format == Format::Auto && !inputs.raw;
    let takes_any_bytes = matches!(inputs.format, Format::Text | Format::Lines | Format::Auto);
    let is_named = || !inputs.goes_by_name() || of_name(report.path()).is_some();
    Ok(match (&inputs.format, container) {
        (Format::Parquet, _) => Some(Shape::Parquet),
        (Format::Arrow, _) => Some(Shape::Arrow),
        _ if inputs.raw => None,
        (_, Some(Container::Parquet)) if is_auto && is_named() => Some(Shape::Parquet),
        (_, Some(Container::Arrow)) if is_auto && is_named() => Some(Shape::Arrow),
        (Format::Text | Format::Auto, Some(Container::NumPy)) if has_ids => Some(Shape::NumPy),
        _ if is_auto
            && has_ids
            && is_input
            && formats::megatron_id_size(report.path()).is_some() =>
        {
            Some(Shape::Megatron)
        }
        _ if is_auto && has_ids && formats::is_megatron_index(head) => {
            refuse!("it is Megatron's .idx, which needs its .bin beside it, unpacked on disk");
        }
        (_, Some(Container::NumPy)) if is_auto && formats::numpy_id_size(head).is_some() => {
            report.tally.arrays_as_text += 1;
            None
        }
        (_, Some(container)) if !takes_any_bytes || is_auto && container == Container::Index => {
            let (what, remedy) = container.advice();
            refuse!("it is {what}"; remedy);
        }
        _ => None,
    })
}

/// Whether the file is raw token ids, unless its content shows it to be JSON.
pub(super) fn may_be_ids(rules: &Rules, report: &Report<'_>) -> bool {
    let inputs = &rules.inputs;
    let is_auto = inputs.format == Format::Auto && !inputs.goes_by_name();
    let is_json = || !inputs.fields.is_empty() || of_name(report.path()) == Some(Shape::Json);
    rules.id_width.is_some() && (inputs.format == Format::Text || is_auto && !is_json())
}

/// The format of any other file, whose text `source` has.
pub(super) fn text(
    source: &mut ByteReader<'_>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome<Shape> {
    let (inputs, has_ids) = (&rules.inputs, rules.id_width.is_some());
    source.head()?;
    let shape = match inputs.format {
        Format::Lines => Shape::Lines,
        Format::Jsonl => Shape::Json,
        Format::Csv => Shape::Csv,
        Format::Fasta => Shape::Fasta,
        Format::Fastq => Shape::Fastq,
        Format::Auto if inputs.goes_by_name() => {
            let is_text = |shape: &Shape| !matches!(shape, Shape::Parquet | Shape::Arrow);
            of_name(report.path()).filter(is_text).unwrap_or(Shape::Lines)
        }
        Format::Auto if !inputs.raw => of_content(source, rules, report)?,
        _ => Shape::Text,
    };
    let is_query = report.sink().is_query && !inputs.raw;
    let is_plain = || shape == Shape::Text && is_query && is_plain_text(source.buffered());
    match shape {
        _ if has_ids && (shape.format().has_sequences() || is_plain()) => refuse!(
            "it is text, but the index holds ids";
            "tokenize it first, or pass ", Setting::Raw, " if these are ids"
        ),
        Shape::Text if has_ids && rules.encoding.is_some() => Err(ids_have_no_encoding().into()),
        Shape::Text if has_ids => Ok(Shape::Ids),
        shape => Ok(shape),
    }
}

fn of_content(
    source: &mut ByteReader<'_>,
    rules: &Rules,
    report: &mut Report<'_>,
) -> Outcome<Shape> {
    let by_name = of_name(report.path());
    let has_ids = rules.id_width.is_some();
    // A query needs records, and JSON is never meant as raw ids.
    let wants_rows = !rules.inputs.fields.is_empty() || report.sink().is_query || has_ids;
    let is_named_as_lines = by_name == Some(Shape::Json)
        && inner_extension(report.path()).is_some_and(|it| it != "json");
    let is_json = match first_object(source, is_named_as_lines, rules)? {
        // Settings and metadata are often one object.
        Some(start) if start.is_alone && !is_named_as_lines && !report.sink().is_query => {
            start.has_field && (start.is_rows || wants_rows)
        }
        Some(start) if wants_rows => start.is_rows || start.has_field || is_named_as_lines,
        Some(start) if is_named_as_lines => start.has_field || start.is_cut,
        Some(start) => start.has_field && start.is_rows,
        None => is_named_as_lines && wants_rows,
    };
    let (head, is_whole) = start_of(source, HEAD_BYTES)?;
    let has_text = |line| formats::first_object(line, true, rules).is_some_and(|it| it.has_field);
    if is_named_as_lines && !is_json && lines(head).any(has_text) {
        let note = message!(
            "read as text, as its first record has no 'text'"; Setting::Fields, " makes it rows"
        );
        report.remark("files of JSON Lines are read as text", note);
    }
    let is_table = || by_name == Some(Shape::Csv) || formats::is_table(head, is_whole, rules);
    Ok(match head.trim_ascii_start() {
        _ if is_json => Shape::Json,
        _ if has_ids => Shape::Text,
        [b'>' | b';', ..] if is_fasta(head, by_name == Some(Shape::Fasta)) => Shape::Fasta,
        [b'@', ..] if by_name == Some(Shape::Fastq) || is_fastq(head, is_whole) => Shape::Fastq,
        // An empty file has no records.
        [] if is_whole && by_name == Some(Shape::Fasta) => Shape::Fasta,
        [] if is_whole && by_name == Some(Shape::Fastq) => Shape::Fastq,
        [] if is_whole && is_named_as_lines => Shape::Json,
        _ if wants_rows && is_table() => Shape::Csv,
        _ => Shape::Text,
    })
}

/// The first `len` bytes, less a byte-order mark, and whether that is all of the file.
fn start_of<'a>(source: &'a mut ByteReader<'_>, len: usize) -> Outcome<(&'a [u8], bool)> {
    let bytes = source.peek(len)?;
    let start = &bytes[..bytes.len().min(len)];
    Ok((start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start), bytes.len() < len))
}

/// Looks further for as long as the first object is cut and has not shown the field.
fn first_object(
    source: &mut ByteReader<'_>,
    is_named_as_lines: bool,
    rules: &Rules,
) -> Outcome<Option<JsonStart>> {
    let mut len = HEAD_BYTES;
    loop {
        let (head, is_whole) = start_of(source, len)?;
        // In such a file a line that is no object is a remark, or an error that must be named.
        let others = if is_named_as_lines { MOST_OTHER_LINES } else { 0 };
        let mut starts = [0].into_iter().chain(memchr::memchr_iter(b'\n', head).take(others));
        match starts.find_map(|at| formats::first_object(&head[at..], is_whole, rules)) {
            Some(start) if start.is_cut && !start.has_field && len < LONGEST_LOOK => len *= 4,
            start => return Ok(start),
        }
    }
}

fn lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let unmarked = lines.map(|line| line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line));
    unmarked.filter(|line| !line.is_empty())
}

/// A quotation in Markdown or in a letter also starts with `>`, but has a space after that.
fn is_fasta(head: &[u8], is_named_so: bool) -> bool {
    let mut lines = lines(head).filter(|line| line[0] != b';').peekable();
    let Some(header) = lines.next_if(|line| line[0] == b'>') else { return false };
    let is_base = |byte: &u8| b"ACGTUNacgtun".contains(byte);
    let is_fit = |line: &[u8]| match header {
        [_, b' ', ..] => line.iter().all(is_base) || line.iter().all(u8::is_ascii_uppercase),
        _ => is_sequence(line),
    };
    let mut sequences = lines.filter(|line| line[0] != b'>').peekable();
    is_named_so || sequences.peek().is_some() && sequences.all(is_fit)
}

fn is_fastq(head: &[u8], is_whole: bool) -> bool {
    let mut bases = 0;
    let mut lines = lines(head);
    // The hunk of a patch starts with `;`, and may go on with a `+`.
    let is_header = lines.next().is_some_and(|line| !line.starts_with(b";"));
    let after = lines.find(|line| {
        bases += if is_sequence(line) { line.len() } else { 0 };
        !is_sequence(line)
    });
    is_header && after.map_or(!is_whole && bases >= LONG_READ, |line| line[0] == b'+' && bases > 0)
}

fn is_sequence(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_alphabetic() || b"*-.".contains(byte))
}

/// Whether `head` is UTF-8 without control characters, and longer than one small id.
fn is_plain_text(head: &[u8]) -> bool {
    let is_utf8 = str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none());
    head.len() > size_of::<u16>() && is_utf8 && !is_binary(head)
}
