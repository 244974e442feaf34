//! `count`, `exists`, `locate`, `extract`, `info`, `verify` and `bench`.

use serde_json::json;

use crate::support::{Folder, prose};

fn two_documents(flags: &[&str]) -> Folder {
    Folder::indexed_files(&[("x", "banana"), ("y", "an\tant")], flags)
}

#[test]
fn count_and_exists_answer_in_order() {
    let folder = two_documents(&[]);
    assert_eq!(folder.sidx("count i an z ana").ok(), "4\n0\n2\n");
    assert_eq!(folder.sidx("exists i z an").ok(), "false\ntrue\n");
    assert_eq!(folder.sidx("exists i z").not_found(), "false\n");
    assert_eq!(folder.sidx("count i an --json").json(), [json!({"pattern": "an", "count": 4})]);
    assert_eq!(folder.sidx("exists i b --json").json(), [json!({"pattern": "b", "exists": true})]);
}

#[test]
fn locate_has_the_columns_that_it_needs() {
    let (one, two) = (Folder::indexed("banana", &[]), two_documents(&[]));
    assert_eq!(one.sidx("locate i ana").ok(), "1\n3\n");
    assert_eq!(one.sidx("locate i -H b").ok(), "t\t0\n");
    assert_eq!(one.sidx("locate i z b").ok(), "2\t0\n");
    assert_eq!(one.pipe("b\n", &["locate", "i"]).ok(), "1\t0\n");
    assert_eq!(two.sidx("locate i ant b --context 2").ok(), "1\ty\t3\tn\\tant\n2\tx\t0\tban\n");
    assert_eq!(one.sidx(&format!("locate i b --context {}", u64::MAX)).ok(), "0\tbanana\n");
    let hit = json!({"pattern_number": 1, "document": "t", "document_number": 0,
        "offset": 2, "end": 5, "text_offset": 1, "text": "anana"});
    assert_eq!(one.sidx("locate i nan -C 1 --json").json(), [hit]);
}

#[test]
fn random_hits_follow_the_seed_and_nothing_else() {
    let folder = Folder::indexed(prose(200_000), &["--shard-size", "50K"]);
    let hits = |flags: &str| folder.sidx(&format!("locate i e --random {flags}")).ok();
    let (all, some) = (folder.sidx("locate i e").ok(), hits("2000 --seed 1"));
    let mut rest = all.lines();
    assert_eq!(some.lines().filter(|&hit| rest.any(|it| it == hit)).count(), 2000);
    assert_eq!(hits("2000 --seed 1 --threads 1"), some);
    assert_ne!(hits("2000 --seed 2"), some);
    assert_ne!(hits("20"), hits("20"));
    assert_eq!(hits("18446744073709551615"), all);
    assert_eq!(hits("3 -q"), "");
    assert_eq!(folder.sidx("locate i e --random 0").not_found(), "");
    folder.sidx("locate i e --random 2 --limit 2").fails(&["--random", "--limit"]);
    folder.sidx("locate i e --seed 2").fails(&["--random"]);
}

#[test]
fn limit_and_unsorted_give_true_hits() {
    let folder = Folder::indexed(prose(20_000), &["--shard-size", "5K"]);
    let hits = |flags: &str| {
        let output = folder.sidx(&format!("locate i whale{flags}")).ok();
        output.lines().map(|line| line.parse().unwrap()).collect::<Vec<u64>>()
    };
    let (all, mut unsorted, some) = (hits(""), hits(" --unsorted"), hits(" --limit 7"));
    unsorted.sort_unstable();
    assert_eq!((unsorted, some.len()), (all.clone(), 7));
    assert!(some.is_sorted_by(|a, b| a < b) && some.iter().all(|hit| all.contains(hit)));
}

#[test]
fn extract_takes_every_kind_of_range() {
    let folder = two_documents(&[]);
    assert_eq!(folder.sidx("extract i").ok(), "bananaan\tant");
    assert_eq!(folder.sidx("extract i --doc y --doc x").ok(), "an\tantbanana");
    assert_eq!(folder.sidx("extract i --doc x 0+1 2..4 5.. 4+99 6..").ok(), "bnaana");
    assert_eq!(folder.pipe("0+2\r\n\n3..", &["extract", "i", "--doc", "y", "-f-"]).ok(), "anant");
    let part = json!({"document": "y", "offset": 3, "end": 6, "text": "ant"});
    assert_eq!(folder.sidx("extract i --doc-number 1 3+9 --json").json(), [part]);
}

#[test]
fn newline_ends_each_document_or_range() {
    let folder = Folder::indexed("one\n\ntwo\n", &["--format", "lines"]);
    assert_eq!(folder.sidx("extract i --newline").ok(), "one\n\ntwo\n");
    assert_eq!(folder.sidx("extract i --doc t:1 0+1 1+0 1.. --newline").ok(), "o\n\nne\n");
    assert_eq!(
        folder.pipe("0+2\n", &["extract", "i", "--doc=t:3", "-f-", "--newline"]).ok(),
        "tw\n"
    );
}

#[test]
fn a_bad_range_or_document_is_named() {
    let folder = two_documents(&[]);
    folder.sidx("extract i 0+1").fails(&["--doc"]);
    folder.sidx("extract i --doc z").fails(&["'z'", "sidx docs"]);
    folder.sidx("extract i --doc-number 2").fails(&["number 2"]);
    folder.sidx("extract i --doc x 7..").fails(&["starts at 7", "6 or before"]);
    folder.sidx("extract i --doc x 4..2").fails(&["4..2"]);
    folder.sidx("extract i --doc x 1-3").fails(&["'1-3'", "START+LEN"]);
    folder.write("ranges", "0+1\n\n9+1\n");
    let run = folder.sidx("extract i --doc x -f ranges");
    assert_eq!(run.stdout, b"b");
    run.fails(&["ranges:3: ", "past the end"]);
}

#[test]
fn a_count_only_index_says_what_it_lacks() {
    let folder = two_documents(&["--sample", "0"]);
    assert_eq!(folder.sidx("count i an").ok(), "4\n");
    folder.sidx("locate i an").fails(&["i: ", "--sample"]);
}

#[test]
fn what_is_no_index_is_named() {
    let folder = Folder::indexed("banana", &[]);
    let mut too_new = folder.read("i");
    too_new[8] += 1;
    folder.write("new", too_new);
    folder.write("empty", "");
    folder.write("folder/file", "");
    for (name, cause) in [
        ("gone", "check the path"),
        ("empty", "is empty"),
        ("t", "not a sidx index"),
        ("new", "upgrade sidx"),
        ("folder", "no *.sidx"),
    ] {
        for verb in ["count {} a", "extract {}", "info {}", "verify {}", "merge {} -o i"] {
            folder.sidx(&verb.replace("{}", name)).fails(&[&format!("{name}: "), cause]);
        }
    }
    assert_eq!(folder.documents(), ["t=banana"]);
}

#[test]
fn info_accounts_for_the_file() {
    let folder = Folder::indexed("ab".repeat(500), &["--sample", "8"]);
    let table = folder.sidx("info i --entropy").ok();
    for line in ["documents\t1\n", "length\t1000\n", "alphabet\tbytes\n", "sample\t8\n", "H5\t"] {
        assert!(table.contains(line), "{table}");
    }
    let info = &folder.sidx("info i --entropy --json -q").json()[0];
    let sections = info["sections"].as_array().unwrap().iter();
    let header = 64;
    let bytes = header + sections.map(|it| it["bytes"].as_u64().unwrap()).sum::<u64>();
    assert_eq!([&info["file_bytes"], &json!(bytes)], [folder.read("i").len(); 2]);
    let [h0, h1] = [0, 1].map(|order| info["entropy"][order].as_f64().unwrap());
    assert!((h0 - 1.0).abs() < 0.02 && h1 < 0.02, "{h0} {h1}");
}

#[test]
fn verify_finds_a_changed_byte() {
    let folder = Folder::indexed(prose(5000), &[]);
    assert_eq!(folder.sidx("verify i").notes(&["i: ok"]), "");
    assert_eq!(folder.sidx("verify i --json").json()[0]["ok"], true);
    let mut bytes = folder.read("i");
    bytes[700] ^= 1;
    folder.write("i", bytes);
    folder.sidx("verify i").fails(&["i: ", "damaged", "checksum"]);
}

#[test]
fn bench_times_each_query_on_seeded_work() {
    let folder = Folder::indexed(prose(50_000), &[]);
    let work = |seed: u8| {
        let figures = folder.sidx(&format!("bench i --json --patterns 200 --seed {seed}")).json();
        assert!(figures.iter().all(|it| it["ns_per_unit"].as_f64() > Some(0.0)));
        figures.iter().map(|it| (it["query"].clone(), it["units"].clone())).collect::<Vec<_>>()
    };
    assert_eq!(work(1), work(1));
    assert!(work(2).iter().map(|it| &it.0).eq(["count", "locate", "extract"]));
    let count_only = Folder::indexed(prose(5000), &["--sample", "0"]);
    assert!(count_only.sidx("bench i --patterns 200").ok().starts_with("count\t"));
    Folder::indexed("", &[]).sidx("bench i").fails(&["no text"]);
}

#[test]
fn overlapping_batches_keep_their_order_and_come_before_a_bad_line() {
    let folder = Folder::indexed("banana", &[]);
    let cases = [("61", "3\n"), ("616e", "2\n"), ("62", "1\n"), ("", "0\n"), ("ff", "0\n")];
    let rng = &mut fastrand::Rng::with_seed(1);
    // Spaces between hex digits make the file five batches long, more than run at once, at little
    // cost. The order is random, so that no two batches have the same answers.
    let drawn = (0..20_000).map(|_| cases[rng.usize(..cases.len())]);
    let (lines, counts): (String, String) =
        drawn.map(|(hex, count)| (format!("{hex:997}\n"), count)).unzip();
    let lines = lines + "zz\n";
    let piped = folder.pipe(&lines, &["count", "i", "--hex"]);
    assert!(piped.stdout == counts.as_bytes());
    folder.write("p", lines + "61\n");
    for threads in [1, 2, 3] {
        let run = folder.sidx(&format!("count i --hex -f p --threads {threads}"));
        assert!(run.stdout == counts.as_bytes());
        run.fails(&["p:20001:", "not hex"]);
    }
}

#[test]
fn flags_that_cannot_apply_are_refused_with_their_own_reason() {
    let folder = Folder::indexed([7, 0, 8, 0], &["--alphabet", "u16"]);
    folder.sidx("extract i --newline").fails(&["ids", "--json"]);
    assert_eq!(folder.sidx("extract i --newline --json").json()[0]["text"][1], 8);
    folder.sidx("next i 7 --within //a").fails(&["--within is for count"]);
    folder.sidx("count i 7 --edits 1").fails(&["of 1 id matches"]);
}
