//! Every truncation, and a change of every byte, of small indexes of every kind.
//!
//! `DAMAGE_ROUNDS=N` tries N changes of each byte, where the default is one.

mod answers;
mod deep;
mod grep;
mod queries;
mod repair;
mod samples;

use std::fs;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use sidx::{ErrorKind, Index};

/// One case takes about a millisecond.
const PATIENCE: Duration = Duration::from_secs(120);

/// The samples that one test works on at a time.
const WORKERS: usize = 2;

/// A place for one index at a time, in memory where that can be had.
struct Slot {
    folder: tempfile::TempDir,
    path: PathBuf,
}

impl Slot {
    fn new() -> Self {
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        Self { path: folder.path().join("i"), folder }
    }

    fn open(&self, file: &[u8]) -> sidx::Result<Index> {
        fs::write(&self.path, file).unwrap();
        Index::open(&self.path)
    }
}

type Build = fn(&str, &Path) -> Vec<u8>;
/// A check of one sample's file. It announces each case, so that a hang is named.
type Check = fn(&Slot, Vec<u8>, &dyn Fn(String));

/// Runs `check` on each sample, several at a time.
fn on_every_sample(build: Build, check: Check) {
    let waiting = Mutex::new(samples::NAMES.into_iter());
    let next = || waiting.lock().unwrap().next();
    let work = || Vec::from_iter(std::iter::from_fn(next).filter(|it| !passes(it, build, check)));
    let failures: Vec<_> = std::thread::scope(|scope| {
        let workers = Vec::from_iter((0..WORKERS).map(|_| scope.spawn(work)));
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert_eq!(failures, [""; 0], "these samples fail");
}

/// Runs `check` on one sample, with one thread, and watches it for a hang.
fn passes(name: &'static str, build: Build, check: Check) -> bool {
    let (sender, cases) = mpsc::channel();
    let worker = std::thread::spawn(move || {
        let (slot, announce) = (Slot::new(), move |case| sender.send(case).unwrap());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(move || check(&slot, build(name, slot.folder.path()), &announce));
    });
    let mut last = String::new();
    loop {
        match cases.recv_timeout(PATIENCE) {
            Ok(case) => last = case,
            Err(RecvTimeoutError::Timeout) => panic!("{name}: {last} hangs"),
            Err(RecvTimeoutError::Disconnected) => return worker.join().is_ok(),
        }
    }
}

/// The queries to run when the byte `at` of `file` is changed: all of them, as a rule. But half of a
/// small file is padding. So the bytes of a word of zeros in a section share the queries out.
fn queries_for(file: &[u8], at: usize) -> impl Iterator<Item = usize> + use<> {
    const WORD: usize = 8;
    let is_in_section = at < repair::table_offset(file).unwrap();
    let is_padding = is_in_section && file[at / WORD * WORD..][..WORD] == [0; WORD];
    (0..queries::QUERY_COUNT).filter(move |query| !is_padding || query % WORD == at % WORD)
}

#[test]
fn the_samples_reach_every_layout_section_and_query() {
    let (slot, mut found, mut successes) = (Slot::new(), Vec::new(), Vec::new());
    for name in samples::NAMES {
        let index = slot.open(&samples::build(name, slot.folder.path())).unwrap();
        index.verify_deep().unwrap();
        successes.push(queries::run_all(&index));
        found.extend(index.info().layouts.into_iter().map(String::from));
        found.extend(index.info().sections.into_iter().map(|section| section.name));
    }
    for query in 0..successes[0].len() {
        assert!(successes.iter().any(|sample| sample[query]), "query {query} never gets far");
    }
    let layouts = ["blocks", "gor", "gor-b", "runs", "wavelet"];
    let sections = ["lines", "text", "tree", "relation", "xml", "reading", "normalization"];
    for part in layouts.into_iter().chain(sections).chain(["case", "records", "files"]) {
        assert!(found.iter().any(|it| it == part), "{part} is not in {found:?}");
    }
}

#[test]
fn every_truncation_fails_at_open() {
    on_every_sample(samples::build, |slot, file, announce| {
        for len in 1..file.len() {
            announce(format!("{len} bytes"));
            assert_eq!(slot.open(&file[..len]).unwrap_err().kind(), ErrorKind::Damaged, "{len}");
        }
    });
}

#[test]
fn verify_finds_every_changed_byte() {
    on_every_sample(samples::build, |slot, mut file, announce| {
        for at in 0..file.len() {
            announce(format!("byte {at}"));
            file[at] ^= 1 << (at % 8);
            assert!(slot.open(&file).and_then(|index| index.verify()).is_err(), "byte {at}");
            file[at] ^= 1 << (at % 8);
        }
    });
}

/// Such a file may give wrong answers, but nothing worse.
#[test]
fn every_query_survives_every_changed_byte_with_the_checksums_repaired() {
    on_every_sample(samples::build, |slot, whole, announce| {
        let rounds = std::env::var("DAMAGE_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
        let (mut rng, mut failures) = (fastrand::Rng::with_seed(1), Vec::new());
        let table = repair::table_offset(&whole).unwrap();
        for at in (0..rounds).flat_map(|_| 0..whole.len()) {
            // The table holds the lengths and widths, and a small change passes most checks.
            let steps = [1, 255].into_iter().filter(|_| at >= table && at % 8 == 0);
            let flip = [0xff, 1 << rng.u8(..8), rng.u8(1..)][rng.usize(..3)];
            for byte in steps.map(|step| whole[at].wrapping_add(step)).chain([whole[at] ^ flip]) {
                announce(format!("byte {at} set to {byte}"));
                let mut file = whole.clone();
                file[at] = byte;
                repair::repair(&mut file);
                if file == whole {
                    // The byte was part of a checksum.
                    continue;
                }
                let run = |index| {
                    queries_for(&whole, at).for_each(|query| drop(queries::run(&index, query)));
                };
                let survive = || slot.open(&file).map(run);
                failures.extend(catch_unwind(survive).err().map(|_| (at, byte)));
            }
        }
        assert_eq!(failures, [], "these bytes and values panic");
    });
}

#[test]
fn a_repair_passes_the_checksums() {
    let slot = Slot::new();
    let mut file = samples::build("shards", slot.folder.path());
    file[64] ^= 1;
    repair::repair(&mut file);
    slot.open(&file).unwrap().verify().unwrap();
}
