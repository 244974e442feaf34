//! Indexes that between them have every alphabet, layout and optional section.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Format, Inputs, Layout, Normalization};

pub const NAMES: [&str; 17] = [
    "bytes",
    "count_only",
    "shards",
    "tree",
    "xml",
    "gor",
    "wavelet",
    "chars",
    "words",
    "terms",
    "u16",
    "u32",
    "all_bytes",
    "runs",
    "gor_b",
    "dna",
    "records",
];

/// The random pieces of text in a large sample. Its sections are then too large to be checked when
/// the file is opened, and have pages of their own.
const FILLER: usize = 40_000;

/// The bytes of the sample with this name, a few thousand. It is built in `folder`.
pub fn build(name: &str, folder: &Path) -> Vec<u8> {
    build_with(name, folder, 0)
}

/// As [`build`], with enough more text for some tens of pages.
pub fn build_large(name: &str, folder: &Path) -> Vec<u8> {
    build_with(name, folder, FILLER)
}

fn random_text(pieces: &[&str], count: usize) -> Vec<u8> {
    let rng = &mut Rng::with_seed(1);
    (0..count).flat_map(|_| pieces[rng.usize(..pieces.len())].bytes()).collect()
}

/// Files in several formats, whose other fields, wrapping and case an index keeps.
fn records_in(folder: &Path, filler: usize) -> Inputs {
    let bases = random_text(&["A", "C", "g", "t", "T\n"], filler);
    let files = [
        ("a.jsonl", &br#"{"url": "u", "text": "the cat\u0020sat"} {"text": "the", "n": [1]}"#[..]),
        ("b.csv", b"id,text\r\n1,\"the \"\"cat\"\"\"\r\n"),
        ("c.fa", &[b">one more\nACgt\nnnA\n", &bases[..]].concat()),
        ("d.fq", b"@r\nAC\n+\nII\n"),
    ];
    files.iter().for_each(|(name, bytes)| fs::write(folder.join(name), bytes).unwrap());
    let mut inputs = Inputs::new(files.map(|(name, _)| folder.join(name)));
    inputs.fields = vec!["text".into()];
    inputs
}

fn build_with(name: &str, folder: &Path, filler: usize) -> Vec<u8> {
    let prose = ["the cat sat\non the mat;  the Cat\r\n", "", "école, the cat\nthat 日本 sat"];
    let mut texts: Vec<Vec<u8>> = prose.map(Into::into).into();
    let letters = ["a", "b", "c", "d", "e", "f", "g", "h", "n", "o", "s", "é", " ", " ", " ", "\n"];
    texts[0].extend(random_text(&letters, filler));
    let rng = &mut Rng::with_seed(2);
    let more_ids = (0..filler / 2).map(|_| rng.u16(..2000));
    let plain = Builder::new().sample(4).force(true);
    let builder = match name {
        "bytes" => {
            // Long runs and a second block bring in the other codes of `blocks`.
            texts.push("ab ".repeat(400).into());
            plain.sample(32)
        }
        "count_only" => plain.sample(0),
        "shards" => plain.shard_size(40 + filler as u64 * 2 / 3).with_text(true),
        "tree" => plain.tree(true),
        "xml" | "records" => plain,
        "gor" => plain.layout(Layout::Gor),
        "wavelet" => plain.layout(Layout::Wavelet),
        "chars" => plain.alphabet(Alphabet::Chars).normalize(Normalization::Nfc),
        "words" => plain.alphabet(Alphabet::Words).tree(true),
        "terms" => {
            texts.push("“ÉCOLE, McCat” THE ﬁn".into());
            plain.alphabet(Alphabet::Terms)
        }
        "u16" => {
            // Over 256 distinct ids, so that the alphabet is partitioned.
            let ids = (0..300u16).chain([0, 1, 2, 0, 1, 0, 1, 2]).chain(more_ids);
            texts = vec![ids.flat_map(u16::to_le_bytes).collect()];
            plain.alphabet(Alphabet::U16).sample(16)
        }
        "u32" => {
            let ids = [0, 1, 2, u32::MAX, 0, 1, 70_000, 0, 1, 2].into_iter();
            let ids = ids.chain(more_ids.map(u32::from));
            texts = vec![ids.flat_map(u32::to_le_bytes).collect(), vec![0; 8]];
            plain.alphabet(Alphabet::U32).with_text(true)
        }
        "all_bytes" => {
            texts.push((0..=255).collect());
            plain.sample(16)
        }
        "runs" => {
            texts.push("the cat sat\n".repeat(20).into());
            plain.layout(Layout::Runs)
        }
        "gor_b" => plain.layout(Layout::GorB),
        "dna" => {
            // Nearly all four letters, so that a block is a cache line.
            texts = vec![random_text(&["a", "c", "g", "t"], 1400 + filler)];
            plain.sample(32)
        }
        _ => panic!("there is no sample {name}"),
    };
    let output = folder.join("sample");
    if name == "xml" {
        let mut inputs = Inputs::new([folder.join("xml")]);
        inputs.format = Format::Xml;
        let xml = b"<a><b k='v'>the cat<c/></b><b>sat<b k='w'><c>the</c></b></b><d/>";
        let more = ["<c/>", "<b>x</b>", "<d k='w'>yz</d>", "<b k='w'><c>s</c></b>", "\n", "q", "r"];
        fs::write(&inputs.paths[0], [&xml[..], &random_text(&more, filler / 4), b"</a>"].concat())
            .unwrap();
        builder.build(&inputs, &output).unwrap();
    } else if name == "records" {
        builder.build(&records_in(folder, filler), &output).unwrap();
    } else {
        let names = ["log:9", "log:10", "a/b", "a/c"];
        builder.build_from(names.into_iter().zip(texts), &output).unwrap();
    }
    fs::read(output).unwrap()
}
