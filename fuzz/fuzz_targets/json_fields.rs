//! Fields of JSON Lines, against a model that builds the whole object. The first line is the path.
#![no_main]

use serde_json::Value;
use sidx::{Alphabet, Format};

/// The strings at a path, or none unless each step plainly leads to one.
fn model<'a>(value: &'a Value, steps: &[&str]) -> Option<Vec<&'a str>> {
    let Some((&step, rest)) = steps.split_first() else { return Some(vec![value.as_str()?]) };
    match value {
        Value::Object(object) if object.keys().any(|key| key.contains('.')) => None,
        Value::Object(object) => model(object.get(step)?, rest),
        Value::Array(items) if step == "*" => {
            Some(items.iter().map(|item| model(item, rest)).collect::<Option<Vec<_>>>()?.concat())
        }
        Value::Array(items) => model(items.get(step.parse::<usize>().ok()?)?, rest),
        _ => None,
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(at) = memchr::memchr(b'\n', input) else { return };
    let (field, file) = (String::from_utf8_lossy(&input[..at]), &input[at + 1..]);
    let read = |file: &[u8], alphabet| {
        sidx_fuzz::records_of(file, alphabet, |it| {
            (it.format, it.fields) = (Format::Jsonl, vec![field.to_string()])
        })
    };
    let _ = (read(file, Alphabet::Bytes), read(file, Alphabet::U16));

    let Ok(object @ Value::Object(_)) = serde_json::from_slice(file) else { return };
    if let Some(strings) = model(&object, &field.split('.').collect::<Vec<_>>()) {
        let records = read(object.to_string().as_bytes(), Alphabet::Bytes).unwrap();
        assert_eq!(records, [strings.join("\n").into_bytes()]);
    }
});
