//! Overlap against the set of an index's windows.

use std::collections::HashSet;
use std::hash::Hash;
use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Cancel, ErrorKind, Index, Overlap, OverlapOptions};

use crate::dawg::model::{Model, stretches};
use crate::split::check_split;
use crate::support::{index_of, random_documents, random_text};

/// A text as its tokens, in any form that compares as they should, and the offsets of each.
type Tokens<T> = (Vec<T>, Vec<Range<u64>>);
/// Each span, with the document and offset of its sources.
type Spans = Vec<(Range<u64>, Vec<(u64, u64)>)>;
type Stretches = Vec<Range<u64>>;

fn options(len: usize, sources: usize) -> OverlapOptions {
    default_options(sources).min_len(len as u64)
}

fn spans_of(overlap: &Overlap) -> Spans {
    let sources =
        |span: &sidx::OverlapSpan| span.sources.iter().map(|it| (it.document, it.offset)).collect();
    overlap.spans.iter().map(|span| (span.start..span.end, sources(span))).collect()
}

/// The covered stretches of each of `records`, from a set of all the windows of `documents`.
fn by_windows<T: Hash + Eq>(
    documents: &[Tokens<T>],
    records: &[Tokens<T>],
    len: usize,
) -> Vec<Stretches> {
    let known: HashSet<_> = documents.iter().flat_map(|(tokens, _)| tokens.windows(len)).collect();
    let of_record = |(tokens, offsets): &Tokens<T>| {
        let windows = tokens.windows(len).zip(offsets.windows(len));
        let present = windows.filter(|(window, _)| known.contains(window));
        stretches(present.map(|(_, it)| it[0].start..it[len - 1].end))
    };
    records.iter().map(of_record).collect()
}

/// The same for the default window of `len` symbols, by a scan for each window that there is.
fn by_default<T: Eq>(documents: &[Tokens<T>], records: &[Tokens<T>], len: usize) -> Vec<Stretches> {
    let of_record = |(tokens, offsets): &Tokens<T>| {
        let mut hits = Vec::new();
        for (document, _) in documents {
            let is_window = 3 * document.len() >= len && document.len() < len;
            let own = len.min(tokens.len()).max(1);
            for len in [own].into_iter().chain(is_window.then_some(document.len())) {
                for (window, at) in tokens.windows(len).zip(offsets.windows(len)) {
                    let occurs = document.windows(len).any(|it| it == window);
                    hits.extend(occurs.then(|| at[0].start..at[len - 1].end));
                }
            }
        }
        hits.sort_unstable_by_key(|hit| hit.start);
        stretches(hits)
    };
    records.iter().map(of_record).collect()
}

/// Compares the spans of `texts` with the model, first without their sources and then with them.
fn check<T: Hash + Eq>(
    index: &Index,
    (texts, options): (&[Vec<u8>], &OverlapOptions),
    documents: &[Tokens<T>],
    records: &[Tokens<T>],
) {
    let len = options.min_len.map_or(default_len(index.alphabet()), |len| len as usize);
    let by_model = if options.min_len.is_some() { by_windows } else { by_default };
    let expected = by_model(documents, records, len);
    let [whole, split] =
        [&options.clone().sources(0), options].map(|it| index.overlap(texts, it).unwrap());
    for (number, (tokens, offsets)) in records.iter().enumerate() {
        let (whole, split, expected) = (&whole[number], &split[number], &expected[number]);
        assert!(whole.spans.iter().map(|it| it.start..it.end).eq(expected.iter().cloned()));
        let covered: u64 = expected.iter().map(|it| it.end - it.start).chain(whole.margins).sum();
        assert_eq!([whole.covered, split.covered], [covered; 2]);
        let places = |range: Range<usize>| {
            let (string, mut places) = (&tokens[range], Vec::new());
            for (number, (document, bounds)) in (0..).zip(documents) {
                let equal = document.windows(string.len()).zip(bounds).filter(|it| it.0 == string);
                places.extend(equal.map(|(_, bound)| (number, bound.start, sidx::Strand::Forward)));
            }
            places
        };
        // Part of a character has no case, so the model does not speak for a stretch that has one.
        let is_inside = |at: u64| texts[number].get(at as usize).is_some_and(|it| it >> 6 == 0b10);
        let has_parts = expected.iter().any(|it| is_inside(it.start) || is_inside(it.end));
        if options.sources > 0 && !(options.ignore_case && has_parts) {
            check_split((&split.spans, expected), offsets, (len, options.sources), places);
        }
    }
}

fn default_len(alphabet: Alphabet) -> usize {
    if matches!(alphabet, Alphabet::Bytes | Alphabet::Chars) { 50 } else { 13 }
}

fn default_options(sources: usize) -> OverlapOptions {
    OverlapOptions::new().sources(sources)
}

fn found(index: &Index, texts: &[Vec<u8>], options: &OverlapOptions) -> Vec<Spans> {
    let overlaps = index.overlap(texts, options).unwrap();
    let lengths = texts.iter().map(|text| (text.len() / index.alphabet().unit_bytes()) as u64);
    assert!(overlaps.iter().map(|it| it.length).eq(lengths));
    overlaps.iter().map(spans_of).collect()
}

/// The texts and the tokens of `strings`.
fn written(model: &Model, rng: &mut Rng, strings: &[Vec<u8>]) -> (Vec<Vec<u8>>, Vec<Tokens<u8>>) {
    let write = |symbols: &Vec<u8>| {
        let (text, offsets) = model.spaced(rng, symbols);
        (text, (symbols.clone(), offsets))
    };
    strings.iter().map(write).unzip()
}

#[test]
fn spans_and_sources_agree_with_a_set_of_windows() {
    let mut rng = Rng::with_seed(170);
    for round in 0..150 {
        let most = if round % 7 == 0 { 700 } else { 70 };
        let model = Model::random(&mut rng, round, most);
        let (texts, documents) = written(&model, &mut rng, &model.documents);
        let index = index_of(model.builder(&mut rng, &texts, round % 3 > 0), &texts);
        let sources = if index.info().sample == 0 { 0 } else { rng.usize(1..4) };
        for len in [rng.usize(1..4), rng.usize(4..12), rng.usize(12..50)] {
            let mut queries: Vec<_> =
                [0, 5, most, 3 * most].map(|it| model.query(&mut rng, it)).into();
            // A run that is too long for the documents' own, and all the documents joined.
            queries.push(
                model.documents[0]
                    .iter()
                    .take(rng.usize(1..4))
                    .cycle()
                    .take(300)
                    .copied()
                    .collect(),
            );
            queries.push(model.documents.concat());
            let (texts, records) = written(&model, &mut rng, &queries);
            check(&index, (&texts, &options(len, sources)), &documents, &records);
        }
    }
}

#[test]
fn short_records_and_short_documents_are_windows_by_default() {
    let mut rng = Rng::with_seed(174);
    for round in 0..200 {
        let len = default_len(Model::random(&mut rng, round, 0).alphabet);
        let mut model = Model::random(&mut rng, round, 2 * len);
        for _ in 0..rng.usize(..6) {
            model.documents.extend(Model::random(&mut rng, round, len).documents);
        }
        rng.shuffle(&mut model.documents);
        let (texts, documents) = written(&model, &mut rng, &model.documents);
        let mut builder = model.builder(&mut rng, &texts, round % 3 > 0);
        if round % 11 == 0 {
            builder = builder.shard_size(16);
        }
        let index = index_of(builder, &texts);
        let sources = if index.info().sample == 0 { 0 } else { rng.usize(1..4) };
        let mut queries = model.documents.clone();
        queries.extend([0, 1, len / 2, len, 4 * len].map(|it| model.query(&mut rng, it)));
        queries.push(model.documents.concat());
        let (texts, records) = written(&model, &mut rng, &queries);
        let options = default_options(sources);
        // Much text earns the filter of short documents, which one short record does not.
        check(&index, (&texts, &options), &documents, &records);
        for (text, record) in texts.chunks(1).zip(records.chunks(1)).rev().take(4) {
            check(&index, (text, &options), &documents, record);
        }
    }
}

#[test]
fn no_short_document_is_lost_between_the_jobs_of_a_long_record() {
    let mut rng = Rng::with_seed(179);
    for round in 0..5 {
        let mut model = Model::random(&mut rng, round, 0);
        let len = default_len(model.alphabet);
        let mut noise = |len| (0..len).map(|_| rng.u8(..5)).collect::<Vec<_>>();
        // The short documents overlap each other and the long one, at each shift of the record.
        let period = noise(2 * len + 1);
        let parts = [3..len + 4, 0..len / 2, len + 1..2 * len, len + 5..2 * len - 2];
        model.documents = parts.map(|it| period[it].to_vec()).into();
        let (texts, documents) = written(&model, &mut rng, &model.documents);
        let index = index_of(Builder::new().alphabet(model.alphabet).sample(4), &texts);
        let mut long = Vec::new();
        while long.len() < [1_100_000, 400_000, 300_000, 500_000, 300_000][round] {
            long.extend(&period[rng.usize(..4)..]);
        }
        let (texts, records) = written(&model, &mut rng, &[long]);
        check(&index, (&texts, &default_options(2)), &documents, &records);
    }
}

#[test]
fn the_end_of_a_long_record_is_no_short_record() {
    let index = index_of(Builder::new(), &[format!("{}-", "a".repeat(49))]);
    // One of these ends just where a job does.
    let texts = [-1, 0, 1].map(|more| vec![b'a'; (1_usize << 18).saturating_add_signed(more)]);
    for text in texts {
        assert_eq!(found(&index, &[text], &default_options(0)), [vec![]]);
    }
}

#[test]
fn a_record_of_several_jobs_loses_no_window_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(171);
    for round in 0..5 {
        let mut model = Model::random(&mut rng, round, 0);
        model.documents = vec![random_text(&mut rng, &[[0], [1], [2], [3], [4]], 3000)];
        let (texts, documents) = written(&model, &mut rng, &model.documents);
        let index =
            index_of(Builder::new().alphabet(model.alphabet).sample(4).shard_size(5000), &texts);
        let pieces = [300_000, 150_000, 100_000, 150_000, 80_000][round] / 100;
        let long = (0..pieces).flat_map(|_| model.query(&mut rng, 100)).collect();
        let queries = [model.query(&mut rng, 50), long, model.query(&mut rng, 50)];
        let (texts, records) = written(&model, &mut rng, &queries);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1 + round % 3).build().unwrap();
        pool.install(|| check(&index, (&texts, &options(20, 2)), &documents, &records));
    }
}

#[test]
fn ignoring_case_agrees_with_the_windows_of_lower_case_text() {
    let mut rng = Rng::with_seed(172);
    for round in 0..60 {
        let alphabet = [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words][round % 3];
        let pieces: &[&str] = match alphabet {
            Alphabet::Bytes => &["a", "A", "é", "É", "-"],
            Alphabet::Chars => &["k", "K", "\u{212a}", "é", "É"],
            _ => &["cat ", "CAT ", "Cat ", "été ", "ÉtÉ "],
        };
        let tokens = |text: &Vec<u8>| -> Tokens<Vec<u8>> {
            let text = str::from_utf8(text).unwrap();
            let parts: Vec<&str> = match alphabet {
                Alphabet::Bytes => {
                    let bytes = text.to_lowercase().into_bytes();
                    return (0..).zip(bytes).map(|(at, byte)| (vec![byte], at..at + 1)).unzip();
                }
                Alphabet::Chars => text.split_inclusive(|_| true).collect(),
                _ => text.split_whitespace().collect(),
            };
            let offset = |part: &str| (part.as_ptr().addr() - text.as_ptr().addr()) as u64;
            let token =
                |it: &str| (it.to_lowercase().into(), offset(it)..offset(it) + it.len() as u64);
            parts.into_iter().map(token).unzip()
        };
        let (documents, records) =
            (random_documents(&mut rng, pieces, 80), random_documents(&mut rng, pieces, 200));
        let builder = Builder::new().alphabet(alphabet).sample(4).shard_size(rng.u64(16..200));
        let (index, len) = (index_of(builder, &documents), rng.usize(1..10));
        let options = options(len, 3).ignore_case(true);
        let [known, asked] =
            [&documents, &records].map(|all| all.iter().map(tokens).collect::<Vec<_>>());
        check(&index, (&records, &options), &known, &asked);

        // The documents in another case, alone and among other text.
        let upper = |text: &Vec<u8>| str::from_utf8(text).unwrap().to_uppercase().into_bytes();
        let len = default_len(alphabet);
        let documents = random_documents(&mut rng, pieces, len * 2 / 3);
        let mut records: Vec<_> = documents.iter().map(upper).collect();
        records.push(records.join(pieces[1].as_bytes()).repeat(3));
        let builder = Builder::new().alphabet(alphabet).sample(4).shard_size(rng.u64(16..200));
        let index = index_of(builder, &documents);
        let options = options.min_len(None);
        let [known, asked] =
            [&documents, &records].map(|all| all.iter().map(tokens).collect::<Vec<_>>());
        check(&index, (&records, &options), &known, &asked);
    }
}

#[test]
fn a_case_of_another_width_is_found_in_bytes_across_any_cut() {
    for shard_size in 4..12 {
        let index = index_of(
            Builder::new().shard_size(shard_size),
            &["-\u{212a}\u{212a}\u{212a}\u{212a}-", "STRAẞE"],
        );
        let options = options(4, 1).ignore_case(true);
        let spans = found(&index, &["+kkkk+".into(), "straße".into()], &options);
        assert_eq!(spans, [vec![(1..5, vec![(0, 1)])], vec![(0..7, vec![(1, 0)])]]);
    }
}

#[test]
fn a_short_document_counts_by_its_own_bytes_in_any_case() {
    let index = index_of(Builder::new(), &["\u{212a}".repeat(6), "s".repeat(16), "é".repeat(9)]);
    let options = default_options(1).ignore_case(true);
    let record = format!("-kkkkkk-{}-{}-", "ſ".repeat(16), "É".repeat(9));
    for padding in [0, 1000] {
        let spans = found(&index, &[(record.clone() + &"-".repeat(padding)).into()], &options);
        assert_eq!(spans, [vec![(1..7, vec![(0, 0)]), (41..59, vec![(2, 0)])]]);
    }
}

#[test]
fn a_word_that_its_white_space_holds_together_stays_one_word_at_a_cut() {
    let text = "one \u{202f}\u{301}a two ".repeat(4);
    for shard_size in 16..32 {
        let builder = Builder::new().alphabet(Alphabet::Words).shard_size(shard_size);
        let texts = ["a two".into(), "\u{202f}\u{301}a two".into()];
        let spans = found(&index_of(builder, &[&text]), &texts, &options(2, 1));
        assert_eq!(spans, [vec![], vec![(3..10, vec![(0, 7)])]]);
    }
}

#[test]
fn long_windows_cost_no_more_than_short_ones() {
    // At a step for each symbol of each window, any of these would take hours.
    let (mut rng, len) = (Rng::with_seed(173), 20_000);
    let [copied, absent] = [(); 2].map(|()| (0..200_000).map(|_| rng.u8(..)).collect::<Vec<_>>());
    let index = index_of(Builder::new(), &[copied.clone(), b"ab".repeat(len / 2)[1..].to_vec()]);
    let spans = found(&index, &[copied, absent, b"ab".repeat(100_000)], &options(len, 0));
    assert_eq!(spans, [vec![(0..200_000, vec![])], vec![], vec![]]);
}

#[test]
fn a_short_span_has_the_source_that_it_was_copied_from() {
    let index = index_of(Builder::new(), &["xyz", "abcdefgh", "cdefghxyz"]);
    for ignore_case in [false, true] {
        let spans = found(&index, &["abcdefghxyz".into()], &options(6, 2).ignore_case(ignore_case));
        assert_eq!(spans, [[(0..8, vec![(1, 0)]), (8..11, vec![(2, 6)])]]);
    }
}

#[test]
fn a_long_run_is_split_into_few_spans() {
    let index = index_of(Builder::new(), &[vec![b' '; 30_000]]);
    for ignore_case in [false, true] {
        let spans = found(&index, &[vec![b' '; 90_000]], &options(50, 1).ignore_case(ignore_case));
        assert_eq!(spans, [[0, 30_000, 60_000].map(|it| (it..it + 30_000, vec![(0, 0)]))]);
    }
}

#[test]
fn what_cannot_be_answered_is_an_error() {
    let failure = |index: &Index, text: &[u8], options: &OverlapOptions| {
        index.overlap([text], options).unwrap_err().kind()
    };
    let ids = index_of(Builder::new().alphabet(Alphabet::U16).sample(0), &[[1, 0, 2, 0]]);
    let folded = options(1, 0).ignore_case(true);
    assert_eq!(failure(&ids, &[1, 0], &options(0, 0)), ErrorKind::Query);
    assert_eq!(failure(&ids, &[1, 0, 2], &options(1, 0)), ErrorKind::Input);
    assert_eq!(failure(&ids, &[1, 0], &options(1, 1)), ErrorKind::Unsupported);
    assert_eq!(failure(&ids, &[1, 0], &folded), ErrorKind::Unsupported);
    assert_eq!(ids.overlap([[1, 0]], &options(usize::MAX, 0)).unwrap()[0].covered, 0);
    let switch = Cancel::new();
    switch.cancel();
    assert_eq!(switch.run(|| failure(&ids, &[1, 0], &options(1, 0))), ErrorKind::Cancelled);
}
