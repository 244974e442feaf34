//! FASTA, against a model that holds the whole file.
#![no_main]

use sidx::Format;

/// The sequences, or none if text comes before the first header.
fn model(file: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut records: Vec<Vec<u8>> = Vec::new();
    for mut line in file.split(|byte| b"\r\n".contains(byte)) {
        while let Some(rest) = line.trim_ascii_start().strip_prefix(b"\xef\xbb\xbf") {
            line = rest;
        }
        match line.trim_ascii() {
            [] | [b';', ..] => {}
            [b'>', ..] => records.push(Vec::new()),
            text => records.last_mut()?.extend(text.iter().filter(|it| !it.is_ascii_whitespace())),
        }
    }
    Some(records)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let index = sidx_fuzz::index_of(file, Format::Fasta, true);
    assert_eq!(index.ok().map(|index| sidx_fuzz::texts(&index)), model(file));
});
