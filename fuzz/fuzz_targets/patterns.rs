//! Pattern files: their lines against a model, and what each line decodes to.
#![no_main]
#![allow(dead_code)]

use sidx::{Alphabet, Format};

#[path = "../../src/cli/read/syntax.rs"]
mod syntax;

/// A CR by itself ends a line only in a file without LF.
fn model(file: &[u8]) -> Vec<&[u8]> {
    let end = if file.contains(&b'\n') { b'\n' } else { b'\r' };
    let lines = file.split_inclusive(move |&byte| byte == end);
    let lines = lines.map(|line| line.strip_suffix(b"\n").unwrap_or(line));
    lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line)).collect()
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let choose = |inputs: &mut sidx::Inputs| (inputs.format, inputs.raw) = (Format::Lines, true);
    let lines = sidx_fuzz::records_of(file, Alphabet::Bytes, choose).unwrap();
    assert_eq!(lines, model(file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file)));
    for line in lines {
        let mut bytes = Vec::new();
        if syntax::hex(&line, &mut bytes).is_ok() {
            assert_eq!(2 * bytes.len(), line.iter().filter(|it| it.is_ascii_hexdigit()).count());
        }
        for width in [2, 4] {
            bytes.clear();
            let _ = syntax::ids(&line, width, &mut bytes);
            assert!(bytes.len().is_multiple_of(width));
        }
    }
});
