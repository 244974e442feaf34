//! `--layout` and `--probes`.

use serde_json::Value;

use crate::support::Folder;

/// Lines with some thousands of distinct words.
fn text() -> String {
    (0..3000).map(|line| format!("the Word w{} follows w{line}\n", line * line % 97)).collect()
}

fn info(folder: &Folder) -> Value {
    folder.run(&["info", "i", "--json"]).json().remove(0)
}

/// The name and bytes of each part of the BWT.
fn parts(folder: &Folder) -> Vec<(String, u64)> {
    let info = info(folder);
    let bwt = info["sections"].as_array().unwrap().iter().find(|it| it["name"] == "bwt").unwrap();
    let part = |it: &Value| (it["name"].as_str().unwrap().into(), it["bytes"].as_u64().unwrap());
    bwt["parts"].as_array().unwrap().iter().map(part).collect()
}

#[test]
fn no_verb_depends_on_the_layout() {
    let queries: [&[&str]; 7] = [
        &["count", "i", "follows w7"],
        &["locate", "i", "-i", "word w22"],
        &["extract", "i"],
        &["grep", "i", "w(3|4) follows w1.2$"],
        &["next", "i", "w96 follows"],
        &["match", "i", "q", "--min-len", "5"],
        &["repeats", "i"],
    ];
    for alphabet in ["bytes", "words"] {
        let answers = ["auto", "blocks", "gor", "wavelet"].map(|layout| {
            let flags = ["--tree", "--alphabet", alphabet, "--layout", layout];
            let folder = Folder::indexed(text(), &flags);
            folder.write("q", "so the Word w4 follows w2\nthe Word w9 follows w3\nthe end");
            folder.run(&["verify", "i", "--deep"]).ok();
            queries.map(|query| folder.run(query).ok())
        });
        assert_eq!(answers[0][2], text());
        assert!(answers.iter().all(|it| *it == answers[0]), "{alphabet}");
    }
}

#[test]
fn info_names_the_layout_and_shows_store_and_redundancy_apart() {
    for (alphabet, layout, name, expected) in [
        ("bytes", "auto", "blocks", &[][..]),
        ("bytes", "gor", "gor", &["store", "redundancy"]),
        ("words", "auto", "blocks+gor", &["blocks", "store", "redundancy"]),
        ("words", "blocks", "blocks", &[]),
        ("words", "wavelet", "wavelet", &[]),
    ] {
        let folder = Folder::indexed(text(), &["--alphabet", alphabet, "--layout", layout]);
        assert_eq!(info(&folder)["layout"], name);
        assert_eq!(parts(&folder).iter().map(|part| &part.0).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn more_probes_shrink_the_redundancy_and_leave_the_store() {
    let [few, many, most] = ["1", "16", "4294967295"].map(|probes| {
        let folder = Folder::indexed(text(), &["--layout", "gor", "--probes", probes]);
        assert_eq!(folder.run(&["count", "i", "follows"]).ok(), "3000\n");
        parts(&folder)
    });
    assert!(few[0] == many[0] && few[1].1 > many[1].1 && many[1].1 > most[1].1);
}

#[test]
fn bad_choices_are_refused() {
    let folder = Folder::new();
    folder.write("t", "text");
    folder.run(&["build", "t", "-o", "i", "--probes", "0"]).fails(&["--probes", "0"]);
    assert_eq!(folder.run(&["build", "t", "-o", "i", "--layout", "huffman"]).status, Some(2));
    assert_eq!(folder.names(), ["t"]);
}
