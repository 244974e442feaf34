//! Random documents, indexes of them, and the naive scan.

use fastrand::Rng;
use sidx::{Builder, Index, Layout, Searcher, Span};

/// Every layout.
pub const LAYOUTS: [Layout; 6] =
    [Layout::Auto, Layout::Blocks, Layout::Gor, Layout::Wavelet, Layout::Runs, Layout::GorB];

/// An index of `documents`, named `0`, `1` and so on. Its mapping outlives its file.
///
/// For one input in three, the BWT is cut into a few chunks, as that of a very large shard is.
pub fn index_of(builder: Builder<'_>, documents: &[impl AsRef<[u8]>]) -> Index {
    sidx::expect_sound_indexes();
    let len: usize = documents.iter().map(|text| text.as_ref().len()).sum();
    let builder = if len % 3 == 1 { builder.narrow_len(8.max(len / 5)) } else { builder };
    let folder = scratch_folder();
    let named = documents.iter().enumerate().map(|(number, text)| (number.to_string(), text));
    builder.build_from(named, folder.path().join("i")).unwrap();
    Index::open(folder.path().join("i")).unwrap()
}

/// In memory where that can be had, because every build syncs its file.
pub fn scratch_folder() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// `count` pieces drawn from `pieces`, with earlier stretches copied so that the text repeats.
pub fn random_text(rng: &mut Rng, pieces: &[impl AsRef<[u8]>], count: usize) -> Vec<u8> {
    let mut chosen = Vec::new();
    while chosen.len() < count {
        if chosen.is_empty() || rng.u8(..8) > 0 {
            chosen.push(rng.usize(..pieces.len()));
        } else {
            let start = rng.usize(..chosen.len());
            chosen.extend_from_within(start..chosen.len().min(start + rng.usize(1..30)));
        }
    }
    chosen[..count].iter().flat_map(|&piece| pieces[piece].as_ref()).copied().collect()
}

/// One to five documents of up to `most` pieces, some of them empty.
pub fn random_documents(rng: &mut Rng, pieces: &[impl AsRef<[u8]>], most: usize) -> Vec<Vec<u8>> {
    let one = |rng: &mut Rng| {
        let count = if rng.u8(..6) == 0 { 0 } else { rng.usize(..=most) };
        random_text(rng, pieces, count)
    };
    (0..rng.usize(1..=5)).map(|_| one(rng)).collect()
}

/// Every occurrence of the bytes of `pattern`.
pub fn scan(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<Span> {
    let of_document = |(number, text): (u64, &Vec<u8>)| {
        let starts =
            (0..text.len()).filter(|&at| !pattern.is_empty() && text[at..].starts_with(pattern));
        starts
            .map(|at| Span::new(number, at as u64..(at + pattern.len()) as u64))
            .collect::<Vec<_>>()
    };
    (0..).zip(documents).flat_map(of_document).collect()
}

/// The hits of each pattern, from one batch.
pub fn locate_all(searcher: &Searcher<'_>, patterns: &[impl AsRef<[u8]>]) -> Vec<Vec<Span>> {
    let mut hits = vec![Vec::new(); patterns.len()];
    let keep = |pattern: usize, hit| {
        hits[pattern].push(hit);
        Ok(())
    };
    searcher.locate(patterns, keep).unwrap();
    hits
}
