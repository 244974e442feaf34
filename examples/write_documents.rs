//! Indexes documents that the program makes itself: here, the paragraphs of standard input.
//!
//!     cargo run --example write_documents -- tides.sidx < corpora/sample/prose/tides.txt

use anyhow::{Context, Result};
use sidx::Builder;

fn main() -> Result<()> {
    let output = std::env::args_os().nth(1).context("usage: write_documents INDEX < TEXT")?;
    let mut writer = Builder::new().create(output)?;

    let mut is_in_paragraph = false;
    for (number, line) in (1..).zip(std::io::stdin().lines()) {
        // If reading fails, the writer is dropped and any old index stays as it was.
        let line = line?;
        if !line.is_empty() {
            if !is_in_paragraph {
                writer.begin(format!("paragraph at line {number}"))?;
            }
            writer.text(&line)?;
            writer.text("\n")?;
        }
        is_in_paragraph = !line.is_empty();
    }
    println!("{} paragraphs", writer.finish()?.documents);
    Ok(())
}
