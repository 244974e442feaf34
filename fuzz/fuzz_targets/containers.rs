//! tar, zip, Parquet and the telling of formats: skipping errors changes nothing in a sound file.
#![no_main]

use sidx::{Alphabet, Format};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let read = |skip_errors| {
        sidx_fuzz::records_of(file, Alphabet::Bytes, |inputs| {
            (inputs.format, inputs.skip_errors) = (Format::Auto, skip_errors);
        })
    };
    let lenient = read(true);
    read(false).into_iter().for_each(|strict| assert_eq!(Some(&strict), lenient.as_ref().ok()));
});
