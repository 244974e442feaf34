//! The `jsonl` format: the chosen fields of each line's object are a record.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;

use super::fields::{ID_REMEDY, Selection, Values, emit, listed};
use super::json_path::{Refusal, Search, Wanted};
use crate::text::input::encodings::BYTE_ORDER_MARK;
use crate::text::input::fault::Outcome;
use crate::text::input::guess::without_infinities;
use crate::text::input::report::Report;
use crate::text::input::splitter::{Joiner, LineFormat, Part};

pub(super) struct Jsonl<'a> {
    selection: &'a Selection,
    joiner: Joiner,
    text: Values,
    id: Values,
}

/// Why a line cannot be used.
struct Flaw {
    cause: String,
    remedy: String,
}

impl<'a> Jsonl<'a> {
    pub(super) fn new(selection: &'a Selection) -> Self {
        Self {
            selection,
            joiner: Joiner::default(),
            text: Values::default(),
            id: Values::default(),
        }
    }
}

impl LineFormat for Jsonl<'_> {
    fn ends_at_cr(&self) -> bool {
        false
    }

    fn part(&mut self, part: Part<'_>, report: &mut Report<'_>) -> Outcome {
        let Self { selection, joiner, text, id } = self;
        let Some(line) = joiner.join(part, report)? else { return Ok(()) };
        let json = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
        if json.trim_ascii().is_empty() {
            return Ok(());
        }
        text.clear();
        id.clear();
        let wanted = selection.id_width.map_or(Wanted::String, Wanted::Ids);
        let found = selection.fields.iter().try_for_each(|field| find(field, wanted, json, text));
        let name = |()| {
            selection.id_field.iter().try_for_each(|field| find(field, Wanted::Name, json, id))
        };
        if let Err(Flaw { cause, remedy }) = found.and_then(name) {
            return report.bad_record(part.line, &cause, &remedy);
        }
        report.records.keep(line);
        report.records.keep(part.ending.unwrap_or_default());
        emit(&id.bytes, part.line, &text.bytes, report)
    }
}

/// Appends the values of one field.
fn find(field: &str, wanted: Wanted, json: &[u8], values: &mut Values) -> Result<(), Flaw> {
    let (start, mut search) = (values.mark(), Search { wanted, values, refusal: None });
    let mut found = search.run(field, json);
    if found.as_ref().is_err_and(|error| !error.is_data()) {
        search.values.go_back(start);
        found = search.run(field, &without_infinities(json));
    }
    let option = if wanted == Wanted::Name { "`Inputs::id_field`" } else { "`Inputs::fields`" };
    let another = || format!("use {option} to name another");
    let (cause, remedy) = match (found, search.refusal) {
        (Ok(true), _) => return Ok(()),
        (Ok(false), _) => {
            let object = serde_json::from_slice::<BTreeMap<String, IgnoredAny>>(json).ok();
            let keys = object.map(|it| format!(" (the line has {})", listed(it.keys())));
            (format!("the field '{field}' is missing{}", keys.unwrap_or_default()), another())
        }
        (Err(error), _) if !error.is_data() || !json.trim_ascii().starts_with(b"{") => {
            let text = error.to_string();
            let cause = text.rsplit_once(" at line").map_or(&*text, |(cause, _)| cause);
            let cause = if error.is_data() { "expected `{`" } else { cause };
            let column = error.column().max(1);
            (
                format!("not a JSON object ({cause} at column {column})"),
                remedy(json.trim_ascii()).into(),
            )
        }
        (Err(_), Some(Refusal::Id(cause))) if wanted == Wanted::Name => {
            (cause, "put it in quotes".into())
        }
        (Err(_), Some(Refusal::Id(cause))) => (cause, ID_REMEDY.into()),
        (Err(_), Some(Refusal::List)) if wanted == Wanted::String => (
            format!("the field '{field}' is not a string but a list"),
            format!("use {option} '{field}.*' for its strings, `Builder::alphabet` u32 for ids"),
        ),
        (Err(_), _) => {
            let kind = match wanted {
                Wanted::String => "a string",
                Wanted::Name => "a string or a number",
                Wanted::Ids(_) => "a list of token ids",
            };
            (format!("the field '{field}' is not {kind}"), another())
        }
    };
    Err(Flaw { cause, remedy })
}

/// The likeliest cure for a line that is not a JSON object.
fn remedy(line: &[u8]) -> &'static str {
    match line {
        _ if str::from_utf8(line).is_err() => "it is not UTF-8, so use `Inputs::encoding`",
        _ if line.contains(&b'\r') => "a CR alone ends no line, so use LF line ends",
        [b'[', ..] => "use `jq -c '.[]'` to split an array into lines",
        _ => "use one whole object a line",
    }
}
