//! Archives, encodings and the other formats. The first byte chooses the format.
#![no_main]

use sidx::Format;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, file)) = input.split_first() else { return };
    let formats = [Format::Text, Format::Lines, Format::Jsonl, Format::Xml];
    let format = formats[usize::from(choice % 4)];
    match sidx_fuzz::index_of(file, format, false) {
        Ok(index) => index.verify_deep().unwrap(),
        Err(error) => assert!(error.to_string().contains("input"), "{error} names no file"),
    }
});
