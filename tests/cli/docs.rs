//! `sidx docs`.

use serde_json::json;

use crate::support::{Folder, Run};

const PETS: [(&str, &str); 4] =
    [("a", "cat and dog"), ("b", "Cat\nalone"), ("c", "concat dog"), ("d", "")];

fn docs(folder: &Folder, arguments: &str) -> Run {
    folder.sidx(format!("docs i {}", arguments.trim()).trim())
}

#[test]
fn lists_every_document() {
    let folder = Folder::indexed_files(&[("e", ""), ("f\tg", "foo"), ("h", "")], &[]);
    assert_eq!(docs(&folder, "").ok(), "e\nf\\tg\nh\n");
    assert_eq!(docs(&folder, "--count").ok(), "3\n");
    assert_eq!(docs(&folder, "--count --json").json(), [json!({"count": 3})]);
    let foo = json!({"document": "f\tg", "number": 1, "length": 3});
    assert_eq!(docs(&folder, "--all o --json").json(), [foo]);
}

#[test]
fn conditions_combine() {
    let folder = Folder::indexed_files(&PETS, &[]);
    assert_eq!(docs(&folder, "--all cat --all dog").ok(), "a\nc\n");
    assert_eq!(docs(&folder, "--any and --any alone").ok(), "a\nb\n");
    assert_eq!(docs(&folder, "--none dog").ok(), "b\nd\n");
    assert_eq!(docs(&folder, "-i --all CAT --none con").ok(), "a\nb\n");
    assert_eq!(docs(&folder, "--hex --all 0a").ok(), "b\n");
    assert_eq!(docs(&folder, "--none -S --count").ok(), "4\n");
    assert_eq!(docs(&folder, "--all dogCat").not_found(), "");
    assert_eq!(docs(&folder, "--all bird --count").not_found(), "0\n");
    assert_eq!(docs(&folder, "--all cat -q").ok(), "");
    folder.run(&["docs", "i", "--all", ""]).fails(&["empty"]);
}

#[test]
fn words_and_phrases_give_the_answers_of_locate() {
    let folder = Folder::indexed_files(&PETS, &["--alphabet", "words"]);
    for way in ["", "--by-locate"] {
        assert_eq!(docs(&folder, &format!("{way} --all cat")).ok(), "a\n");
        assert_eq!(docs(&folder, &format!("{way} -i --all cat --none dog")).ok(), "b\n");
        assert_eq!(
            folder.shell(&format!("sidx docs i {way} --any 'Cat alone' --any and")).ok(),
            "a\nb\n"
        );
    }
}

#[test]
fn added_merged_and_folder_indexes_agree() {
    let folder = Folder::indexed_files(&PETS[..2], &["--alphabet", "words"]);
    folder.write("e", "dog");
    folder.shell("mkdir f && cp i f/1.sidx && sidx build --alphabet words e -o f/2.sidx").ok();
    folder.shell("sidx merge f -o m && sidx add i e").ok();
    for index in ["f", "m", "i"] {
        assert_eq!(folder.run(&["docs", index, "--all", "dog"]).ok(), "a\ne\n");
    }
}

#[test]
fn token_ids_are_patterns() {
    let folder =
        Folder::indexed_files(&[("a", [1, 0, 2, 0]), ("b", [2, 0, 1, 0])], &["--alphabet", "u16"]);
    assert_eq!(docs(&folder, "--all 2,1").ok(), "b\n");
}

#[test]
fn a_count_only_index_lists_but_cannot_locate() {
    let folder = Folder::indexed_files(&PETS, &["--sample", "0"]);
    assert_eq!(docs(&folder, "--count").ok(), "4\n");
    docs(&folder, "--all cat").fails(&["i: ", "--sample"]);
}
