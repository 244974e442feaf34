//! Deep verification, of sound indexes and of damage that the checksums were made to hide.

use std::ops::Range;

use fastrand::Rng;
use sidx::{Builder, ErrorKind, Index};
use xxhash_rust::xxh3::xxh3_64;

use super::model::Model;
use crate::support::{random_text, scratch_folder};

#[test]
fn sound_indexes_pass() {
    let mut rng = Rng::with_seed(61);
    for round in 0..60 {
        let model = Model::random(&mut rng, round, if round % 7 == 0 { 3000 } else { 50 });
        model.index(&mut rng, round % 2 == 1).verify_deep().unwrap();
    }
}

fn word(file: &[u8], at: usize) -> usize {
    u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize
}

/// Each section's name, where its checksum is, and its body.
fn sections(file: &[u8]) -> Vec<(String, usize, Range<usize>)> {
    let (mut entry, mut start, mut sections) = (word(file, 24), 64, Vec::new());
    while entry < file.len() {
        let name = String::from_utf8_lossy(&file[entry..entry + 16]).replace('\0', "");
        let end = start + word(file, entry + 32);
        sections.push((name, entry + 40, start..end));
        (entry, start) = (entry + 56 + 8 * word(file, entry + 48), end);
    }
    sections
}

#[test]
fn damage_under_valid_checksums_is_found_in_every_section() {
    let (mut rng, folder) = (Rng::with_seed(62), scratch_folder());
    let path = folder.path().join("i");
    let documents = ["a", "b"].map(|name| (name, random_text(&mut rng, &["x", "y", "z\n"], 900)));
    Builder::new().tree(true).with_text(true).sample(8).build_from(documents, &path).unwrap();
    let sound = std::fs::read(&path).unwrap();
    for (name, checksum, body) in sections(&sound) {
        // Only padding, which nothing reads, is sure to be zero. A changed name is just another name.
        let used = body.clone().filter(|&at| sound[at] != 0);
        let used: Vec<usize> =
            used.take(if name == "documents" { 1 } else { usize::MAX }).collect();
        let mut found = 0;
        for &at in used.iter().step_by(used.len() / 30 + 1) {
            let mut file = sound.clone();
            file[at] ^= 1 << rng.u8(..8);
            let table = word(&file, 24)..file.len();
            for (place, covered) in [(checksum, body.clone()), (32, table), (56, 0..56)] {
                let sum = xxh3_64(&file[covered]);
                file[place..place + 8].copy_from_slice(&sum.to_le_bytes());
            }
            std::fs::write(&path, file).unwrap();
            let index = Index::open(&path).unwrap();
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
