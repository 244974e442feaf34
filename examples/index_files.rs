//! Indexes files and folders, whatever their formats, and prints the notes of the build.
//!
//!     cargo run --example index_files -- sample.sidx corpora/sample

use anyhow::{Context, Result};
use sidx::{Builder, Event, Inputs};

fn main() -> Result<()> {
    let mut arguments = std::env::args_os().skip(1);
    let output = arguments.next().context("usage: index_files INDEX INPUT...")?;
    let inputs = Inputs::new(arguments);

    let listener = |event: Event<'_>| {
        if let Event::Note(note) = event {
            eprintln!("note: {note}");
        }
    };
    let summary = Builder::new().on_event(&listener).build(&inputs, output)?;
    println!("{} documents in {} bytes", summary.documents, summary.index_bytes);
    Ok(())
}
