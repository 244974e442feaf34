//! A file in a text format comes back byte for byte. The first byte chooses how it is read.
#![no_main]

use std::fs;

use sidx::{Builder, Format, Index, Inputs, Normalization, Restoring};
use sidx_fuzz::folder;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, file)) = input.split_first() else { return };
    let (mut inputs, output) = (Inputs::new([folder().join("input")]), folder().join("output"));
    fs::write(&inputs.paths[0], file).unwrap();
    let formats = [Format::Jsonl, Format::Csv, Format::Fasta, Format::Fastq, Format::Lines];
    inputs.format = formats[usize::from(choice % 8) % formats.len()];
    (inputs.raw, inputs.skip_errors) = (true, choice & 0x08 != 0);
    inputs.normalize = (choice & 0x10 != 0).then_some(Normalization::Nfkc);
    if choice & 0x20 != 0 {
        (inputs.fields, inputs.id_field) = (vec!["b".into(), "text".into()], Some("id".into()));
    }
    if Builder::new().memory(256 << 20).force(true).build(&inputs, &output).is_err() {
        return;
    }
    let index = Index::open(output).unwrap();
    let mut restored = Vec::new();
    let keep = |step: Restoring<'_>| {
        if let Restoring::File { path, .. } = step {
            restored.push(fs::read(path)?);
            fs::remove_file(path)?;
        }
        Ok(())
    };
    index.restore(folder().join("restored")).write(keep).unwrap();
    // An error that is skipped may cost the file, or the rest of it. Then `verify` must say so.
    let is_whole = || index.compare(&inputs, &|_| ()).is_ok_and(|it| !it.is_text_only);
    assert!(restored == [file] || inputs.skip_errors && (restored.is_empty() || !is_whole()));
});
