//! The `jsonl` format: one string of each line's object is a document.

use std::borrow::Cow;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, Visitor};

use super::Outcome;
use super::lines::{BYTE_ORDER_MARK, LineFormat};
use super::report::{Holder, Report};

const LONGEST_LINE: usize = 1 << 30;
/// Lines grow by this much at a time. The fixed part of every budget covers the first step.
const LINE_STEP: usize = 1 << 20;
/// A line, a mended copy of it, the parser's unescaped string, and the copy that is handed on.
const COPIES: usize = 4;

pub(super) struct Jsonl<'a> {
    field: &'a str,
    /// The parts of a line that did not come in one piece.
    held: Vec<u8>,
}

impl<'a> Jsonl<'a> {
    pub(super) fn new(field: &'a str) -> Self {
        Self { field, held: Vec::new() }
    }

    fn hold(&mut self, line: u64, part: &[u8], report: &mut Report<'_>) -> Outcome {
        let len = self.held.len() + part.len();
        if len > LONGEST_LINE {
            return Err(report.invalid(Some(line), "the line is over 1 GiB, the limit; split it"));
        }
        if len > LINE_STEP {
            let bytes = (COPIES * len.next_multiple_of(LINE_STEP)) as u64;
            report.reserve(Holder::Line, bytes, format_args!("line {line}"))?;
        }
        self.held.extend_from_slice(part);
        Ok(())
    }

    fn record(&self, line: u64, json: &[u8], report: &mut Report<'_>) -> Outcome {
        let json = json.strip_prefix(BYTE_ORDER_MARK).unwrap_or(json);
        if json.trim_ascii().is_empty() {
            return Ok(());
        }
        let (field, mut finite) = (self.field, Vec::new());
        let found = find(field, json).or_else(|_| {
            finite = without_infinities(json);
            find(field, &finite)
        });
        match found {
            Ok(Some(text)) => {
                report.begin_at(Some(line))?;
                Ok(report.sink.text(&text)?)
            }
            Err(error) if !error.is_data() || !json.trim_ascii().starts_with(b"{") => {
                let text = error.to_string();
                let cause = text.rsplit_once(" at line").map_or(&*text, |(cause, _)| cause);
                let cause = if error.is_data() { "expected `{`" } else { cause };
                let column = error.column().max(1);
                let cause = format!("not a JSON object ({cause} at column {column})");
                report.bad_line(line, &cause, remedy(json.trim_ascii()))
            }
            unusable => {
                let fault = if unusable.is_ok() { "missing" } else { "not a string" };
                let cause = format!("the field '{field}' is {fault}");
                report.bad_line(line, &cause, "use --field to name another")
            }
        }
    }
}

fn find<'a>(field: &str, json: &'a [u8]) -> serde_json::Result<Option<Cow<'a, [u8]>>> {
    let mut parser = serde_json::Deserializer::from_slice(json);
    let found = Field(field.as_bytes()).deserialize(&mut parser)?;
    parser.end().map(|()| found)
}

/// `json` with a number in place of each `NaN` and `Infinity`, which Python writes by default.
fn without_infinities(json: &[u8]) -> Vec<u8> {
    let (mut json, mut at, mut is_quoted) = (json.to_vec(), 0, false);
    while let Some(rest) = json.get_mut(at..) {
        match rest {
            [b'"', ..] => is_quoted = !is_quoted,
            [b'\\', ..] => at += 1,
            _ if is_quoted => {}
            _ if rest.starts_with(b"NaN") => rest[..3].fill(b'1'),
            _ if rest.starts_with(b"Infinity") => rest[..8].fill(b'1'),
            _ => {}
        }
        at += 1;
    }
    json
}

/// The likeliest cure for a line that is not a JSON object.
fn remedy(line: &[u8]) -> &'static str {
    match line {
        _ if str::from_utf8(line).is_err() => "it is not UTF-8, so use --encoding",
        _ if line.contains(&b'\r') => "a CR alone ends no line, so use LF line ends",
        [b'[', ..] => "use `jq -c '.[]'` to split an array into lines",
        _ => "use one whole object a line",
    }
}

impl LineFormat for Jsonl<'_> {
    // A CR is white space in JSON.
    const ENDS_AT_CR: bool = false;

    fn part(&mut self, line: u64, part: &[u8], is_last: bool, report: &mut Report<'_>) -> Outcome {
        if is_last && self.held.is_empty() {
            return self.record(line, part, report);
        }
        self.hold(line, part, report)?;
        if is_last {
            self.record(line, &self.held, report)?;
            self.held.clear();
        }
        Ok(())
    }
}

/// Finds the string at a dotted path in an object, and builds nothing else.
struct Field<'a>(&'a [u8]);

impl<'de> DeserializeSeed<'de> for Field<'_> {
    type Value = Option<Cow<'de, [u8]>>;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Field<'_> {
    type Value = Option<Cow<'de, [u8]>>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut object: M) -> Result<Self::Value, M::Error> {
        let mut found = None;
        while let Some(key) = object.next_key_seed(Text)? {
            match self.0.strip_prefix(&*key) {
                Some([]) => found = Some(object.next_value_seed(Text)?),
                Some([b'.', rest @ ..]) => found = found.or(object.next_value_seed(Field(rest))?),
                _ => _ = object.next_value::<IgnoredAny>()?,
            }
        }
        Ok(found)
    }
}

/// A string as bytes: crawled text has lone surrogates and stray bytes, and they are text too.
struct Text;

impl<'de> DeserializeSeed<'de> for Text {
    type Value = Cow<'de, [u8]>;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_bytes(self)
    }
}

impl<'de> Visitor<'de> for Text {
    type Value = Cow<'de, [u8]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_borrowed_bytes<E: Error>(self, bytes: &'de [u8]) -> Result<Self::Value, E> {
        Ok(Cow::Borrowed(bytes))
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Self::Value, E> {
        Ok(Cow::Owned(bytes.to_vec()))
    }
}
