//! `--layout` and `--probes`.

use serde_json::Value;

use crate::support::Folder;

/// Lines with some thousands of distinct words.
fn text() -> String {
    (0..3000).map(|line| format!("the Word w{} follows w{line}\n", line * line % 97)).collect()
}

/// Versions of a text of 200 lines. Each differs from the one before in one line.
fn versions(count: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut line = || format!("key{} = {};\n", rng.u32(..500), rng.u32(..));
    let mut lines: Vec<String> = (0..200).map(|_| line()).collect();
    let version = |number: usize| {
        lines[number * 37 % 200] = line();
        lines.concat()
    };
    (0..count).map(version).collect()
}

fn file_bytes(folder: &Folder) -> u64 {
    info(folder)["file_bytes"].as_u64().unwrap()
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
        let answers = ["auto", "blocks", "gor", "gor-b", "wavelet", "runs"].map(|layout| {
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
        ("bytes", "gor-b", "gor-b", &["store", "redundancy"]),
        ("bytes", "runs", "runs", &[]),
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
fn auto_takes_runs_for_repetitive_text_and_answers_as_blocks_does() {
    let text = versions(200);
    let [auto, blocks] = ["auto", "blocks"].map(|it| Folder::indexed(&text, &["--layout", it]));
    assert_eq!(info(&auto)["layout"], "runs");
    assert!(3 * file_bytes(&auto) < 2 * file_bytes(&blocks));
    auto.run(&["verify", "i", "--deep"]).ok();
    let queries: [&[&str]; 4] = [
        &["locate", "i", "key4"],
        &["locate", "i", "77;", "--context", "9"],
        &["grep", "i", "-n", "key12. = 1"],
        &["extract", "i"],
    ];
    for query in queries {
        assert!(auto.run(query).ok() == blocks.run(query).ok(), "{query:?}");
    }
}

#[test]
fn auto_chooses_for_each_shard() {
    let folder = Folder::indexed(versions(120), &[]);
    folder.write("more", text());
    folder.run(&["add", "i", "more"]).ok();
    assert_eq!(info(&folder)["layout"], "runs, blocks");
    folder.run(&["verify", "i", "--deep"]).ok();
}

#[test]
fn info_gives_the_number_of_runs() {
    // The prefixes of "aab" sort as "", "a", "aa", "aab". After them come a, a, b and the end.
    let folder = Folder::indexed("aab", &["--layout", "runs"]);
    assert_eq!(info(&folder)["runs"], 3);
    assert!(folder.run(&["info", "i"]).ok().contains("\nruns\t3\n"));
}

#[test]
fn runs_grow_with_what_is_new_and_with_denser_samples() {
    let size = |text: &str, sample| {
        file_bytes(&Folder::indexed(text, &["--layout", "runs", "--sample", sample]))
    };
    let text = versions(20);
    let sizes = ["4", "64", "512", "0"].map(|sample| size(&text, sample));
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
    assert!(size(&text.repeat(10), "64") < sizes[1] + sizes[1] / 10);
}

#[test]
fn a_large_vocabulary_goes_without_gor() {
    let ids: Vec<u8> = (0..40_000u32).flat_map(|it| (it * 7919 % 20_000).to_le_bytes()).collect();
    let folder = Folder::indexed(ids, &["--alphabet", "u32"]);
    assert_eq!(info(&folder)["layout"], "blocks");
    assert_eq!(folder.run(&["count", "i", "7919 15838"]).ok(), "2\n");
    folder.run(&["verify", "i", "--deep"]).ok();
}

#[test]
fn bad_choices_are_refused() {
    let folder = Folder::new();
    folder.write("t", "text");
    folder.run(&["build", "t", "-o", "i", "--probes", "0"]).fails(&["--probes", "0"]);
    assert_eq!(folder.run(&["build", "t", "-o", "i", "--layout", "huffman"]).status, Some(2));
    assert_eq!(folder.names(), ["t"]);
}
