//! The index file. An input is the number of a sample, and then changes to it, three bytes each:
//! where, and the new value. Checksums are repaired, or no change would reach a parser.
#![no_main]

use std::sync::LazyLock;

use sidx_fuzz::{folder, queries, repair, samples};

static SAMPLES: LazyLock<Vec<Vec<u8>>> =
    LazyLock::new(|| samples::NAMES.map(|name| samples::build(name, folder())).into());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&sample, changes)) = input.split_first() else { return };
    let mut file = SAMPLES[usize::from(sample) % SAMPLES.len()].clone();
    for &[low, high, value] in changes.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file[at] = value;
    }
    repair::repair(&mut file);
    let path = folder().join("index");
    std::fs::write(&path, file).unwrap();
    if let Ok(index) = sidx::Index::open(path) {
        queries::run_all(&index);
    }
});
