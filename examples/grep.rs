//! Prints the lines that match a regular expression, and gives up after ten seconds.
//!
//!     cargo run --example grep -- sample.sidx 'la(mp|ntern)s?'

use std::io::Write;
use std::time::Duration;

use anyhow::{Result, bail};
use sidx::{Cancel, Index, Regex};

const TIME_LIMIT: Duration = Duration::from_secs(10);

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, pattern] = &arguments[..] else { bail!("usage: grep INDEX REGEX") };
    let (index, regex) = (Index::open(path)?, Regex::new(pattern)?);

    // Any build or query that runs under a switch can be cancelled from another thread.
    let switch = Cancel::new();
    let timer = switch.clone();
    std::thread::spawn(move || {
        std::thread::sleep(TIME_LIMIT);
        timer.cancel();
    });

    let mut out = std::io::stdout().lock();
    switch.run(|| {
        index.grep(&regex).lines(|line| {
            let text = String::from_utf8_lossy(line.text);
            Ok(writeln!(out, "document {}: {text}", line.document)?)
        })
    })?;
    Ok(())
}
