//! Files of every text format, packing and encoding come back, whatever is done to their index.
//! The Python tests do the same for Parquet and Arrow, and `tests/cli/inputs` for token ids.

mod files;
mod filter;
mod storage;

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, Inputs, Normalization, Span};

use crate::support::scratch_folder;
use files::Sample;
use storage::Storage;

/// A file on disk, with those of its records that the index should have.
#[derive(Debug)]
struct Saved {
    path: PathBuf,
    sample: Sample,
    storage: Storage,
}

impl Saved {
    fn new(stem: &Path, rng: &mut Rng) -> Self {
        let storage = Storage::random(rng);
        let sample = files::random(rng, storage.characters);
        let path = stem.with_extension(format!("{}{}", sample.extension, storage.extension));
        fs::write(&path, storage.pack(&storage.encode(&sample.text()))).unwrap();
        Self { path, sample, storage }
    }

    fn inputs(&self) -> Inputs {
        let mut inputs = Inputs::new([&self.path]);
        self.sample.describe(&mut inputs);
        inputs.encoding = self.storage.encoding();
        inputs
    }
}

/// The index has the text of each record, and writes each file that has one left.
#[track_caller]
fn check(index: &Path, files: &[Saved], form: Option<Normalization>) {
    let (index, out) = (Index::open(index).unwrap(), scratch_folder());
    let mut documents = index.documents();
    index.restore(out.path()).write(|_| Ok(())).unwrap();
    for file @ Saved { path, sample, storage } in files {
        for record in &sample.records {
            let mark =
                if storage.has_utf8_mark() && sample.extension == "txt" { "\u{feff}" } else { "" };
            let text = format!("{mark}{}", record.text).into_bytes();
            let expected = form.map_or(text.clone(), |form| form.apply(&text).into());
            let document = documents.next().expect("a document for each record");
            assert_eq!(
                index.extract(Span::whole(document.number())).unwrap(),
                expected,
                "{file:?}"
            );
            assert_eq!(document.file().unwrap(), path.as_os_str().as_encoded_bytes());
        }
        let restored = fs::read(out.path().join(path.strip_prefix("/").unwrap())).ok();
        let expected = (!sample.records.is_empty()).then(|| storage.encode(&sample.text()));
        assert_eq!(restored.map(|it| storage.unpack(&it)), expected, "{file:?}");
    }
    assert!(documents.next().is_none());
}

#[test]
fn every_file_comes_back_through_build_add_remove_and_compact() {
    for seed in 0..60 {
        let (rng, folder) = (&mut Rng::with_seed(seed), scratch_folder());
        let (index, inside) = (folder.path().join("i"), folder.path().join("in"));
        fs::create_dir(&inside).unwrap();
        let form =
            [None, None, Some(Normalization::Nfc), Some(Normalization::Nfkc)][rng.usize(..4)];
        let alphabet = [Alphabet::Bytes, Alphabet::Bytes, Alphabet::Chars][rng.usize(..3)];
        let plain = form.into_iter().fold(Builder::new().alphabet(alphabet), Builder::normalize);
        let builder =
            |rng: &mut Rng| if rng.bool() { plain.shard_size(rng.u64(20..200)) } else { plain };

        builder(rng).build(&Inputs::new([&inside]), &index).unwrap();
        let mut files: Vec<_> =
            (0..6).map(|it| Saved::new(&inside.join(it.to_string()), rng)).collect();
        for file in &files {
            builder(rng).add(&index, &file.inputs()).unwrap_or_else(|it| panic!("{it}: {file:?}"));
        }
        check(&index, &files, form);
        // Each file is read again as it was the first time.
        let all = Inputs::new([&inside]);
        let comparison = Index::open(&index).unwrap().compare(&all, &|_| {}).unwrap();
        assert_eq!((comparison.first, comparison.is_text_only), (Vec::new(), false));
        assert_eq!(plain.add(&index, &all).unwrap().unchanged, 6);

        for is_compacted in [rng.bool(), true] {
            let mut are_dropped = Vec::new();
            for file in &mut files {
                file.sample.records.retain(|_| {
                    are_dropped.push(rng.u8(..3) == 0);
                    are_dropped.last() == Some(&false)
                });
            }
            builder(rng).remove(&index, |it| are_dropped[it.number() as usize]).unwrap();
            check(&index, &files, form);
            if is_compacted {
                builder(rng).compact(&[&index], &index).unwrap();
                check(&index, &files, form);
            }
        }
        Index::open(&index).unwrap().verify_deep().unwrap();
    }
}
