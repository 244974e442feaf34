//! CSV: any bytes are read or refused, and cells that are quoted soundly come back.
#![no_main]

use sidx::{Alphabet, Format};

fn read(file: &[u8]) -> sidx::Result<Vec<Vec<u8>>> {
    sidx_fuzz::records_of(file, Alphabet::Bytes, |inputs| {
        (inputs.format, inputs.raw) = (Format::Csv, true);
    })
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    let _ = read(rest);

    let delimiter = [b",;\t|"[usize::from(choice % 4)]];
    let ending = [&b"\n"[..], b"\r\n", b"\r"][usize::from(choice / 4 % 3)];
    // The first cell shows that the quotes are needed, which with tabs they might not be.
    let cells: Vec<&[u8]> = [&b"\t"[..]].into_iter().chain(rest.split(|&byte| byte == 0)).collect();
    let mut file = [b"A title", ending, b"n", &delimiter, b"text", ending].concat();
    for cell in &cells {
        let doubled = cell.split(|&byte| byte == b'"').collect::<Vec<_>>().join(&b"\"\""[..]);
        file.extend([b"1", &delimiter[..], b"\"", &doubled, b"\"", ending].concat());
    }
    assert_eq!(read(&file).unwrap(), cells);
});
