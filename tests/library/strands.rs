//! `overlap` and `match` of sequences, against a scan of both strands.

use std::ops::Range;
use std::path::Path;

use fastrand::Rng;
use sidx::{Alphabet, Builder, Index, Inputs, Match, OverlapEvent, OverlapOptions, Strand};

use crate::dawg::model::stretches;
use crate::split::{Place, check_split};
use crate::support::{random_text, scan, scratch_folder};

struct Genome {
    /// In upper case.
    sequences: Vec<Vec<u8>>,
    /// The four bases, each at the mirrored place of its partner.
    bases: &'static [u8; 4],
    index: Index,
}

/// Writes FASTA in any mix of cases.
fn fasta(rng: &mut Rng, path: &Path, sequences: &[Vec<u8>]) -> Inputs {
    let mut file = Vec::new();
    for (number, sequence) in sequences.iter().enumerate() {
        file.extend(format!(">{number}\n").bytes());
        file.extend(
            sequence.iter().map(|&it| if rng.bool() { it } else { it.to_ascii_lowercase() }),
        );
        file.push(b'\n');
    }
    std::fs::write(path, file).unwrap();
    Inputs::new([path])
}

impl Genome {
    fn random(rng: &mut Rng, round: usize, folder: &Path) -> Self {
        let bases = [b"ACGT", b"ACGT", b"ACGU"][round % 3];
        let mut pieces = bases.map(|base| vec![base]).to_vec();
        let mut sequences = vec![random_text(rng, &pieces, 200)];
        pieces.extend(round.is_multiple_of(4).then(|| b"NN".to_vec()));
        for len in [rng.usize(1..60), rng.usize(1..60), rng.usize(60..200)] {
            sequences.push(random_text(rng, &pieces, len));
        }
        rng.shuffle(&mut sequences);
        let alphabet = [Alphabet::Bytes, Alphabet::Chars][round % 2];
        let builder = Builder::new().alphabet(alphabet).shard_size(rng.u64(30..600));
        let path = folder.join(format!("{round}.sidx"));
        builder.sample(4).build(&fasta(rng, &folder.join("g.fa"), &sequences), &path).unwrap();
        Self { sequences, bases, index: Index::open(path).unwrap() }
    }

    fn other_strand(&self, text: &[u8]) -> Vec<u8> {
        let partner =
            |base| self.bases.iter().position(|it| it == base).map(|it| self.bases[3 - it]);
        text.iter().rev().map(|base| partner(base).unwrap_or(b'N')).collect()
    }

    /// Stretches of either strand, end to end.
    fn read(&self, rng: &mut Rng) -> Vec<u8> {
        let stretch = |rng: &mut Rng| {
            let all = &self.sequences[rng.usize(..self.sequences.len())];
            let start = if rng.bool() { 0 } else { rng.usize(..all.len()) };
            let part = &all[start..all.len().min(start + rng.usize(1..120))];
            if rng.bool() { part.to_vec() } else { self.other_strand(part) }
        };
        (0..rng.usize(1..4)).flat_map(|_| stretch(rng)).collect()
    }

    fn places(&self, text: &[u8], is_one_strand: bool) -> Vec<Place> {
        let strands =
            [(text.to_vec(), Strand::Forward), (self.other_strand(text), Strand::Reverse)];
        let count = if text.contains(&b'N') { 0 } else { 2 - usize::from(is_one_strand) };
        let on_strand = |(text, strand): (Vec<u8>, Strand)| {
            scan(&self.sequences, &text).into_iter().map(move |it| (it.document, it.start, strand))
        };
        let mut places = Vec::from_iter(strands.into_iter().take(count).flat_map(on_strand));
        places.sort_unstable();
        places
    }

    /// Each covered stretch of `read`.
    fn overlap(&self, read: &[u8], min_len: Option<u64>, one_strand: bool) -> Vec<Range<u64>> {
        let is_default = min_len.is_none();
        let own = min_len.map_or(read.len().min(50), |len| len as usize);
        let short =
            self.sequences.iter().map(Vec::len).filter(|it| is_default && (17..50).contains(it));
        let mut hits = Vec::new();
        for len in short.chain([own]) {
            for (start, window) in (0..).zip(read.windows(len)) {
                let places = self.places(window, one_strand).into_iter();
                let counts = |it: &Place| len == own || self.sequences[it.0 as usize].len() == len;
                hits.extend(places.filter(counts).map(|it| (start, it, start + len as u64)));
            }
        }
        hits.sort_unstable();
        stretches(hits.iter().map(|hit| hit.0..hit.2))
    }

    /// The start, end and count of each longest span of `read`.
    fn matches(&self, read: &[u8], min_len: usize, is_one_strand: bool) -> Vec<[u64; 3]> {
        let count = |range: Range<usize>| self.places(&read[range], is_one_strand).len();
        let (mut spans, mut end) = (Vec::new(), 0);
        for start in 0..read.len() {
            let before = end.max(start);
            end =
                (before..read.len()).find(|&end| count(start..end + 1) == 0).unwrap_or(read.len());
            if end > before && end - start >= min_len {
                spans.push([start, end, count(start..end)].map(|it| it as u64));
            }
        }
        spans
    }
}

/// The spans of each of the `count` records of `inputs`, and the covered and total lengths.
fn matched(
    index: &Index,
    (inputs, count): (&Inputs, usize),
    min_len: usize,
    is_one_strand: bool,
) -> (Vec<Vec<[u64; 3]>>, [u64; 2]) {
    let mut spans = vec![Vec::new(); count];
    let keep = |name: &[u8], it: Match| {
        let number: usize = str::from_utf8(name).unwrap().parse().unwrap();
        spans[number].push([it.start, it.end, it.count]);
        Ok(())
    };
    let stream = index.match_stream(min_len as u64).unwrap().one_strand(is_one_strand);
    let coverage = stream.finish_with_records(inputs, |_| {}, keep).unwrap();
    (spans, [coverage.covered, coverage.total])
}

#[test]
fn overlap_agrees_with_a_scan_of_both_strands() {
    let (mut rng, folder) = (Rng::with_seed(181), scratch_folder());
    for round in 0..40 {
        let genome = Genome::random(&mut rng, round, folder.path());
        let reads: Vec<_> = (0..8).map(|_| genome.read(&mut rng)).collect();
        let inputs = fasta(&mut rng, &folder.path().join("r.fa"), &reads);
        for min_len in [None, Some(rng.u64(1..30))] {
            let one_strand = round % 5 == 0;
            let options = OverlapOptions::new()
                .min_len(min_len)
                .sources(3)
                .one_strand(one_strand)
                .ignore_case(round % 7 == 0);
            let mut found = Vec::new();
            let keep = |event: OverlapEvent<'_>| {
                if let OverlapEvent::Record { overlap, .. } = event {
                    found.push(overlap);
                }
                Ok(())
            };
            genome.index.overlap_inputs(&inputs, &options, keep).unwrap();
            let texts = reads.iter().map(|read| read.to_ascii_lowercase());
            assert_eq!(genome.index.overlap(texts, &options).unwrap(), found);
            for (read, found) in reads.iter().zip(found) {
                let offsets = Vec::from_iter((0..read.len() as u64).map(|at| at..at + 1));
                let spans = (&found.spans[..], &genome.overlap(read, min_len, one_strand)[..]);
                let places = |bases| genome.places(&read[bases], one_strand);
                check_split(spans, &offsets, (min_len.unwrap_or(50) as usize, 3), places);
            }
        }
    }
}

#[test]
fn matches_agree_with_a_scan_of_both_strands() {
    let (mut rng, folder) = (Rng::with_seed(182), scratch_folder());
    for round in 0..40 {
        let genome = Genome::random(&mut rng, round, folder.path());
        let reads: Vec<_> = (0..8).map(|_| genome.read(&mut rng)).collect();
        let inputs = fasta(&mut rng, &folder.path().join("r.fa"), &reads);
        let (min_len, is_one_strand) = (rng.usize(1..20), round % 5 == 0);
        let expected: Vec<_> =
            reads.iter().map(|read| genome.matches(read, min_len, is_one_strand)).collect();
        let covered =
            expected.iter().flat_map(|spans| stretches(spans.iter().map(|it| it[0]..it[1])));
        let lengths = [covered.map(|it| it.end - it.start).sum(), reads.concat().len() as u64];
        let found = matched(&genome.index, (&inputs, reads.len()), min_len, is_one_strand);
        assert_eq!(found, (expected, lengths), "round {round}");

        let stream = genome.index.match_stream(min_len as u64).unwrap().one_strand(is_one_strand);
        for (read, spans) in reads.iter().zip(stream.finish_with_texts(&reads, 3).unwrap()) {
            for (span, sources) in spans {
                let all =
                    genome.places(&read[span.start as usize..span.end as usize], is_one_strand);
                assert!(sources.is_sorted_by(|a, b| (a.strand, a) < (b.strand, b)));
                assert!(sources.iter().all(|it| all.contains(&(
                    it.document,
                    it.offset,
                    it.strand
                ))));
                assert_eq!(sources.len(), all.len().min(3));
            }
        }
    }
}

#[test]
fn a_long_sequence_is_found_whole_on_the_other_strand() {
    let (mut rng, folder) = (Rng::with_seed(183), scratch_folder());
    let (len, path) = (1_600_000, folder.path().join("i"));
    let mut sequence: Vec<u8> = (0..len).map(|_| b"ACGT"[rng.usize(..4)]).collect();
    let inputs = fasta(&mut rng, &folder.path().join("g.fa"), std::slice::from_ref(&sequence));
    Builder::new().build(&inputs, &path).unwrap();
    let (index, start) = (Index::open(path).unwrap(), sequence[..40].to_vec());
    sidx::reverse_complement(&mut sequence);
    assert_eq!(index.overlap([&sequence], &OverlapOptions::default()).unwrap()[0].covered, len);
    let inputs = fasta(&mut rng, &folder.path().join("r.fa"), &[start.clone(), sequence, start]);
    let spans = vec![vec![[0, 40, 1]], vec![[0, len, 1]], vec![[0, 40, 1]]];
    assert_eq!(matched(&index, (&inputs, 3), 30, false), (spans, [len + 80; 2]));
}
