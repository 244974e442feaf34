//! gzip, zstd, xz, bzip2 and lz4.

use std::io::{Read, Write};

use super::fixtures::{SAME, fixture, folder_with};
use crate::support::{Folder, prose, utf16};

const PACKINGS: [&str; 5] = ["gz", "zst", "xz", "bz2", "lz4"];

fn packed(extension: &str, text: &[u8]) -> Vec<u8> {
    if extension == "lz4" {
        let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
        encoder.write_all(text).unwrap();
        return encoder.finish().unwrap();
    }
    let mut encoder: Box<dyn Read> = match extension {
        "gz" => Box::new(flate2::read::GzEncoder::new(text, flate2::Compression::fast())),
        "zst" => Box::new(zstd::stream::read::Encoder::new(text, 1).unwrap()),
        "xz" => Box::new(liblzma::read::XzEncoder::new(text, 0)),
        _ => Box::new(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast())),
    };
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn every_member_is_unpacked_whatever_the_name() {
    let text = prose(300_000);
    for extension in PACKINGS {
        let members = [&text[..5], &[], &text[5..]].map(|part| packed(extension, part));
        let file = [members.concat(), vec![0; 8]].concat();
        let folder = Folder::indexed(&file, &[]);
        assert!(folder.sidx("extract i").bytes() == text, "{extension}");
        folder.pipe(&file, &["build", "-", "-o", "i"]).ok();
        assert!(folder.sidx("extract i").bytes() == text, "{extension} through a pipe");
        folder.sidx("build t -o i --raw --force").ok();
        assert!(folder.sidx("extract i").bytes() == file, "{extension} raw");
    }
}

#[test]
fn unpacking_comes_before_decoding_and_splitting() {
    let file = packed("gz", &utf16("{\"text\": \"é\"}\r\n", u16::to_be_bytes));
    assert_eq!(Folder::indexed(file, &["--format", "jsonl"]).documents(), ["t:1=é"]);
}

#[test]
fn a_skippable_frame_may_come_first() {
    let file = [&b"\x50\x2a\x4d\x18\x04\0\0\0size"[..], &packed("zst", b"text")].concat();
    assert_eq!(Folder::indexed(file, &[]).documents(), ["t=text"]);
}

#[test]
fn text_that_only_looks_packed_is_text() {
    let folder = Folder::indexed_files(&[("a.gz", "plain"), ("b", "BZh9 is a word")], &[]);
    assert_eq!(folder.documents(), ["a.gz=plain", "b=BZh9 is a word"]);
}

#[test]
fn a_damaged_archive_is_named_and_leaves_nothing_behind() {
    let folder = Folder::indexed("old", &[]);
    for extension in PACKINGS {
        let whole = packed(extension, &prose(400_000));
        for file in
            [&whole[..12], &whole[..whole.len() - 3], &[&whole[..], b"more", &whole].concat()]
        {
            folder.write("bad", file);
            folder.sidx("build bad -o i").fails(&["bad", "damaged", "--raw"]);
            assert_eq!(folder.documents(), ["t=old"]);
            folder.sidx("build bad t -o i --skip-errors").notes(&["skipped bad"]);
            assert_eq!(folder.documents(), ["t=old"]);
        }
    }
    assert_eq!(folder.names(), ["bad", "i", "t"]);
}

#[test]
fn token_files_are_unpacked_only_by_their_extension() {
    let (looks_packed, ids) = (b"\x1f\x8b\x08\0", b"\xff\xfe\x01\0");
    let files = [("a", looks_packed.to_vec()), ("b.gz", packed("gz", ids)), ("c", ids.to_vec())];
    let folder = Folder::indexed_files(&files, &["--alphabet", "u16"]);
    assert_eq!(folder.sidx("extract i").bytes(), [*looks_packed, *ids, *ids].concat());
    folder.sidx("build a -o i --alphabet u16 --format lines").fails(&["token ids", "--format"]);
    folder.sidx("build a -o i --alphabet u16 --encoding latin1").fails(&["--encoding"]);
    folder.write("odd", "abc");
    folder.sidx("build odd -o i --alphabet u16").fails(&["odd", "multiple of 2"]);
}

#[test]
fn a_large_window_must_fit_the_budget() {
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    zstd.window_log(28).unwrap();
    zstd.write_all(b"text").and_then(|()| zstd.flush()).unwrap();
    let mut options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let mut filters = liblzma::stream::Filters::new();
    filters.lzma2(options.dict_size(64 << 20));
    let xz = liblzma::stream::Stream::new_stream_encoder(&filters, liblzma::stream::Check::Crc32);
    let mut xz = liblzma::write::XzEncoder::new_stream(Vec::new(), xz.unwrap());
    xz.write_all(b"text").unwrap();
    for (file, needs) in [(zstd.finish().unwrap(), "256 MiB"), (xz.finish().unwrap(), "64 MiB")] {
        let folder = Folder::indexed(file, &["--memory", "1G"]);
        assert_eq!(folder.documents(), ["t=text"]);
        folder.sidx("build t -o i --memory 64M").fails(&["t: ", "window", needs, "--memory"]);
    }
}

#[test]
fn the_frames_of_the_lz4_program_are_unpacked() {
    let skippable = b"\x50\x2a\x4d\x18\x01\0\0\0!";
    let after_skippable = [&skippable[..], &fixture("frame.lz4")].concat();
    for file in [fixture("frame.lz4"), fixture("legacy.lz4"), after_skippable] {
        assert_eq!(Folder::indexed(file, &[]).sidx("extract i").ok(), SAME[0].1);
    }
}

#[test]
fn a_missing_dictionary_is_not_called_damage() {
    let run = folder_with(&["dictionary.zst"]).sidx("build dictionary.zst -o i");
    assert!(!run.stderr.contains("damaged"));
    run.fails(&["dictionary.zst: ", "needs a dictionary", "-D"]);
}
