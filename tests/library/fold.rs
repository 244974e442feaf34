//! Ignoring case, against the `regex` crate.

use fastrand::Rng;
use sidx::{Alphabet, Builder, ErrorKind, Span};

use crate::support::{index_of, locate_all, random_documents, random_text};

/// Cases of one width and of several, one with three members, and letters without any.
const LETTERS: [&str; 16] =
    ["a", "A", "k", "K", "\u{212a}", "s", "ſ", "é", "É", "σ", "ς", "Σ", "ß", "ẞ", "中", "-"];

/// Every occurrence of `pattern` in any case. A byte outside UTF-8 matches only itself.
fn scan(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<Span> {
    let part = |chunk: std::str::Utf8Chunk<'_>| {
        format!("{}(?-u:{})", regex::escape(chunk.valid()), chunk.invalid().escape_ascii())
    };
    let source = format!("(?i)^{}", pattern.utf8_chunks().map(part).collect::<String>());
    let regex = regex::bytes::Regex::new(&source).unwrap();
    let mut spans = Vec::new();
    for (number, text) in (0..).zip(documents) {
        for start in 0..text.len() {
            if let Some(found) = regex.find(&text[start..]).filter(|it| !it.is_empty()) {
                spans.push(Span::new(number, start as u64..(start + found.len()) as u64));
            }
        }
    }
    spans
}

fn random_builder(rng: &mut Rng, alphabet: Alphabet, least_shard: u64) -> Builder<'static> {
    let shard_size = if rng.bool() { rng.u64(least_shard..90) } else { 1 << 20 };
    Builder::new().alphabet(alphabet).sample(rng.u32(1..9)).shard_size(shard_size)
}

fn check(index: &sidx::Index, patterns: &[Vec<u8>], expected: &[Vec<Span>], seed: u64) {
    let searcher = index.searcher().ignore_case(true);
    let counts: Vec<_> = expected.iter().map(|hits| hits.len() as u64).collect();
    assert_eq!(searcher.count(patterns).unwrap(), counts, "seed {seed}");
    assert_eq!(locate_all(&searcher, patterns), expected, "seed {seed}");
}

#[test]
fn bytes_and_chars_agree_with_a_scan() {
    for seed in 0..80 {
        let rng = &mut Rng::with_seed(seed);
        let first = rng.usize(..LETTERS.len() - 4);
        let letters = &LETTERS[first..rng.usize(first + 4..=LETTERS.len())];
        let documents = random_documents(rng, letters, 90);
        let mut patterns: Vec<_> = (0..12).map(|len| random_text(rng, letters, len / 2)).collect();
        let alphabet = [Alphabet::Bytes, Alphabet::Chars][seed as usize % 2];
        if alphabet == Alphabet::Bytes {
            let joined = documents.concat();
            for _ in 0..8 {
                let start = rng.usize(..=joined.len());
                patterns.push(joined[start..joined.len().min(start + rng.usize(..40))].to_vec());
            }
        }
        let expected: Vec<_> = patterns.iter().map(|pattern| scan(&documents, pattern)).collect();
        check(&index_of(random_builder(rng, alphabet, 4), &documents), &patterns, &expected, seed);
    }
}

#[test]
fn words_agree_with_a_scan() {
    let words = ["cat ", "Cat ", "CAT ", "cats ", "ca ", "kit ", "\u{212a}IT ", "été ", "ÉTÉ "];
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let documents = random_documents(rng, &words, 60);
        let patterns: Vec<_> = (0..12).map(|len| random_text(rng, &words, len / 3)).collect();
        // No word of the list ends another, so a match with its final space is of whole words.
        let without_space = |span: Span| Span { end: span.end - 1, ..span };
        let expected: Vec<Vec<_>> = patterns
            .iter()
            .map(|pattern| scan(&documents, pattern).into_iter().map(without_space).collect())
            .collect();
        let index = index_of(random_builder(rng, Alphabet::Words, 30), &documents);
        check(&index, &patterns, &expected, seed);
    }
}

#[test]
fn token_ids_have_no_case() {
    let index = index_of(Builder::new().alphabet(Alphabet::U16), &[b"a\0b\0"]);
    let error = index.searcher().ignore_case(true).count(&[b"a\0"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}

#[test]
fn a_short_text_may_have_a_word_in_many_cases() {
    let mix = |bits: u32| {
        let case = |(bit, letter): (u32, u8)| letter - b' ' * u8::from(bits >> bit & 1 == 1);
        (0..).zip(*b"abcdef").map(case).collect::<Vec<_>>()
    };
    let text = (0..64).map(mix).collect::<Vec<_>>().join(&b' ');
    let index = index_of(Builder::new().alphabet(Alphabet::Words), &[text]);
    assert_eq!(index.searcher().ignore_case(true).count(&["abcdef abcdef"]).unwrap(), [63]);
}
