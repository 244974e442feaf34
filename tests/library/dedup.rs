//! Deduplication against a table of the first start of each window.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use fastrand::Rng;
use serde_json::Value;
use sidx::{Alphabet, Builder, DedupEvent, DedupOptions, Error, ErrorKind, Index, Span};
use unicode_segmentation::UnicodeSegmentation;

use crate::dawg::model::{Model, stretches};
use crate::support::{index_of, random_documents, random_text, scratch_folder};

/// The stretches of `documents`, whose tokens lie at `offsets`, before any is shrunk.
fn by_windows(documents: &[Vec<u8>], offsets: &[Vec<Range<u64>>], len: usize) -> Vec<Span> {
    let (mut firsts, mut spans) = (HashMap::new(), Vec::new());
    for (document, (symbols, offsets)) in (0..).zip(documents.iter().zip(offsets)) {
        let repeated = symbols.windows(len).enumerate().filter(|&(start, window)| {
            let (first_document, first) = *firsts.entry(window).or_insert((document, start));
            first_document < document || first + len <= start
        });
        let windows = repeated.map(|(start, _)| offsets[start].start..offsets[start + len - 1].end);
        spans.extend(stretches(windows).into_iter().map(|it| Span::new(document, it)));
    }
    spans
}

/// The documents of fewer than `len` symbols that equal an earlier one. `texts` spell them.
fn short_copies(documents: &[Vec<u8>], texts: &[Vec<u8>], unit: usize, len: usize) -> Vec<Span> {
    let mut seen = HashSet::new();
    let all = (0..).zip(documents.iter().zip(texts));
    let copies = all.filter(|(_, (it, _))| (1..len).contains(&it.len()) && !seen.insert(*it));
    copies.map(|(number, (_, text))| Span::new(number, 0..(text.len() / unit) as u64)).collect()
}

/// The offsets between the parts that `split` cuts `text` into, and around its stray bytes.
fn boundaries(text: &[u8], split: fn(&str) -> Vec<usize>) -> BTreeSet<u64> {
    let lens = text.utf8_chunks().flat_map(|chunk| {
        split(chunk.valid()).into_iter().chain(chunk.invalid().iter().map(|_| 1))
    });
    let ends = lens.scan(0, |end, len| {
        *end += len as u64;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

/// What is left of `spans` of `texts` once their ends have moved to characters, and then to words.
fn moved_inwards(alphabet: Alphabet, texts: &[Vec<u8>], spans: Vec<Span>) -> Vec<Span> {
    if !matches!(alphabet, Alphabet::Bytes | Alphabet::Chars) {
        return spans;
    }
    let characters = |text: &str| text.chars().map(char::len_utf8).collect();
    let words = |text: &str| {
        let segments = text.split_word_bounds().flat_map(|it| it.split_inclusive(' '));
        segments.map(str::len).collect()
    };
    let bounds: Vec<_> =
        texts.iter().map(|it| (boundaries(it, characters), boundaries(it, words))).collect();
    let moved = |span: Span| {
        let (characters, words) = &bounds[span.document as usize];
        let start = *characters.range(span.start..).next()?;
        let end = *characters.range(..=span.end).next_back()?;
        let start = *words.range(start..=start + 32).next().unwrap_or(&start);
        let end = *words.range(end.saturating_sub(32)..=end).next_back().unwrap_or(&end);
        (start < end).then(|| Span::new(span.document, start..end))
    };
    spans.into_iter().filter_map(moved).collect()
}

fn byte_offsets(documents: &[Vec<u8>]) -> Vec<Vec<Range<u64>>> {
    documents.iter().map(|text| (0..text.len() as u64).map(|at| at..at + 1).collect()).collect()
}

/// The bytes of each document of a file of JSON Lines.
fn read_back(path: &Path, unit: usize) -> Vec<Vec<u8>> {
    let text_of = |(number, line): (usize, &str)| {
        let object: Value = serde_json::from_str(line).unwrap();
        assert_eq!(object["id"], number.to_string());
        let id = |id: &Value| id.as_u64().unwrap().to_le_bytes().into_iter().take(unit);
        match (&object["text"], object["text_base64"].as_str()) {
            (_, Some(exact)) => BASE64_STANDARD.decode(exact).unwrap(),
            (Value::Array(ids), _) => ids.iter().flat_map(id).collect(),
            (text, _) => text.as_str().unwrap().into(),
        }
    };
    std::fs::read_to_string(path).unwrap().lines().enumerate().map(text_of).collect()
}

/// Checks the stretches, the summary and the file of one run on an index of `texts`.
#[track_caller]
fn check(
    index: &Index,
    texts: &[Vec<u8>],
    (len, block_size): (Option<usize>, Option<u64>),
    expected: &[Span],
) {
    let (folder, unit) = (scratch_folder(), index.alphabet().unit_bytes());
    let options = DedupOptions::new().min_len(len.map(|it| it as u64)).block_size(block_size);
    let (options, mut spans) = (options.to(folder.path().join("kept")), Vec::<Span>::new());
    let keep = |event| {
        if let DedupEvent::Stretch(span) = event {
            spans.push(span);
        }
        Ok(())
    };
    let summary = index.dedup(&options, keep).unwrap();
    assert_eq!(spans, expected, "windows of {len:?}, blocks of {block_size:?}");

    let removed = spans.iter().map(|span| span.end - span.start).sum();
    let total = (texts.concat().len() / unit) as u64;
    assert_eq!(
        (summary.stretches, summary.removed, summary.total),
        (spans.len() as u64, removed, total)
    );
    let mut kept = vec![Vec::<u8>::new(); texts.len()];
    let mut spans = spans.iter().peekable();
    for (document, text) in texts.iter().enumerate() {
        let mut done = 0;
        while let Some(span) = spans.next_if(|span| span.document == document as u64) {
            kept[document].extend(&text[done..span.start as usize * unit]);
            done = span.end as usize * unit;
        }
        kept[document].extend(&text[done..]);
    }
    assert!(read_back(&folder.path().join("kept"), unit) == kept);
}

#[test]
fn stretches_and_kept_text_agree_with_a_set_of_windows() {
    let mut rng = Rng::with_seed(175);
    for round in 0..150 {
        let model = Model::random(&mut rng, round, if round % 7 == 0 { 900 } else { 120 });
        let (texts, offsets): (Vec<_>, Vec<_>) =
            model.documents.iter().map(|it| model.spaced(&mut rng, it)).unzip();
        let index = index_of(model.builder(&mut rng, &texts, round % 3 > 0), &texts);
        for len in [rng.usize(1..4), rng.usize(4..12), rng.usize(12..60)] {
            let block_size = (rng.u8(..4) > 0).then(|| rng.u64(..300));
            let whole = by_windows(&model.documents, &offsets, len);
            let expected = moved_inwards(model.alphabet, &texts, whole);
            check(&index, &texts, (Some(len), block_size), &expected);
        }
    }
}

#[test]
fn a_short_document_that_equals_an_earlier_one_is_repeated_by_default() {
    let mut rng = Rng::with_seed(180);
    for round in 0..60 {
        let len = if round % 5 < 2 { 200 } else { 50 };
        let mut model = Model::random(&mut rng, round, 6 * len);
        for _ in 0..60 {
            let other = &model.documents[rng.usize(..model.documents.len())];
            let end = [other.len(), other.len(), len - 1, len, rng.usize(..len)][rng.usize(..5)];
            model.documents.push(other[..end.min(other.len())].to_vec());
        }
        rng.shuffle(&mut model.documents);
        let (texts, offsets): (Vec<_>, Vec<_>) =
            model.documents.iter().map(|it| model.spaced(&mut rng, it)).unzip();
        let index = index_of(model.builder(&mut rng, &texts, round % 3 > 0), &texts);
        let whole = by_windows(&model.documents, &offsets, len);
        let mut expected = moved_inwards(model.alphabet, &texts, whole);
        expected.extend(short_copies(&model.documents, &texts, model.alphabet.unit_bytes(), len));
        expected.sort_unstable();
        for block_size in [None, Some(rng.u64(..3000))] {
            check(&index, &texts, (None, block_size), &expected);
        }
    }
}

#[test]
fn stretches_of_bytes_shrink_to_whole_characters_and_words() {
    let mut rng = Rng::with_seed(176);
    let long = "GATTACA".repeat(3);
    let pieces = ["a", "é", "è", "©", "日", "早", "😀", "😁", "\"\u{2028}", " ", "'", &long];
    let mut pieces: Vec<&[u8]> = pieces.map(str::as_bytes).into();
    for round in 0..120 {
        if round == 80 {
            pieces.extend([&b"\xa9"[..], b"\xe6\x97"]);
        }
        rng.shuffle(&mut pieces);
        let count = rng.usize(2..=pieces.len());
        let texts = random_documents(&mut rng, &pieces[..count], 400);
        let len = if rng.bool() { rng.usize(1..14) } else { rng.usize(14..80) };
        let whole = by_windows(&texts, &byte_offsets(&texts), len);
        let expected = moved_inwards(Alphabet::Bytes, &texts, whole);
        let index = index_of(Builder::new(), &texts);
        check(&index, &texts, (Some(len), Some(rng.u64(..200))), &expected);
    }
}

#[test]
fn threads_that_share_the_buckets_find_the_same_first_copies() {
    let mut rng = Rng::with_seed(177);
    let mut text: Vec<u8> = (0..600_000).map(|_| rng.u8(..16)).collect();
    text.extend(random_text(&mut rng, &[[1], [255]], 100_000));
    text.extend_from_within(250_000..280_000);
    text.extend([[1, 2, 3].repeat(50_000), (0..700_000).map(|_| rng.u8(..16)).collect()].concat());
    let texts = [text];
    let index = index_of(Builder::new().with_text(true), &texts);
    let whole = by_windows(&texts, &byte_offsets(&texts), 9);
    let expected = moved_inwards(Alphabet::Bytes, &texts, whole);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| check(&index, &texts, (Some(9), Some(9_000)), &expected));
}

#[test]
fn windows_that_have_the_same_minimizers_are_split_all_the_same() {
    let mut rng = Rng::with_seed(179);
    let sparse = (0..400).flat_map(|_| [vec![0; rng.usize(12..40)], vec![1]].concat());
    let texts = [sparse.collect::<Vec<u8>>(), vec![0; 50_000]];
    let whole = by_windows(&texts, &byte_offsets(&texts), 70);
    let expected = moved_inwards(Alphabet::Bytes, &texts, whole);
    check(&index_of(Builder::new(), &texts), &texts, (Some(70), Some(32)), &expected);
}

#[test]
fn a_run_that_is_stopped_or_refused_writes_nothing() {
    let (index, folder) = (index_of(Builder::new(), &["abc abc"]), scratch_folder());
    let options = DedupOptions::new().min_len(2).to(folder.path().join("kept"));
    let stop = |event| if let DedupEvent::Stretch(_) = event { Err(Error::stop()) } else { Ok(()) };
    assert_eq!(index.dedup(&options, stop).unwrap_err().kind(), ErrorKind::Stopped);
    let options = options.memory(1 << 20);
    assert_eq!(index.dedup(&options, |_| Ok(())).unwrap_err().kind(), ErrorKind::Limit);
    let options = options.min_len(0);
    assert_eq!(index.dedup(&options, |_| Ok(())).unwrap_err().kind(), ErrorKind::Query);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
