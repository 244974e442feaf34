//! tar, zip and `--format auto`.

use std::io::Write;

use super::fixtures::{SAME, built, fixture, folder_with};
use crate::support::{Folder, prose};

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn zip(members: impl Iterator<Item = (String, String)>) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, text) in members {
        let member = archive.new_file(&name).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut member, config) = member.start().unwrap();
        let encoder = flate2::write::DeflateEncoder::new(&mut member, flate2::Compression::fast());
        let mut writer = config.wrap(encoder);
        writer.write_all(text.as_bytes()).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        member.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

#[test]
fn every_container_gives_the_same_documents() {
    let mut files = vec![
        ("same.tar.gz", ""),
        ("same.zip", ""),
        ("same.jsonl", ""),
        ("same.csv", " --field text"),
    ];
    if cfg!(feature = "parquet") {
        let tables = ["snappy.parquet", "gzip.parquet", "lz4.parquet", "zstd.parquet"];
        files.extend(tables.map(|name| (name, "")));
    }
    let plain = Folder::indexed_files(&SAME, &[]);
    let answers = |folder: &Folder| {
        let counts = folder.sidx("count i whale é \" seaé").ok();
        (counts, folder.sidx("extract i").ok(), folder.sidx("docs i --count").ok())
    };
    let expected = answers(&plain);
    assert_eq!(expected.0, "2\n1\n2\n0\n");
    for (name, flags) in files {
        let folder = folder_with(&[name]);
        built(&folder, &format!("{name}{flags}"));
        assert_eq!(answers(&folder), expected, "{name}");
        folder.sidx(&format!("verify i --against {name}")).ok();
        // Through a pipe there is no name to go by, and no going back.
        folder.shell(&format!("cat {name} | sidx build - -o i{flags}")).ok();
        assert_eq!(answers(&folder), expected, "{name} through a pipe");
    }
}

#[test]
fn a_container_read_as_text_is_its_bytes() {
    for (name, cause) in [
        ("same.zip", "same.zip/a.txt"),
        ("snappy.parquet", "--format parquet"),
        ("u16.npy", "--alphabet"),
    ] {
        let folder = folder_with(&[name]);
        assert!(!folder.sidx(&format!("build {name} -o i --format text")).stderr.contains("note"));
        assert_eq!(folder.sidx("extract i").bytes(), fixture(name));
        folder.sidx(&format!("build {name} -o i --format jsonl")).fails(&[name, cause]);
    }
}

#[test]
fn members_are_read_as_files_and_links_are_kept() {
    for name in ["gnu.tar.xz", "pax.tar.xz"] {
        let folder = folder_with(&[name]);
        folder.sidx(&format!("build {name} -o i")).notes(&["kept 2 links"]);
        let mut members = vec![format!("{}.txt=one", "long".repeat(40))];
        members.extend(["target/two.txt=two", "three.log.gz=three"].map(String::from));
        members.extend(SAME.map(|(member, text)| format!("inner.zip/{member}={text}")));
        members.push("../up.txt=up".into());
        let expected: Vec<_> = members.iter().map(|member| format!("{name}/{member}")).collect();
        assert_eq!(folder.documents(), expected);
        assert_eq!(built(&folder, &format!("{name} --archives --skip-errors")), expected);
        folder.sidx("extract i --to out").ok();
        assert_eq!(folder.read(format!("out/{name}/up.txt")), b"up");
        assert_eq!(folder.names().len(), 4);
    }
    let folder = folder_with(&["link.zip"]);
    folder.sidx("build link.zip -o i").notes(&["kept 1 link"]);
    assert_eq!(folder.documents(), ["link.zip/target/two.txt=two"]);
}

#[test]
fn globs_choose_among_members() {
    let folder = Folder::new();
    folder.write("d/a.tar", tar(&[("x.rs", b"1"), ("doc/y.md", b"2"), ("target/z.rs", b"3")]));
    folder.write("d/b.zip", fixture("same.zip"));
    folder.write("d/own.rs", "4");
    for (globs, expected) in [
        ("-g *.rs -g !target", &["d/a.tar/x.rs=1", "d/own.rs=4"][..]),
        ("-g doc/*", &["d/a.tar/doc/y.md=2"]),
        ("-g *.tar -g !*.rs", &["d/a.tar/doc/y.md=2"]),
        ("-g *.tar -g *.md -g *.txt", &["d/a.tar/doc/y.md=2"]),
        ("-g !*.tar -g !*.txt", &["d/own.rs=4"]),
    ] {
        assert_eq!(built(&folder, &format!("d --archives {globs}")), expected, "{globs}");
    }
    folder.sidx("build d/a.tar -o i --archives -g *.c").fails(&["none of the 3 members", "--glob"]);
}

#[test]
fn archives_nest_four_deep_and_may_be_joined() {
    let folder = Folder::new();
    let nested = |depth| (0..depth).fold(b"x".to_vec(), |inner, _| tar(&[("m", &inner)]));
    folder.write("a", [nested(4), nested(1), tar(&[])].concat());
    assert_eq!(built(&folder, "a --archives"), ["a/m/m/m/m=x", "a/m=x"]);
    folder.write("a", nested(5));
    folder.sidx("build a -o i --archives").fails(&["a/m/m/m/m: ", "4 deep"]);
}

#[test]
fn a_damaged_or_encrypted_archive_is_named_or_skipped() {
    let whole = tar(&[("one", b"1"), ("two", &prose(300_000)), ("three", b"3")]);
    let mut bad_header = whole.clone();
    bad_header[1024] ^= 1;
    let mut bad_member = fixture("same.zip");
    bad_member[40] ^= 1;
    let zip = fixture("same.zip");
    let rest_of_zip = ["a/b.txt=", "a/c.txt=école; whale"];
    let folder = folder_with(&[]);
    for (file, parts, kept) in [
        (&whole[..200_000], ["a/two: ", "damaged"], &["a/one=1"][..]),
        (&whole[..1024], ["a: ", "end mark"], &["a/one=1"]),
        (&whole[..1100], ["a: ", "damaged"], &["a/one=1"]),
        (&bad_header, ["a: ", "damaged"], &["a/one=1"]),
        (&fixture("same.tar.gz")[..100], ["a: ", "gzip"], &[]),
        (&zip[..zip.len() - 30], ["a: ", "zip data is damaged"], &[]),
        (&bad_member, ["a/a.txt: ", "damaged"], &rest_of_zip),
        (&fixture("encrypted.zip"), ["a/a.txt: ", "encrypted"], &[]),
    ] {
        folder.write("a", file);
        folder.sidx("build t -o i").ok();
        folder.sidx("build a -o i --archives").fails(&parts);
        assert_eq!(folder.documents(), ["t=old"]);
        folder.sidx("build a t -o i --archives --skip-errors").notes(&["skipped", parts[1]]);
        assert_eq!(folder.documents(), [kept, &["t=old"]].concat());
    }
}

#[test]
fn members_of_a_zip_that_are_unpacked_ahead_keep_their_order_and_their_faults() {
    const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
    let text_of = |number: usize| match number {
        200 => "large ".repeat(50_000),
        _ => format!("member {number} ").repeat(number % 100),
    };
    let mut zip = zip((0..400).map(|number| (format!("m{number}"), text_of(number))));
    let mut expected: Vec<_> = (0..400).map(|it| format!("a/m{it}={}", text_of(it))).collect();
    let folder = Folder::new();
    folder.write("a", &zip);
    for threads in [1, 8] {
        assert!(built(&folder, &format!("a --archives --threads {threads}")) == expected);
    }

    let packed = memchr::memmem::find(&zip, b"m350").unwrap() + "m350".len();
    zip[packed + 8] ^= 1;
    let last_entry = memchr::memmem::rfind(&zip, DIRECTORY_ENTRY).unwrap();
    zip[last_entry] = b'x';
    folder.write("a", &zip);
    folder.sidx("build a -o i --archives --threads 8").fails(&["a/m350: ", "damaged"]);
    let skipping = folder.sidx("build a -o i --force --archives --threads 8 --skip-errors");
    skipping.notes(&["skipped a/m350: ", "skipped the rest of a: "]);
    expected.pop();
    expected.remove(350);
    assert!(folder.documents() == expected);
}

#[test]
fn an_index_that_is_named_as_an_input_is_refused() {
    let folder = Folder::indexed("whale", &[]);
    folder.sidx("build i -o j").fails(&["i: it is a sidx index", "sidx merge"]);
    folder.sidx("build i -o j --raw").ok();
    assert_eq!(folder.sidx("extract j").bytes(), folder.read("i"));
}

#[test]
fn auto_goes_by_content_and_then_by_name() {
    let long_read = format!("@long\n{0}\n+\n{0}\n", "A".repeat(20_000));
    let long_line = format!("{{\"pad\": \"{}\", \"text\": \"j\"}}\n", "x".repeat(20_000));
    let files = [
        ("a.txt", ">s x\nAC\nGT\n"),
        ("b.fasta", "@r\nAC\n+\nII\n"),
        ("c", &long_line),
        ("d", "id\ttext\n1\tcell\n"),
        ("e.csv", "text\nonly\n"),
        ("f", "> quoted mail\n> goes on\nand so on\n"),
        ("g", "text, they say\nis prose\n"),
        ("h", "{ braces }\n"),
        ("j", &long_read),
        ("k", "A title\n\nid;text\n1;below"),
        ("l.json", "{\"version\": 1}"),
        ("m.json", "{\"text\": \"one\"}"),
    ];
    let documents = Folder::indexed_files(&files, &["--field", "text"]).documents();
    assert_eq!(documents[..5], ["s=ACGT", "r=AC", "c:1=j", "d:1=cell", "e.csv:1=only"]);
    let as_text: Vec<_> = files[5..8].iter().map(|(name, text)| format!("{name}={text}")).collect();
    assert_eq!(documents[5..8], as_text);
    assert!(documents[8] == format!("long={}", "A".repeat(20_000)));
    assert_eq!(documents[9..], ["k:1=below", "l.json={\"version\": 1}", "m.json:1=one"]);
}
