//! `sidx info`.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};
use sidx::{Index, Reading};

use crate::cli::print::Output;
use crate::cli::progress::spinner;

const HIGHEST_ORDER: usize = 5;
/// What stands between two columns on a terminal.
const GAP: &str = "  ";

/// Describe an index, and what each section of it costs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx info books.sidx --entropy")]
pub(crate) struct Info {
    /// Also measure H0 to H5 of the text, to set beside the size of the BWT
    #[arg(long)]
    entropy: bool,
}

impl Info {
    pub(super) fn run(self, index: &Index, out: &mut Output) -> Result<bool> {
        let spinner = self.entropy.then(|| spinner(out, "measuring entropy"));
        let entropies = self.entropy.then(|| index.entropy(HIGHEST_ORDER)).transpose()?;
        drop(spinner);
        let print = if out.is_json() { print_json } else { print_table };
        print(&index.info(), entropies.as_deref(), out)?;
        Ok(true)
    }
}

fn bits_per_symbol(info: &sidx::Info, bytes: u64) -> f64 {
    8.0 * bytes as f64 / info.symbols.max(1) as f64
}

fn print_table(info: &sidx::Info, entropies: Option<&[f64]>, out: &mut Output) -> io::Result<()> {
    print_rows(&fact_rows(info), false, out)?;
    out.end_line()?;
    print_rows(&size_rows(info, entropies), true, out)
}

/// The facts that both the table and JSON start with, by their keys in JSON.
fn first_facts(info: &sidx::Info) -> [(&'static str, Value); 8] {
    [
        ("format_version", info.format_version.into()),
        ("documents", info.documents.into()),
        ("shards", info.shards.into()),
        ("text_bytes", info.text_bytes.into()),
        ("length", info.symbols.into()),
        ("alphabet", info.alphabet.name().into()),
        ("distinct_symbols", info.distinct_symbols.into()),
        ("layout", info.layouts.join(", ").into()),
    ]
}

/// The name and the value of each fact about the index.
fn fact_rows(info: &sidx::Info) -> Vec<[String; 2]> {
    let mut facts = Vec::from(first_facts(info));
    facts.extend(info.runs.map(|runs| ("runs", runs.into())));
    facts.push(("sample", info.sample.into()));
    facts.push(("reads", "checked".into()));
    facts.extend(info.normalization.map(|form| ("normalization", form.name().into())));
    facts.extend(info.readings.iter().map(|reading| ("built with", flags_of(reading).into())));
    let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    facts.into_iter().map(|(key, value)| [key.replace('_', " "), text(value)]).collect()
}

/// The flags that read inputs in this way.
fn flags_of(reading: &Reading) -> String {
    let flag = |(name, value): (&str, String)| match &value[..] {
        "" => format!("--{name}"),
        _ => format!("--{name} {value}"),
    };
    reading.settings().into_iter().map(flag).collect::<Vec<_>>().join(" ")
}

/// The same as an object. A switch is `true`, and `field`, which may be repeated, is a list.
fn object_of(reading: &Reading) -> Value {
    let mut object = json!({});
    for (name, value) in reading.settings() {
        object[name.replace('-', "_")] = match name {
            "field" => reading.fields.clone().into(),
            "separator" => reading.separator.into(),
            _ if value.is_empty() => true.into(),
            _ => value.into(),
        };
    }
    object
}

/// A heading, and then the bytes and the bits a symbol of each section and each order of entropy.
fn size_rows(info: &sidx::Info, entropies: Option<&[f64]>) -> Vec<[String; 3]> {
    let row = |name: String, bytes: u64, bits: f64| [name, bytes.to_string(), format!("{bits:.3}")];
    let sized = |name: String, bytes: u64| row(name, bytes, bits_per_symbol(info, bytes));
    let mut rows = vec![["section", "bytes", "bits/symbol"].map(String::from)];
    for section in &info.sections {
        rows.push(sized(section.name.clone(), section.bytes));
        for &(part, bytes) in &section.parts {
            rows.push(sized(format!("{}.{part}", section.name), bytes));
        }
    }
    rows.push(sized("total".into(), info.file_bytes));
    for (order, &bits) in entropies.unwrap_or_default().iter().enumerate() {
        let bytes = (bits * info.symbols as f64 / 8.0).ceil() as u64;
        rows.push(row(format!("H{order}"), bytes, bits));
    }
    rows
}

/// Prints cells with tabs between them, or on a terminal with the spaces that line them up.
fn print_rows<const N: usize>(
    rows: &[[String; N]],
    has_numbers: bool,
    out: &mut Output,
) -> io::Result<()> {
    for row in rows {
        for (column, cell) in row.iter().enumerate() {
            let width = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
            match (column, out.is_terminal()) {
                (0, false) => out.column(cell.as_bytes()),
                (_, false) => out.tab().column(cell.as_bytes()),
                (0, true) => out.column(format!("{cell:width$}").as_bytes()),
                _ if has_numbers => out.plain(&format!("{GAP}{cell:>width$}")),
                _ => out.plain(GAP).column(cell.as_bytes()),
            };
        }
        out.end_line()?;
    }
    Ok(())
}

pub(crate) fn print_json(
    info: &sidx::Info,
    entropies: Option<&[f64]>,
    out: &mut Output,
) -> io::Result<()> {
    let sized = |name: &str, bytes: u64| {
        let bits = bits_per_symbol(info, bytes);
        json!({ "name": name, "bytes": bytes, "bits_per_symbol": bits })
    };
    let sections = info.sections.iter().map(|section| {
        let mut entry = sized(&section.name, section.bytes);
        entry["parts"] = section.parts.iter().map(|&(name, bytes)| sized(name, bytes)).collect();
        entry
    });
    let mut object = first_facts(info)
        .into_iter()
        .fold(out.object(), |object, (key, value)| object.value(key, value))
        .number("sample", info.sample.into())
        .value("checked", info.is_checked)
        .number("file_bytes", info.file_bytes)
        .value("sections", sections.collect::<Value>());
    if let Some(runs) = info.runs {
        object = object.number("runs", runs);
    }
    if let Some(form) = info.normalization {
        object = object.value("normalization", form.name());
    }
    if !info.readings.is_empty() {
        object = object.value("built_with", info.readings.iter().map(object_of).collect::<Value>());
    }
    if let Some(bits) = entropies {
        object = object.value("entropy", bits);
    }
    object.end()
}
