//! Every query gives its patterns the form that the index gave its text.

use sidx::{Builder, Index, Inputs, Match, Normalization, Regex};

use crate::support::{index_of, scratch_folder};

/// A ligature, and a letter apart from its accent.
const TYPED: &str = "\u{fb01}ne cafe\u{301}";
const NORMAL: &str = "fine café";

fn normalized() -> Index {
    index_of(Builder::new().normalize(Normalization::Nfkc).tree(true), &[format!("a {TYPED}!")])
}

fn bases() -> Index {
    let folder = scratch_folder();
    let (reads, path) = (folder.path().join("a.fa"), folder.path().join("i"));
    std::fs::write(&reads, ">a\nTTgattACAG\n").unwrap();
    Builder::new().tree(true).build(&Inputs::new([reads]), &path).unwrap();
    Index::open(path).unwrap()
}

/// Each index, a pattern as it was typed, and that pattern as it lies at offset 2 of the index.
fn cases() -> [(Index, &'static str, &'static str); 2] {
    [(normalized(), TYPED, NORMAL), (bases(), "gaTTaca", "GATTACA")]
}

#[test]
fn a_cursor_walks_the_normal_form() {
    for (index, typed, normal) in cases() {
        let state = index.cursor().walk(typed).unwrap().unwrap();
        assert_eq!(state.locate().unwrap(), index.locate(normal).unwrap());
    }
    assert_eq!(bases().cursor().step("t").unwrap().unwrap().count(), 4);
}

#[test]
fn backing_off_gives_a_suffix_of_the_normal_form() {
    for (index, typed, normal) in cases() {
        let pattern = format!("c{typed}");
        assert_eq!(index.searcher().back_off(pattern.as_bytes()).unwrap(), normal.as_bytes());
    }
}

#[test]
fn a_stream_is_normalized_wherever_it_is_cut() {
    for (index, typed, normal) in cases() {
        for cut in 0..=typed.len() {
            let (mut stream, mut spans) = (index.match_stream(4).unwrap(), Vec::new());
            let mut keep = |found: Match| {
                spans.push((found.start, found.end));
                Ok(())
            };
            stream.push(&typed.as_bytes()[..cut], &mut keep).unwrap();
            stream.push(&typed.as_bytes()[cut..], &mut keep).unwrap();
            stream.finish(&mut keep).unwrap();
            assert_eq!(spans, [(0, normal.len() as u64)], "{typed} cut at {cut}");
        }
    }
}

#[test]
fn a_regex_finds_its_matches_in_the_lines_that_it_selected() {
    for (index, typed, normal) in cases() {
        let (regex, mut found) = (Regex::new(typed).unwrap(), Vec::new());
        let keep = |line: sidx::Line<'_>| {
            found.extend(regex.find_in(&line).map(|it| (it.start, it.len())));
            Ok(())
        };
        index.grep(&regex).lines(keep).unwrap();
        assert_eq!(found, [(2, normal.len())]);
    }
}
