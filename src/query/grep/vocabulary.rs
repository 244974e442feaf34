//! Required literals in a `words` or `terms` index.
//!
//! Its symbols are whole words and it ignores white space, whereas a regular expression sees
//! both. But a run of letters and digits always lies inside one word, so the words of the
//! dictionary that hold such a run are the candidates.
//!
//! The dictionary of `terms` has keys. There both sides are made *bare*: folded, and without their
//! marks. A letter that the text goes on to put a mark on is then found too.

use regex_automata::{Input, meta};
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::candidates::Candidates;
use super::expression::compile;
use super::required::Required;
use super::tree::relax_looks;
use crate::fm::{RowCount, Rows, Symbol};
use crate::index::Shard;
use crate::sequence::Search;
use crate::text::alphabet::push_bare;
use crate::{Alphabet, Index};

/// The most runs that are looked up. Each costs a pass over the dictionaries.
const MOST_RUNS: usize = 256;
/// Reading one word of a dictionary and matching one run against it, in steps.
const WORD_STEPS: f64 = 1.0;
const RUN_STEPS: f64 = 0.05;
/// The words of a dictionary that are held at a time.
const WORDS_AT_ONCE: usize = 1 << 16;

/// The occurrences of the words that hold the rarest runs, unless finding them costs over `budget`.
pub(super) fn rarest_words(index: &Index, hir: &Hir, budget: f64) -> Option<Candidates> {
    let mut runs = Vec::new();
    let required = Required::of(hir, &mut |parts| {
        let first = runs.len();
        runs.extend(runs_in(parts, index.alphabet()).into_iter().take(MOST_RUNS - first));
        (first..runs.len()).collect()
    });
    // Fails early where no term is required, before the dictionaries are read.
    required.rarest(&vec![0; runs.len()])?;
    let words: f64 = index.shards().iter().map(|it| f64::from(it.alphabet_size())).sum();
    if words * (WORD_STEPS + RUN_STEPS * runs.len() as f64) > budget {
        return None;
    }
    let runs = runs.iter().map(compile).collect::<Option<Vec<_>>>()?;
    let found: Vec<_> = index.shards().iter().map(|shard| search(shard, &runs)).collect();
    let count = |run: usize| found.iter().flat_map(|it| &it[run]).map(|it| it.len() as u64).sum();
    let (_, terms) = required.rarest(&(0..runs.len()).map(count).collect::<Vec<_>>())?;
    let rows = |found: &Vec<Vec<Rows>>| terms.iter().flat_map(|&run| found[run].clone()).collect();
    Some(Candidates { rows: found.iter().map(rows).collect(), has_shard_ends: false })
}

/// For each of `runs`, the rows of the words in which it matches.
fn search(shard: &Shard, runs: &[meta::Regex]) -> Vec<Vec<Rows>> {
    let mut found = vec![Vec::new(); runs.len()];
    // A part of the dictionary as one text with a word on each line, and where each line ends.
    let (mut words, mut ends, mut key) = (Vec::new(), Vec::new(), Vec::new());
    // Symbol 0 is the separator, and the words follow it.
    for first in (1..shard.alphabet_size()).step_by(WORDS_AT_ONCE) {
        words.clear();
        ends.clear();
        for symbol in (first..shard.alphabet_size()).take(WORDS_AT_ONCE) {
            if shard.alphabet() == Alphabet::Terms {
                key.clear();
                shard.token(symbol, &mut key);
                push_bare(&key, &mut words);
            } else {
                shard.token(symbol, &mut words);
            }
            words.push(b'\n');
            ends.push(words.len());
        }
        for (run, found) in runs.iter().zip(&mut found) {
            let (mut batch, mut from) = (Vec::new(), 0);
            while let Some(half) = run.search_half(&Input::new(&words).range(from..).earliest(true))
            {
                let word = ends.partition_point(|&end| end < half.offset());
                batch.push(Search::new(first + word as Symbol, shard.start()));
                from = ends[word];
            }
            shard.step_all(&mut batch);
            found.extend(batch.into_iter().map(|search| search.start..search.end));
        }
    }
    found
}

/// The longest stretches of a concatenation whose matches are not empty and lie inside a word.
fn runs_in(parts: &[Hir], alphabet: Alphabet) -> Vec<Hir> {
    let (mut runs, mut open) = (Vec::new(), Vec::new());
    for part in parts {
        match part.kind() {
            HirKind::Literal(literal) if part.properties().is_utf8() => {
                for letter in String::from_utf8_lossy(&literal.0).chars() {
                    let alone = Hir::literal(letter.to_string().into_bytes());
                    if joins(letter, alphabet) {
                        open.push(alone);
                    } else {
                        runs.push(Hir::concat(std::mem::take(&mut open)));
                        runs.extend((!letter.is_whitespace()).then_some(alone));
                    }
                }
            }
            _ if is_joined(part, alphabet) => open.push(relax_looks(part, |_| None)),
            _ => runs.push(Hir::concat(std::mem::take(&mut open))),
        }
    }
    runs.push(Hir::concat(open));
    if alphabet == Alphabet::Terms {
        runs = runs.iter().map(bare).collect();
    }
    runs.retain(|run| run.properties().minimum_len().is_some_and(|len| len > 0));
    runs
}

/// Matches the bare form of each string that `run` matches.
fn bare(run: &Hir) -> Hir {
    let of_text = |text: &[u8]| {
        let mut bytes = Vec::new();
        Alphabet::Terms.for_each_key(text, |_, key| push_bare(key, &mut bytes));
        Hir::literal(bytes)
    };
    let any_of = |letters: Vec<char>| {
        Hir::alternation(letters.iter().map(|it| of_text(it.to_string().as_bytes())).collect())
    };
    match run.kind() {
        HirKind::Literal(literal) => of_text(&literal.0),
        HirKind::Class(Class::Unicode(class)) => {
            any_of(class.iter().flat_map(|it| it.start()..=it.end()).collect())
        }
        HirKind::Class(Class::Bytes(class)) => {
            any_of(class.iter().flat_map(|it| it.start()..=it.end()).map(char::from).collect())
        }
        HirKind::Repetition(it) => Hir::repetition(Repetition { sub: bare(&it.sub).into(), ..*it }),
        HirKind::Alternation(branches) => Hir::alternation(branches.iter().map(bare).collect()),
        kind => Hir::concat(kind.subs().iter().map(bare).collect()),
    }
}

/// Whether `hir` matches only characters that stay together in a word.
fn is_joined(hir: &Hir, alphabet: Alphabet) -> bool {
    let joins = |letter: char| joins(letter, alphabet);
    match hir.kind() {
        HirKind::Literal(literal) => {
            str::from_utf8(&literal.0).is_ok_and(|it| it.chars().all(joins))
        }
        HirKind::Class(Class::Unicode(class)) => {
            class.iter().all(|range| (range.start()..=range.end()).all(joins))
        }
        HirKind::Class(Class::Bytes(class)) => class.iter().all(|range| {
            (range.start()..=range.end()).all(|byte| byte.is_ascii() && joins(byte.into()))
        }),
        kind => kind.subs().iter().all(|it| is_joined(it, alphabet)),
    }
}

/// UAX #29 never breaks between two of these: digits, the underscore, and Latin, Greek and
/// Cyrillic letters, with the signs that are cases of those. A term has fewer.
fn joins(letter: char, alphabet: Alphabet) -> bool {
    let is_in_script = matches!(letter, '\0'..='\u{2af}' | '\u{370}'..='\u{52f}')
        || matches!(letter, '\u{1c80}'..='\u{1c88}' | '\u{1e00}'..='\u{1fff}')
        || matches!(letter, '\u{2126}' | '\u{212a}' | '\u{212b}');
    let stays_in_term = || {
        let mut terms = 0;
        alphabet.for_each_token(format!("a{letter}a").as_bytes(), |_| terms += 1);
        terms == 1
    };
    (is_in_script && letter.is_alphabetic() || letter.is_ascii_digit() || letter == '_')
        && (alphabet != Alphabet::Terms || stays_in_term())
}
