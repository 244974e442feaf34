//! XPath paths: one that parses selects as many elements as it says, each a whole element.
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
    let texts: Vec<_> = selection.spans().map(|span| INDEX.extract(span).unwrap()).collect();
    assert_eq!(texts.len() as u64, selection.len());
    assert!(texts.iter().all(|text| text.starts_with(b"<") && text.ends_with(b">")));
});
