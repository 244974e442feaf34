//! The spans of a stream that occur in an index.

use fastrand::Rng;
use sidx::{Alphabet, Builder, Coverage, ErrorKind, Index, Match};

use super::model::Model;
use crate::support::{index_of, random_text};

type Spans = Vec<(u64, u64, u64)>;

/// Pushes `text` in pieces of up to `most` bytes.
fn found(
    rng: &mut Rng,
    index: &Index,
    mut text: &[u8],
    min_len: u64,
    most: usize,
) -> (Spans, Coverage) {
    let (mut stream, mut spans) = (index.match_stream(min_len).unwrap(), Vec::new());
    let mut keep = |it: Match| {
        spans.push((it.start, it.end, it.count));
        Ok(())
    };
    while !text.is_empty() {
        let piece = text.split_off(..rng.usize(most / 2..=most).min(text.len())).unwrap();
        stream.push(piece, &mut keep).unwrap();
    }
    let coverage = stream.finish(keep).unwrap();
    (spans, coverage)
}

/// The spans of `query`, in tokens.
fn brute_force(model: &Model, query: &[u8], min_len: u64) -> Spans {
    let longest = model.suffixes(query, u64::MAX);
    let ends = (1..).zip(&longest);
    let is_last = |end: u64, len| longest.get(end as usize).is_none_or(|next| next.0 <= len);
    let maximal = ends.filter(|&(end, &(len, _))| len >= min_len.max(1) && is_last(end, len));
    maximal.map(|(end, &(len, count))| (end - len, end, count)).collect()
}

#[test]
fn spans_and_coverage_agree_with_brute_force() {
    let mut rng = Rng::with_seed(57);
    for round in 0..150 {
        let most = if round % 7 == 0 { 900 } else { 60 };
        let model = Model::random(&mut rng, round, most);
        let index = model.plain_index(&mut rng, round % 3 > 0);
        for piece_len in [2, 40, 700, 1 << 20] {
            let (query, min_len) = (model.query(&mut rng, 2 * most), rng.u64(..12));
            let (text, places) = model.spaced(&mut rng, &query);
            let in_offsets = |(start, end, count): (u64, u64, u64)| {
                (places[start as usize].start, places[end as usize - 1].end, count)
            };
            let expected: Spans =
                brute_force(&model, &query, min_len).into_iter().map(in_offsets).collect();
            let (spans, coverage) = found(&mut rng, &index, &text, min_len, piece_len);
            assert_eq!(spans, expected, "round {round}");
            let mut covered = vec![false; text.len() / model.alphabet.unit_bytes()];
            spans.iter().for_each(|it| covered[it.0 as usize..it.1 as usize].fill(true));
            assert_eq!(coverage.total, covered.len() as u64);
            assert_eq!(coverage.covered, covered.iter().filter(|&&it| it).count() as u64);
        }
    }
}

#[test]
fn long_copies_and_runs_are_found_whole_across_cuts() {
    let mut rng = Rng::with_seed(58);
    let prose = random_text(&mut rng, &["a", "c", "g", "t"], 40_000);
    let documents = [[&prose[..], &prose[5_000..25_000]].concat(), b"xy".repeat(9_000)];
    let query = [&documents[0][100..], b"-", &b"xy".repeat(9_002)].concat();
    let run = |start: u64| (start, start + 18_000, 1);
    let expected = [(0, 59_900, 1), run(59_901), run(59_903), run(59_905)];
    for (shard_size, piece_len) in [(1 << 20, 1 << 20), (7_000, 1 << 20), (7_000, 1_000)] {
        let index = index_of(Builder::new().shard_size(shard_size), &documents);
        assert_eq!(found(&mut rng, &index, &query, 20, piece_len).0, expected);
    }
}

#[test]
fn periodic_text_costs_no_search_for_each_of_its_matches() {
    // Each match overlaps the next in all but a period, so to search for each would take far longer
    // than all the other tests.
    let mut rng = Rng::with_seed(62);
    for period in [&b"a"[..], b"abaab"] {
        let (index, step) =
            (index_of(Builder::new(), &[period.repeat(20_000)]), period.len() as u64);
        let expected = (0..=40_000).map(|it| (step * it, step * (it + 20_000), 1));
        let spans = found(&mut rng, &index, &period.repeat(60_000), 20, 1 << 20).0;
        assert!(spans.into_iter().eq(expected));
    }
}

#[test]
fn each_source_holds_its_span() {
    let mut rng = Rng::with_seed(63);
    for round in 0..60 {
        let model = Model::random(&mut rng, round, 60);
        let (texts, places): (Vec<_>, Vec<_>) =
            model.documents.iter().map(|it| model.spaced(&mut rng, it)).unzip();
        let index = index_of(model.builder(&mut rng, &texts, round % 3 > 0).sample(5), &texts);
        let (query, most) = (model.query(&mut rng, 100), rng.usize(1..5));
        let text = model.spaced(&mut rng, &query).0;
        let found =
            index.match_stream(2).unwrap().finish_with_texts([text], most).unwrap().remove(0);
        let expected = brute_force(&model, &query, 2);
        assert_eq!(found.len(), expected.len());
        for ((_, sources), (start, end, count)) in found.iter().zip(expected) {
            assert!(
                sources.len() == most.min(count as usize) && sources.is_sorted_by(|a, b| a < b)
            );
            for source in sources {
                let document = source.document as usize;
                let first =
                    places[document].iter().position(|it| it.start == source.offset).unwrap();
                assert!(
                    model.documents[document][first..]
                        .starts_with(&query[start as usize..end as usize])
                );
            }
        }
    }
}

#[test]
fn every_byte_value_and_a_large_alphabet_are_matched() {
    let mut rng = Rng::with_seed(59);
    let bytes: Vec<u8> = (0..=255).chain(0..=255).collect();
    let ids: Vec<u8> =
        (0..70_000_u32).flat_map(|id| ((id % 50_000) as u16).to_le_bytes()).collect();
    for (alphabet, documents, query, expected) in [
        (Alphabet::Bytes, &[&bytes][..], &bytes[255..258], (0, 3, 1)),
        (Alphabet::Bytes, &[&bytes, &bytes], &bytes[..300], (0, 300, 2)),
        (Alphabet::U16, &[&ids], &ids[..600], (0, 300, 2)),
    ] {
        let index = index_of(Builder::new().tree(true).alphabet(alphabet), documents);
        assert_eq!(found(&mut rng, &index, query, 1, 99).0, [expected]);
        let longest = index.repeats(&Default::default()).unwrap()[0].len;
        assert_eq!(
            longest,
            if documents[0] == &ids { 20_000 } else { 256 * documents.len() as u64 }
        );
    }
}

#[test]
fn half_an_id_at_the_end_is_an_error() {
    let index = index_of(Builder::new().alphabet(Alphabet::U16), &[[1, 0, 2, 0]]);
    let mut stream = index.match_stream(1).unwrap();
    stream.push(&[1, 0, 2], |_| Ok(())).unwrap();
    assert_eq!(stream.finish(|_| Ok(())).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn each_record_matches_as_it_would_alone() {
    let (mut rng, folder) = (Rng::with_seed(60), crate::support::scratch_folder());
    for round in 0..30 {
        let model = Model::random(&mut rng, round, 60);
        let index = model.plain_index(&mut rng, round % 3 > 0);
        let (mut paths, mut expected, mut total) = (Vec::new(), Vec::new(), 0);
        for number in 0..6 {
            let query = model.query(&mut rng, number % 3 * 20);
            let (text, path) =
                (model.spaced(&mut rng, &query).0, folder.path().join(number.to_string()));
            std::fs::write(&path, &text).unwrap();
            let (spans, coverage) = found(&mut rng, &index, &text, 2, 1 << 20);
            expected.extend(spans.into_iter().map(|span| (path.clone(), span)));
            total += coverage.total;
            paths.push(path);
        }
        let (mut inputs, mut spans) = (sidx::Inputs::new(paths), Vec::new());
        inputs.raw = true;
        let keep = |name: &[u8], it: Match| {
            spans.push((str::from_utf8(name).unwrap().into(), (it.start, it.end, it.count)));
            Ok(())
        };
        let coverage = index.match_stream(2).unwrap().finish_with_records(&inputs, |_| {}, keep);
        assert_eq!(coverage.unwrap().total, total);
        assert_eq!(spans, expected);
    }
}
