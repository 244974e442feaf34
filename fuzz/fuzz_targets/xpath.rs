//! XPath paths: one that parses selects as many nodes as it says, and each is whole.
#![no_main]

use std::sync::LazyLock;

use sidx::Index;
use sidx_fuzz::{folder, samples};

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let path = folder().join("index");
    std::fs::write(&path, samples::build("xml", folder())).unwrap();
    Index::open(path).unwrap()
});

libfuzzer_sys::fuzz_target!(|path: &str| {
    let Ok(selection) = INDEX.xpath(path) else { return };
    let texts: Vec<_> = selection.spans().map(|span| INDEX.extract(span.unwrap()).unwrap()).collect();
    assert_eq!(texts.len() as u64, selection.len());
    for text in texts {
        // In the sample, no text or attribute is empty or has an angle bracket.
        let is_element = text.starts_with(b"<") && text.ends_with(b">");
        let is_leaf = !text.is_empty() && !text.iter().any(|byte| b"<>".contains(byte));
        assert!(is_element || is_leaf);
    }
});
