//! Every strategy of grep against the `regex` crate, on random patterns, texts and indexes.

mod edits;
mod lists;
mod model;

use fastrand::Rng;
use sidx::{
    Alphabet, Builder, Cancel, Document, Error, ErrorKind, Index, Regex, RegexOptions, Strategy,
};

use crate::support::{index_of, random_documents, random_text};
use model::Options;

const STRATEGIES: [Option<Strategy>; 4] =
    [Some(Strategy::Literal), Some(Strategy::Automaton), Some(Strategy::Scan), None];
const PLAIN: Options = Options {
    invert: false,
    numbers: true,
    max_count: u64::MAX,
    before: 0,
    after: 0,
    skipped: None,
};

/// The pieces of a text. The line ends come last.
const PIECES: [&[u8]; 19] = [
    b"a",
    b"a",
    b"b",
    b"ab",
    b"c",
    b"K",
    b"k",
    b"1",
    b"_",
    b" ",
    b" ",
    b".",
    "é".as_bytes(),
    "中".as_bytes(),
    b"\xff",
    b"\r",
    b"\r\n",
    b"\n",
    b"\n",
];

fn random_pattern(rng: &mut Rng, depth: u32) -> String {
    let pick = |rng: &mut Rng, from: &[&str]| from[rng.usize(..from.len())].to_owned();
    let several = |rng: &mut Rng, most, between: &str| {
        let parts: Vec<_> =
            (0..rng.usize(2..=most)).map(|_| random_pattern(rng, depth - 1)).collect();
        format!("(?:{})", parts.join(between))
    };
    match rng.u8(..if depth == 0 { 9 } else { 24 }) {
        0..5 => pick(rng, &["a", "b", "ab", "ba", "c", "k", "1", " ", r"\.", "é", "中", "_"]),
        5..7 => pick(rng, &[".", "[ab]", "[^a]", r"\s", "[a-k1]", r"(?-u:\W)", r"(?-u:\xA9|\xFF)"]),
        7..9 => pick(rng, &["^", "$", "^", "$", r"\b", r"\B", r"\<", r"\>", r"(?-u:\b)"]),
        9..18 => several(rng, 4, ""),
        18..21 => several(rng, 3, "|"),
        _ => {
            let times = pick(rng, &["*", "+", "?", "{2}", "{1,3}", "+?"]);
            format!("(?:{}){times}", random_pattern(rng, depth - 1))
        }
    }
}

/// The same random expression for sidx and for the model.
fn random_regex(rng: &mut Rng) -> (Regex, regex::bytes::Regex) {
    let depth = rng.u32(1..=3);
    let pattern = random_pattern(rng, depth);
    let [case, word, line] = [4, 6, 12].map(|odds| rng.u8(..odds) == 0);
    let options = RegexOptions::new().ignore_case(case).whole_word(word).whole_line(line);
    let source = match (line, word) {
        (true, _) => format!("^(?:{pattern})$"),
        (_, true) => format!(r"\b{{start-half}}(?:{pattern})\b{{end-half}}"),
        _ => pattern.clone(),
    };
    let source = source.replace("[^a]", r"[^a\n]").replace(r"\s", r"[\s--\n]");
    let model = regex::bytes::RegexBuilder::new(&source).case_insensitive(case).build();
    (options.compile(&[pattern]).unwrap(), model.unwrap())
}

fn random_options(rng: &mut Rng) -> Options {
    let mut sometimes = |most: usize| if rng.u8(..3) == 0 { rng.usize(..=most) } else { 0 };
    let (before, after, limit, skipped) = (sometimes(3), sometimes(3), sometimes(3), sometimes(3));
    Options {
        invert: rng.u8(..10) == 0,
        numbers: rng.bool(),
        max_count: if limit == 0 { u64::MAX } else { limit as u64 },
        before,
        after,
        skipped: (skipped as u64).checked_sub(1),
    }
}

fn random_builder(rng: &mut Rng, seed: u64, shard_sizes: std::ops::Range<u64>) -> Builder<'static> {
    let alphabet =
        [Alphabet::Bytes, Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::Terms];
    let alphabet = alphabet[seed as usize % alphabet.len()];
    // A shard must hold the longest word.
    let least = if matches!(alphabet, Alphabet::Words | Alphabet::Terms) { 150 } else { 0 };
    Builder::new()
        .alphabet(alphabet)
        .sample([0, 1, 3, 8, 8, 16, 32][rng.usize(..7)])
        .with_text(rng.u8(..5) == 0)
        .shard_size(if rng.bool() { rng.u64(shard_sizes).max(least) } else { 1 << 30 })
}

/// Checks every kind of result by every strategy. Returns the forced ones that could be used.
fn check(
    (index, documents): (&Index, &[Vec<u8>]),
    (regex, model): &(Regex, regex::bytes::Regex),
    options: Options,
) -> Vec<Strategy> {
    let expected = model::grep(documents, model, options);
    let filter = |document: Document<'_>| Some(document.number()) != options.skipped;
    let grep = index
        .grep(regex)
        .documents(&filter)
        .invert(options.invert)
        .line_numbers(options.numbers)
        .max_count(options.max_count)
        .context(options.before as u64, options.after as u64);
    let mut used = Vec::new();
    for forced in STRATEGIES {
        let grep = forced.map_or(grep, |strategy| grep.strategy(strategy));
        let strategy = grep.plan().unwrap().strategy;
        if used.contains(&strategy) || forced.is_some_and(|forced| forced != strategy) {
            continue;
        }
        used.push(strategy);
        let mut found = model::Answer::default();
        let keep_line = |it: sidx::Line<'_>| {
            found.lines.push((it.document, it.number, it.offset, it.text.to_vec(), it.is_context));
            Ok(())
        };
        grep.lines(keep_line).unwrap();
        let keep_match = |it: sidx::LineMatch<'_>| {
            found.matches.push((it.document, it.line_number, it.offset, it.text.to_vec(), false));
            Ok(())
        };
        grep.matches(keep_match).unwrap();
        let keep_count = |document, count| {
            found.counts.push((document, count));
            Ok(())
        };
        grep.counts(keep_count).unwrap();
        let case = format!("{model} by {strategy:?} in {:?} with {options:?}", index.alphabet());
        assert_eq!(found.counts, expected.counts, "{case}");
        assert_eq!(found.lines, expected.lines, "{case}");
        assert_eq!(found.matches, expected.matches, "{case}");
        assert_eq!(grep.exists().unwrap(), !expected.counts.is_empty(), "{case}");
    }
    used
}

/// Runs random searches on the documents that `make` gives, and checks that each strategy had
/// its share of them.
fn check_random(
    seeds: std::ops::Range<u64>,
    shard_sizes: std::ops::Range<u64>,
    make: impl Fn(&mut Rng) -> Vec<Vec<u8>>,
) {
    let mut used = Vec::new();
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let mut documents = make(rng);
        for text in documents.iter_mut().filter(|_| rng.u8(..4) == 0) {
            text.splice(..0, "\u{feff}".bytes());
        }
        let index = index_of(random_builder(rng, seed, shard_sizes.clone()), &documents);
        for _ in 0..6 {
            used.extend(check((&index, &documents), &random_regex(rng), random_options(rng)));
        }
    }
    for strategy in STRATEGIES.into_iter().flatten() {
        let times = used.iter().filter(|&&it| it == strategy).count();
        assert!(times >= seeds.clone().count(), "{strategy:?} was used {times} times");
    }
}

#[test]
fn short_lines_agree_with_the_regex_crate() {
    check_random(0..80, 4..200, |rng| random_documents(rng, &PIECES, 150));
}

#[test]
fn long_lines_agree_with_the_regex_crate() {
    check_random(100..120, 300..3000, |rng| {
        let mut documents = random_documents(rng, &PIECES[..16], 2500);
        for text in &mut documents {
            (0..text.len() / 900).for_each(|_| text.insert(rng.usize(..text.len()), b'\n'));
        }
        documents
    });
}

fn both(pattern: &str) -> (Regex, regex::bytes::Regex) {
    (Regex::new(pattern).unwrap(), regex::bytes::Regex::new(pattern).unwrap())
}

#[test]
fn a_text_of_many_jobs_and_batches_agrees_with_the_regex_crate() {
    let rng = &mut Rng::with_seed(1);
    let documents = [150_000, 0, 30_000].map(|len| random_text(rng, &PIECES, len));
    for builder in [Builder::new().sample(16).with_text(true), Builder::new().shard_size(90_000)] {
        let index = index_of(builder, &documents);
        check((&index, &documents), &both("ab ?c$"), PLAIN);
        check((&index, &documents), &both("a[b-k]"), Options { before: 1, after: 2, ..PLAIN });
    }
}

#[test]
fn many_lines_that_begin_alike_agree_with_the_regex_crate() {
    let rng = &mut Rng::with_seed(5);
    let pieces = ["\n\tab", "\n\tab", "\n  ab", "\n\n", "ab", "c", "\0", "0123456789 K", " "];
    let documents = [30_000, 1, 9000].map(|len| random_text(rng, &pieces, len));
    for builder in [Builder::new(), Builder::new().sample(5).shard_size(60_000)] {
        let index = index_of(builder, &documents);
        check((&index, &documents), &both("ab"), PLAIN);
        check((&index, &documents), &both("ab$"), Options { numbers: false, ..PLAIN });
        check((&index, &documents), &both(r"^\tab"), Options { after: 1, ..PLAIN });
    }
}

#[test]
fn lines_too_long_for_a_job_are_read_in_their_turn() {
    let rng = &mut Rng::with_seed(3);
    let mut short = || random_text(rng, &PIECES, 3000);
    let long = ("xyz".repeat(9000) + "ab c").repeat(170).into_bytes();
    let documents = [[short(), long, short()].concat(), short()];
    let index = index_of(Builder::new().layout(sidx::Layout::Blocks), &documents);
    check((&index, &documents), &both("ab c.?"), Options { before: 1, after: 2, ..PLAIN });
}

#[test]
fn a_filter_that_leaves_little_text_makes_a_scan_cheap() {
    let rng = &mut Rng::with_seed(4);
    let documents = [100, 100_000].map(|len| random_text(rng, &PIECES, len));
    let (index, regex) = (index_of(Builder::new(), &documents), both("K1é").0);
    let (grep, is_first) = (index.grep(&regex), |it: Document<'_>| it.number() == 0);
    assert_eq!(grep.plan().unwrap().strategy, Strategy::Literal);
    let [all, few] = [grep, grep.documents(&is_first)].map(|it| it.plan().unwrap().break_even);
    assert!(few * 10 < all, "{few} of {all}");
}

#[test]
fn the_cheapest_strategy_is_chosen() {
    let rng = &mut Rng::with_seed(2);
    let mut text = random_text(rng, &["alpha ", "beta ", "gamma ", "7 ", "x\n"], 60_000);
    text.extend_from_slice(b"needle 31415\n");
    let plan = |builder, pattern| {
        let plan = index_of(builder, &[&text]).grep(&both(pattern).0).plan().unwrap();
        (plan.strategy, plan.candidates)
    };
    assert_eq!(plan(Builder::new(), r"a.*needle \d"), (Strategy::Literal, 1));
    assert_eq!(plan(Builder::new(), r"[0-9]{5}"), (Strategy::Automaton, 1));
    assert_eq!(plan(Builder::new(), r"[a-z]+ "), (Strategy::Scan, 0));
    assert_eq!(plan(Builder::new().sample(0), "needle"), (Strategy::Scan, 0));
    assert_eq!(plan(Builder::new().alphabet(Alphabet::Words), "(?i)EEDL"), (Strategy::Literal, 1));
}

#[test]
fn a_failing_sink_ends_the_search() {
    let (index, regex) = (index_of(Builder::new(), &["a\n".repeat(9000)]), both("a").0);
    for strategy in STRATEGIES.into_iter().flatten() {
        let mut calls = 0;
        let outcome = index.grep(&regex).strategy(strategy).lines(|_| {
            calls += 1;
            Err(std::io::Error::other("enough").into())
        });
        assert_eq!((outcome.unwrap_err().kind(), calls), (ErrorKind::Io, 1));
    }
}

#[test]
fn a_search_can_be_stopped_and_cancelled() {
    let (index, regex) = (index_of(Builder::new(), &["a\n".repeat(9000)]), both("a").0);
    for strategy in STRATEGIES.into_iter().flatten() {
        let grep = index.grep(&regex).strategy(strategy);
        assert_eq!(grep.matches(|_| Err(Error::stop())).unwrap_err().kind(), ErrorKind::Stopped);
        assert_eq!(grep.counts(|_, _| Err(Error::stop())).unwrap_err().kind(), ErrorKind::Stopped);
        let (switch, mut calls) = (Cancel::new(), 0);
        let cancel = |_: sidx::Line<'_>| {
            calls += 1;
            switch.cancel();
            Ok(())
        };
        let outcome = switch.run(|| grep.lines(cancel));
        assert_eq!((outcome.unwrap_err().kind(), calls), (ErrorKind::Cancelled, 1));
    }
}

#[test]
fn bad_and_huge_expressions_are_refused() {
    let kind = |pattern: &str| Regex::new(pattern).unwrap_err().kind();
    assert_eq!(["(", r"a\nb", r"(a)\1"].map(kind), [ErrorKind::Query; 3]);
    for huge in [r"\w{3000}", "((a{999}){999}){999}", &r"\w".repeat(1 << 20), &"a".repeat(5 << 20)]
    {
        assert_eq!(kind(huge), ErrorKind::Limit);
    }
}
