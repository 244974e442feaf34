//! Indexes of format version 2, stored in `tests/format2`, which every release must answer from.
//!
//! Never write one of those files again: they stand for the files that users
//! have. There is one for each encoding and section that format 1 does not have.

use crate::stored;

/// Each stored index, and the flags that built it.
const STORED: [(&str, &str); 13] = [
    ("bytes", "--tree"),
    ("bytes-gor", "--layout gor"),
    ("bytes-gor-b", "--layout gor-b --probes 3"),
    ("bytes-normalized", "--normalize nfc --shard-size 7K --with-text"),
    ("bytes-repeated", "--layout runs"),
    ("bytes-xml", "--format xml"),
    ("chars", "--alphabet chars"),
    ("dna", ""),
    ("words", "--alphabet words --tree"),
    ("words-blocks", "--alphabet words --layout blocks"),
    ("words-repeated", "--alphabet words --layout runs --sample 0"),
    ("u16", "--alphabet u16"),
    ("u32", "--alphabet u32 --layout gor"),
];

#[test]
fn every_stored_index_answers_as_a_new_one_does() {
    stored::check_all(2, &STORED);
}
