//! Deduplication against a table of the first place of each window.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use fastrand::Rng;
use serde_json::Value;
use sidx::{Builder, DedupEvent, DedupOptions, Error, ErrorKind, Index, Span};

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
    (len, block_size): (usize, Option<u64>),
    expected: &[Span],
) {
    let (folder, unit) = (scratch_folder(), index.alphabet().unit_bytes());
    let (mut options, mut spans) = (DedupOptions::default(), Vec::<Span>::new());
    (options.min_len, options.block_size) = (Some(len as u64), block_size);
    options.to = Some(folder.path().join("kept"));
    let keep = |event| {
        if let DedupEvent::Stretch(span) = event {
            spans.push(span);
        }
        Ok(())
    };
    let summary = index.dedup(&options, keep).unwrap();
    assert_eq!(spans, expected, "windows of {len}, blocks of {block_size:?}");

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
            check(&index, &texts, (len, block_size), &by_windows(&model.documents, &offsets, len));
        }
    }
}

#[test]
fn stretches_of_bytes_shrink_to_whole_characters() {
    let mut rng = Rng::with_seed(176);
    let mut pieces: Vec<&[u8]> =
        ["a", "é", "è", "©", "日", "早", "😀", "😁", "\"\u{2028}"].map(str::as_bytes).into();
    for round in 0..80 {
        if round == 50 {
            pieces.extend([&b"\xa9"[..], b"\xe6\x97"]);
        }
        let texts = random_documents(&mut rng, &pieces, 100);
        let characters = |text: &[u8]| {
            let lens = text.utf8_chunks().flat_map(|chunk| {
                chunk.valid().chars().map(char::len_utf8).chain(chunk.invalid().iter().map(|_| 1))
            });
            let ends = lens.scan(0, |end, len| {
                *end += len as u64;
                Some(*end)
            });
            std::iter::once(0).chain(ends).collect::<Vec<u64>>()
        };
        let bounds: Vec<_> = texts.iter().map(|text| characters(text)).collect();
        let shrunk = |span: Span| {
            let inside = bounds[span.document as usize]
                .iter()
                .filter(|&it| (span.start..=span.end).contains(it));
            let range = *inside.clone().min()?..*inside.max()?;
            (!range.is_empty()).then(|| Span::new(span.document, range))
        };
        let len = rng.usize(1..14);
        let whole = by_windows(&texts, &byte_offsets(&texts), len);
        let expected: Vec<_> = whole.into_iter().filter_map(shrunk).collect();
        check(&index_of(Builder::new(), &texts), &texts, (len, Some(rng.u64(..200))), &expected);
    }
}

#[test]
fn threads_that_share_a_block_find_the_same_first_copies() {
    let mut rng = Rng::with_seed(177);
    let mut text: Vec<u8> = (0..600_000).map(|_| rng.u8(..16)).collect();
    text.extend(random_text(&mut rng, &[[1], [255]], 100_000));
    text.extend_from_within(250_000..280_000);
    text.extend([[1, 2, 3].repeat(50_000), (0..700_000).map(|_| rng.u8(..16)).collect()].concat());
    let texts = [text];
    let index = index_of(Builder::new().with_text(true), &texts);
    let expected = by_windows(&texts, &byte_offsets(&texts), 9);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| check(&index, &texts, (9, Some(900_000)), &expected));
}

#[test]
fn a_run_that_is_stopped_or_refused_writes_nothing() {
    let (index, folder) = (index_of(Builder::new(), &["abcabc"]), scratch_folder());
    let mut options = DedupOptions::default();
    (options.min_len, options.to) = (Some(2), Some(folder.path().join("kept")));
    let stop = |event| if let DedupEvent::Stretch(_) = event { Err(Error::stop()) } else { Ok(()) };
    assert_eq!(index.dedup(&options, stop).unwrap_err().kind(), ErrorKind::Stopped);
    options.memory = Some(1 << 20);
    assert_eq!(index.dedup(&options, |_| Ok(())).unwrap_err().kind(), ErrorKind::Limit);
    options.min_len = Some(0);
    assert_eq!(index.dedup(&options, |_| Ok(())).unwrap_err().kind(), ErrorKind::Query);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
