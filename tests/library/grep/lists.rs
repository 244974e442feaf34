//! Long lists of plain strings, as a trie and as an automaton of their own.

use fastrand::Rng;
use sidx::RegexOptions;

use super::{PIECES, PLAIN, check, random_builder};
use crate::support::{index_of, random_documents, random_text};

#[test]
fn long_lists_of_patterns_agree_with_the_regex_crate() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        // With no line ends, only the text around each candidate is read.
        let mut documents =
            random_documents(rng, if seed % 5 == 4 { &PIECES[..15] } else { &PIECES }, 2000);
        documents.push("\u{212a}k1_ é中\n".into());
        let index = index_of(random_builder(rng, seed, 500..2000), &documents);
        let (count, lens) = if seed < 8 { (200, 4..8) } else { (300, 3..6) };
        let word = |_| {
            let len = rng.usize(lens.clone());
            String::from_utf8(random_text(rng, &PIECES[..14], len)).unwrap()
        };
        let mut words: Vec<_> = (0..count).map(word).chain(["kk1_".into()]).collect();
        let (case, word, line) = (seed % 3 > 0, seed >= 8 && rng.bool(), seed >= 20);
        let options =
            RegexOptions::new().fixed(true).ignore_case(case).whole_word(word).whole_line(line);
        let regex = options.compile(&words).unwrap();
        words.sort_by_key(|word| std::cmp::Reverse(word.len()));
        let any = words.iter().map(|word| regex::escape(word)).collect::<Vec<_>>().join("|");
        let source = match (line, word) {
            (true, _) => format!("^(?:{any})$"),
            (_, true) => format!(r"\b{{start-half}}(?:{any})\b{{end-half}}"),
            _ => any,
        };
        let model = regex::bytes::RegexBuilder::new(&source).case_insensitive(case).build();
        check((&index, &documents), &(regex, model.unwrap()), PLAIN);
    }
}
