//! The public sequences against a scan, the probe bounds, and every layout under every alphabet.

use std::cell::Cell;

use fastrand::Rng;
use sidx::sequence::{Access, CompressedStore, Gor, GorOptions, GorVariant, Sequence, WaveletTree};
use sidx::{Alphabet, Builder, ErrorKind, Span};

use crate::support::{LAYOUTS, index_of, locate_all, random_text};

/// A caller's own store, which counts the probes.
struct Counting {
    symbols: Vec<u32>,
    alphabet_size: u32,
    probes: Cell<u32>,
}

impl Counting {
    fn new(symbols: &[u32], alphabet_size: u32) -> Self {
        Self { symbols: symbols.to_vec(), alphabet_size, probes: Cell::new(0) }
    }

    fn probes_of<T>(&self, query: impl FnOnce() -> T) -> u32 {
        self.probes.set(0);
        query();
        self.probes.get()
    }
}

impl Access for Counting {
    fn len(&self) -> usize {
        self.symbols.len()
    }

    fn alphabet_size(&self) -> u32 {
        self.alphabet_size
    }

    fn access(&self, position: usize) -> u32 {
        self.probes.set(self.probes.get() + 1);
        self.symbols[position]
    }
}

fn skewed(rng: &mut Rng, len: usize, alphabet_size: u32, skew: i32) -> Vec<u32> {
    (0..len).map(|_| (rng.f64().powi(skew) * f64::from(alphabet_size)) as u32).collect()
}

fn sequences(symbols: &[u32], size: u32, probes: u32) -> [Box<dyn Sequence>; 3] {
    let (store, options) = (CompressedStore::new(symbols, size), GorOptions::default());
    let options = options.probes(probes);
    [
        Box::new(Gor::new(store.unwrap(), options).unwrap()),
        Box::new(Gor::new(Counting::new(symbols, size), options.variant(GorVariant::B)).unwrap()),
        Box::new(WaveletTree::new(symbols, size).unwrap()),
    ]
}

#[test]
fn sequences_agree_with_a_scan() {
    let rng = &mut Rng::with_seed(1);
    for len in (0..70).chain([500, 3000]) {
        let (size, skew) = ([1, 2, 7, 64, 300][len % 5], [1, 3, 40][len % 3]);
        let symbols = skewed(rng, len, size, skew);
        let queries: Vec<_> =
            (0..60).map(|_| (skewed(rng, 1, size + 2, skew)[0], rng.usize(..len + 3))).collect();
        let queries = [&queries[..], &[(u32::MAX, len), (0, usize::MAX)]].concat();
        for sequence in sequences(&symbols, size, rng.u32(1..12)) {
            assert!((0..sequence.len()).map(|at| sequence.access(at)).eq(symbols.iter().copied()));
            for &(symbol, at) in &queries {
                let (is, is_not): (Vec<_>, Vec<_>) =
                    (0..len).partition(|&it| symbols[it] == symbol);
                let around = |places: &[usize]| {
                    let rank = places.partition_point(|&it| it < at);
                    (rank, places[..rank].last().copied(), places.get(rank).copied())
                };
                assert_eq!(sequence.select(symbol, at), is.get(at).copied());
                let (before, after) =
                    (sequence.predecessor(symbol, at), sequence.successor(symbol, at));
                assert_eq!((sequence.rank(symbol, at), before, after), around(&is));
                let before = sequence.predecessor_not(symbol, at);
                let after = sequence.successor_not(symbol, at);
                assert_eq!((sequence.rank_not(symbol, at), before, after), around(&is_not));
            }
        }
        let tree = WaveletTree::new(&symbols, size).unwrap();
        for (symbol, end) in queries {
            let smaller = symbols.iter().zip(0..).filter(|&(&it, at)| (it, at) < (symbol, end));
            assert_eq!(tree.extended_rank(symbol, end), smaller.count());
        }
    }
}

#[test]
fn the_example_of_barbay_et_al_holds() {
    // The paper counts from 1: pred(a, 7) = 5 and pred(not a, 5) = 2.
    for sequence in sequences(&b"bbaaacdd".map(|letter| u32::from(letter - b'a')), 4, 2) {
        assert_eq!(sequence.predecessor(0, 7 - 1), Some(5 - 1));
        assert_eq!(sequence.predecessor_not(0, 5 - 1), Some(2 - 1));
    }
}

#[test]
fn probes_and_redundancy_keep_the_bounds_of_theorem_5() {
    let (rng, len, log_size) = (&mut Rng::with_seed(2), 30_000, 12);
    for (variant, selects_in_a_rank) in [(GorVariant::A, 1), (GorVariant::B, 3)] {
        let store = Counting::new(&skewed(rng, len, 1 << log_size, 5), 1 << log_size);
        for t in [1, 2, 3, 8, 32] {
            let gor = Gor::new(&store, GorOptions::default().probes(t).variant(variant)).unwrap();
            let mut most = [0; 3];
            for _ in 0..500 {
                let (symbol, at) = (store.symbols[rng.usize(..len)], rng.usize(..len));
                let rank = gor.rank(symbol, at);
                let probes = [
                    store.probes_of(|| gor.select(symbol, rank)),
                    store.probes_of(|| gor.rank(symbol, at)),
                    store.probes_of(|| gor.predecessor_not(store.symbols[at], at + 1)),
                ];
                most = std::array::from_fn(|it| most[it].max(probes[it]));
            }
            assert_eq!(most, [t, selects_in_a_rank * t, 1], "{variant:?}");
            let bits = 8.0 * gor.redundancy_in_bytes() as f64 / len as f64;
            assert!(bits < 12.5 + f64::from(log_size) / f64::from(t), "{bits} bits for t = {t}");
        }
    }
}

/// The redundancy that the documentation of [`Gor`] promises for random symbols, in bits a symbol.
fn promised_redundancy(len: u32, log_size: u32, t: u32, variant: GorVariant) -> f64 {
    let log_chunk = (log_size + 5).min(len.next_power_of_two().ilog2());
    let elias_fano = |spacing: f64| (2.16 + spacing.log2()) / spacing;
    let copies_of_counts = if len > 1 << log_chunk { 2.0 } else { 1.0 };
    let counts = copies_of_counts * elias_fano(f64::from(len.min(1 << log_chunk) >> log_size));
    let shortcuts = f64::from(log_chunk) / f64::from(t) + elias_fano(t.into()).min(1.08);
    // A split of random keys takes about 2.9 bits, whatever the alphabet.
    let (bucket, tries) = if variant == GorVariant::A { (32.0, 2.9) } else { (128.0, 3.8) };
    let negated_symbols = 1.08;
    let stored_keys = (f64::from(log_chunk) + 16.0) / bucket;
    // A table of 256 bytes for each split, and about a kilobyte of headers and padding.
    let fixed = f64::from(8 * (256 * log_chunk + 1024)) / f64::from(len);
    counts + shortcuts + stored_keys + tries + negated_symbols + fixed
}

#[test]
fn the_redundancy_stays_at_its_formula_from_both_sides() {
    let (rng, len) = (&mut Rng::with_seed(6), 1 << 17);
    for log_size in [6, 12] {
        let store = Counting::new(&skewed(rng, len as usize, 1 << log_size, 1), 1 << log_size);
        for (variant, t) in [(GorVariant::A, 2), (GorVariant::A, 16), (GorVariant::B, 8)] {
            let gor = Gor::new(&store, GorOptions::default().probes(t).variant(variant)).unwrap();
            let bits = 8.0 * gor.redundancy_in_bytes() as f64 / f64::from(len);
            let promised = promised_redundancy(len, log_size, t, variant);
            assert!(
                (bits - promised).abs() < 0.2,
                "{log_size} {variant:?} {t}: {bits} for {promised}"
            );
        }
    }
}

#[test]
fn the_store_takes_a_block_length_with_many_distinct_blocks_if_that_is_smallest() {
    // Each block of four is one of 12,000, which is more than one in 16. Pairs tell nothing.
    let rng = &mut Rng::with_seed(7);
    let blocks: Vec<_> = (0..12_000).map(|_| skewed(rng, 4, 64, 1)).collect();
    let symbols: Vec<u32> =
        (0..150_000).flat_map(|_| &blocks[rng.usize(..12_000)]).copied().collect();
    assert!(8 * CompressedStore::new(&symbols, 64).unwrap().size_in_bytes() < 5 * symbols.len());
}

#[test]
fn sizes_follow_the_entropy() {
    let (rng, len) = (&mut Rng::with_seed(3), 400_000);
    let bits = |bytes: usize| 8.0 * bytes as f64 / len as f64;
    // Each symbol is one of two after the one before: H0 is 4 bits and H1 is 1.
    let step = |last: &mut u32, _| Some(std::mem::replace(last, (2 * *last + rng.u32(..2)) % 16));
    let chain: Vec<u32> = (0..len).scan(0, step).collect();
    let store = CompressedStore::new(&chain, 16).unwrap();
    assert!(bits(store.size_in_bytes()) < 2.0);
    assert!((0..len).map(|at| store.access(at)).eq(chain));
    // Two of 16 symbols: H0 is 1 bit.
    let two: Vec<u32> = (0..len).map(|_| 13 * rng.u32(..2)).collect();
    assert!(bits(WaveletTree::new(&two, 16).unwrap().size_in_bytes()) < 1.85);
    let noise = skewed(rng, len, 1 << 16, 1);
    assert!(bits(CompressedStore::new(&noise, 1 << 16).unwrap().size_in_bytes()) < 16.1);
}

#[test]
fn the_store_holds_more_than_2_to_the_15_distinct_blocks() {
    let symbols = skewed(&mut Rng::with_seed(4), 900_000, 200_000, 12);
    let store = CompressedStore::new(&symbols, 200_000).unwrap();
    assert!(8 * store.size_in_bytes() < 14 * symbols.len());
    let mut read: Vec<usize> = (0..symbols.len()).collect();
    store.access_each(&mut read);
    assert!(read.into_iter().eq(symbols.into_iter().map(|symbol| symbol as usize)));
}

#[test]
fn bad_strings_and_options_are_errors() {
    let gor = |size, probes| {
        Gor::new(Counting::new(&[0, 5], size), GorOptions::default().probes(probes)).err().unwrap()
    };
    assert_eq!(gor(5, 1).to_string(), "symbol 5 at 1 is not below the alphabet size, 5");
    assert_eq!((gor(6, 0).kind(), gor(u32::MAX, 1).kind()), (ErrorKind::Input, ErrorKind::Limit));
    assert!(CompressedStore::new(&[5], 5).is_err() && WaveletTree::new(&[0], 0).is_err());
}

#[test]
fn every_layout_agrees_with_a_scan_under_every_alphabet() {
    let token = |alphabet, number: u32| match alphabet {
        Alphabet::Bytes => vec![number as u8],
        Alphabet::Chars => char::from_u32(0x4e00 + number).unwrap().to_string().into_bytes(),
        Alphabet::Words => format!("{number:04} ").into_bytes(),
        Alphabet::U16 => (31 * number as u16).to_le_bytes().to_vec(),
        _ => (2_000_003 * number).to_le_bytes().to_vec(),
    };
    let rng = &mut Rng::with_seed(5);
    for alphabet in
        [Alphabet::Bytes, Alphabet::Chars, Alphabet::Words, Alphabet::U16, Alphabet::U32]
    {
        let tokens: Vec<_> =
            skewed(rng, 9000, 2000, 3).into_iter().map(|it| token(alphabet, it)).collect();
        let (documents, width) =
            ([6000, 0, 900].map(|len| random_text(rng, &tokens, len)), tokens[0].len());
        let draw =
            |_| documents[0][width * rng.usize(..5990)..][..width * rng.usize(1..5)].to_vec();
        let patterns: Vec<_> = (0..30).map(draw).collect();
        let starts = |pattern: &Vec<u8>| -> Vec<(u64, u64)> {
            let places = (0..).zip(&documents).flat_map(|(number, text)| {
                let hits =
                    (0..text.len()).step_by(width).filter(|&at| text[at..].starts_with(pattern));
                hits.map(move |at| (number, (at / alphabet.unit_bytes()) as u64))
            });
            places.collect()
        };
        let expected: Vec<_> = patterns.iter().map(starts).collect();
        for layout in LAYOUTS {
            let builder = Builder::new().alphabet(alphabet).layout(layout).sample(rng.u32(1..20));
            let builder = builder.probes(rng.u32(1..10)).shard_size(width as u64 * 5000);
            let index = index_of(builder, &documents);
            for (hits, expected) in locate_all(&index.searcher(), &patterns).iter().zip(&expected) {
                let hits: Vec<_> = hits.iter().map(|hit| (hit.document, hit.start)).collect();
                assert_eq!(&hits, expected, "{alphabet:?} {layout:?}");
            }
            for (number, text) in (0..).zip(&documents) {
                assert_eq!(&index.extract(Span::whole(number)).unwrap(), text);
            }
        }
    }
}
