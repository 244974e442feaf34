//! `--alphabet`: characters, words and token ids.

use crate::support::Folder;

fn u16_ids(ids: &[u16]) -> Folder {
    let bytes: Vec<u8> = ids.iter().flat_map(|id| id.to_le_bytes()).collect();
    Folder::indexed(bytes, &["--alphabet", "u16"])
}

#[test]
fn a_word_is_not_found_inside_another() {
    assert_eq!(Folder::indexed("Cat cat concat", &[]).run(&["count", "i", "cat"]).ok(), "2\n");
    let words = Folder::indexed("Cat cat concat", &["--alphabet", "words"]);
    assert_eq!(words.run(&["count", "i", "cat"]).ok(), "1\n");
    assert_eq!(words.run(&["count", "i", "dog", "con", " "]).not_found(), "0\n0\n0\n");
}

#[test]
fn a_phrase_matches_across_a_line_break_at_its_byte_offset() {
    let text = b"  \xc3\xa9t\xc3\xa9:\tthe white\r\n   whale, \xff\xfe the white whale \n";
    let folder = Folder::indexed(text, &["--alphabet", "words"]);
    assert_eq!(folder.run(&["locate", "i", "white  whale"]).ok(), "13\n37\n");
    assert_eq!(folder.run(&["locate", "i", "whale ,"]).ok(), "23\n");
    assert_eq!(folder.run(&["extract", "i"]).bytes(), text);
    assert_eq!(folder.run(&["extract", "i", "3..21"]).bytes(), text[3..21]);
}

#[test]
fn part_of_a_character_matches_only_a_stray_byte() {
    let text = ["日本".as_bytes(), b"\xe6", "語本".as_bytes()].concat();
    let folder = Folder::indexed(&text, &["--alphabet", "chars"]);
    assert_eq!(folder.run(&["locate", "i", "本"]).ok(), "3\n10\n");
    assert_eq!(folder.run(&["locate", "i", "--hex", "e6"]).ok(), "6\n");
    assert_eq!(folder.run(&["extract", "i", "1..8"]).bytes(), text[1..8]);
}

#[test]
fn ids_match_whole_and_offsets_count_them() {
    assert_eq!(u16_ids(&[256, 0]).run(&["count", "i", "1"]).not_found(), "0\n");
    let folder = u16_ids(&[7, 0, 300, 7, 0]);
    assert_eq!(folder.run(&["locate", "i", "7, 0"]).ok(), "0\n3\n");
    assert_eq!(folder.pipe("0 300\n\n8\n", &["count", "i"]).ok(), "1\n0\n0\n");
    assert_eq!(folder.run(&["extract", "i", "2+2"]).bytes(), [44, 1, 7, 0]);
}

#[test]
fn every_u32_is_an_id() {
    let ids = [0, 65_535, 65_536, u32::MAX].map(u32::to_le_bytes).concat();
    let folder = Folder::indexed(&ids, &["--alphabet", "u32"]);
    let counts = folder.run(&["count", "i", "0", "65535", "65536", "4294967295", "5"]).ok();
    assert_eq!(counts, "1\n1\n1\n1\n0\n");
    assert_eq!(folder.run(&["extract", "i"]).bytes(), ids);
}

#[test]
fn bad_ids_are_errors() {
    let folder = u16_ids(&[1, 2, 3]);
    folder.run(&["count", "i", "whale"]).fails(&["whale", "not a token id"]);
    folder.run(&["count", "i", "65536"]).fails(&["65536", "too wide"]);
    folder.run(&["count", "i", "--hex", "01"]).fails(&["not whole u16 ids"]);
    folder.write("whole", [0; 8]);
    for files in [["t", "whole"], ["whole", "t"]] {
        let build = [&["build", "--alphabet", "u32", "-o", "j"][..], &files].concat();
        folder.run(&build).fails(&["t: ", "multiple of 4"]);
    }
    assert_eq!(folder.names(), ["i", "t", "whole"]);
}

#[test]
fn an_empty_file_builds_with_every_alphabet() {
    for alphabet in ["chars", "words", "u16", "u32"] {
        let folder = Folder::indexed("", &["--alphabet", alphabet]);
        assert_eq!(folder.run(&["count", "i", "0"]).not_found(), "0\n");
        assert_eq!(folder.run(&["extract", "i"]).ok(), "");
    }
}

#[test]
fn indexes_with_different_alphabets_are_refused_by_name() {
    let folder = Folder::indexed("one two", &["--alphabet", "words"]);
    folder.run(&["build", "t", "-o", "j", "--alphabet", "chars"]).ok();
    folder.run(&["merge", "i", "j", "-o", "k"]).fails(&["words", "chars"]);
    folder.pipe("one two", &["add", "i", "-"]).ok();
    assert_eq!(folder.run(&["count", "i", "one", "on"]).ok(), "2\n0\n");
}
