//! Lines within some edits of a pattern, by every strategy, against the plain dynamic program.

use fastrand::Rng;
use sidx::{ErrorKind, RegexOptions, Strategy};

use super::{PIECES, STRATEGIES, random_builder};
use crate::support::{index_of, random_documents};

/// The only byte outside UTF-8 in the texts, 0xff, becomes one character.
fn characters(text: &[u8], ignore_case: bool) -> Vec<char> {
    let text = String::from_utf8_lossy(text);
    text.chars().map(|it| if ignore_case { it.to_ascii_lowercase() } else { it }).collect()
}

/// The edit distance between `pattern` and each start of `text`, from the empty one on.
fn distances(pattern: &[char], text: &[char]) -> Vec<usize> {
    let mut row: Vec<usize> = (0..=text.len()).collect();
    for wanted in pattern {
        let mut next = vec![row[0] + 1];
        for (at, found) in text.iter().enumerate() {
            next.push(
                (row[at] + usize::from(wanted != found)).min(row[at + 1] + 1).min(next[at] + 1),
            );
        }
        row = next;
    }
    row
}

fn is_near(pattern: &[char], line: &[char], edits: usize, (word, whole): (bool, bool)) -> bool {
    let is_word =
        |at: usize| word && line.get(at).is_some_and(|it| it.is_alphanumeric() || *it == '_');
    let mut starts =
        (0..if whole { 1 } else { line.len() }).filter(|&at| !is_word(at.wrapping_sub(1)));
    starts.any(|start| {
        let reach = line.len().min(start + pattern.len() + edits);
        let may_end = |end: usize| if whole { end == line.len() } else { !is_word(end) };
        (start..)
            .zip(distances(pattern, &line[start..reach]))
            .any(|(end, it)| it <= edits && may_end(end))
    })
}

/// A stretch of some document with a few changes, or else a fixed text.
fn random_pattern(rng: &mut Rng, documents: &[Vec<u8>], edits: usize) -> String {
    let text = characters(&documents[rng.usize(..documents.len())], false);
    let stretch = text.iter().skip(rng.usize(..=text.len())).take(edits + rng.usize(1..14));
    let mut pattern: Vec<char> =
        stretch.copied().filter(|it| !"\r\n\u{fffd}".contains(*it)).collect();
    while pattern.len() <= edits || rng.bool() {
        pattern.insert(rng.usize(..=pattern.len()), ['a', 'é', '中'][rng.usize(..3)]);
    }
    pattern.into_iter().collect()
}

#[test]
fn lines_within_edits_agree_with_a_dynamic_program() {
    let (mut used, mut selected) = (Vec::new(), 0);
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let documents = random_documents(rng, &[&PIECES[..15], &PIECES[..]].concat(), 400);
        let index = index_of(random_builder(rng, seed, 20..300), &documents);
        for _ in 0..5 {
            let (edits, [case, word, whole]) =
                (rng.usize(1..=3), [3, 4, 10].map(|it| rng.u8(..it) == 0));
            let patterns: Vec<_> =
                (0..rng.usize(1..3)).map(|_| random_pattern(rng, &documents, edits)).collect();
            let options = RegexOptions::new().fixed(true).edits(edits as u32).ignore_case(case);
            let regex = options.whole_word(word).whole_line(whole).compile(&patterns).unwrap();
            let matches = |text: &[u8], edges| {
                let text = characters(text.strip_suffix(b"\r").unwrap_or(text), case);
                patterns
                    .iter()
                    .any(|it| is_near(&characters(it.as_bytes(), case), &text, edits, edges))
            };
            let mut expected = Vec::new();
            for (document, text) in (0..).zip(&documents) {
                let lines = (1..).zip(text.split(|&byte| byte == b'\n'));
                expected.extend(
                    lines
                        .filter(|it| matches(it.1, (word, whole)))
                        .map(|it| (document, Some(it.0))),
                );
            }
            selected += expected.len();
            for strategy in STRATEGIES.into_iter().flatten() {
                let (grep, mut found) =
                    (index.grep(&regex).line_numbers(true).strategy(strategy), Vec::new());
                used.push(grep.plan().unwrap().strategy);
                let keep = |line: sidx::Line<'_>| {
                    let hits: Vec<_> = regex.find_in(&line).collect();
                    assert!(!hits.is_empty() && hits.is_sorted_by(|a, b| a.end <= b.start));
                    let is_near = |hit: &[u8]| matches(&[hit, b"\r"].concat(), (false, true));
                    assert!(hits.into_iter().all(|hit| is_near(&line.text[hit])));
                    found.push((line.document, line.number));
                    Ok(())
                };
                grep.lines(keep).unwrap();
                assert_eq!(
                    found, expected,
                    "seed {seed}: {patterns:?} within {edits} by {strategy:?}"
                );
            }
        }
    }
    let times = |strategy| used.iter().filter(|&&it| it == strategy).count();
    assert!(selected > 300 && times(Strategy::Automaton) > 50 && times(Strategy::Literal) > 50);
}

#[test]
fn edits_need_plain_text_that_is_longer() {
    let kind =
        |options: RegexOptions, pattern| options.edits(2).compile(&[pattern]).unwrap_err().kind();
    assert_eq!(kind(RegexOptions::new(), "whale"), ErrorKind::Query);
    assert_eq!(kind(RegexOptions::new().fixed(true), "中é"), ErrorKind::Query);
}
