//! The ∞-gram scores of a text.

use fastrand::Rng;
use sidx::{Alphabet, Builder, Score};

use super::model::Model;
use crate::support::index_of;

/// The context, the count and the total.
type Figures = (u64, u64, u64);

fn figures(score: &Score) -> Figures {
    (score.context, score.count, score.total)
}

fn by_model(model: &Model, query: &[u8], max_context: Option<u64>) -> Vec<Figures> {
    let (most, empty) =
        (max_context.unwrap_or(u64::MAX - 1), (0, model.documents.concat().len() as u64));
    let contexts =
        model.suffixes(query, most).into_iter().map(|it| if it.0 == 0 { empty } else { it });
    let score =
        |((context, total), (len, count))| (context, if len > context { count } else { 0 }, total);
    [empty].into_iter().chain(contexts).zip(model.suffixes(query, most + 1)).map(score).collect()
}

#[test]
fn scores_agree_with_brute_force() {
    let mut rng = Rng::with_seed(64);
    for round in 0..70 {
        let most = if round % 7 == 0 { 500 } else { 60 };
        let model = Model::random(&mut rng, round, most);
        let index = model.plain_index(&mut rng, round % 3 > 0);
        let queries = [2 * most, 0, 5, most].map(|len| model.query(&mut rng, len));
        let (texts, places): (Vec<_>, Vec<_>) =
            queries.iter().map(|it| model.spaced(&mut rng, it)).unzip();
        for max_context in [None, Some(rng.u64(..4)), Some(rng.u64(4..40))] {
            let all = index.score_many(&texts, max_context).unwrap();
            for ((scores, query), places) in all.iter().zip(&queries).zip(&places) {
                assert!(scores.iter().map(|it| it.offset).eq(places.iter().map(|it| it.start)));
                let expected = by_model(&model, query, max_context);
                assert_eq!(Vec::from_iter(scores.iter().map(figures)), expected, "round {round}");
            }
        }
    }
}

#[test]
fn a_context_goes_on_through_the_blocks_of_a_long_text() {
    let (mut rng, len) = (Rng::with_seed(65), 150_000);
    let mut ids = Vec::from_iter(0..len as u32);
    rng.shuffle(&mut ids);
    let copy = Vec::from_iter(ids.iter().flat_map(|id| id.to_le_bytes()));
    let index = index_of(Builder::new().alphabet(Alphabet::U32), &[&copy]);
    for most in [u64::MAX, 20] {
        let expected = (0..3 * len).map(|at| match (at, at % len) {
            (0, _) => (0, 1, len),
            (_, 0) => (len.min(most), 0, 1),
            (_, context) => (context.min(most), 1, 1),
        });
        assert!(index.score(copy.repeat(3), Some(most)).unwrap().iter().map(figures).eq(expected));
    }
}
