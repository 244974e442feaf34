//! Boolean document search against a scan.

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, Layout};

use crate::support::{index_of, random_text};

/// The patterns of `all`, `any` and `none`.
type Conditions = [Vec<String>; 3];

fn found(index: &Index, conditions: &Conditions, ignore_case: bool, by_locate: bool) -> Vec<u64> {
    let [all, any, none] = conditions;
    let filter = index.document_filter().ignore_case(ignore_case).by_locate(by_locate);
    let filter = all.iter().fold(filter, |filter, pattern| filter.all(pattern));
    let filter = any.iter().fold(filter, |filter, pattern| filter.any(pattern));
    let filter = none.iter().fold(filter, |filter, pattern| filter.none(pattern));
    filter.find().unwrap().map(|document| document.unwrap().number()).collect()
}

fn scanned(
    documents: &[String],
    conditions: &Conditions,
    shape: impl Fn(&str) -> String,
) -> Vec<u64> {
    let [all, any, none] = conditions;
    let passes = |text: String| {
        let holds = |pattern: &String| text.contains(&shape(pattern));
        all.iter().all(holds)
            && (any.is_empty() || any.iter().any(holds))
            && !none.iter().any(holds)
    };
    (0..).zip(documents).filter(|(_, text)| passes(shape(text))).map(|(number, _)| number).collect()
}

#[test]
fn agrees_with_a_scan() {
    let mut rng = Rng::with_seed(6);
    // Low numbers are frequent, so words of every frequency occur.
    let words: Vec<String> = (1..200)
        .map(|rank| format!("{}{}{}", ["w", "W"][rank % 2], 200 / rank, [" ", "\n"][rank % 3 / 2]))
        .collect();
    let mut passed = 0;
    for round in 0..40 {
        let text =
            |rng: &mut Rng, count| String::from_utf8(random_text(rng, &words, count)).unwrap();
        let document = |rng: &mut Rng| {
            let most = if rng.u8(..20) == 0 { 200 } else { 12 };
            let count = rng.usize(..most);
            text(rng, count)
        };
        let documents: Vec<String> = (0..rng.usize(..150)).map(|_| document(&mut rng)).collect();
        let alphabet =
            [Alphabet::Words, Alphabet::Terms, Alphabet::Bytes, Alphabet::Chars][round % 4];
        let builder = Builder::new().alphabet(alphabet).sample([4, 64][round / 4 % 2]);
        let index = index_of(builder.shard_size([1 << 20, 1500, 200][round % 3]), &documents);
        for _ in 0..40 {
            let pattern = |rng: &mut Rng| {
                let count = 1 + usize::from(rng.u8(..5) == 0);
                text(rng, count).trim().to_owned()
            };
            let conditions: Conditions =
                [3, 4, 2].map(|most| (0..rng.usize(..most)).map(|_| pattern(&mut rng)).collect());
            let ignore_case = rng.bool();
            let expected = scanned(&documents, &conditions, |text| {
                let is_folded = ignore_case || alphabet == Alphabet::Terms;
                let text = if is_folded { text.to_lowercase() } else { text.to_owned() };
                let spaced = text.split_whitespace().map(|word| format!(" {word} "));
                if matches!(alphabet, Alphabet::Words | Alphabet::Terms) {
                    spaced.collect()
                } else {
                    text
                }
            });
            passed += expected.len();
            for by_locate in [false, true] {
                let found = found(&index, &conditions, ignore_case, by_locate);
                assert_eq!(found, expected, "round {round}: {conditions:?}");
            }
        }
    }
    assert!(passed > 10_000);
}

/// The common phrase has so many hits that the two documents with the rare one are read instead.
/// They are long, and the phrase lies across the end of the first stretch that is read.
#[test]
fn a_common_pattern_is_found_by_reading_the_few_documents_in_doubt() {
    const STRETCH_BYTES: usize = 1 << 18;
    let filler = |bytes: usize| "z ".repeat(bytes / 2);
    let documents = [
        "A b ".repeat(30_000),
        format!("rare  {}a B z", filler(STRETCH_BYTES - 8)),
        format!("b rare {} a", filler(1000)),
        "b a".into(),
    ];
    for alphabet in [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::Terms] {
        let index = index_of(Builder::new().alphabet(alphabet).layout(Layout::Blocks), &documents);
        let [rare, common] = ["rare", "a b"].map(String::from);
        let both = [vec![common.clone(), rare.clone()], vec![], vec![]];
        assert_eq!(found(&index, &both, true, true), [1]);
        assert_eq!(found(&index, &[vec![rare], vec![], vec![common.clone()]], true, true), [2]);
        assert_eq!(found(&index, &[vec![common], vec![], vec![]], true, true), [0, 1]);
    }
}

#[test]
fn single_words_need_no_samples() {
    let index = index_of(Builder::new().alphabet(Alphabet::Words).sample(0), &["a b", "b c", "c"]);
    assert_eq!(found(&index, &[vec!["b".into()], vec![], vec!["a".into()]], false, false), [1]);
    let error = index.document_filter().all("a b").find().err().unwrap();
    assert_eq!(error.kind(), sidx::ErrorKind::Unsupported);
}

#[test]
fn an_empty_pattern_is_in_no_document() {
    let index = index_of(Builder::new().alphabet(Alphabet::Words), &["a b", ""]);
    assert_eq!(index.document_filter().all(" ").find().unwrap().count(), 0);
    assert_eq!(index.document_filter().none("").find().unwrap().count(), 2);
}
