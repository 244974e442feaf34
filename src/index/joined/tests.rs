//! Any cutting of a text into batches against one batch of it all.

use fastrand::Rng;

use super::*;
use crate::index::kept::{EntriesBuilder, FramesBuilder, Mask};
use crate::sequence::Symbol;
use crate::store::{Encoder, Stored};
use crate::text::alphabet::tests::{ALL, random_text};
use crate::text::names::NamesBuilder;

/// A document, or a part of one.
#[derive(Clone, Default)]
struct Piece {
    name: Vec<u8>,
    text: Vec<u8>,
    /// Where it starts in its document.
    offset: u64,
    is_bases: bool,
    rest: Vec<u8>,
    /// Those that follow it.
    entries: Vec<Vec<u8>>,
}

/// What a batch is made of.
#[derive(Clone, Default)]
struct Input {
    /// Those before its first piece.
    entries: Vec<Vec<u8>>,
    pieces: Vec<Piece>,
}

/// Up to so many random strings.
/// What the sections of an empty text take, and no bound counts.
const SMALL_TABLES: u64 = 16 << 10;

fn strings(rng: &mut Rng, most: usize, longest: usize) -> Vec<Vec<u8>> {
    let string = |rng: &mut Rng| (0..rng.usize(..=longest)).map(|_| rng.u8(250..)).collect();
    (0..rng.usize(..=most)).map(|_| string(rng)).collect()
}

/// `scale` bounds the tokens of a document.
fn random_input(rng: &mut Rng, alphabet: Alphabet, scale: usize) -> Input {
    let (bases_in_four, rests_in_four) = (rng.u8(..=4) * rng.u8(..2), rng.u8(..=4));
    let count = rng.usize(..40) >> rng.u8(..5);
    let pieces = (0..count).map(|number| {
        let len = rng.usize(..scale) >> rng.u8(..10);
        let is_bases = alphabet.unit_bytes() == 1 && rng.u8(..4) < bases_in_four;
        let text = match is_bases {
            true => (0..len).flat_map(|_| vec![b"acGT"[rng.usize(..4)]; rng.usize(1..4)]).collect(),
            false if rng.u8(..8) == 0 => (0..len * 4).map(|_| rng.u8(..)).collect(),
            false => random_text(rng, alphabet, len),
        };
        let name = format!("{}:{number}", ["a", "b"][rng.usize(..9) / 8]).into_bytes();
        let rest = strings(rng, 1, scale).pop().filter(|_| rng.u8(..4) < rests_in_four);
        let (rest, entries) = (rest.unwrap_or_default(), strings(rng, 2, 20));
        Piece { name, text, offset: 0, is_bases, rest, entries }
    });
    let mut pieces: Vec<_> = pieces.collect();
    pieces.iter_mut().take(1).for_each(|first| first.offset = rng.u64(..2) << 35);
    Input { entries: strings(rng, 2, 20), pieces }
}

/// Cuts `whole` between documents and inside them, into parts of up to `longest` bytes.
fn cut(rng: &mut Rng, alphabet: Alphabet, whole: &Input, longest: usize) -> Vec<Input> {
    let mut batches = vec![Input { entries: whole.entries.clone(), pieces: Vec::new() }];
    let ends_in_four = rng.u8(..=4);
    for mut piece in whole.pieces.iter().cloned() {
        if rng.u8(..4) < ends_in_four {
            batches.push(Input::default());
        }
        loop {
            let len = rng.usize(..=longest);
            let Some(start) = piece.text.get(..len) else { break };
            let at = alphabet.last_cut(start);
            if at == 0 && rng.u8(..20) == 0 {
                break;
            } else if at > 0 {
                let (name, text) = (piece.name.clone(), piece.text.drain(..at).collect());
                let (offset, is_bases) = (piece.offset, piece.is_bases);
                let part = Piece { name, text, offset, is_bases, ..Piece::default() };
                batches.last_mut().unwrap().pieces.push(part);
                batches.push(Input::default());
                piece.offset += (at / alphabet.unit_bytes()) as u64;
            }
        }
        let entries = if rng.u8(..8) == 0 { std::mem::take(&mut piece.entries) } else { vec![] };
        batches.last_mut().unwrap().pieces.push(piece);
        if !entries.is_empty() {
            batches.extend([Input { entries, pieces: Vec::new() }, Input::default()]);
        }
    }
    batches
}

fn shard_text(alphabet: Alphabet, input: &Input, has_entries: bool) -> ShardText {
    let (unit, pieces) = (alphabet.unit_bytes(), &input.pieces);
    let (mut joined, mut separators, mut bases) = (Vec::new(), Vec::new(), Vec::new());
    let (mut names, mut rests) = (NamesBuilder::default(), FramesBuilder::default());
    let mut entries = EntriesBuilder::default();
    input.entries.iter().for_each(|entry| entries.push(0, entry).unwrap());
    for (count, piece) in (1..).zip(pieces) {
        if count > 1 {
            separators.push((joined.len() / unit) as u32);
            joined.resize(joined.len() + unit, 0);
        }
        bases.extend(piece.is_bases.then_some(joined.len()..joined.len() + piece.text.len()));
        joined.extend_from_slice(&piece.text);
        names.push(&piece.name);
        rests.push(&piece.rest).unwrap();
        piece.entries.iter().for_each(|entry| entries.push(count, entry).unwrap());
    }
    let mut bytes = Scratch::zeroed(joined.len()).unwrap();
    bytes.copy_from_slice(&joined);
    let (units, offset) = (joined.len() / unit, pieces.first().map_or(0, |it| it.offset));
    let documents = Documents::new(units as u64, offset, &separators, names.finish());
    let is_all_bases = bases.len() == pieces.len();
    let kept = Kept {
        mask: (!bases.is_empty())
            .then(|| Mask::take_from(&mut bytes, bases.into_iter(), is_all_bases)),
        rests: pieces.iter().any(|it| !it.rest.is_empty()).then(|| rests.finish().unwrap()),
        entries: has_entries.then(|| entries.finish(unit > 1).unwrap()),
    };
    ShardText { alphabet, bytes, separators, documents, kept }
}

fn symbols_of(batch: &Batch) -> impl Iterator<Item = Symbol> {
    let symbols = (0..batch.symbols.len()).map(|at| batch.own[batch.symbols.get(at) as usize]);
    batch.follows_separator.then_some(0).into_iter().chain(symbols)
}

/// Finishes, and holds the result to the bound that was given for it.
fn finished(joined: JoinedText) -> (Sections, [(&'static str, Encoder); 8]) {
    let (held, bound) = (joined.heap_bytes(), joined.finishing_bytes());
    let all = joined.finish().unwrap();
    let encoded = [
        ("documents", Encoder::of(&all.documents)),
        ("alphabet", Encoder::of(&all.codec)),
        ("lines", Encoder::of(&all.lines)),
        ("text", Encoder::of(&all.text)),
        ("relation", Encoder::of(&all.relation)),
        ("case", Encoder::of(&all.mask)),
        ("records", Encoder::of(&all.rests)),
        ("files", Encoder::of(&all.entries)),
    ];
    assert!(
        held + (all.codec.stored_bytes() + all.relation.stored_bytes()) as u64
            <= bound + SMALL_TABLES
    );
    (all, encoded)
}

fn check(seed: u64, scale: usize, longest: usize) {
    let (rng, alphabet) = (&mut Rng::with_seed(seed), ALL[seed as usize % ALL.len()]);
    let (input, with_text, has_entries) =
        (random_input(rng, alphabet, scale), rng.bool(), rng.bool());
    let copy = if with_text { CopyWish::Always } else { CopyWish::None };
    let mut joined = JoinedText::new(alphabet, 64, copy);
    let whole = joined.push(shard_text(alphabet, &input, has_entries)).unwrap();
    let (all, expected) = finished(joined);

    let [mut sorted, mut unsorted] = [(); 2].map(|()| JoinedText::new(alphabet, 64, copy));
    let (mut symbols, mut alphabet_size) = (Vec::new(), 0);
    for input in cut(rng, alphabet, &input, longest) {
        let text = || shard_text(alphabet, &input, has_entries);
        let batch = sorted.push(text()).unwrap();
        unsorted.push_unsorted(text()).unwrap();
        assert_eq!(batch.earlier.len(), alphabet_size as usize);
        assert!([&batch.own, &batch.earlier].iter().all(|it| it.is_sorted_by(|a, b| a < b)));
        symbols
            .iter_mut()
            .for_each(|symbol: &mut Symbol| *symbol = batch.earlier[*symbol as usize]);
        symbols.extend(symbols_of(&batch));
        alphabet_size = batch.alphabet_size;

        if rng.usize(..200) < longest {
            let ShardText { bytes, separators, .. } = text();
            let own = Codec::encode(alphabet, bytes, &separators).unwrap().0;
            assert_eq!(own.alphabet_size() as usize, batch.own.len());
            check_symbols_of(&own, &all.codec);
            check_symbols_of(&all.codec, &own);
        }
    }
    assert_eq!(alphabet_size, all.codec.alphabet_size());
    assert!(symbols.iter().copied().eq(symbols_of(&whole)), "seed {seed}");
    for joined in [sorted, unsorted] {
        for (ours, theirs) in finished(joined).1.iter().zip(&expected) {
            assert!(ours == theirs, "{}, seed {seed}", ours.0);
        }
    }
    assert_eq!(all.relation.is_some(), alphabet.has_gaps() && input.pieces.len() > 1);
    all.relation.inspect(|relation| check_relation(relation, &symbols, alphabet_size));
}

fn check_symbols_of(ours: &Codec, theirs: &Codec) {
    let by_token = (1..theirs.alphabet_size()).map(|symbol| {
        let mut token = Vec::new();
        theirs.token(symbol, &mut token);
        ours.symbol(&token)
    });
    assert!(ours.symbols_of(theirs).into_iter().eq([Some(0)].into_iter().chain(by_token)));
}

fn check_relation(relation: &WordRelation, symbols: &[Symbol], alphabet_size: Symbol) {
    let mut holders = vec![Vec::new(); alphabet_size as usize];
    for (number, piece) in symbols.split(|&symbol| symbol == 0).enumerate() {
        piece.iter().for_each(|&symbol| holders[symbol as usize].push(number));
    }
    for (symbol, mut expected) in (0..).zip(holders) {
        expected.dedup();
        assert!(relation.pieces_with(symbol).into_range(0..symbols.len() + 1).eq(expected));
    }
}

#[test]
fn tiny_batches_give_the_sections_of_one() {
    (0..250).for_each(|seed| check(seed, 80, 24));
}

#[test]
fn larger_batches_give_the_sections_of_one() {
    (250..400).for_each(|seed| check(seed, 800, 900));
}

#[test]
fn frames_run_across_batches() {
    (400..415).for_each(|seed| check(seed, 60_000, 90_000));
}

#[test]
fn no_batch_is_an_empty_shard() {
    for alphabet in ALL {
        let mut joined = JoinedText::new(alphabet, 64, CopyWish::Always);
        joined.push(shard_text(alphabet, &Input::default(), false)).unwrap();
        assert!(finished(joined).1 == finished(JoinedText::new(alphabet, 64, CopyWish::Always)).1);
    }
}
