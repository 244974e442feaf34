//! Counts a string, and shows its first few hits with the text around them.
//!
//!     cargo run --example search -- sample.sidx lamp

use anyhow::{Result, bail};
use sidx::{Error, Index, Span};

const SHOWN: usize = 5;
const CONTEXT: u64 = 20;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, pattern] = &arguments[..] else { bail!("usage: search INDEX PATTERN") };
    let index = Index::open(path)?;
    println!("{} hits", index.count(pattern)?);

    // Hits come as a stream, which the callback ends when it has enough.
    let mut hits = Vec::new();
    let outcome = index.searcher().locate(&[pattern], |_, hit| {
        hits.push(hit);
        if hits.len() < SHOWN { Ok(()) } else { Err(Error::stop()) }
    });
    outcome.or_else(Error::unless_stopped)?;

    for hit in hits {
        let around = hit.start.saturating_sub(CONTEXT)..hit.end + CONTEXT;
        let text = index.extract(Span::new(hit.document, around))?;
        let text = String::from_utf8_lossy(&text);
        println!("document {}, offset {}: {text:?}", hit.document, hit.start);
    }
    Ok(())
}
