//! What the fuzz targets share.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use sidx::{Builder, Format, Index, Inputs, Result, Span};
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
        tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
    });
    FOLDER.path()
}

/// An index of `file`.
pub fn index_of(file: &[u8], format: Format, raw: bool) -> Result<Index> {
    let (mut inputs, output) = (Inputs::new([folder().join("input")]), folder().join("output"));
    fs::write(&inputs.paths[0], file)?;
    (inputs.format, inputs.raw) = (format, raw);
    Builder::new().memory(256 << 20).build(&inputs, &output)?;
    Index::open(output)
}

/// The text of each document.
pub fn texts(index: &Index) -> Vec<Vec<u8>> {
    index.documents().map(|it| index.extract(Span::whole(it.number())).unwrap()).collect()
}
