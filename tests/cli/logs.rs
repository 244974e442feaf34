//! Text that compresses as logs do gets a copy in place of most samples, and answers as before.

use crate::support::{Folder, prose};

/// 3 MB of long lines, each of which has little that is new.
fn log(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let line = |number: u32| {
        let (level, block) = (["INFO", "INFO", "Info", "WARN"][rng.usize(..4)], rng.u32(..));
        let path =
            "org.example.storage.server.BlockReceiver.PacketResponder".repeat(rng.usize(3..5));
        format!("12:{:05} {level} {path}: sent block {block} to ====\0 replica\n", number / 9)
    };
    (0..12_000).map(line).collect()
}

/// Its sampling rate, and whether it has a copy.
fn sampling(folder: &Folder, index: &str) -> (u64, bool) {
    let info = folder.run(&["info", index, "--json"]).json().remove(0);
    let has_copy = info["sections"].as_array().unwrap().iter().any(|it| it["name"] == "text");
    (info["sample"].as_u64().unwrap(), has_copy)
}

#[test]
fn a_copy_makes_logs_smaller_and_changes_no_answer() {
    let folder = Folder::indexed_files(&[("a", log(1)), ("b", "x".into()), ("c", log(2))], &[]);
    folder.sidx("build a b c --sample 64 -o dense").ok();
    assert_eq!([sampling(&folder, "i"), sampling(&folder, "dense")], [(1024, true), (64, false)]);
    assert!(folder.read("i").len() < folder.read("dense").len());
    folder.sidx("verify i --deep").ok();
    folder.write("patterns", "block 1234\nWARN\n==\n\0\nnone\n:00007 \n");
    let queries = [
        "locate INDEX -f patterns",
        "locate INDEX -i info",
        "docs INDEX --all WARN",
        "grep INDEX -n -C1 block.12345?",
        "grep INDEX -ci info",
        "extract INDEX",
    ];
    for query in queries {
        let [ours, theirs] = ["i", "dense"].map(|it| folder.sidx(&query.replace("INDEX", it)).ok());
        assert!(ours == theirs && !ours.is_empty(), "{query}");
    }
    assert_eq!(folder.sidx("locate i INFO --limit 9000").ok().lines().count(), 9000);
}

#[test]
fn each_shard_is_weighed_by_its_own_text() {
    let folder = Folder::indexed_files(&[("a", log(1)), ("b", log(2)), ("c", "x".into())], &[]);
    folder.sidx("remove i --doc c").ok();
    folder.sidx("build a b -o fresh").ok();
    assert_eq!(sampling(&folder, "i"), (1024, true));
    assert_eq!(folder.sidx("extract i").ok(), folder.sidx("extract fresh").ok());
    folder.write("p", prose(5 << 20));
    folder.sidx("add i p").ok();
    folder.sidx("remove i --doc a --doc b").ok();
    assert_eq!(sampling(&folder, "i"), (64, false));
}
