//! If a forged index passes deep verification, every query answers as the text that it holds does.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use sidx::{Alphabet, Builder, ErrorKind, Index, Span};

use crate::queries::{self, QUERY_COUNT};
use crate::{Slot, on_every_sample, queries_for, repair, samples};

/// The sections that follow from the text. In the others, a changed name is just another name.
const PROVED: [&str; 8] =
    ["alphabet", "bwt", "samples", "lines", "text", "tree", "relation", "xml"];

/// The bytes of the body and of the numbers of each section that has one of these `names`.
fn bytes_of(file: &[u8], names: &[&str]) -> Vec<Range<usize>> {
    let word = |at: usize| u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let (mut entry, mut start, mut ranges) = (word(24), 64, Vec::new());
    while entry < file.len() {
        let name = String::from_utf8_lossy(&file[entry..entry + 16]).replace('\0', "");
        let (end, next) = (start + word(entry + 32), entry + 56 + 8 * word(entry + 48));
        if names.contains(&&*name) {
            ranges.extend([start..end, entry + 56..next]);
        }
        (entry, start) = (next, end);
    }
    ranges
}

fn texts(index: &Index) -> Vec<Vec<u8>> {
    (0..index.document_count()).map(|it| index.extract(Span::whole(it)).unwrap()).collect()
}

/// Every string of up to three symbols in `texts`, and each of those backwards, which is often absent.
fn short_strings(alphabet: Alphabet, texts: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut strings = BTreeSet::new();
    for text in texts {
        let (symbols, gap): (Vec<&[u8]>, &[u8]) = match alphabet {
            Alphabet::Words | Alphabet::Terms => {
                (text.split(u8::is_ascii_whitespace).collect(), b" ")
            }
            Alphabet::Chars => (text.chunk_by(|_, next| next >> 6 == 0b10).collect(), b""),
            _ => (text.chunks(alphabet.unit_bytes()).collect(), b""),
        };
        let symbols = Vec::from_iter(symbols.into_iter().filter(|it| !it.is_empty()));
        for window in (1..=3).flat_map(|len| symbols.windows(len)) {
            let backwards = Vec::from_iter(window.iter().rev().copied());
            strings.extend([window.join(gap), backwards.join(gap)]);
        }
    }
    strings.into_iter().collect()
}

/// The count of each of `strings`, and the hits and the continuations of those that are shortest.
/// That locates every row.
fn answers(index: &Index, strings: &[Vec<u8>]) -> String {
    let searcher = index.searcher();
    let mut shortest = Vec::from_iter(strings);
    shortest.dedup_by(|string, before| string.starts_with(before));
    let mut hits = Vec::new();
    // A count-only index fails to locate.
    let _ = searcher.locate(&shortest, |string, hit| {
        hits.push((string, hit));
        Ok(())
    });
    let next = Vec::from_iter(shortest.iter().map(|it| searcher.continuations(it).unwrap()));
    format!("{:?} {hits:?} {next:?}", searcher.count(strings).unwrap())
}

/// Changes each of `bytes` in turn. Deep verification must find that, or no answer may change.
fn forge(slot: &Slot, sound: &[u8], bytes: impl Iterator<Item = usize>, announce: &dyn Fn(String)) {
    let outcome = |index: &Index, query| {
        let queries::Outcome { answers, end } = queries::run(index, query);
        (answers, end.map_err(|error| error.kind()))
    };
    let index = slot.open(sound).unwrap();
    let (sound_texts, outcomes) =
        (texts(&index), Vec::from_iter((0..QUERY_COUNT).map(|query| outcome(&index, query))));
    let strings = short_strings(index.alphabet(), &sound_texts);
    let (right, mut rng, mut found) = (answers(&index, &strings), Rng::with_seed(62), 0);
    for at in bytes {
        let mut file = sound.to_vec();
        let changes =
            [file[at] ^ 1 << rng.u8(..8), file[at].wrapping_add(1), file[at].wrapping_sub(1)];
        file[at] = changes[rng.usize(..3)];
        let case = format!("byte {at} set to {}", file[at]);
        announce(case.clone());
        repair::repair(&mut file);
        let Ok(index) = slot.open(&file) else { continue };
        if let Err(error) = index.verify_deep() {
            found += usize::from(error.kind() == ErrorKind::Damaged);
        } else if texts(&index) == sound_texts {
            // Query 0 describes the index, which may now claim other options. The short strings
            // are asked in its turn.
            for query in queries_for(sound, at).filter(|&query| query > 0) {
                assert!(outcome(&index, query) == outcomes[query], "{case}: query {query}");
            }
            if queries_for(sound, at).any(|query| query == 0) {
                assert!(answers(&index, &strings) == right, "{case}");
            }
        } else {
            // Another alphabet gives a sound index of another text.
            let (texts, path) = (texts(&index), slot.folder.path().join("again"));
            let strings = short_strings(index.alphabet(), &texts);
            let builder = Builder::new().alphabet(index.alphabet()).force(true);
            builder.build_from(texts.into_iter().map(|text| ("", text)), &path).unwrap();
            // Bases are searched in upper case, but extracted as they were read.
            let has_bases = index.info().sections.iter().any(|section| section.name == "case");
            let count =
                |index: &Index| index.searcher().ignore_case(has_bases).count(&strings).ok();
            assert_eq!(count(&index), count(&Index::open(path).unwrap()), "{case}");
        }
    }
    assert!(found > 0, "nothing was left for deep verification to find");
}

/// So many random bytes that are not 0 from each of the BWT, the samples and their numbers.
fn some_bytes(file: &[u8], count: usize) -> impl Iterator<Item = usize> {
    let mut rng = Rng::with_seed(63);
    let choose =
        move |bytes: Range<usize>| rng.choose_multiple(bytes.filter(|&at| file[at] != 0), count);
    bytes_of(file, &["bwt", "samples"]).into_iter().flat_map(choose)
}

#[test]
fn with_any_byte_forged() {
    on_every_sample(samples::build, |slot, file, announce| {
        forge(slot, &file, bytes_of(&file, &PROVED).into_iter().flatten(), announce);
    });
}

#[test]
fn with_some_bytes_of_a_large_index_forged() {
    on_every_sample(samples::build_large, |slot, file, announce| {
        forge(slot, &file, some_bytes(&file, 12), announce);
    });
}

/// No build makes these encodings.
#[test]
fn with_some_bytes_of_format_1_forged() {
    let stored: [&[u8]; 2] = [
        include_bytes!("../format1/words-blocks.sidx"),
        include_bytes!("../format1/words-gor.sidx"),
    ];
    for file in stored {
        forge(&Slot::new(), file, some_bytes(file, 25), &drop);
    }
}

#[test]
fn a_forged_end_of_a_document_is_found() {
    let slot = Slot::new();
    let mut file = samples::build("bytes", slot.folder.path());
    let at = bytes_of(&file, &["documents"])[0].clone().find(|&at| file[at] != 0).unwrap();
    file[at] ^= 1;
    repair::repair(&mut file);
    assert_eq!(slot.open(&file).unwrap().verify_deep().unwrap_err().kind(), ErrorKind::Damaged);
}
