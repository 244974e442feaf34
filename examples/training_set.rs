//! Checks how much of a test set occurs in a training set, and where that repeats itself.
//!
//!     cargo run --example training_set

use anyhow::Result;
use sidx::{Builder, DedupEvent, DedupOptions, Index, OverlapOptions};

/// Shorter stretches in common, in bytes, do not count.
const MIN_LEN: u64 = 12;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("training.sidx");
    let training = [
        ("a", "High water is at noon. All rights reserved."),
        ("b", "The lamp is lit at dusk. All rights reserved."),
    ];
    Builder::new().build_from(training, &path)?;
    let index = Index::open(&path)?;

    let tests = ["The lamp is lit at dawn.", "Fog is expected."];
    let options = OverlapOptions::new().min_len(MIN_LEN);
    for (test, overlap) in tests.iter().zip(index.overlap(tests, &options)?) {
        println!("{:.0}% of {test:?} is in the training set", 100.0 * overlap.share());
    }

    index.dedup(&DedupOptions::new().min_len(MIN_LEN), |event| {
        if let DedupEvent::Stretch(span) = event {
            let text = index.extract(span)?;
            println!("document {} repeats {:?}", span.document, String::from_utf8_lossy(&text));
        }
        Ok(())
    })?;
    Ok(())
}
