//! Whatever has changed in a file, each query gives the right answers, or some of them and an error.

use std::fs;

use sidx::{Builder, ErrorKind, Index};

use crate::queries::{self, Outcome, QUERY_COUNT};
use crate::repair::PAGE;
use crate::{Slot, on_every_sample, queries_for, samples};

fn outcomes(slot: &Slot, file: &[u8]) -> Vec<Outcome> {
    let index = slot.open(file).unwrap();
    (0..QUERY_COUNT).map(|query| queries::run(&index, query)).collect()
}

/// Holds the `queries` on a damaged `file` to their `right` outcomes. Gives how many met damage.
fn compare(
    slot: &Slot,
    file: &[u8],
    queries: impl Iterator<Item = usize>,
    right: &[Outcome],
    case: &str,
) -> usize {
    if slot.open(file).is_err() {
        return 0;
    }
    let meets_damage = |&query: &usize| {
        // An index that has met damage refuses all later queries, so each gets a fresh one.
        let Outcome { answers, end } = queries::run(&Index::open(&slot.path).unwrap(), query);
        let (right, kind) = (&right[query], end.as_ref().map_err(sidx::Error::kind));
        if kind == Err(ErrorKind::Damaged) {
            assert!(right.answers.starts_with(&answers), "{case}: query {query} starts wrongly");
            assert_eq!(end.unwrap_err().path(), Some(&*slot.path), "{case}: query {query}");
            return true;
        }
        assert_eq!(kind, right.end.as_ref().map_err(sidx::Error::kind), "{case}: query {query}");
        assert!(answers == right.answers, "{case}: query {query} is wrong in silence");
        false
    };
    queries.filter(meets_damage).count()
}

#[test]
fn with_any_byte_changed() {
    on_every_sample(samples::build, |slot, mut file, announce| {
        let right = outcomes(slot, &file);
        for at in 0..file.len() {
            announce(format!("byte {at}"));
            let queries = queries_for(&file, at);
            file[at] ^= 1 << (at % 8);
            compare(slot, &file, queries, &right, &format!("byte {at}"));
            file[at] ^= 1 << (at % 8);
        }
    });
}

/// One changed byte in a large index is seldom in an answer. So a byte of each word is changed.
#[test]
fn with_any_page_of_a_large_index_changed() {
    on_every_sample(samples::build_large, |slot, whole, announce| {
        let (right, mut noticed) = (outcomes(slot, &whole), 0);
        for page in 0..whole.len().div_ceil(PAGE) {
            announce(format!("page {page}"));
            let mut file = whole.clone();
            file[page * PAGE..].iter_mut().take(PAGE).step_by(3).for_each(|byte| *byte ^= 0x24);
            noticed += compare(slot, &file, 0..QUERY_COUNT, &right, &format!("page {page}"));
        }
        assert!(noticed > 0, "no page was left for a query to check");
    });
}

#[test]
fn with_the_file_cut_after_it_was_opened() {
    sidx::catch_failed_reads();
    on_every_sample(samples::build_large, |slot, whole, announce| {
        let right = outcomes(slot, &whole);
        let last_used = whole.iter().rposition(|&byte| byte != 0).unwrap();
        for (query, right) in right.iter().enumerate() {
            let len = [0, PAGE + 1, whole.len() / 2, last_used][query % 4];
            announce(format!("query {query} on {len} bytes"));
            let index = slot.open(&whole).unwrap();
            fs::File::options().write(true).open(&slot.path).unwrap().set_len(len as u64).unwrap();
            let Outcome { answers, end } = queries::run(&index, query);
            // The first query describes the index, from what was read when it was opened.
            let is_right = query == 0 && right.answers == answers;
            assert!(
                is_right || end.is_err() && right.answers.starts_with(&answers),
                "query {query}"
            );
        }
    });
}

#[test]
fn no_rewrite_gives_damage_new_checksums() {
    let slot = Slot::new();
    let mut file = samples::build_large("bytes", slot.folder.path());
    let middle = file.len() / 3;
    file[middle] ^= 1;
    let (output, builder) = (slot.folder.path().join("output"), Builder::new());
    drop(slot.open(&file).unwrap());
    let outcomes = [
        builder.merge(&[&slot.path], &output),
        builder.compact(&[&slot.path], &output),
        builder.append(&slot.path).and_then(|writer| writer.finish()),
    ];
    for outcome in outcomes {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Damaged);
    }
    assert!(!output.exists() && fs::read(&slot.path).unwrap() == file);
}

#[test]
fn a_call_fails_for_each_file_that_it_reads_and_for_no_other() {
    sidx::catch_failed_reads();
    let slot = Slot::new();
    let parts = ["a", "b", "c"].map(|name| {
        let path = slot.folder.path().join(name);
        Builder::new().build_from([(name, "white whale")], &path).unwrap();
        path
    });
    let index = Index::open_all(&parts).unwrap();
    let listed = index.document_filter().find().unwrap();
    // A cut inside the last page raises no signal.
    let last_used = fs::read(&parts[1]).unwrap().iter().rposition(|&byte| byte != 0).unwrap();
    fs::File::options().write(true).open(&parts[1]).unwrap().set_len(last_used as u64).unwrap();

    for document in index.documents() {
        let text = index.extract(sidx::Span::whole(document.number()));
        let are_sound = [document.name().is_ok(), document.len().is_ok(), text.is_ok()];
        assert_eq!(are_sound, [document.number() != 1; 3]);
    }
    assert_eq!(Vec::from_iter(listed.map(|it| it.is_ok())), [true, false]);
    assert_eq!(index.count("whale").unwrap_err().path(), Some(&*parts[1]));
}
