//! A long input is screened by hashes before a small index is asked, which changes no answer.

use fastrand::Rng;
use sidx::{Alphabet, Builder, OverlapOptions};

use crate::support::{index_of, random_text};

/// Some have other cases or forms, some hold words together, and some are long or not UTF-8.
fn pieces() -> Vec<Vec<u8>> {
    let texts =
        "a|b|c|d|e|K|k|\u{212a}|é|e\u{301}|É|ﬁ|fi|1|2|.|'|,| | | |\n|\u{202f}|\u{ad}|漢|字|ア";
    let long = ["abcdefghi", "ABCDEFGHI", "abcdefghéjklmnopqrs"];
    let texts = texts.split('|').chain(long).map(|it| it.as_bytes().to_vec());
    texts.chain([vec![0xff], vec![0xe6]]).collect()
}

/// A record alone is too short to pay for a screen, and all of them together are not.
#[test]
fn records_get_together_what_each_gets_alone() {
    use Alphabet::{Bytes, Chars, Terms, U16, U32, Words};
    let (rng, pieces, mut covered) = (&mut Rng::with_seed(28), pieces(), 0);
    for round in 0..36 {
        let alphabet = [Bytes, Chars, Words, Terms, U16, U32][round % 6];
        let unit = alphabet.unit_bytes();
        let text = |rng: &mut Rng, most: usize| {
            let count = rng.usize(..most);
            let mut text = random_text(rng, &pieces, count);
            text.truncate(text.len() / unit * unit);
            text
        };
        let mut documents = Vec::from_iter((0..8).map(|_| text(rng, 60)));
        documents.extend((0..4).map(|_| text(rng, 400)));
        let builder = Builder::new().alphabet(alphabet).sample([0, 4][rng.usize(..2)]);
        let index = index_of(builder.shard_size(rng.u64(500..9_000)), &documents);
        let copy = |rng: &mut Rng| {
            let document = &documents[rng.usize(..documents.len())];
            let mut ends = [(); 2].map(|()| rng.usize(..=document.len()) / unit * unit);
            ends.sort_unstable();
            let copy = if rng.bool() { &document[..] } else { &document[ends[0]..ends[1]] };
            if rng.u8(..4) == 0 { copy.to_ascii_uppercase() } else { copy.to_vec() }
        };
        let part = |rng: &mut Rng| match rng.u8(..6) {
            0 => copy(rng),
            1 => vec![b' '; unit],
            _ => text(rng, 200),
        };
        let records = (0..42).map(|number| (0..number % 7).flat_map(|_| part(rng)).collect());
        let records: Vec<Vec<u8>> = records.collect();
        let options = OverlapOptions::new()
            .min_len((rng.u8(..3) == 0).then(|| rng.u64(1..100)))
            .ignore_case(unit == 1 && rng.bool())
            .sources(if index.info().sample == 0 { 0 } else { 2 });
        for (record, together) in records.iter().zip(index.overlap(&records, &options).unwrap()) {
            covered += usize::from(together.covered > 0);
            assert_eq!(index.overlap([record], &options).unwrap(), [together], "round {round}");
        }
    }
    assert!(covered > 100);
}
