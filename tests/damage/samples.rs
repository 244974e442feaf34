//! Small indexes that between them have every alphabet, layout and optional section.

use std::fs;
use std::path::Path;

use sidx::{Alphabet, Builder, Format, Inputs, Layout};

pub const NAMES: [&str; 12] = [
    "bytes",
    "count_only",
    "shards",
    "tree",
    "xml",
    "gor",
    "wavelet",
    "chars",
    "words",
    "u16",
    "u32",
    "all_bytes",
];

/// The bytes of the sample with this name. It is built in `folder`.
pub fn build(name: &str, folder: &Path) -> Vec<u8> {
    let prose = ["the cat sat\non the mat;  the Cat\r\n", "", "école, the cat\nthat 日本 sat"];
    let mut texts: Vec<Vec<u8>> = prose.map(Into::into).into();
    let plain = Builder::new().sample(4);
    let builder = match name {
        "bytes" => {
            // Long runs and a second block bring in the other codes of `blocks`.
            texts.push("ab ".repeat(400).into());
            plain.sample(32)
        }
        "count_only" => plain.sample(0),
        "shards" => plain.shard_size(40).with_text(true),
        "tree" => plain.tree(true),
        "xml" => plain,
        "gor" => plain.layout(Layout::Gor),
        "wavelet" => plain.layout(Layout::Wavelet),
        "chars" => plain.alphabet(Alphabet::Chars),
        "words" => plain.alphabet(Alphabet::Words).tree(true),
        "u16" => {
            // Over 256 distinct ids, so that the alphabet is partitioned.
            let ids = (0..300u16).chain([0, 1, 2, 0, 1, 0, 1, 2]);
            texts = vec![ids.flat_map(u16::to_le_bytes).collect()];
            plain.alphabet(Alphabet::U16).sample(16)
        }
        "u32" => {
            let ids = [0, 1, 2, u32::MAX, 0, 1, 70_000, 0, 1, 2];
            texts = vec![ids.map(u32::to_le_bytes).concat(), vec![0; 8]];
            plain.alphabet(Alphabet::U32).with_text(true)
        }
        "all_bytes" => {
            texts.push((0..=255).collect());
            plain.sample(16)
        }
        _ => panic!("there is no sample {name}"),
    };
    let output = folder.join("sample");
    if name == "xml" {
        let mut inputs = Inputs::new([folder.join("xml")]);
        inputs.format = Format::Xml;
        let xml = "<a><b k='v'>the cat<c/></b><b>sat<b k='w'><c>the</c></b></b><d/></a>";
        fs::write(&inputs.paths[0], xml).unwrap();
        builder.build(&inputs, &output).unwrap();
    } else {
        let names = ["log:9", "log:10", "a/b", "a/c"];
        builder.build_from(names.into_iter().zip(texts), &output).unwrap();
    }
    fs::read(output).unwrap()
}
