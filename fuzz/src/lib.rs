//! What the fuzz targets share.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use sidx::{Alphabet, Builder, Format, Index, Inputs, RecordSink, Result, Span};
use tempfile::TempDir;

#[path = "../../tests/damage/queries.rs"]
pub mod queries;
#[path = "../../tests/damage/repair.rs"]
pub mod repair;
#[path = "../../tests/damage/samples.rs"]
pub mod samples;

/// A scratch folder, in memory where that can be had. From its first use on, all work runs on
/// this thread, so that the same input gives the same coverage.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
        // libFuzzer's hook ends the process at any panic, even one that becomes an error.
        let fuzzer_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !sidx::panic_is_caught() {
                fuzzer_hook(panic);
            }
        }));
        tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
    });
    FOLDER.path()
}

/// An index of `file`.
pub fn index_of(file: &[u8], format: Format, raw: bool) -> Result<Index> {
    let (mut inputs, output) = (Inputs::new([folder().join("input")]), folder().join("output"));
    fs::write(&inputs.paths[0], file)?;
    // An index of no documents would not replace that of the last input.
    if output.exists() {
        fs::remove_file(&output)?;
    }
    (inputs.format, inputs.raw) = (format, raw);
    Builder::new().memory(256 << 20).build(&inputs, &output)?;
    Index::open(output)
}

/// The text of each document.
pub fn texts(index: &Index) -> Vec<Vec<u8>> {
    index.documents().map(|it| index.extract(Span::whole(it.number())).unwrap()).collect()
}

/// The text of each record of `file`, read with the options that `choose` sets.
pub fn records_of(
    file: &[u8],
    alphabet: Alphabet,
    choose: impl FnOnce(&mut Inputs),
) -> Result<Vec<Vec<u8>>> {
    let (mut inputs, mut records) = (Inputs::new([folder().join("input")]), Records::default());
    fs::write(&inputs.paths[0], file)?;
    choose(&mut inputs);
    inputs.read_records(alphabet, &mut records).map(|()| records.texts)
}

/// Keeps records up to a total size, because a small packed file may rightly hold far more.
#[derive(Default)]
struct Records {
    texts: Vec<Vec<u8>>,
    weight: usize,
}

impl Records {
    fn grow(&mut self, bytes: usize) -> Result<()> {
        const MOST_BYTES: usize = 64 << 20;
        self.weight += bytes;
        if self.weight > MOST_BYTES { Err(sidx::Error::stop()) } else { Ok(()) }
    }
}

impl RecordSink for Records {
    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.texts.push(Vec::new());
        self.grow(name.len() + size_of::<Vec<u8>>())
    }

    fn text(&mut self, piece: &[u8]) -> Result<()> {
        self.texts.last_mut().expect("text before a record").extend_from_slice(piece);
        self.grow(piece.len())
    }

    
}
