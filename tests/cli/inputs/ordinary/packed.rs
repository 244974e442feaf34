//! Packed files.

use super::{folder_of, read, sample, whales};
use crate::inputs::fixtures::{SAME, fixture};
use crate::support::prose;

const BGZF_END_BYTES: usize = 28;

#[test]
fn lzma_brotli_and_layers_are_unpacked_and_packed_again() {
    for name in ["a.txt.lzma", "unusual.lzma", "a.txt.br", "a.txt.gz.gz", "a.txt.br.xz"] {
        let folder = folder_of(name, sample(name));
        assert_eq!(read(&folder, name), [format!("{name}={}", whales())]);
        // The comparison takes in the packings.
        folder
            .shell(&format!("sidx extract i --to o && cd o && sidx verify ../i --against {name}"))
            .ok();
    }
    for name in ["a.txt.lzma", "a.txt.gz.gz"] {
        assert_eq!(read(&folder_of("t", sample(name)), "t"), [format!("t={}", whales())]);
    }
    let five_times = "echo a | gzip | gzip | gzip | gzip | gzip | sidx build - -o i";
    folder_of("t", "").shell(five_times).fails(&["packed over 4 times"]);
}

#[test]
fn text_that_is_named_as_brotli_is_text() {
    for text in ["", "a", "Demat d'an holl\n", "\x1b[31mERROR\x1b[0m\n"] {
        assert_eq!(read(&folder_of("x.com.br", text), "x.com.br"), [format!("x.com.br={text}")]);
    }
    let whole = sample("a.txt.br");
    for bytes in [&whole[..20], &[&whole[..], b"more"].concat()] {
        folder_of("a.br", bytes).sidx("build a.br -o i").fails(&["brotli data is damaged"]);
    }
}

#[test]
fn a_packing_that_is_not_read_is_named() {
    let rar = b"Rar!\x1a\x07\x01\0 and so on".to_vec();
    for (bytes, packer) in
        [(sample("a.txt.Z"), "compress"), (sample("a.7z"), "7-Zip"), (rar, "RAR")]
    {
        let folder = folder_of("d/a", &bytes);
        folder.sidx("build d/a -o i").fails(&["d/a: ", packer, "--raw"]);
        folder.sidx("build d -o i").notes(&["d/a: ", packer]);
        folder.sidx("build d/a -o i --raw").ok();
        assert_eq!(folder.sidx("extract i").bytes(), bytes);
    }
}

#[test]
fn bgzf_needs_its_end_block() {
    let whole = sample("rows.jsonl.gz");
    assert_eq!(read(&folder_of("t", whole.repeat(2)), "t").len(), 12_000);
    let first_block = 1 + usize::from(u16::from_le_bytes([whole[16], whole[17]]));
    for len in [first_block, whole.len() - BGZF_END_BYTES] {
        folder_of("t", &whole[..len]).sidx("build t -o i").fails(&["t: ", "end block is missing"]);
    }
}

#[test]
fn bytes_after_the_end_of_gzip_are_passed_over() {
    let whole = sample("rows.jsonl.gz");
    let folder = folder_of("t", [&whole[..], b"\r\n--boundary--\r\n"].concat());
    folder.sidx("build t -o i").notes(&["t: other bytes follow"]);
    assert_eq!(folder.documents().len(), 6000);
    folder.sidx("verify i --against t").notes(&["ok (text only)"]);
    // These are text that would be missed: a cut frame, another packing, and a frame after junk.
    for more in [&whole[..2], &sample("checked.lz4"), &[b"junk", &whole[..]].concat()] {
        folder.write("t", [&whole[..], more].concat());
        folder.sidx("build t -o i").fails(&["gzip data is damaged"]);
    }
}

#[test]
fn frames_of_lz4_follow_each_other_in_any_form() {
    let (legacy, frame, text) = (fixture("legacy.lz4"), fixture("frame.lz4"), SAME[0].1);
    let long_skippable = [&b"\x50\x2a\x4d\x18\0\0\x03\0"[..], &[b'x'; 3 << 16]].concat();
    let with_empty_block = [&frame[..7], b"\0\0\0\x80", &frame[7..]].concat();
    let checked = sample("checked.lz4");
    let checked_with_empty =
        [&checked[..15], b"\0\0\0\x80\x05\x5d\xcc\x02", &checked[15..]].concat();
    for (frames, expected) in [
        (vec![&legacy, &legacy, &frame, &legacy], text.repeat(4)),
        (vec![&long_skippable, &frame, &long_skippable, &legacy], text.repeat(2)),
        (vec![&with_empty_block, &checked_with_empty], text.to_owned() + &whales()),
    ] {
        let bytes: Vec<u8> = frames.into_iter().flatten().copied().collect();
        let folder = folder_of("t", bytes);
        assert_eq!(read(&folder, "t"), [format!("t={expected}")]);
        folder.sidx("extract i --to out").ok();
        assert_eq!(folder.read("out/t")[..4], frame[..4]);
    }
    for whole in [frame, checked] {
        for len in 4..whole.len() {
            folder_of("t", &whole[..len]).sidx("build t -o i").fails(&["lz4 data is damaged"]);
        }
    }
}

#[test]
fn skipping_errors_keeps_the_records_before_a_cut() {
    let words = String::from_utf8_lossy(&prose(200_000)).into_owned();
    for count in [200, 5000] {
        let texts = Vec::from_iter(words.lines().take(count).map(|it| format!("{it}.")));
        let rows = |row: fn(&String) -> String| texts.iter().map(row).collect::<String>();
        for (name, bytes, flags) in [
            ("t.jsonl", rows(|it| format!("{{\"text\": \"{it}\"}}\n")), ""),
            ("t.csv", format!("n,text\n{}", rows(|it| format!("1,{it}\n"))), " --field text"),
        ] {
            let folder = folder_of(name, bytes);
            folder.shell(&format!("gzip {name}")).ok();
            let (name, whole) = (format!("{name}.gz"), folder.read(format!("{name}.gz")));
            folder.write(&name, &whole[..whole.len() * 3 / 4]);
            let whole_rows = folder.shell(&format!("gzip -dc {name} | wc -l")).ok();
            let whole_rows =
                whole_rows.trim().parse::<usize>().unwrap() - usize::from(!flags.is_empty());
            folder.sidx(&format!("build {name} -o i{flags}")).fails(&["ends early"]);
            for input in [name.clone(), format!("- < {name}")] {
                let build = format!("sidx build -o i --force --skip-errors{flags} {input}");
                folder.shell(&build).notes(&["skipped the rest of", "ends early"]);
                let extracted = folder.sidx("extract i --newline").ok();
                assert!(extracted.lines().eq(&texts[..whole_rows]), "{input}, {count}");
            }
        }
    }
}
