//! Deep verification finds damage that the checksums were made to hide.

use std::ops::Range;

use fastrand::Rng;
use sidx::{Builder, ErrorKind};

use crate::{Slot, repair};

/// Each section's name and body.
fn sections(file: &[u8]) -> Vec<(String, Range<usize>)> {
    let word = |at: usize| u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let (mut entry, mut start, mut sections) = (word(24), 64, Vec::new());
    while entry < file.len() {
        let name = String::from_utf8_lossy(&file[entry..entry + 16]).replace('\0', "");
        let end = start + word(entry + 32);
        sections.push((name, start..end));
        (entry, start) = (entry + 56 + 8 * word(entry + 48), end);
    }
    sections
}

#[test]
fn damage_under_valid_checksums_is_found_in_every_section() {
    let (mut rng, slot) = (Rng::with_seed(62), Slot::new());
    let mut text = || (0..900).map(|_| ["x", "y", "z\n"][rng.usize(..3)]).collect::<String>();
    let builder = Builder::new().tree(true).with_text(true).sample(8);
    builder.build_from(["a", "b"].map(|name| (name, text())), &slot.path).unwrap();
    let sound = std::fs::read(&slot.path).unwrap();
    // A repair undoes any change to the checksums of the pages.
    for (name, body) in sections(&sound).into_iter().filter(|(name, _)| name != "checksums") {
        // Only padding, which nothing reads, is sure to be zero. A changed name is just another name.
        let used = body.filter(|&at| sound[at] != 0);
        let used: Vec<usize> =
            used.take(if name == "documents" { 1 } else { usize::MAX }).collect();
        let mut found = 0;
        for &at in used.iter().step_by(used.len() / 30 + 1) {
            let mut file = sound.clone();
            file[at] ^= 1 << rng.u8(..8);
            repair::repair(&mut file);
            let index = slot.open(&file).unwrap();
            index.verify().unwrap();
            match index.verify_deep() {
                Err(error) if error.kind() == ErrorKind::Damaged => found += 1,
                // Another alphabet can give another sound index, and zstd has bits that it ignores.
                outcome => {
                    assert!(outcome.is_ok() && ["alphabet", "text"].contains(&&*name), "{name}")
                }
            }
        }
        assert!(found > 0 || used.is_empty(), "{name}");
    }
}
