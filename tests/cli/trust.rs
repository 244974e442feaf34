//! Damaged, cut and too new indexes.

use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, Run, prose};

#[path = "../damage/repair.rs"]
mod repair;

/// Runs the binary on an index that may be damaged, where a debug build must not panic.
fn on_damage(folder: &Folder, line: &str) -> Run {
    let mut command = folder.command(&line.split(' ').collect::<Vec<_>>());
    Run::of(command.env_remove("SIDX_EXPECT_SOUND"), b"")
}

#[test]
fn what_is_printed_from_a_damaged_index_is_right() {
    let folder = Folder::indexed(prose(300_000), &[]);
    let queries = ["count % whale", "locate % harpoon -C 3", "extract %", "grep % -n école"];
    let right = queries.map(|query| folder.sidx(&query.replace('%', "i")).bytes());
    let (whole, mut refused) = (folder.read("i"), 0);
    for page in (0..whole.len() / repair::PAGE).step_by(3) {
        let mut file = whole.clone();
        file[page * repair::PAGE + 100] ^= 0x10;
        folder.write("bad", file);
        for (query, right) in queries.iter().zip(&right) {
            let run = on_damage(&folder, &query.replace('%', "bad"));
            if run.status == Some(0) {
                assert!(run.stdout == *right, "{query}, page {page}");
            } else {
                assert!(right.starts_with(&run.stdout), "{query}, page {page}");
                run.fails(&["bad: ", "damaged"]);
                refused += 1;
            }
        }
    }
    assert!(refused >= queries.len());
}

#[test]
fn a_file_that_is_cut_under_a_running_command_is_an_error() {
    for len in [0, 5000] {
        let folder = Folder::indexed(prose(300_000), &[]);
        let right = folder.sidx("count i whale").ok();
        let mut command = folder.command(&["count", "i"]);
        let mut child = command.env_remove("SIDX_EXPECT_SOUND").spawn().unwrap();
        let (mut stdin, mut first) = (child.stdin.take().unwrap(), String::new());
        writeln!(stdin, "whale").unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
        assert_eq!(first, right);

        std::fs::File::options().write(true).open(folder.path("i")).unwrap().set_len(len).unwrap();
        writeln!(stdin, "harpoon").unwrap();
        drop(stdin);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.stdout, b"");
        let stderr = String::from_utf8(output.stderr).unwrap();
        Run { status: output.status.code(), stdout: Vec::new(), stderr }.fails(&["i: ", "cut"]);
    }
}

#[test]
fn a_tag_or_section_from_a_later_release_is_too_new() {
    /// Where the numbers of a section start in its table entry.
    const NUMBERS: usize = 56;
    let folder = Folder::indexed("banana", &[]);
    let whole = folder.read("i");
    let table = repair::table_offset(&whole).unwrap();
    let changes = [
        ("bwt", NUMBERS),
        ("bwt", NUMBERS + 16),
        ("alphabet", NUMBERS),
        ("samples", NUMBERS + 24),
        ("bwt", 3),
    ];
    for (section, place) in changes {
        let entry = whole[table..].windows(section.len()).position(|it| it == section.as_bytes());
        let mut file = whole.clone();
        file[table + entry.unwrap() + place] = 99;
        repair::repair(&mut file);
        folder.write("new", file);
        let run = folder.sidx("count new a");
        assert!(!run.stderr.contains("damaged"), "{}", run.stderr);
        run.fails(&["written by a later release", "too new"]);
    }
}

#[test]
fn a_format_1_file_can_be_merged_and_added_to() {
    let folder = Folder::new();
    folder.write("old", include_bytes!("../format1/bytes.sidx"));
    folder.write("more", "the white whale");
    let facts = |index: &str| {
        let info = folder.sidx(&format!("info {index} --json")).json().remove(0);
        let count = folder.sidx(&format!("count {index} whale")).ok().trim().parse::<u64>();
        (info["format_version"].as_u64().unwrap(), info["checked"] == true, count.unwrap())
    };
    assert_eq!(facts("old"), (1, true, 200));
    folder.sidx("merge old -o new").ok();
    assert_eq!(facts("new"), (3, true, 200));
    folder.sidx("add old more").ok();
    assert_eq!(facts("old"), (3, true, 201));
    folder.sidx("verify old --deep").ok();
}

#[test]
fn a_flipped_bit_in_a_format_1_file_gives_the_right_answer_or_an_error() {
    let queries =
        ["count % whale w1", "locate % whale -C 5", "extract %", "grep % -n w2", "docs %"];
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(1));
    let (mut answered, mut refused) = (0, 0);
    for whole in [
        &include_bytes!("../format1/bytes-gor.sidx")[..],
        include_bytes!("../format1/bytes-shards.sidx"),
        include_bytes!("../format1/bytes-text.sidx"),
        include_bytes!("../format1/words.sidx"),
    ] {
        folder.write("i", whole);
        let right = queries.map(|query| folder.sidx(&query.replace('%', "i")).bytes());
        for _ in 0..12 {
            let (mut file, at) = (whole.to_vec(), rng.usize(64..whole.len()));
            file[at] ^= 1 << rng.u8(..8);
            folder.write("bad", file);
            for (query, right) in queries.iter().zip(&right) {
                let run = on_damage(&folder, &query.replace('%', "bad"));
                if run.status == Some(0) {
                    assert!(run.stdout == *right, "{query}, byte {at}");
                    answered += 1;
                } else {
                    assert!(right.starts_with(&run.stdout), "{query}, byte {at}");
                    run.fails(&["bad: ", "damaged"]);
                    refused += 1;
                }
            }
        }
    }
    // A section that a query does not read is not checked.
    assert!(answered > 0 && refused > 0);
}

#[test]
fn deep_verification_passes_in_the_least_memory_on_any_threads() {
    // A shard of several jobs, with documents and characters across their ends.
    let text = String::from_utf8_lossy(&prose(700_000)).replace('o', "ö");
    let folder = Folder::new();
    folder.write("t", text);
    for flags in [
        "--with-text",
        "--layout runs",
        "--alphabet chars --sample 7",
        "--alphabet words --format lines --with-text",
    ] {
        folder.sidx(&format!("build t -o i --force {flags}")).ok();
        for threads in [1, 16] {
            folder
                .sidx(&format!("verify i --deep --memory 48M --threads {threads}"))
                .notes(&["ok"]);
        }
    }
}
