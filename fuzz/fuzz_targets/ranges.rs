//! Ranges and sizes: a range that parses must extract what a slice of the text holds.
#![no_main]
#![allow(dead_code)]

use std::sync::LazyLock;

use sidx::{Format, Index, Span};

#[path = "../../src/cli/read/syntax.rs"]
mod syntax;

const TEXT: &[u8] = b"the quick brown fox jumps over the lazy dog";
static INDEX: LazyLock<Index> =
    LazyLock::new(|| sidx_fuzz::index_of(TEXT, Format::Text, true).unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = syntax::size(&String::from_utf8_lossy(input));
    if let Ok(range) = syntax::range(input) {
        let expected = TEXT.get(range.start as usize..TEXT.len().min(range.end as usize));
        assert_eq!(INDEX.extract(Span::new(0, range)).ok().as_deref(), expected);
    }
});
