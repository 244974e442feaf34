//! `sidx info`.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};

use super::IndexPath;
use crate::cli::print::Output;
use crate::cli::progress::spinner;

const HIGHEST_ORDER: usize = 5;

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
        let index = self.index.open()?;
        let entropies = self.entropy.then(|| {
            let _spinner = spinner(out, "measuring entropy");
            index.entropy(HIGHEST_ORDER)
        });
        let print = if out.is_json() { print_json } else { print_table };
        print(&index.info(), entropies.as_deref(), out)?;
        Ok(true)
    }
}

fn bits_per_symbol(info: &sidx::Info, bytes: u64) -> f64 {
    8.0 * bytes as f64 / info.symbols.max(1) as f64
}

fn print_table(info: &sidx::Info, entropies: Option<&[f64]>, out: &mut Output) -> io::Result<()> {
    let facts = [
        ("format version", info.format_version.to_string()),
        ("documents", info.documents.to_string()),
        ("shards", info.shards.to_string()),
        ("text bytes", info.text_bytes.to_string()),
        ("length", info.symbols.to_string()),
        ("alphabet", info.alphabet.name().into()),
        ("distinct symbols", info.distinct_symbols.to_string()),
        ("layout", info.layouts.join(", ")),
        ("sample", info.sample.to_string()),
        ("reads", if info.is_checked { "checked" } else { "unchecked" }.into()),
    ];
    for (name, value) in facts {
        out.plain(name).tab().plain(&value).end_line()?;
    }
    out.plain("\nsection\tbytes\tbits/symbol").end_line()?;
    let mut row = |name: &str, bytes: u64, bits: f64| {
        out.column(name.as_bytes()).tab().number(bytes).plain(&format!("\t{bits:.3}")).end_line()
    };
    for section in &info.sections {
        row(&section.name, section.bytes, bits_per_symbol(info, section.bytes))?;
        for &(part, bytes) in &section.parts {
            row(&format!("{}.{part}", section.name), bytes, bits_per_symbol(info, bytes))?;
        }
    }
    row("total", info.file_bytes, bits_per_symbol(info, info.file_bytes))?;
    for (order, &bits) in entropies.unwrap_or_default().iter().enumerate() {
        row(&format!("H{order}"), (bits * info.symbols as f64 / 8.0).ceil() as u64, bits)?;
    }
    Ok(())
}

fn print_json(info: &sidx::Info, entropies: Option<&[f64]>, out: &mut Output) -> io::Result<()> {
    let sized = |name: &str, bytes: u64| json!({ "name": name, "bytes": bytes, "bits_per_symbol": bits_per_symbol(info, bytes) });
    let sections = info.sections.iter().map(|section| {
        let mut entry = sized(&section.name, section.bytes);
        entry["parts"] = section.parts.iter().map(|&(name, bytes)| sized(name, bytes)).collect();
        entry
    });
    let object = out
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
    entropies.into_iter().fold(object, |object, bits| object.value("entropy", bits)).end()
}
