//! grep by each strategy, over short and long lines in several shards, with one byte changed.
//! If the checksums are repaired too, the lines may be wrong, but it must not panic.

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, Regex, Result, Strategy};

const DAMAGED_COPIES: usize = 150;
const STRATEGIES: [Strategy; 3] = [Strategy::Literal, Strategy::Automaton, Strategy::Scan];
/// The line ends come last.
const PIECES: [&str; 10] = ["a", "a", "b", "ab", "1", " ", "é", "中", "\r\n", "\n"];

#[test]
fn grep_gives_the_right_lines_or_an_error() {
    let (rng, folder) = (&mut Rng::with_seed(3), tempfile::tempdir().unwrap());
    let regexes = ["ab", "^a.*b$"].map(|pattern| Regex::new(pattern).unwrap());
    let (path, mut searched) = (folder.path().join("i"), 0);
    let search = |index: &Index, round: usize| -> Result<Vec<(Option<u64>, Vec<u8>)>> {
        let grep = index.grep(&regexes[round % 2]).line_numbers(true).context(1, 1);
        let mut lines = Vec::new();
        grep.strategy(STRATEGIES[round % 3]).lines(|line| {
            lines.push((line.number, line.text.to_vec()));
            Ok(())
        })?;
        Ok(lines)
    };
    let with_lines =
        [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words].map(|it| (it, &PIECES[..]));
    for (alphabet, pieces) in with_lines.into_iter().chain([(Alphabet::Bytes, &PIECES[..8])]) {
        let mut text =
            |len| (0..len).map(|_| pieces[rng.usize(..pieces.len())]).collect::<String>();
        let documents = [20, 0, 1100].map(|len| ("d", text(len)));
        let builder = Builder::new().alphabet(alphabet).sample(4).shard_size(900);
        builder.build_from(documents, &path).unwrap();
        let expected = [0, 1].map(|round| search(&Index::open(&path).unwrap(), round).unwrap());
        let good = std::fs::read(&path).unwrap();
        let used: Vec<_> = (0..good.len()).filter(|&at| good[at] != 0).collect();
        for round in 0..DAMAGED_COPIES {
            let mut bad = good.clone();
            bad[used[rng.usize(..used.len())]] ^= rng.u8(1..);
            for is_repaired in [false, true] {
                if is_repaired {
                    crate::repair::repair(&mut bad);
                }
                std::fs::write(&path, &bad).unwrap();
                let Ok(index) = Index::open(&path) else { continue };
                match search(&index, round) {
                    Ok(lines) => assert!(is_repaired || lines == expected[round % 2]),
                    Err(error) => assert_eq!(error.path(), Some(&*path)),
                }
                searched += 1;
            }
        }
        std::fs::write(&path, good).unwrap();
    }
    assert!(searched > DAMAGED_COPIES, "only {searched} copies opened");
}
