//! `sidx info`.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};
use sidx::Reading;

use super::index_path::IndexPath;
use crate::cli::print::Output;
use crate::cli::progress::spinner;

const HIGHEST_ORDER: usize = 5;
/// The spaces between two columns on a terminal.
const GAP: usize = 2;

/// Describe an index, and what each section of it costs
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sidx info books.sidx --entropy")]
pub(crate) struct Info {
    #[command(flatten)]
    index: IndexPath,
    /// Also measure H0 to H5 of the text, to set beside the size of the BWT
    #[arg(long)]
    entropy: bool,
}

impl Info {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open(out)?;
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
    print_rows(&fact_rows(info), Align::Left, out)?;
    out.end_line()?;
    print_rows(&size_rows(info, entropies), Align::Right, out)
}

/// The name and the value of each fact about the index.
fn fact_rows(info: &sidx::Info) -> Vec<[String; 2]> {
    let mut facts = vec![
        ("format version", info.format_version.to_string()),
        ("documents", info.documents.to_string()),
        ("shards", info.shards.to_string()),
        ("text bytes", info.text_bytes.to_string()),
        ("length", info.symbols.to_string()),
        ("alphabet", info.alphabet.name().into()),
        ("distinct symbols", info.distinct_symbols.to_string()),
        ("layout", info.layouts.join(", ")),
    ];
    facts.extend(info.runs.map(|runs| ("runs", runs.to_string())));
    facts.push(("sample", info.sample.to_string()));
    facts.push(("reads", "checked".into()));
    facts.extend(info.normalization.map(|form| ("normalization", form.name().into())));
    facts.extend(info.readings.iter().map(|reading| ("built with", flags_of(reading))));
    facts.into_iter().map(|(name, value)| [name.into(), value]).collect()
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

/// How the cells after the first of a row stand in their columns.
#[derive(Clone, Copy)]
enum Align {
    Left,
    Right,
}

/// Prints cells with tabs between them, or on a terminal with the spaces that line them up.
fn print_rows<const N: usize>(
    rows: &[[String; N]],
    align: Align,
    out: &mut Output,
) -> io::Result<()> {
    let is_terminal = out.is_terminal();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    for row in rows {
        out.column(row[0].as_bytes());
        // The spaces that the cell before has left in its column.
        let mut left_over = width(0) - row[0].len();
        for (column, cell) in row.iter().enumerate().skip(1) {
            let spare = width(column) - cell.len();
            let (before, after) = match align {
                Align::Left => (0, spare),
                Align::Right => (spare, 0),
            };
            let gap = if is_terminal { " ".repeat(left_over + GAP + before) } else { "\t".into() };
            out.plain(&gap).column(cell.as_bytes());
            left_over = after;
        }
        out.end_line()?;
    }
    Ok(())
}

fn print_json(info: &sidx::Info, entropies: Option<&[f64]>, out: &mut Output) -> io::Result<()> {
    let sized = |name: &str, bytes: u64| {
        let bits = bits_per_symbol(info, bytes);
        json!({ "name": name, "bytes": bytes, "bits_per_symbol": bits })
    };
    let sections = info.sections.iter().map(|section| {
        let mut entry = sized(&section.name, section.bytes);
        entry["parts"] = section.parts.iter().map(|&(name, bytes)| sized(name, bytes)).collect();
        entry
    });
    let mut object = out
        .object()
        .number("format_version", info.format_version)
        .number("documents", info.documents)
        .number("shards", info.shards as u64)
        .number("text_bytes", info.text_bytes)
        .number("length", info.symbols)
        .value("alphabet", info.alphabet.name())
        .number("distinct_symbols", info.distinct_symbols.into())
        .value("layout", info.layouts.join(", "))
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
