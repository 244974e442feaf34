//! zip.

use super::{folder_of, read, sample, whales};
use crate::inputs::containers::zip;

#[test]
fn every_usual_method_and_form_is_read() {
    for form in ["bzip2", "zstd", "xz", "lzma", "deflate64", "marked", "zip64", "piped"] {
        let mut bytes = sample(&format!("{form}.zip"));
        assert_eq!(read(&folder_of("t", &bytes), "t"), [format!("t/a.txt={}", whales())], "{form}");
        let checksum = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap() + 16;
        bytes[checksum] ^= 1;
        folder_of("t", bytes).sidx("build t -o i").fails(&["t/a.txt: ", "damaged"]);
    }
    folder_of("t", sample("ppmd.zip")).sidx("build t -o i").fails(&[
        "t/a.txt: ",
        "PPM",
        "not read",
    ]);
}

#[test]
fn a_program_may_stand_before_a_zip_that_is_named_as_one() {
    let script = b"#!/bin/sh\nexec java -jar $0\n";
    let folder = folder_of("a.jar", [script, &sample("plain.zip")[..]].concat());
    assert_eq!(read(&folder, "a.jar"), [format!("a.jar/a.txt={}", whales())]);
    folder.write("a.zip", &sample("mac.zip")[10..]);
    folder.sidx("build a.zip -o i").fails(&["damaged"]);
}

#[test]
fn a_count_of_members_that_has_wrapped_loses_none() {
    const COUNT: usize = 65_536 + 3;
    let mut bytes = zip((0..COUNT).map(|number| (number.to_string(), "x".into())));
    // macOS writes the plain end record alone, with the low 16 bits of the count.
    let start = |magic: &[u8]| memchr::memmem::rfind(&bytes, magic).unwrap();
    let (wide_end, plain_end) = (start(b"PK\x06\x06"), start(b"PK\x05\x06"));
    bytes.drain(wide_end..plain_end);
    for low_bits in [3, 0] {
        bytes[wide_end + 8..][..4].copy_from_slice(&[low_bits, 0, low_bits, 0]);
        let folder = folder_of("t", &bytes);
        folder.sidx("build t -o i").ok();
        assert_eq!(folder.sidx("count i x").ok(), format!("{COUNT}\n"));
    }
}

#[test]
fn a_directory_must_be_that_of_the_whole_file() {
    let [outer, plain, other, wide] =
        ["outer.zip", "plain.zip", "mac.zip", "zip64.zip"].map(sample);
    let empty = zip(std::iter::empty());
    for bytes in [
        outer[..plain.len() + 60].to_vec(),
        [&plain[..], &other].concat(),
        [&plain[..], &plain].concat(),
        [&plain[..], &wide].concat(),
        [&wide[..], &wide].concat(),
        [&plain[..], &empty].concat(),
        [&empty[..], &plain].concat(),
        [&plain[..], &other[..50]].concat(),
    ] {
        folder_of("t", bytes).sidx("build t -o i").fails(&["t: ", "zip data is damaged"]);
    }
    assert_eq!(read(&folder_of("t", outer), "t").len(), 2);
    assert!(read(&folder_of("t", empty), "t").is_empty());
}

#[test]
fn half_a_character_does_not_make_a_folder() {
    let folder = folder_of("t", sample("japanese.zip"));
    assert_eq!(read(&folder, "t"), ["t/ù\\ÆΦò\\=plan"]);
    assert_eq!(read(&folder, "t --encoding shift_jis"), ["t/予定表=plan"]);
}

#[test]
fn globs_reach_into_archives_of_any_name() {
    let folder = folder_of("d/x.jar", sample("x.jar"));
    folder.write("d/y.plugin", sample("x.jar"));
    folder.write("d/z.jar", "no archive");
    let [x, y] = ["x.jar", "y.plugin"].map(|it| format!("d/{it}/META-INF/A.MF=whale"));
    let documents = |arguments: &str| {
        folder.sidx(&format!("build --force -o i {arguments}")).ok();
        folder.documents()
    };
    assert_eq!(documents("d/y.plugin -g *.MF"), [&*y]);
    assert_eq!(documents("d -g *.MF"), [&*x]);
    assert_eq!(documents("d -g *.MF --archives"), [&*x, &y]);
    assert_eq!(documents("d -g *.plugin"), [y, format!("d/y.plugin/a.txt={}", whales())]);
    assert_eq!(documents("d -g *.jar").len(), 3);
}
