//! The `jsonl` format: objects that follow each other, as a rule one a line, or that are the items
//! of one array. The chosen fields of each are a record.

mod exact;
mod object;
mod path;
mod spelling;

use std::io::BufRead;

use super::fields::{after_key, emit, listed};
use super::remarks::{is_comment, is_fence};
use crate::text::input::encoding::BYTE_ORDER_MARK;
use crate::text::input::fault::{Fault, Outcome};
use crate::text::input::report::Report;
use crate::text::input::rules::Rules;
use crate::text::input::source::ByteReader;
use crate::text::input::splitter::make_room;
use object::Parser;
pub(super) use object::Writer;
pub(crate) use object::field_at;
use path::{members, mended};

use crate::{Setting, message};

/// So many bytes of a query's first records wait for one that has the text's field. If none has,
/// the error must come before any answer for an empty text.
const MOST_WAITING: usize = 16 << 20;
/// The longest comment that may stand above the first record.
const LONGEST_REMARK: usize = 1 << 16;

/// What the start of a file shows, if it is JSON objects.
pub(in crate::text::input) struct JsonStart {
    /// Whether the first object goes on beyond what was looked at.
    pub(in crate::text::input) is_cut: bool,
    /// Whether they are an array, or the first takes one line and nothing else follows it.
    pub(in crate::text::input) is_rows: bool,
    /// Whether the file is that one object.
    pub(in crate::text::input) is_alone: bool,
    /// Whether the first has a field of the text. By default that is `text`, as a string. Where
    /// that is null, the next object decides.
    pub(in crate::text::input) has_field: bool,
}

/// None unless `head` starts with an object. `is_whole` says that nothing follows it.
pub(in crate::text::input) fn first_object(
    head: &[u8],
    is_whole: bool,
    rules: &Rules,
) -> Option<JsonStart> {
    let start = head.trim_ascii_start();
    let in_array = start.strip_prefix(b"[").map(<[u8]>::trim_ascii_start);
    let json = Some(in_array.unwrap_or(start)).filter(|json| json.starts_with(b"{"))?;
    let (mut start, mut next) = object_at(json, in_array.is_some(), is_whole, rules)?;
    while let Some(json) = next.filter(|_| !start.has_field) {
        let Some((later, after)) = object_at(json, in_array.is_some(), is_whole, rules) else {
            break;
        };
        (start.has_field, start.is_cut, next) = (later.has_field, later.is_cut, after);
    }
    Some(start)
}

/// What the object at the start of `json` shows, and if its text is null, what follows it.
fn object_at<'a>(
    json: &'a [u8],
    is_in_array: bool,
    is_whole: bool,
    rules: &Rules,
) -> Option<(JsonStart, Option<&'a [u8]>)> {
    let (paths, mut has_field, mut is_null) = (rules.fields_or_default(), false, false);
    let valid = mended(json);
    let parsed = members(&valid, |key, value| {
        let is_named = paths.iter().any(|path| after_key(path, key).is_some());
        has_field |=
            is_named && (!rules.inputs.fields.is_empty() || matches!(value, [] | [b'"', ..]));
        is_null |= is_named && value == b"null";
    });
    // A cut may fall inside a word or a number, where the parser does not take it for one.
    let is_cut = parsed.is_err() && !is_whole && valid.len() == json.len();
    let (object, after) = json.split_at(parsed.ok().or(is_cut.then_some(json.len()))?);
    let after = after.trim_ascii_start();
    let after = after.strip_prefix(BYTE_ORDER_MARK).unwrap_or(after);
    let is_line = !object.contains(&b'\n') && matches!(after, [] | [b'{', ..]);
    let is_alone = !is_in_array && after.is_empty() && is_whole;
    let start = JsonStart { is_cut, is_rows: is_line || is_in_array, is_alone, has_field };
    Some((start, is_null.then(|| after.strip_prefix(b",").unwrap_or(after).trim_ascii_start())))
}

pub(super) fn read(source: &mut ByteReader<'_>, rules: &Rules, report: &mut Report<'_>) -> Outcome {
    // A filter must have each gap in its turn, and writes nothing for good before the end.
    let waiting = (report.sink().is_query && !report.filters()).then(Vec::new);
    let parser = Parser::new(rules, report.keeps());
    report.set_fields(rules.fields_or_default());
    let mut reader =
        Reader { parser, array: None, line: 1, number: 0, first: None, waiting, waiting_bytes: 0 };
    let outcome = reader.read_all(source, report);
    if report.filters() && reader.array.is_some_and(|open| open || report.records.is_skipping) {
        let start = if report.records.lead.is_none() { "[" } else { "" };
        report.records.gap = [start, "\n]\n"].concat().into();
    }
    outcome.and_then(|()| reader.finish(report))
}

struct Reader<'a> {
    parser: Parser<'a>,
    /// If the objects are in an array: whether it is open.
    array: Option<bool>,
    line: u64,
    /// The number in the name of the last record: its line, or which it is in the array.
    number: u64,
    /// The line and the keys of the first record, for a message.
    first: Option<(u64, Vec<Vec<u8>>)>,
    /// The records that wait, with their numbers, while any may. See [`MOST_WAITING`].
    waiting: Option<Vec<(u64, Vec<u8>)>>,
    waiting_bytes: usize,
}

impl Reader<'_> {
    fn read_all(&mut self, source: &mut ByteReader<'_>, report: &mut Report<'_>) -> Outcome {
        while self.pass_gap(source, report)? {
            self.read_object(source, report)?;
        }
        Ok(())
    }

    /// Takes what stands before the next record. False at the end of the file.
    #[inline]
    fn pass_gap(&mut self, source: &mut ByteReader<'_>, report: &mut Report<'_>) -> Outcome<bool> {
        loop {
            let bytes = source.peek(1)?;
            let len = match (bytes.first(), self.array) {
                (None, _) => return Ok(false),
                (Some(b'{'), _) => return Ok(true),
                (Some(byte), _) if byte.is_ascii_whitespace() => {
                    bytes.len() - bytes.trim_ascii_start().len()
                }
                (Some(b','), Some(true)) => 1,
                (Some(&bracket @ b']'), Some(true)) | (Some(&bracket @ b'['), Some(false)) => {
                    self.array = Some(bracket == b'[');
                    1
                }
                (Some(b'['), None) if self.number == 0 => {
                    let inside = |bytes: &[u8]| bytes[1..].trim_ascii_start().first().copied();
                    let bytes = source.peek_until(|bytes| inside(bytes).is_some())?;
                    if !matches!(inside(bytes), Some(b'{' | b']')) {
                        return Ok(true);
                    }
                    self.array = Some(true);
                    1
                }
                (Some(b'/' | b'#' | b'`'), _) => {
                    let has_line =
                        |bytes: &[u8]| bytes.len() > LONGEST_REMARK || bytes.contains(&b'\n');
                    let bytes = source.peek_until(has_line)?;
                    let line = bytes.split_inclusive(|&byte| byte == b'\n').next().unwrap_or(bytes);
                    let is_remark = is_fence(line) || is_comment(line) && self.number == 0;
                    if !is_remark || line.len() > LONGEST_REMARK {
                        return Ok(true);
                    }
                    line.len()
                }
                // Joining files leaves a mark before a line.
                _ => match source.peek(BYTE_ORDER_MARK.len())? {
                    bytes if bytes.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
                    _ => return Ok(true),
                },
            };
            self.take_gap(len, source, report)?;
        }
    }

    fn take_gap(
        &mut self,
        len: usize,
        source: &mut ByteReader<'_>,
        report: &mut Report<'_>,
    ) -> Outcome {
        let gap = &source.buffered()[..len];
        self.line += line_feeds(gap);
        report.gap(gap)?;
        source.consume(len);
        Ok(())
    }

    #[inline]
    fn read_object(&mut self, source: &mut ByteReader<'_>, report: &mut Report<'_>) -> Outcome {
        let len = loop {
            let (bytes, has_more) = (source.buffered(), !source.has_ended());
            let has_one_line = || !bytes.contains(&b'\n');
            match self.parser.parse(bytes) {
                Ok(len) if self.array.is_some() => break len,
                // A record that ends its line takes the line end with it.
                Ok(len) => match bytes[len..].iter().position(|byte| !b" \t\r".contains(byte)) {
                    Some(spaces) => break len + spaces + usize::from(bytes[len + spaces] == b'\n'),
                    None if !has_more => break bytes.len(),
                    None => {}
                },
                Err(error) if has_more && (error.is_eof() || is_near_end(&error, bytes)) => {}
                Err(error) => return self.pass_bad_line(&error, source, report),
            }
            make_room(2 * bytes.len(), self.line, report)?;
            source.peek_more(has_one_line())?;
        };
        let record = &source.buffered()[..len];
        self.number =
            if self.array.is_some() { self.number + 1 } else { self.line.max(self.number + 1) };
        self.first.get_or_insert_with(|| (self.line, keys_of(record)));
        self.give(record, report)?;
        self.line += line_feeds(record);
        source.consume(len);
        Ok(())
    }

    /// Gives the sink the record that has just been parsed, unless it must wait.
    #[inline]
    fn give(&mut self, record: &[u8], report: &mut Report<'_>) -> Outcome {
        let Some(mut waiting) = self.waiting.take() else {
            return self.emit(self.number, record, report);
        };
        waiting.push((self.number, record.to_vec()));
        self.waiting_bytes += record.len();
        if !self.parser.has_seen_text() && self.waiting_bytes < MOST_WAITING {
            self.waiting = Some(waiting);
            return Ok(());
        }
        waiting.iter().try_for_each(|(number, record)| {
            let _ = self.parser.parse(record);
            self.emit(*number, record, report)
        })
    }

    #[inline]
    fn emit(&mut self, number: u64, record: &[u8], report: &mut Report<'_>) -> Outcome {
        if let Err(message) = self.parser.collect(record, &mut report.records.rest) {
            report.bad_record(self.line, message)?;
            return report.gap(record);
        }
        // The commas around a skipped item have gone with it.
        if report.records.is_skipping && self.array.is_some() {
            report.records.gap = if report.records.lead.is_none() { "[\n" } else { ",\n" }.into();
        }
        report.records.keep(record);
        emit(&self.parser.id.bytes, number, &self.parser.text.bytes, report)
    }

    /// Fails, or skips the rest of the line, where no object stands.
    #[cold]
    fn pass_bad_line(
        &mut self,
        error: &serde_json::Error,
        source: &mut ByteReader<'_>,
        report: &mut Report<'_>,
    ) -> Outcome {
        // serde_json gives the cause only with its own line and column after it.
        let (text, position) =
            (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
        let cause = text.strip_suffix(&position).unwrap_or(&text);
        let cause = match (error.line(), error.column()) {
            _ if error.is_data() => "expected `{` at column 1".into(),
            (1, column) => format!("{cause} at column {}", column.max(1)),
            (line, _) => format!("{cause} in line {}", self.line + line as u64 - 1),
        };
        let line = source.buffered().split(|&byte| byte == b'\n').next().unwrap_or_default();
        let remedy = match str::from_utf8(line) {
            Ok(_) => message!("mend it, or use ", Setting::Text),
            Err(_) => message!("it is not UTF-8, so use ", Setting::Encoding),
        };
        report.bad_record(self.line, message!("not a JSON object ({cause})"; remedy))?;
        let line = self.line;
        while self.line == line
            && let bytes @ [_, ..] = source.peek(1)?
        {
            let len = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
            self.take_gap(len, source, report)?;
        }
        Ok(())
    }

    fn finish(self, report: &mut Report<'_>) -> Outcome {
        if self.array == Some(true) {
            report
                .bad_record(self.line, message!("the array is never closed"; "get a whole copy"))?;
        }
        let Some((line, keys)) = &self.first else { return Ok(()) };
        for (field, (path, &is_seen)) in
            self.parser.paths.iter().zip(&self.parser.are_seen).enumerate()
        {
            let missing = || {
                let option = self.parser.option_of(field);
                // A key that is there and has not been seen holds a list.
                let (cause, wanted) = match keys.iter().any(|key| key == path.as_bytes()) {
                    true => {
                        ("has no items with a 'text'".into(), format!("a key after '{path}.*'"))
                    }
                    false => {
                        (format!("is missing (the line has {})", listed(keys)), "another".into())
                    }
                };
                let message =
                    message!("the field '{path}' {cause}"; "use ", option, " to name {wanted}");
                report.invalid(*line, message)
            };
            if !self.parser.has_seen_text() {
                return Err(missing());
            }
            let fault = (!is_seen).then(missing).map(Fault::into_error);
            report.tally.judge_field(path, fault);
        }
        Ok(())
    }
}

/// Whether the parser failed in the last few bytes, which may be a word that is cut.
fn is_near_end(error: &serde_json::Error, bytes: &[u8]) -> bool {
    let last_line = bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_in_last_line = error.line() as u64 > line_feeds(bytes);
    is_in_last_line && last_line.len().saturating_sub(error.column()) < "-Infinity".len()
}

#[inline]
fn line_feeds(bytes: &[u8]) -> u64 {
    // Most records are short and have one, for which `count` is slower.
    memchr::memchr_iter(b'\n', bytes).map(|_| 1).sum()
}

fn keys_of(object: &[u8]) -> Vec<Vec<u8>> {
    let mut keys = Vec::new();
    let _ = members(&mended(object), |key, _| keys.push(key.to_vec()));
    keys
}
