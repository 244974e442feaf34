//! The paths of `extract --to`: whatever the name, each part is one plain file name.
#![no_main]
#![allow(dead_code)]

use std::path::{Component, Path};

#[path = "../../src/index/restore/paths.rs"]
mod paths;

/// What that file needs of the library, as it is on Unix.
mod text {
    pub(crate) mod input {
        pub(crate) fn path_of(bytes: Vec<u8>) -> std::path::PathBuf {
            <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
        }
    }
}

libfuzzer_sys::fuzz_target!(|name: &[u8]| {
    let parts = paths::parts(name);
    assert!(!parts.is_empty());
    for part in parts {
        let suffixed = paths::plain(part.as_encoded_bytes(), &format!("~{}", u64::MAX));
        for part in [part, suffixed] {
            assert!(Path::new(&part).components().eq([Component::Normal(&part)]));
            assert!(part.len() <= 255 && !part.as_encoded_bytes().contains(&0));
        }
    }
});
