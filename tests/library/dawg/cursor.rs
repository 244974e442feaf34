//! The cursor against a DAWG that is built from its definition.

use std::collections::BTreeMap;

use fastrand::Rng;
use sidx::{Builder, Cursor, Error, ErrorKind, Span};

use super::model::{Ends, Model};
use crate::support::index_of;

#[test]
fn states_edges_and_links_are_those_of_the_explicit_dawg() {
    let mut rng = Rng::with_seed(55);
    for round in 0..80 {
        let model = Model::random(&mut rng, round, if round % 8 == 0 { 90 } else { 25 });
        let index = model.index(&mut rng, round % 2 == 1);
        let strings = model.strings();
        // A state is a set of ends. Its strings are the suffixes of the longest, down to the shortest.
        let mut states = BTreeMap::<&Ends, Vec<&[u8]>>::new();
        strings.iter().for_each(|(string, ends)| states.entry(ends).or_default().push(string));
        let mut cursors: Vec<Cursor<'_>> = Vec::new();
        let state = |string: &[u8]| index.cursor().walk(model.text(string)).unwrap();
        for (ends, mut members) in states {
            members.sort_by_key(|string| string.len());
            let (shortest, longest) = (members[0], members[members.len() - 1]);
            let cursor = state(shortest).unwrap();
            assert_eq!((cursor.count(), state(longest)), (ends.len() as u64, Some(cursor.clone())));
            assert!(!cursors.contains(&cursor));

            let mut edges = Vec::new();
            for symbol in 0..5 {
                let (longer, token) = ([shortest, &[symbol]].concat(), model.token(symbol));
                let next = cursor.step(token).unwrap();
                let count = strings.get(&longer[..]).map(|ends| ends.len() as u64);
                assert_eq!(next.as_ref().map(Cursor::count), count);
                edges.extend(next.map(|next| (token.to_vec(), next)));
            }
            assert_eq!(cursor.edges().unwrap(), edges);
            if round % 2 == 0 {
                assert_eq!(cursor.suffix_link().unwrap(), shortest.get(1..).and_then(state));
                assert_eq!(cursor.longest_len().unwrap(), longest.len() as u64);
            }
            cursors.push(cursor);
        }
    }
}

#[test]
fn a_step_takes_exactly_one_token() {
    let index = index_of(Builder::new(), &["ab"]);
    assert_eq!(index.cursor().step("ab").unwrap().or(index.cursor().step("").unwrap()), None);
    assert_eq!(index.cursor().walk("").unwrap(), Some(index.cursor()));
}

#[test]
fn links_say_what_the_index_lacks() {
    let sharded = Builder::new().tree(true).shard_size(4);
    for (builder, remedy) in [(Builder::new(), "`Builder::tree`"), (sharded, "`Builder::compact`")]
    {
        let index = index_of(builder, &["abracadabra"]);
        let state = index.cursor().walk("bra").unwrap().unwrap();
        for error in [state.suffix_link().unwrap_err(), state.longest_len().unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Unsupported);
            assert!(error.to_string().contains(remedy), "{error}");
        }
    }
}

#[test]
fn a_cursor_locates_the_string_that_led_to_it() {
    let mut rng = Rng::with_seed(59);
    for round in 0..40 {
        let model = Model::random(&mut rng, round, 60);
        let (texts, places): (Vec<_>, Vec<_>) =
            model.documents.iter().map(|it| model.spaced(&mut rng, it)).unzip();
        let builder = model.builder(&mut rng, &texts, round % 2 == 1).sample(3).tree(true);
        let (index, strings) = (index_of(builder, &texts), model.strings());
        let spans = |string: &[u8]| -> Vec<Span> {
            let span = |&(document, end): &(usize, usize)| {
                let tokens = &places[document][end - string.len()..end];
                Span::new(document as u64, tokens[0].start..tokens[string.len() - 1].end)
            };
            strings[string].iter().map(span).collect()
        };
        for (&string, ends) in strings.iter().skip(1).step_by(23) {
            let cursor = index.cursor().walk(model.text(string)).unwrap().unwrap();
            assert_eq!(cursor.locate().unwrap(), spans(string));
            let suffixes = (1..string.len()).map(|start| &string[start..]);
            if let Some(shorter) =
                suffixes.clone().find(|it| round % 2 == 0 && strings[it] != *ends)
            {
                assert_eq!(
                    cursor.suffix_link().unwrap().unwrap().locate().unwrap(),
                    spans(shorter)
                );
            }
        }
        assert_eq!(index.cursor().locate().unwrap(), []);
    }
}

#[test]
fn locating_from_a_cursor_can_be_stopped_and_needs_samples() {
    let (index, mut hits) = (index_of(Builder::new(), &["banana"]), 0);
    let outcome = index.cursor().walk("a").unwrap().unwrap().locate_each(|_| {
        hits += 1;
        Err(Error::stop())
    });
    assert_eq!((outcome.unwrap_err().kind(), hits), (ErrorKind::Stopped, 1));
    let index = index_of(Builder::new().sample(0), &["banana"]);
    assert_eq!(
        index.cursor().walk("a").unwrap().unwrap().locate().unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}
