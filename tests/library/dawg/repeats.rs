//! Maximal repeats.

use std::cmp::Reverse;

use fastrand::Rng;
use sidx::RepeatOptions;

use super::model::Model;

#[test]
fn repeats_agree_with_brute_force() {
    let mut rng = Rng::with_seed(60);
    for round in 0..80 {
        let model = Model::random(&mut rng, round, if round % 4 == 0 { 110 } else { 30 });
        let (index, strings) = (model.index(&mut rng, false), model.strings());
        let count = |string: &[u8]| strings.get(string).map_or(0, |ends| ends.len() as u64);
        let is_maximal = |string: &&[u8]| {
            let longer =
                (0..5).flat_map(|it| [[string, &[it][..]].concat(), [&[it], *string].concat()]);
            !string.is_empty()
                && count(string) > 1
                && longer.map(|it| count(&it)).max() < Some(count(string))
        };
        let maximal: Vec<&[u8]> = strings.keys().copied().filter(is_maximal).collect();
        for top in [0, 1, 5, usize::MAX] {
            let (by_count, min_len, min_count) = (rng.bool(), rng.u64(..4), rng.u64(..5));
            let options = RepeatOptions::new()
                .top(top)
                .by_count(by_count)
                .min_len(min_len)
                .min_count(min_count);
            let mut expected: Vec<_> =
                maximal.iter().map(|&it| (it.len() as u64, count(it), it)).collect();
            expected.retain(|&(len, count, _)| len >= min_len && count >= min_count);
            expected.sort_by_key(|&(len, count, string)| {
                let key = if by_count { (count, len) } else { (len, count) };
                (Reverse(key), string.iter().rev().collect::<Vec<_>>())
            });
            expected.truncate(top);
            let found = index.repeats(&options).unwrap();
            assert_eq!(found.len(), expected.len());
            for (repeat, (len, count, string)) in found.into_iter().zip(expected) {
                assert_eq!((repeat.len, repeat.count), (len, count));
                let text = index.extract(repeat.span).unwrap();
                if model.alphabet == sidx::Alphabet::Terms {
                    let [written, folded] =
                        [&text, &model.text(string)].map(|it| index.cursor().walk(it).unwrap());
                    assert!(written.is_some() && written == folded);
                    continue;
                }
                let is_space = |byte: &u8| byte.is_ascii_whitespace();
                let words: Vec<_> = text.split(is_space).collect();
                assert!(words[0].len().min(words[words.len() - 1].len()) > 0);
                let tokens: Vec<_> = string.iter().map(|&symbol| model.token(symbol)).collect();
                assert_eq!(words.concat(), tokens.concat());
            }
        }
    }
}
