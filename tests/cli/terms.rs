//! `--alphabet terms`: questions are found however a page has spelled them.

use fastrand::Rng;
use serde_json::json;

use crate::support::Folder;

const QUESTIONS: usize = 60;

/// The words of a question, none of which another has in the same order.
fn question(rng: &mut Rng, len: usize) -> Vec<String> {
    let common = ["it's", "the", "café", "3.14", "e.g.", "snake_case", "straße", "first", "οδός"];
    let word = |number: usize| match number % 2 {
        0 if len > 6 => common[rng.usize(..common.len())].to_owned(),
        _ => String::from_iter((0..7).map(|_| rng.lowercase())),
    };
    (0..len).map(word).collect()
}

/// The same words as a page might have them.
fn respelled(rng: &mut Rng, words: &[String]) -> String {
    let mut text = String::new();
    for word in words {
        let word = match rng.u8(..6) {
            0 => word.to_uppercase(),
            1 => word.replace('\'', "’").replace('é', "e\u{301}").replace("fi", "ﬁ"),
            2 => word.replace('a', "\u{ad}Ａ"),
            _ => word.clone(),
        };
        let marks = ["", "", "", "**", "_", "__", "`", "\""];
        let gaps = [" ", " ", ", ", ".", "\n", "\n> ", "\r\n# ", " — ", "\u{a0}", "\u{200b}", "😀"];
        let (mark, gap) = (marks[rng.usize(..marks.len())], gaps[rng.usize(..gaps.len())]);
        text += &format!("{mark}{word}{mark}{gap}");
    }
    text
}

#[test]
fn planted_questions_are_found_in_both_directions_and_no_others() {
    let (rng, folder) = (&mut Rng::with_seed(1), Folder::new());
    let (mut questions, mut pages) = (String::new(), String::new());
    for number in 0..QUESTIONS {
        let words = question(rng, [5, 6, 9, 12, 13, 14, 30, 100][number / 2 % 8]);
        questions += &format!("{}\n", json!({"text": format!("“{}?”", words.join(" "))}));
        let mut page = question(rng, 40);
        page.splice(20..20, if number % 2 == 0 { words } else { words[..4].to_vec() });
        pages += &format!("{}\n", json!({"text": respelled(rng, &page)}));
    }
    folder.write("questions.jsonl", questions);
    folder.write("pages.jsonl", pages);
    let shares = |indexed: &str, asked: &str, flags: &str| {
        folder.sidx(&format!("build -q --force --alphabet terms {indexed} -o i{flags}")).ok();
        let records = folder.sidx(&format!("overlap i {asked} --json")).json();
        Vec::from_iter(records.iter().map(|it| it["share"].as_f64().unwrap()))
    };
    let planted = Vec::from_iter((0..QUESTIONS).map(|number| f64::from(number % 2 == 0)));
    for flags in ["", " --shard-size 1K"] {
        assert_eq!(shares("pages.jsonl", "questions.jsonl", flags), planted);
        let found = shares("questions.jsonl", "pages.jsonl", flags);
        assert_eq!(Vec::from_iter(found.into_iter().map(f64::ceil)), planted);
    }
}

#[test]
fn hits_have_the_offsets_of_the_text_as_it_is_written() {
    let text = "“It’s **ﬂat**.” IT'S\nflat; it's Late";
    let folder = Folder::indexed(text, &["--alphabet", "terms"]);
    assert_eq!(folder.run(&["extract", "i"]).ok(), text);
    let hits = folder.run(&["locate", "i", "it's flat", "--json"]).json();
    let offset = |hit: &serde_json::Value, name: &str| hit[name].as_u64().unwrap() as usize;
    let found =
        Vec::from_iter(hits.iter().map(|it| &text[offset(it, "offset")..offset(it, "end")]));
    assert_eq!(found, ["It’s **ﬂat", "IT'S\nflat"]);
    assert_eq!(folder.run(&["count", "i", "-i", "It s"]).ok(), "3\n");
    assert_eq!(folder.run(&["count", "i", "--mismatches", "1", "IT’S FLAT"]).ok(), "3\n");
    assert_eq!(folder.run(&["next", "i", "It's"]).ok(), "2\tflat\n1\tlate\n");
    assert_eq!(folder.sidx("info i --json").json()[0]["alphabet"], "terms");
}
