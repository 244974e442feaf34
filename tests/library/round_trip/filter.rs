//! What `overlap` writes under a folder is its input without the records that its report rules out.

use std::fs;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, Inputs, Normalization, OverlapEvent, OverlapOptions};

use super::Saved;
use crate::support::{index_of, scratch_folder};

/// The share of each record.
fn report(index: &Index, inputs: &Inputs, options: &OverlapOptions) -> Vec<f64> {
    let mut shares = Vec::new();
    let note = |event: OverlapEvent<'_>| {
        if let OverlapEvent::Record { overlap, .. } = event {
            shares.push(overlap.share());
        }
        Ok(())
    };
    index.overlap_inputs(inputs, options, note).unwrap();
    shares
}

#[test]
fn a_written_file_is_the_input_without_the_records_that_fail() {
    let (mut all_kept, mut all) = (0, 0);
    for seed in 0..150 {
        let (rng, folder) = (&mut Rng::with_seed(seed), scratch_folder());
        let mut file = Saved::new(&folder.path().join("in"), rng);
        let alphabet = [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words][rng.usize(..3)];
        let form = [None, Some(Normalization::Nfkc)][rng.usize(..2)];
        let builder = form.into_iter().fold(Builder::new().alphabet(alphabet), Builder::normalize);
        let known = file.sample.records.iter().filter(|_| rng.u8(..3) == 0).map(|it| &it.text);
        let index = index_of(builder, &Vec::from_iter(known));
        let (inputs, options) = (file.inputs(), OverlapOptions::new().min_len(rng.u64(2..8)));
        let (shares, limit) = (report(&index, &inputs, &options), rng.bool().then(|| rng.f64()));

        let options = options.keep_below(limit).to(folder.path().join("out"));
        let summary = index.overlap_inputs(&inputs, &options, |_| Ok(())).unwrap();
        let mut passes = shares.iter().map(|&it| limit.map_or(it == 0.0, |limit| it < limit));
        file.sample.records.retain(|_| passes.next().unwrap());
        let Saved { path, sample, storage } = &file;
        let counts = [shares.len(), sample.records.len()].map(|it| it as u64);
        assert_eq!([summary.records, summary.kept], counts);
        assert_eq!(
            summary.files,
            [folder.path().join("out").join(path.strip_prefix("/").unwrap())]
        );
        let written = storage.unpack(&fs::read(&summary.files[0]).unwrap());
        assert_eq!(written, storage.encode(&sample.text()), "{file:?}");
        (all_kept, all) = (all_kept + summary.kept, all + summary.records);
    }
    assert!((all / 5..all * 4 / 5).contains(&all_kept));
}

/// The files are long enough for many jobs, batches and chunks.
#[test]
fn a_pair_is_written_only_if_both_mates_pass() {
    let (rng, folder) = (&mut Rng::with_seed(1), scratch_folder());
    let index = index_of(Builder::new(), &["zzzz"]);
    let mut line = |most: usize| {
        let ending = if rng.u8(..4) == 0 { "zzzz" } else { "" };
        format!("{}{}{ending}\n", rng.u32(..), "-".repeat(rng.usize(..most)))
    };
    let files = [(9_000, 200), (9_000, 20), (3, 9), (3, 9)]
        .map(|(count, most)| Vec::from_iter((0..count).map(|_| line(most))));
    let paths = ["a_1", "a_2", "b_1", "b_2"].map(|it| folder.path().join(it));
    paths.iter().zip(&files).for_each(|(path, lines)| fs::write(path, lines.concat()).unwrap());
    let mut inputs = Inputs::new(paths);
    inputs.format = sidx::Format::Lines;
    for threads in [1, 3] {
        let options = OverlapOptions::new().min_len(4).paired(true).force(true);
        let options = options.to(folder.path().join("out"));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let summary = pool.install(|| index.overlap_inputs(&inputs, &options, |_| Ok(()))).unwrap();
        assert_eq!(summary.files.len(), files.len());
        for (number, path) in summary.files.iter().enumerate() {
            let pairs = files[number].iter().zip(&files[number ^ 1]);
            let kept = pairs.filter(|(own, mate)| !own.contains('z') && !mate.contains('z'));
            let kept: String = kept.map(|(own, _)| &own[..]).collect();
            assert!(fs::read_to_string(path).unwrap() == kept, "{path:?}");
        }
    }
}
