//! What the tests of the stored indexes of every format version share.

use std::path::PathBuf;

use crate::support::Folder;

/// Five XML files with many distinct words and characters, and a length that suits token ids.
/// For `long`, one file of several superblocks that has every byte value. For `dna`, nearly
/// all four letters. For a name that ends in `repeated`, many copies of two files. For `log`, lines
/// that earn a copy in place of samples. For `terms`, also text in many spellings.
pub fn documents(index: &str) -> Vec<Vec<u8>> {
    let mut state = 1u64;
    let mut random = |below: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % below
    };
    let mut document = || {
        let mut text = String::from("<log>\n");
        for entry in 0..40 {
            text += &format!("<entry kind='k{}'>the white whale", entry % 3);
            for _ in 0..12 {
                let commonest = 1 + random(3000);
                text += &match random(commonest) as u32 {
                    rank if rank % 2 == 0 => format!(" w{rank}"),
                    rank => format!("\t{}", char::from_u32(0x4e00 + rank).unwrap()),
                };
            }
            text += "</entry>\r\n";
        }
        text += "</log>";
        text += &"\n".repeat(4 - text.len() % 4);
        text.into_bytes()
    };
    if index == "long" {
        return vec![document().repeat(70).into_iter().chain(0..=255).collect()];
    }
    if index.ends_with("repeated") {
        return vec![document().repeat(3), document().repeat(30)];
    }
    let mut documents: Vec<_> = (0..5).map(|_| document()).collect();
    if index.starts_with("terms") {
        let spellings =
            "“It’s **LATE**,” said Émile. ÉMILE’s ﬁne Straße, e\u{301}mile; McCoy — Ｗ１ ½?! ";
        documents[1].extend(spellings.repeat(9).bytes().chain([0xff]).chain([b'-'; 900]));
    }
    if index == "log" {
        let path = "org.example.storage.server.BlockReceiver.PacketResponder".repeat(4);
        let line = |number| format!("<log> w{} {path}: block {}\n", number % 10, random(1 << 30));
        documents = vec![(0..18_000).map(line).collect::<String>().into_bytes()];
    }
    if index == "dna" {
        let bases = (0..60_000).map(|_| b"ACGT"[random(4) as usize]);
        documents = vec![b"<log> w1\n".iter().copied().chain(bases).collect(), vec![b'N'; 500]];
    }
    documents
}

pub fn stored_path(version: u64, index: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), &format!("tests/format{version}/{index}.sidx")].iter().collect()
}

/// A folder with the documents, and the index `i` that this release builds from them.
pub fn built_today(index: &str, flags: &str) -> Folder {
    let files: Vec<_> = ["a", "b", "c", "d", "e"].into_iter().zip(documents(index)).collect();
    Folder::indexed_files(&files, &flags.split_whitespace().collect::<Vec<_>>())
}

/// Holds each index, with the flags that built it from [`documents`], to one that is built today.
pub fn check_all(version: u64, stored: &[(&str, &str)]) {
    for &(index, flags) in stored {
        let folder = built_today(index, flags);
        std::fs::copy(stored_path(version, index), folder.path("old")).expect(index);
        assert_eq!(folder.sidx("info old --json").json()[0]["format_version"], version);
        folder.sidx("verify old --deep").ok();
        assert!(folder.sidx("extract old").bytes() == documents(index).concat(), "{index}");

        // `<log` starts every document, and is whole tokens in every alphabet.
        let mut queries = vec!["count % --hex 3c6c6f67", "next % --hex 3c6c6f67", "docs %"];
        let mut add = |wanted: bool, query| queries.extend(wanted.then_some(query));
        add(!flags.contains("--sample 0"), "locate % --hex 3c6c6f67 --context 9");
        add(!index.starts_with('u'), "grep % -n w[0-9]\\b");
        add(
            index.starts_with("words") || index.starts_with("terms"),
            "docs % --all whale --any w0 --any w2 --none w2999",
        );
        add(documents(index).len() > 1, "match % b --min-len 5 --raw");
        add(flags.ends_with("--tree") && !flags.contains("shard"), "repeats % --min-len 3");
        add(flags.contains("xml"), "xpath % //entry[@kind='k1'][2]");
        for query in queries {
            let [old, new] =
                ["old", "i"].map(|name| folder.sidx(&query.replace('%', name)).bytes());
            assert!(!old.is_empty() && old == new, "{query} on {index}");
        }

        let more = &documents(index)[0];
        folder.write("more", more);
        folder.shell("sidx add old more && sidx verify old --deep").ok();
        let all = [&documents(index).concat()[..], more].concat();
        assert!(folder.sidx("extract old").bytes() == all, "{index} with more");
    }
}
