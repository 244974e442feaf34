//! Mismatches, edits, strands and IUPAC codes against a plain dynamic program.

use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, ErrorKind, Index, Searcher, Span, Strand};

use crate::support::{LAYOUTS, index_of, random_text};

type Found = (Span, Strand, u32);

#[derive(Clone, Copy, Debug, Default)]
struct Options {
    most: usize,
    edits: bool,
    both_strands: bool,
    iupac: bool,
    ignore_case: bool,
}

impl Options {
    fn searcher(self, index: &Index) -> Searcher<'_> {
        let searcher = index.searcher().both_strands(self.both_strands).iupac(self.iupac);
        let searcher = searcher.ignore_case(self.ignore_case);
        let most = self.most as u32;
        if self.edits { searcher.edits(most) } else { searcher.mismatches(most) }
    }

    fn accepts(self, pattern: &[u8], text: &[u8]) -> bool {
        let lower = |token| String::from_utf8_lossy(token).to_lowercase();
        let bases: &[u8] = match pattern {
            b"N" if self.iupac => b"ACGT",
            b"R" if self.iupac => b"AG",
            b"Y" if self.iupac => b"CT",
            _ => return pattern == text || self.ignore_case && lower(pattern) == lower(text),
        };
        bases.contains(&if self.ignore_case { text[0].to_ascii_uppercase() } else { text[0] })
    }
}

/// Documents and patterns are lists of numbers into `tokens`.
struct Corpus {
    alphabet: Alphabet,
    tokens: Vec<Vec<u8>>,
    documents: Vec<Vec<u8>>,
}

const BASES: [&str; 9] = ["A", "C", "G", "T", "a", "t", "N", "R", "Y"];
const COMPLEMENTS: [u8; 9] = [3, 2, 1, 0, 5, 4, 6, 8, 7];

impl Corpus {
    fn new(alphabet: Alphabet, tokens: &[&str], documents: Vec<Vec<u8>>) -> Self {
        Self { alphabet, tokens: tokens.iter().map(|&it| it.into()).collect(), documents }
    }

    /// The bytes of a list of tokens, and the offsets of each.
    fn spell(&self, numbers: &[u8]) -> (Vec<u8>, Vec<Range<u64>>) {
        let (mut bytes, mut offsets, unit) = (Vec::new(), Vec::new(), self.alphabet.unit_bytes());
        for (place, &number) in numbers.iter().enumerate() {
            let start = bytes.len();
            bytes.extend(&self.tokens[usize::from(number)]);
            offsets.push((start / unit) as u64..(bytes.len() / unit) as u64);
            if self.alphabet == Alphabet::Words {
                bytes.extend([" ", "\n  "][place % 2].bytes());
            }
        }
        (bytes, offsets)
    }

    fn index(&self, builder: Builder<'_>) -> Index {
        let texts: Vec<_> = self.documents.iter().map(|it| self.spell(it).0).collect();
        index_of(builder.alphabet(self.alphabet), &texts)
    }

    fn model(&self, pattern: &[u8], options: Options) -> Vec<Found> {
        let accepted = |wanted| self.tokens.iter().map(|it| options.accepts(wanted, it)).collect();
        let table: Vec<Vec<bool>> = self.tokens.iter().map(|wanted| accepted(wanted)).collect();
        let mut strands = vec![(Strand::Forward, pattern.to_vec())];
        if options.both_strands {
            let other = pattern.iter().rev().map(|&it| COMPLEMENTS[usize::from(it)]);
            strands.push((Strand::Reverse, other.collect()));
        }
        let mut found = Vec::new();
        for (number, text) in (0..).zip(&self.documents) {
            let offsets = self.spell(text).1;
            for (strand, pattern) in &strands {
                let differs =
                    |row: usize, at: usize| !table[pattern[row] as usize][text[at] as usize];
                for (tokens, distance) in stretches(pattern.len(), text.len(), differs, options) {
                    let range = offsets[tokens.start].start..offsets[tokens.end - 1].end;
                    found.push((Span::new(number, range), *strand, distance as u32));
                }
            }
        }
        found.sort();
        found
    }

    /// A stretch of a document with up to `errors` random edits.
    fn pattern(&self, rng: &mut Rng, len: usize, errors: usize) -> Vec<u8> {
        let text = &self.documents[rng.usize(..self.documents.len())];
        let start = rng.usize(..=text.len().saturating_sub(len / 2));
        let mut pattern: Vec<u8> = text.iter().skip(start).take(len).copied().collect();
        let token = |rng: &mut Rng| rng.u8(..self.tokens.len() as u8);
        for _ in 0..rng.usize(..=errors) {
            let at = rng.usize(..=pattern.len());
            let (removed, inserted) = [(1, 1), (1, 1), (0, 1), (1, 0)][rng.usize(..4)];
            let new: Vec<u8> = (0..inserted).map(|_| token(rng)).collect();
            pattern.splice(at..pattern.len().min(at + removed), new);
        }
        pattern.resize_with(len, || token(rng));
        pattern
    }

    fn check(&self, index: &Index, patterns: &[Vec<u8>], options: Options, seed: u64) {
        let expected: Vec<_> = patterns.iter().map(|it| self.model(it, options)).collect();
        let patterns: Vec<_> = patterns.iter().map(|it| self.spell(it).0).collect();
        let searcher = options.searcher(index);
        let counts: Vec<u64> = expected.iter().map(|hits| hits.len() as u64).collect();
        assert_eq!(searcher.count(&patterns).unwrap(), counts, "seed {seed}, {options:?}");
        let exists: Vec<bool> = counts.iter().map(|&count| count > 0).collect();
        assert_eq!(searcher.exists(&patterns).unwrap(), exists, "seed {seed}, {options:?}");
        if index.info().sample == 0 {
            return;
        }
        assert!(hits_of(&searcher, &patterns) == expected, "seed {seed}, {options:?}");
        for (some, all) in hits_of(&searcher.limit(3), &patterns).iter().zip(&expected) {
            assert_eq!(some.len(), all.len().min(3), "seed {seed}, {options:?}");
            assert!(some.is_sorted_by(|a, b| a < b) && some.iter().all(|hit| all.contains(hit)));
        }
    }
}

/// The hits of a pattern of `rows` tokens in a text of `len`, straight from their definitions.
fn stretches(
    rows: usize,
    len: usize,
    differs: impl Fn(usize, usize) -> bool,
    Options { most, edits, .. }: Options,
) -> Vec<(Range<usize>, usize)> {
    if !edits {
        let mismatches = |start| (0..rows).filter(|&row| differs(row, start + row)).count();
        let all = (0..(len + 1).saturating_sub(rows)).map(|it| (it..it + rows, mismatches(it)));
        return all.filter(|(_, distance)| *distance <= most).collect();
    }
    // A cell is a distance and the earliest start that reaches it.
    let mut cells: Vec<(usize, usize)> = (0..=len).map(|end| (0, end)).collect();
    for row in 0..rows {
        let mut diagonal = std::mem::replace(&mut cells[0], (row + 1, 0));
        for at in 0..len {
            let gap = cells[at].min(cells[at + 1]);
            let cell = (diagonal.0 + usize::from(differs(row, at)), diagonal.1);
            diagonal = std::mem::replace(&mut cells[at + 1], cell.min((gap.0 + 1, gap.1)));
        }
    }
    let is_hit = |&end: &usize| {
        let distance = cells[end].0;
        let before = || cells[..end].iter().rfind(|cell| cell.0 != distance);
        distance == 0
            || distance <= most
                && cells.get(end + 1).is_none_or(|next| next.0 > distance)
                && before().is_none_or(|cell| cell.0 > distance)
    };
    (0..=len).filter(is_hit).map(|end| (cells[end].1..end, cells[end].0)).collect()
}

fn hits_of(searcher: &Searcher<'_>, patterns: &[impl AsRef<[u8]>]) -> Vec<Vec<Found>> {
    let (mut found, mut latest) = (vec![Vec::new(); patterns.len()], 0);
    let keep = |pattern: usize, hit: sidx::Hit| {
        assert!(std::mem::replace(&mut latest, pattern) <= pattern);
        found[pattern].push((hit.span, hit.strand, hit.distance));
        Ok(())
    };
    searcher.hits(patterns, keep).unwrap();
    found
}

/// Text that repeats itself, of the first `tokens` tokens.
fn numbers(rng: &mut Rng, tokens: usize, len: usize) -> Vec<u8> {
    random_text(rng, &(0..tokens as u8).map(|number| [number]).collect::<Vec<_>>(), len)
}

#[test]
fn every_alphabet_layout_and_cut_agrees_with_the_dynamic_program() {
    for seed in 0..126 {
        let rng = &mut Rng::with_seed(seed);
        let (alphabet, tokens): (_, &[&str]) = match seed % 7 {
            0 => (Alphabet::Bytes, &BASES),
            1 => (Alphabet::Chars, &BASES),
            2 => (Alphabet::Bytes, &["\0", "b", "B", "\n", "c", "d", "e", "f", "g", "h", "i", "j"]),
            3 => (Alphabet::Chars, &["é", "É", "a", "語", "𝄞", "р", "Р"]),
            4 => (Alphabet::Words, &["the", "The", "whale", ",", "été", "ÉTÉ", "sea"]),
            5 => (Alphabet::U16, &["\0\0", "a\0", "\0a", "zz", "ab"]),
            _ => (Alphabet::U32, &["\0\0\0\0", "abcd", "a\0\0\0", "zzzz"]),
        };
        let used = rng.usize(1..=tokens.len());
        let document = |rng: &mut Rng| {
            let len = [0, 5, 80, 400][rng.usize(..4)];
            numbers(rng, used, len)
        };
        let documents = (0..rng.usize(1..4)).map(|_| document(rng)).collect();
        let corpus = Corpus::new(alphabet, tokens, documents);
        let layout = LAYOUTS[rng.usize(..LAYOUTS.len())];
        let builder = Builder::new().layout(layout).sample([0, 1, 3, 8, 16][rng.usize(..5)]);
        let index = corpus.index(builder.shard_size([32, 200, 1 << 20][rng.usize(..3)]));
        for _ in 0..3 {
            let options = Options {
                most: [0, 1, 1, 2, 2, 3, 6][rng.usize(..7)],
                edits: rng.bool(),
                both_strands: tokens == BASES && rng.bool(),
                iupac: tokens == BASES && rng.bool(),
                ignore_case: alphabet.unit_bytes() == 1 && rng.bool(),
            };
            let pattern = |extra: usize| {
                let len = options.most + rng.usize(1..=extra);
                corpus.pattern(rng, len, options.most + 1)
            };
            corpus.check(&index, &[3, 12, 30, 90].map(pattern), options, seed);
        }
    }
}

/// Here patterns have few candidates, thousands of them, or so many that a scan is cheaper.
#[test]
fn every_route_through_a_larger_genome_agrees_with_the_dynamic_program() {
    let rng = &mut Rng::with_seed(1);
    let mut documents = vec![numbers(rng, 4, 60_000), numbers(rng, 7, 300)];
    let repeat = numbers(rng, 4, 14);
    for _ in 0..1500 {
        documents[0].extend(repeat.iter().copied().chain(numbers(rng, 4, 20)));
    }
    let corpus = Corpus::new(Alphabet::Bytes, &BASES, documents);
    let index = corpus.index(Builder::new().sample(2));
    for (most, edits) in [(0, false), (1, false), (1, true), (3, false), (4, true)] {
        let options = Options { most, edits, both_strands: true, iupac: true, ignore_case: false };
        let mut patterns = [5, 9, 40].map(|len| corpus.pattern(rng, len, most)).to_vec();
        patterns.insert(1, repeat.clone());
        corpus.check(&index, &patterns, options, 1);
    }
}

/// A few words are very common, so patterns differ in where they are best cut into pieces.
#[test]
fn short_phrases_of_common_and_rare_words_agree_with_the_dynamic_program() {
    let rng = &mut Rng::with_seed(3);
    let words: Vec<String> =
        (0..200).map(|it| format!("{}{}", ["w", "W"][it % 2], it / 2)).collect();
    let text = (0..20_000).map(|_| 200f64.powf(rng.f64()) as u8 - 1).collect();
    let tokens: Vec<&str> = words.iter().map(String::as_str).collect();
    let corpus = Corpus::new(Alphabet::Words, &tokens, vec![text]);
    let index = corpus.index(Builder::new().sample(4));
    for (most, edits, ignore_case) in [(1, false, false), (1, true, true), (2, true, false)] {
        let patterns: Vec<_> = (0..16).map(|it| corpus.pattern(rng, 3 + it / 2, most)).collect();
        let options = Options { most, edits, ignore_case, ..Options::default() };
        corpus.check(&index, &patterns, options, 3);
    }
}

/// These are too many for one job, and still cheaper than a scan.
#[test]
fn a_thousand_candidates_agree_with_the_dynamic_program() {
    let rng = &mut Rng::with_seed(2);
    let (repeat, mut text) = (numbers(rng, 4, 20), Vec::new());
    for _ in 0..700 {
        text.extend(repeat.iter().map(|&base| if rng.u8(..40) == 0 { rng.u8(..4) } else { base }));
        text.extend(std::iter::repeat_n(rng.u8(..4), 600));
    }
    let corpus = Corpus::new(Alphabet::Bytes, &BASES, vec![text]);
    let index = corpus.index(Builder::new().sample(2));
    for edits in [false, true] {
        let options = Options { most: 2, edits, ..Options::default() };
        corpus.check(&index, std::slice::from_ref(&repeat), options, 2);
    }
}

#[test]
fn long_patterns_with_many_edits_agree_with_the_dynamic_program() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let corpus = Corpus::new(Alphabet::Bytes, &BASES, vec![numbers(rng, 4, 2000)]);
        let index = corpus.index(Builder::new().shard_size(700));
        let options = Options {
            most: [5, 30, 70, 127][seed as usize % 4],
            edits: true,
            ..Options::default()
        };
        let patterns = [128, 129, 300].map(|len| corpus.pattern(rng, len, options.most));
        corpus.check(&index, &patterns, options, seed);
    }
}

/// A run of equal distances is a hit or not by what came before it, however long ago.
#[test]
fn long_runs_in_periodic_text_agree_with_the_dynamic_program() {
    for seed in 0..18 {
        let rng = &mut Rng::with_seed(seed);
        let (period, mut text) = (numbers(rng, 2, 1 + seed as usize % 3), Vec::new());
        for _ in 0..4 {
            text.extend(period.iter().cycle().take([9, 300, 2000][rng.usize(..3)]));
            text.push(rng.u8(..4));
        }
        let pattern = |last: u8| period.iter().copied().cycle().take(5).chain([last]).collect();
        let patterns: Vec<Vec<u8>> = (0..4).map(pattern).collect();
        let corpus = Corpus::new(Alphabet::Bytes, &BASES, vec![text]);
        let index =
            corpus.index(Builder::new().sample(8).shard_size([1000, 1 << 20][rng.usize(..2)]));
        let options = Options { most: rng.usize(1..3), edits: true, ..Options::default() };
        corpus.check(&index, &patterns, options, seed);
    }
}

#[test]
fn more_hits_than_may_wait_still_come_in_order() {
    let index = index_of(Builder::new(), &["A".repeat(300_000)]);
    let (mut counts, mut last) = ([0; 4], None);
    let keep = |pattern: usize, hit: Span| {
        assert!(last.replace((pattern, hit)) < Some((pattern, hit)));
        counts[pattern] += 1;
        Ok(())
    };
    index.searcher().mismatches(1).locate(&["CC", "AC", "AAA", "CAAA"], keep).unwrap();
    assert_eq!(counts, [0, 299_999, 299_998, 299_997]);
}

#[test]
fn bytes_of_different_cases_do_not_mix() {
    // The first byte of `Р` and the second of `р` make `Ѐ`.
    let index = index_of(Builder::new(), &["РЫБА", "Ѐыба", "ЀЀба"]);
    let searcher = index.searcher().ignore_case(true);
    let expected =
        [(Span::new(0, 0..8), Strand::Forward, 0), (Span::new(1, 0..8), Strand::Forward, 1)];
    assert_eq!(hits_of(&searcher.clone().mismatches(1), &["рыба"]), [expected]);
    assert_eq!(hits_of(&searcher.clone().edits(1), &["рыба"]), [expected]);
    assert_eq!(searcher.iupac(true).count(&["рыба"]).unwrap(), [1]);
}

#[test]
fn rna_has_an_rna_complement() {
    let index = index_of(Builder::new(), &["GGUUACGG"]);
    assert_eq!(index.searcher().both_strands(true).count(&["GUAA", "GTAA"]).unwrap(), [1, 0]);
}

#[test]
fn what_cannot_be_searched_is_an_error() {
    let (bytes, words) = (Builder::new(), Builder::new().alphabet(Alphabet::Words));
    let (bytes, words) = (index_of(bytes, &["ACGT"]), index_of(words, &["AC GT"]));
    let kind = |searcher: Searcher<'_>, pattern: &str| {
        assert!(searcher.check(pattern).is_err());
        searcher.count(&[pattern]).unwrap_err().kind()
    };
    assert_eq!(kind(bytes.searcher().mismatches(2), "AC"), ErrorKind::Query);
    assert_eq!(kind(words.searcher().edits(2), "AC GT"), ErrorKind::Query);
    assert_eq!(kind(bytes.searcher().both_strands(true), "ACXT"), ErrorKind::Query);
    assert_eq!(kind(bytes.searcher().edits(256), &"A".repeat(999)), ErrorKind::Limit);
    assert_eq!(kind(bytes.searcher().edits(1), &"A".repeat(99_999)), ErrorKind::Limit);
    assert_eq!(kind(words.searcher().iupac(true), "AC"), ErrorKind::Unsupported);
    assert!(bytes.searcher().edits(1).continuations("AC").is_err());
    assert_eq!(bytes.searcher().edits(1).count(&["", "ACT"]).unwrap(), [0, 1]);
}
