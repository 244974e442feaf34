//! Indexes of format version 1, stored in `tests/format1`, which every release must answer from.
//!
//! Never write one of those files again: they stand for the files that users have.

use crate::stored;

/// Each stored index, and the flags that built it.
const STORED: [(&str, &str); 15] = [
    ("bytes", ""),
    ("bytes-gor", "--layout gor --probes 3"),
    ("bytes-wavelet", "--layout wavelet --sample 5"),
    ("bytes-count-only", "--sample 0"),
    ("bytes-shards", "--shard-size 7K --tree"),
    ("bytes-text", "--with-text"),
    ("bytes-tree", "--tree"),
    ("bytes-xml", "--format xml"),
    ("chars", "--alphabet chars"),
    ("words", "--alphabet words --tree"),
    ("words-blocks", "--alphabet words --layout blocks --with-text"),
    ("words-gor", "--alphabet words --layout gor --shard-size 9K"),
    ("u16", "--alphabet u16 --layout wavelet"),
    ("u32", "--alphabet u32"),
    ("long", "--raw --sample 256"),
];

#[test]
fn every_stored_index_answers_as_a_new_one_does() {
    stored::check_all(1, &STORED);
}
