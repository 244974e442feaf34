//! Every codec against the text that it was made from, with no index in between.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use unicode_segmentation::UnicodeSegmentation;

use super::words::UnicodeVersion;
use super::*;
use crate::store::testing::{for_each_damage, round_trip};
use crate::store::{Scratch, Stored};

pub(crate) const ALL: [Alphabet; 6] = [
    Alphabet::Bytes,
    Alphabet::Chars,
    Alphabet::Words,
    Alphabet::Terms,
    Alphabet::U16,
    Alphabet::U32,
];

/// A character of each word break class, white space of each width, and broken UTF-8.
fn tricky_text(rng: &mut Rng, len: usize) -> Vec<u8> {
    let characters = "aaZ09_.,;:'\"-\0  \t\r\n\x0bé日カא١·’．😀🇩🇪ÉßﬁＡİЯ½\
        \u{85}\u{a0}\u{ad}\u{301}\u{200d}\u{202f}\u{2028}\u{3000}";
    let mut pieces: Vec<Vec<u8>> = characters.chars().map(|it| it.to_string().into()).collect();
    pieces.extend([&b"\xff"[..], b"\xe2\x80", b"\x83", b"\xc2"].map(Vec::from));
    pieces.extend([vec![b'w'; 40], vec![b'x'; 200]]);
    rng.shuffle(&mut pieces);
    pieces.truncate(rng.usize(2..=pieces.len()));
    (0..len).flat_map(|_| pieces[rng.usize(..pieces.len())].clone()).collect()
}

pub(crate) fn random_text(rng: &mut Rng, alphabet: Alphabet, len: usize) -> Vec<u8> {
    let unit = alphabet.unit_bytes();
    if unit == 1 {
        return tricky_text(rng, len);
    }
    let (first, spread) = (rng.u32(..) >> rng.u32(..32), u32::MAX >> rng.u32(..32));
    let id = |_| first.wrapping_add(rng.u32(..=spread)).to_le_bytes().into_iter().take(unit);
    (0..len).flat_map(id).collect()
}

fn tokens(alphabet: Alphabet, text: &[u8]) -> Vec<Range<usize>> {
    let mut tokens = Vec::new();
    alphabet.for_each_token(text, |token| tokens.push(token));
    tokens
}

/// A codec, with what it must agree with.
struct Case {
    codec: Codec,
    symbols: Vec<u32>,
    joined: Vec<u8>,
    /// The bytes of each position, or none for a separator.
    tokens: Vec<Option<Range<usize>>>,
}

impl Case {
    fn new(alphabet: Alphabet, documents: &[Vec<u8>]) -> Self {
        let unit = alphabet.unit_bytes();
        let (mut joined, mut separators, mut all) = (Vec::new(), Vec::new(), Vec::new());
        for (number, document) in documents.iter().enumerate() {
            if number > 0 {
                separators.push((joined.len() / unit) as u32);
                joined.resize(joined.len() + unit, 0);
                all.push(None);
            }
            let shifted = |it: Range<usize>| Some(joined.len() + it.start..joined.len() + it.end);
            all.extend(tokens(alphabet, document).into_iter().map(shifted));
            joined.extend_from_slice(document);
        }
        let mut text = Scratch::zeroed(joined.len()).unwrap();
        text.copy_from_slice(&joined);
        let (codec, symbols) = Codec::encode(alphabet, text, &separators).unwrap();
        let symbols = (0..symbols.len()).map(|position| symbols.get(position)).collect();
        Self { codec: round_trip(&codec), symbols, joined, tokens: all }
    }

    fn read(&self, (anchor, end): (Anchor, usize)) -> &[u32] {
        self.symbols.get(anchor.position..end.min(self.symbols.len())).unwrap_or_default()
    }

    fn text(&self, codec: &Codec, offsets: Range<usize>) -> Vec<u8> {
        let offsets = offsets.start as u64..offsets.end as u64;
        let (cover, mut text) = (codec.cover(offsets.clone()), Vec::new());
        codec.text(cover.0, self.read(cover), offsets, &mut text);
        text
    }

    fn offset(&self, codec: &Codec, position: usize) -> u64 {
        let way = codec.way_to(position);
        codec.extent_of(position, way.0, self.read(way)).start
    }

    /// The text, if the audit passes `codec` in stretches of so many positions.
    fn audited(&self, codec: &Codec, stretch_len: usize) -> crate::Result<Vec<u8>> {
        let (len, unit, mut text) = (self.symbols.len(), codec.alphabet().unit_bytes(), Vec::new());
        codec.audit_tables(len)?;
        let mut separators = Vec::new();
        for positions in crate::parallel::stretches(0..len + 1, stretch_len) {
            let symbols = &self.symbols[positions.start..len.min(positions.end + codec.overlap())];
            codec.spell(positions, len, symbols, |passage| {
                assert_eq!(passage.start as usize * unit, text.len());
                text.extend_from_slice(passage.text);
                separators.extend_from_slice(passage.separators);
                Ok(())
            })?;
        }
        let at = (0..len).filter(|&position| self.symbols[position] == 0);
        assert!(at.map(|position| self.offset(codec, position)).eq(separators));
        Ok(text)
    }

    fn check(&self, rng: &mut Rng) {
        assert_eq!(self.audited(&self.codec, 1 << rng.u8(..20)).unwrap(), self.joined);
        let (codec, unit) = (&self.codec, self.codec.alphabet().unit_bytes());
        assert_eq!(self.symbols.len(), self.tokens.len());
        let mut distinct = BTreeSet::new();
        for (position, (&symbol, range)) in self.symbols.iter().zip(&self.tokens).enumerate() {
            assert_eq!(symbol == 0, range.is_none());
            let Some(range) = range else { continue };
            let mut token = Vec::new();
            codec.token(symbol, &mut token);
            let written = &self.joined[range.clone()];
            assert_eq!(token, codec.alphabet().key(written, &mut Vec::new()));
            assert_eq!(codec.symbol(written), Some(symbol));
            assert_eq!(codec.symbol(&token), Some(symbol));
            assert_eq!(codec.symbol(&[&token[..], b"\0"].concat()), None);
            if position < 1000 {
                assert_eq!(self.offset(codec, position), (range.start / unit) as u64);
            }
            if unit > 1 {
                token.reverse();
            }
            distinct.insert((token, symbol));
        }
        assert!(distinct.iter().map(|it| it.1).eq(1..codec.alphabet_size()));
        let units = self.joined.len() / unit;
        assert_eq!(self.offset(codec, self.symbols.len()), units as u64);
        assert_eq!(self.text(codec, 0..units), self.joined);
        for _ in 0..20 {
            let start = rng.usize(..=units);
            let end = units.min(start + rng.usize(..300));
            assert_eq!(self.text(codec, start..end), self.joined[start * unit..end * unit]);
        }
    }
}

#[test]
fn the_audit_refuses_symbols_that_spell_other_tokens() {
    let swapped = [(Alphabet::Words, &b"a.,b"[..]), (Alphabet::Chars, b"\xc3ax\xa9")];
    for (before, (alphabet, tokens)) in (55..70).flat_map(|before| swapped.map(|it| (before, it))) {
        let mut case = Case::new(alphabet, &[[&b"!".repeat(before), tokens, &[b'!'; 99]].concat()]);
        assert!(case.audited(&case.codec, 64).is_ok());
        // The widths stay the same, but the first token now joins the next.
        case.symbols.swap(before + 1, before + 3);
        assert!(case.audited(&case.codec, 64).is_err(), "{before}");
    }
}

#[test]
fn the_audit_refuses_a_spelling_that_has_another_key() {
    let mut case = Case::new(Alphabet::Terms, &["Ωa ωa яa".into()]);
    assert!(case.audited(&case.codec, 64).is_ok());
    case.symbols.swap(0, 2);
    assert!(case.audited(&case.codec, 64).is_err());
}

#[test]
fn the_audit_passes_text_of_many_passages() {
    for seed in 0..40 {
        let (rng, alphabet) = (&mut Rng::with_seed(seed), ALL[1 + seed as usize % 3]);
        let case = Case::new(alphabet, &[(); 2].map(|()| tricky_text(rng, 20_000)));
        for stretch_len in [50, 1 << 20] {
            assert!(case.audited(&case.codec, stretch_len).unwrap() == case.joined);
        }
    }
}

#[test]
fn codecs_give_back_tokens_offsets_and_text() {
    for seed in 0..500 {
        let (rng, alphabet) = (&mut Rng::with_seed(seed), ALL[seed as usize % ALL.len()]);
        let lengths: Vec<_> =
            (0..rng.usize(1..4)).map(|_| rng.usize(..600) >> rng.u8(..9)).collect();
        let documents: Vec<_> =
            lengths.iter().map(|&len| random_text(rng, alphabet, len)).collect();
        let case = Case::new(alphabet, &documents);
        case.check(rng);

        let key = |token: &[u8]| alphabet.key(token, &mut Vec::new()).to_vec();
        let known: BTreeSet<_> =
            case.tokens.iter().flatten().map(|it| key(&case.joined[it.clone()])).collect();
        let (other, mut symbols) = (random_text(rng, alphabet, 2), Vec::new());
        let is_known =
            tokens(alphabet, &other).into_iter().all(|it| known.contains(&key(&other[it])));
        assert_eq!(case.codec.pattern(&other, &mut Vec::new()), is_known);
        assert!(case.codec.pattern(&documents[0], &mut symbols));
        assert_eq!(Some(&symbols[..]), case.symbols.split(|&symbol| symbol == 0).next());
    }
}

#[test]
fn alphabets_at_the_edges_of_8_and_16_bits() {
    let rng = &mut Rng::with_seed(1);
    for distinct in [255, 256, 65_535, 65_536] {
        let numbers = (0..distinct + distinct / 8).map(|number: u32| number % distinct);
        let letter = |number| char::from_u32(0x10000 + number).unwrap();
        let texts = [
            (Alphabet::Chars, numbers.clone().map(letter).collect::<String>().into_bytes()),
            (
                Alphabet::Words,
                numbers.clone().flat_map(|it| format!("{it} ").into_bytes()).collect(),
            ),
            (Alphabet::U16, numbers.clone().flat_map(|it| (it as u16).to_le_bytes()).collect()),
            (Alphabet::U32, numbers.flat_map(|it| (it * 65_537).to_le_bytes()).collect()),
        ];
        for (alphabet, text) in texts {
            let case = Case::new(alphabet, &[text, Vec::new()]);
            assert_eq!(case.codec.alphabet_size(), distinct + 1);
            case.check(rng);
        }
    }
}

#[test]
fn words_are_trimmed_unicode_segments() {
    let words = |text: &[u8]| -> Vec<Vec<u8>> {
        tokens(Alphabet::Words, text).into_iter().map(|word| text[word].to_vec()).collect()
    };
    let model = |text: &[u8]| {
        let mut words = Vec::new();
        for chunk in text.utf8_chunks() {
            let segments = chunk.valid().split_word_bounds().map(str::trim);
            words.extend(segments.filter(|it| !it.is_empty()).map(Vec::from));
            words.extend(chunk.invalid().chunks(1).map(Vec::from));
        }
        words
    };
    for (byte, ends) in (0..128).flat_map(|it| [b"aa", b"11", b"a1", b"_a"].map(|ends| (it, ends)))
    {
        // The last character keeps the model off any shortcut of its own for ASCII.
        let text = [&[ends[0], byte, ends[1]], "  é".as_bytes()].concat();
        assert_eq!(words(&text), model(&text));
    }
    for seed in 0..5000 {
        let rng = &mut Rng::with_seed(seed);
        let ascii = (0..rng.usize(..200) * rng.usize(..2))
            .map(|_| b"aaZ0_   (-.':,;"[rng.usize(..11 + seed as usize % 5)]);
        let text = [ascii.collect(), tricky_text(rng, 12)].concat();
        assert_eq!(words(&text), model(&text), "{:?}", String::from_utf8_lossy(&text));
    }
}

/// There are more words than a thread remembers, and each number is another word in the two.
#[test]
fn two_dictionaries_read_in_turns_give_their_own_words() {
    let codecs = ["a", "a_long_first_part"].map(|start| {
        let words = Vec::from_iter((0..40_000).map(|it| format!("{start}{:05}", 2 * it)));
        (Case::new(Alphabet::Words, &[words.join(" ").into_bytes()]).codec, words)
    });
    let rng = &mut Rng::with_seed(1);
    for _ in 0..100_000 {
        let ((codec, words), number) = (&codecs[rng.usize(..2)], rng.usize(..40_000));
        let (word, symbol, mut token) = (words[number].as_bytes(), number as u32 + 1, Vec::new());
        codec.token(symbol, &mut token);
        assert_eq!((&token[..], codec.symbol(word)), (word, Some(symbol)));
        assert_eq!(codec.first_word_from(word), Some(symbol));
        token.push(0);
        assert_eq!(codec.first_word_from(&token), Some(symbol + 1).filter(|&it| it <= 40_000));
    }
}

#[test]
fn a_cut_changes_no_token() {
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let alphabet =
            [Alphabet::Words, Alphabet::Terms, ALL[rng.usize(..ALL.len())]][seed as usize % 3];
        let text = random_text(rng, alphabet, 8);
        let cuts: BTreeSet<_> = (0..=text.len()).map(|it| alphabet.last_cut(&text[..it])).collect();
        for cut in cuts {
            let after = tokens(alphabet, &text[cut..]).into_iter();
            let mut both = tokens(alphabet, &text[..cut]);
            both.extend(after.map(|token| cut + token.start..cut + token.end));
            assert_eq!(both, tokens(alphabet, &text), "{cut} {:?}", String::from_utf8_lossy(&text));
        }
    }
    for (text, cut) in
        [("ab  ", 4), ("ab cd", 3), ("ab!", 2), ("x+ab.", 2), ("日本語", 6), ("abc", 0)]
    {
        assert_eq!(Alphabet::Words.last_cut(text.as_bytes()), cut, "{text}");
    }
}

#[test]
fn predictable_white_space_takes_almost_no_room() {
    for (alphabet, quarter_bits) in [(Alphabet::Words, 3), (Alphabet::Terms, 4)] {
        let case = Case::new(alphabet, &["One, two (three).\n".repeat(10_000).into()]);
        assert!(8 * case.codec.stored_bytes() < case.symbols.len() * quarter_bits / 4);
    }
}

#[test]
fn damage_gives_wrong_answers_and_nothing_worse() {
    let rng = &mut Rng::with_seed(2);
    let ids = |step: u32| (0..90).flat_map(|it| (it * step).to_le_bytes()).collect::<Vec<_>>();
    let mut cases = Vec::from([1, 3, 1000].map(|step| Case::new(Alphabet::U32, &[ids(step)])));
    cases.extend(
        ALL.map(|alphabet| Case::new(alphabet, &[random_text(rng, alphabet, 200), vec![]])),
    );
    for case in &cases {
        for_each_damage(&case.codec, |codec| {
            let units = case.joined.len() / case.codec.alphabet().unit_bytes();
            for offsets in [0..units, units / 2..units / 2 + 9] {
                assert!(case.text(codec, offsets.clone()).len() <= 4 * offsets.len());
            }
            case.offset(codec, case.symbols.len() / 2);
            codec.token(u32::MAX, &mut Vec::new());
            let mut symbols = Vec::new();
            codec.pattern(&case.joined[..40], &mut symbols);
            assert!(symbols.iter().all(|&symbol| symbol < codec.alphabet_size()));
        });
    }
}

#[test]
fn words_remember_the_unicode_that_cut_them() {
    for alphabet in [Alphabet::Words, Alphabet::Terms] {
        let Case { codec, .. } = Case::new(alphabet, &[b"one two".to_vec()]);
        assert!(codec.check_unicode().is_ok());
        let Codec::Words(_, words) = codec else { unreachable!() };
        let older = Codec::Words(UnicodeVersion([15, 1, 0]), words);
        let error = round_trip(&older).check_unicode().unwrap_err();
        assert_eq!(error.kind(), crate::ErrorKind::Unsupported);
        assert!(error.to_string().contains("Unicode 15.1.0"), "{error}");
    }
}

/// One number is recorded, so a new release of one of these crates must not pass unnoticed.
#[test]
fn the_recorded_unicode_stands_for_the_tables_that_fold_terms() {
    assert_eq!(UnicodeVersion::CURRENT, UnicodeVersion([18, 0, 0]));
    assert_eq!(unicode_normalization::UNICODE_VERSION, (18, 0, 0));
    assert_eq!(caseless::UNICODE_VERSION, (16, 0, 0));
}
