//! Count, locate and extract by character, word, term and token id, in one shard and in tiny ones.

use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, ErrorKind, Index, Span};
use unicode_segmentation::UnicodeSegmentation;

use crate::support::{index_of, locate_all, random_documents, random_text, scratch_folder};
use crate::terms;

const ALPHABETS: [Alphabet; 5] =
    [Alphabet::Chars, Alphabet::Words, Alphabet::Terms, Alphabet::U16, Alphabet::U32];

/// Where the tokens of `text` lie, by the definitions in the manual.
fn tokens(alphabet: Alphabet, text: &[u8]) -> Vec<Range<usize>> {
    if alphabet == Alphabet::Terms {
        return terms::terms(text);
    }
    let mut tokens: Vec<&[u8]> = Vec::new();
    if alphabet.unit_bytes() > 1 {
        tokens.extend(text.chunks(alphabet.unit_bytes()));
    } else {
        for chunk in text.utf8_chunks() {
            let parts: Vec<&str> = match alphabet {
                Alphabet::Words => chunk.valid().split_word_bounds().map(str::trim).collect(),
                _ => chunk.valid().split_inclusive(|_| true).collect(),
            };
            tokens.extend(parts.into_iter().filter(|it| !it.is_empty()).map(str::as_bytes));
            tokens.extend(chunk.invalid().chunks(1));
        }
    }
    let start = |token: &[u8]| token.as_ptr().addr() - text.as_ptr().addr();
    tokens.into_iter().map(|token| start(token)..start(token) + token.len()).collect()
}

/// What texts are made of. No word grows past a dozen bytes, so that any fits a tiny shard.
fn pieces(rng: &mut Rng, alphabet: Alphabet) -> Vec<Vec<u8>> {
    let unit = alphabet.unit_bytes();
    let mut pieces: Vec<Vec<u8>> = if unit > 1 {
        let ids = [0, 1, 2, 255, 256, 257, 65_535, 65_536, 1 << 24, u32::MAX];
        ids.iter().map(|id| id.to_le_bytes()[..unit].into()).collect()
    } else {
        let text =
            "a |a\n|cat |Cat,| it's|3.14;| é|e\u{301}-|日|本|。|😀|\0| |    |\r\n|\u{a0}|\u{3000}";
        let text = if alphabet == Alphabet::Terms { terms::PIECES } else { text };
        let broken = [&b"\xff"[..], b"\xe6\x97", b"\xa5"];
        text.split('|').map(str::as_bytes).chain(broken).map(Vec::from).collect()
    };
    rng.shuffle(&mut pieces);
    pieces.truncate(rng.usize(1..=pieces.len()));
    pieces
}

fn check(rng: &mut Rng, index: &Index, documents: &[Vec<u8>], mut patterns: Vec<Vec<u8>>) {
    let (alphabet, joined) = (index.alphabet(), documents.concat());
    let unit = alphabet.unit_bytes();
    let all = tokens(alphabet, &joined);
    for _ in 0..all.len().min(12) {
        let (first, most) = (rng.usize(..all.len()), 1 << rng.u8(..7));
        let last = (first + rng.usize(..most)).min(all.len() - 1);
        patterns.push(joined[all[first].start..all[last].end].to_vec());
    }
    let key = |it: &[u8]| if alphabet == Alphabet::Terms { terms::key(it) } else { it.to_vec() };
    let mut expected = vec![Vec::new(); patterns.len()];
    for (number, text) in (0..).zip(documents) {
        let places = tokens(alphabet, text);
        let keys = Vec::from_iter(places.iter().map(|it| key(&text[it.clone()])));
        for (pattern, hits) in patterns.iter().zip(&mut expected) {
            let wanted: Vec<_> =
                tokens(alphabet, pattern).into_iter().map(|it| key(&pattern[it])).collect();
            let len = wanted.len().max(1);
            for (run, keys) in places.windows(len).zip(keys.windows(len)) {
                if keys == wanted {
                    let (start, end) = (run[0].start / unit, run[run.len() - 1].end / unit);
                    hits.push(Span::new(number, start as u64..end as u64));
                }
            }
        }
        assert_eq!(&index.extract(Span::whole(number)).unwrap(), text);
        let start = rng.usize(..=text.len() / unit);
        let end = (start + rng.usize(..200)).min(text.len() / unit);
        let part = index.extract(Span::new(number, start as u64..end as u64)).unwrap();
        assert_eq!(part, text[start * unit..end * unit]);
    }
    let counts: Vec<_> = expected.iter().map(|hits| hits.len() as u64).collect();
    assert_eq!(index.searcher().count(&patterns).unwrap(), counts);
    if index.info().sample > 0 {
        assert_eq!(locate_all(&index.searcher(), &patterns), expected);
    }
}

fn check_random(seed: u64, most_pieces: usize, builder: impl Fn(&mut Rng) -> Builder<'static>) {
    let (rng, alphabet) = (&mut Rng::with_seed(seed), ALPHABETS[seed as usize % ALPHABETS.len()]);
    let pieces = pieces(rng, alphabet);
    let documents = random_documents(rng, &pieces, most_pieces);
    let patterns = (0..5).map(|len| random_text(rng, &pieces, len)).collect();
    let index = index_of(builder(rng).alphabet(alphabet), &documents);
    check(rng, &index, &documents, patterns);
}

#[test]
fn one_shard_agrees_with_a_scan_of_tokens() {
    for seed in 0..160 {
        let builder = |rng: &mut Rng| Builder::new().sample([0, 1, 7, 64, 200][rng.usize(..5)]);
        check_random(seed, [4, 100, 1000][seed as usize % 3], builder);
    }
}

#[test]
fn tiny_shards_agree_with_a_scan_of_tokens() {
    for seed in 0..160 {
        check_random(seed, 80, |rng| Builder::new().sample(5).shard_size(rng.u64(20..150)));
    }
}

#[test]
fn many_distinct_symbols_agree_with_a_scan_of_tokens() {
    for (seed, alphabet) in (0..).zip(ALPHABETS) {
        let rng = &mut Rng::with_seed(seed);
        let piece = |number: u32| match alphabet {
            Alphabet::Chars => char::from_u32(0x10000 + number).unwrap().to_string().into_bytes(),
            Alphabet::Words => format!("w{number:x} ").into_bytes(),
            Alphabet::Terms => format!("W{number:x}_").into_bytes(),
            _ => (number * 40_503).to_le_bytes()[..alphabet.unit_bytes()].to_vec(),
        };
        let mut pieces: Vec<_> = (0..70_000).map(piece).collect();
        rng.shuffle(&mut pieces);
        let documents = [pieces.concat(), random_text(rng, &pieces, 5000)];
        let index = index_of(Builder::new().alphabet(alphabet), &documents);
        check(rng, &index, &documents, vec![piece(70_001)]);
    }
}

#[test]
fn white_space_may_fill_whole_shards_but_a_word_must_fit_one() {
    let builder = Builder::new().alphabet(Alphabet::Words).shard_size(8);
    let text = format!("one{}two", " \u{3000}\n".repeat(20));
    assert_eq!(index_of(builder, &[&text]).locate("one two").unwrap(), [Span::new(0, 0..106)]);
    let folder = scratch_folder();
    let error = builder.build_from([("t", "a wordiness")], folder.path().join("i")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}
