//! Keys and cuts against the definitions of Unicode.

use fastrand::Rng;
use unicode_normalization::UnicodeNormalization;

use super::letters::{Role, Traits, fold};
use super::*;
use crate::Alphabet;
use crate::text::alphabet::tests::random_text;
use crate::text::alphabet::utf8::first_char;

fn keys(text: &str) -> Vec<String> {
    let mut keys = Vec::new();
    let keep = |_, key: &[u8]| keys.push(String::from_utf8(key.into()).unwrap());
    Alphabet::Terms.for_each_key(text.as_bytes(), keep);
    keys
}

/// The characters that have another form or case, and the commonest marks.
fn changing_characters() -> Vec<char> {
    let changes =
        |&it: &char| it.nfkd().ne([it]) || it.to_uppercase().ne([it]) || it.to_lowercase().ne([it]);
    let all = ('\0'..'\u{3400}').chain('\u{a000}'..'\u{ac40}').chain('\u{f900}'..'\u{20000}');
    all.filter(changes).chain('\u{300}'..'\u{370}').collect()
}

#[test]
fn a_key_is_the_folded_term_and_is_its_own_key() {
    let (all, rng) = (changing_characters(), &mut Rng::with_seed(1));
    let common = Vec::from_iter("aIi日ア\u{ad}\u{301}\u{307}\u{323}\u{345}\u{3099}".chars());
    for &character in all.iter().cycle().take(3 * all.len()) {
        let mut text = vec![character];
        text.extend([&all, &common, &common].map(|from| from[rng.usize(..from.len())]));
        rng.shuffle(&mut text);
        let text = String::from_iter(text);
        Alphabet::Terms.for_each_key(text.as_bytes(), |term, key| {
            let (term, key) = (&text[term], str::from_utf8(key).unwrap());
            assert_eq!(keys(key), [key], "{term:?}");
            if term.chars().all(|it| Traits::of(it).role() != Role::Compound) {
                let visible = term.chars().filter(|&it| Traits::of(it).role() != Role::Invisible);
                assert_eq!(String::from_iter(fold(visible)), key, "{term:?}");
            }
            // What grep relies on.
            let [mut whole, mut by_letter] = [Vec::new(), Vec::new()];
            push_bare(key.as_bytes(), &mut whole);
            let letters = term.chars().flat_map(|it| keys(&it.to_string()));
            letters.for_each(|it| push_bare(it.as_bytes(), &mut by_letter));
            assert_eq!(whole, by_letter, "{term:?}");
        });
    }
}

#[test]
fn the_canonical_forms_of_a_text_have_its_keys() {
    for character in changing_characters() {
        let text = format!("a{character}b {character}");
        for other in [String::from_iter(text.nfd()), text.nfc().collect()] {
            assert_eq!(keys(&other), keys(&text), "{text:?}");
        }
    }
}

#[test]
fn chunks_are_cut_as_single_characters_are() {
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = Vec::new();
        for _ in 0..rng.usize(..6) {
            text.extend((0..rng.usize(..150)).map(|_| b"aZ09 _/:@[`{"[rng.usize(..12)]));
            text.extend(random_text(rng, Alphabet::Terms, 2));
        }
        let mut terms = Vec::new();
        for_each_term(&text, |term| terms.push(term));
        let one_by_one = std::iter::successors(next_term(&text, 0), |it| next_term(&text, it.end));
        assert_eq!(terms, Vec::from_iter(one_by_one));
    }
}

#[test]
fn characters_are_decoded_as_the_standard_library_does() {
    let edges = [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0];
    for (first, second) in (0..=255).flat_map(|first| edges.map(|it| (first, it))) {
        for (rest, len) in edges.into_iter().flat_map(|it| [1, 2, 3, 4].map(|len| (it, len))) {
            let text = &[first, second, rest, rest][..len];
            let expected = text.utf8_chunks().next().and_then(|it| it.valid().chars().next());
            assert_eq!(first_char(text), expected);
        }
    }
}
