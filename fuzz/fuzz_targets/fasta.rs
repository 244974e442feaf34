//! FASTA, against a model that holds the whole file.
#![no_main]

use sidx::Format;

/// The sequences, or none if text comes before the first header.
fn model(file: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut records: Vec<Vec<u8>> = Vec::new();
    for line in file.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii) {
        if line.starts_with(b";") {
            continue;
        }
        let header_start = line.iter().position(|&byte| byte == b'>');
        let text = &line[..header_start.unwrap_or(line.len())];
        if !text.is_empty() {
            records.last_mut()?.extend(text.iter().filter(|it| !it.is_ascii_whitespace()));
        }
        records.extend(header_start.map(|_| Vec::new()));
    }
    Some(records)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let index = sidx_fuzz::index_of(file, Format::Fasta, true);
    // The model leaves out the byte-order marks that joining files puts before headers.
    if !file.contains(&0xef) {
        assert_eq!(index.ok().map(|index| sidx_fuzz::texts(&index)), model(file));
    }
});
