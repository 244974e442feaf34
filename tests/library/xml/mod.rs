//! Paths and `within` against a naive tree that follows XPath's definitions node by node.

mod forest;
mod paths;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Cancel, ErrorKind, Index, Span};

use crate::support::locate_all;
use forest::Forest;
use paths::random_path;

/// The frequent ones are cheaper to find by reading the selection, and the rare ones by locating.
const PATTERNS: [&str; 7] = ["a b", "><", "</b>", "a", "<", "a é", "2 3"];

#[test]
fn paths_and_within_agree_with_a_naive_tree() {
    let (mut rng, mut answered) = (Rng::with_seed(7), 0);
    for round in 0..36 {
        let mut forest = Forest::default();
        for _ in 0..rng.usize(1..6) {
            let depth = rng.usize(..7);
            forest.add_document(&mut rng, depth);
        }
        let alphabet =
            [Alphabet::Bytes, Alphabet::Words, Alphabet::Chars, Alphabet::Terms][round / 2 % 4];
        let longest = forest.texts.iter().map(String::len).max().unwrap() as u64;
        let builder = Builder::new().alphabet(alphabet).sample(4);
        let index = forest.index(builder.shard_size([1 << 20, longest + 1][round % 2]));
        for number in 0..150 {
            let (path, expected) = random_path(&mut rng, &forest);
            let selection = index.xpath(&path).unwrap();
            assert_eq!(
                selection.spans().map(Result::unwrap).collect::<Vec<_>>(),
                expected,
                "round {round}: {path}"
            );
            assert_eq!(selection.len(), expected.len() as u64);
            answered += usize::from(!expected.is_empty());
            if number % 30 == 0 {
                check_within(&index, (&path, &expected), rng.bool());
            }
        }
    }
    assert!(answered > 1500, "only {answered} paths selected something");
}

fn check_within(index: &Index, (path, selected): (&str, &[Span]), ignore_case: bool) {
    let is_inside = |hit: &Span| {
        let mut around = selected.iter().filter(|it| it.document == hit.document);
        around.any(|it| it.start <= hit.start && hit.end <= it.end)
    };
    let anywhere = index.searcher().ignore_case(ignore_case);
    let mut inside = locate_all(&anywhere, &PATTERNS);
    inside.iter_mut().for_each(|hits| hits.retain(is_inside));
    let within = anywhere.within(path).unwrap();
    assert_eq!(locate_all(&within, &PATTERNS), inside);
    let counts: Vec<_> = inside.iter().map(|hits| hits.len() as u64).collect();
    assert_eq!(within.count(&PATTERNS).unwrap(), counts, "{path}");
    for (pattern, count) in PATTERNS.into_iter().zip(counts) {
        assert_eq!(within.count(&[pattern]).unwrap(), [count], "{pattern} in {path}");
        assert_eq!(within.exists(&[pattern]).unwrap(), [count > 0], "{pattern} in {path}");
    }
}

#[test]
fn a_path_can_be_cancelled() {
    let mut forest = Forest::default();
    forest.add_document(&mut Rng::with_seed(1), 3);
    let (index, switch) = (forest.index(Builder::new()), Cancel::new());
    switch.cancel();
    assert_eq!(switch.run(|| index.xpath("//*")).unwrap_err().kind(), ErrorKind::Cancelled);
}
