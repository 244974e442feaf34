//! NumPy files: whatever the header claims, the ids are whole and no more than the file can hold.
#![no_main]

use sidx::Alphabet;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, rest)) = input.split_first() else { return };
    // The header is the first line, so that its length need not be guessed.
    let header_len = memchr::memchr(b'\n', rest).unwrap_or(rest.len()) as u16;
    let file = [&b"\x93NUMPY\x01\0"[..], &header_len.to_le_bytes(), rest].concat();
    let alphabet = if choice % 2 == 0 { Alphabet::U16 } else { Alphabet::U32 };
    let separator = (choice >= 128).then_some(0);
    let Ok(records) = sidx_fuzz::records_of(&file, alphabet, |it| it.separator = separator) else {
        return;
    };
    let width = alphabet.unit_bytes();
    assert!(records.iter().all(|ids| ids.len().is_multiple_of(width)));
    assert!(records.concat().len() / width <= rest.len());
});
