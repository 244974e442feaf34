//! The arguments that name the index of a query.

use std::path::PathBuf;

use anyhow::Result;
use sidx::Index;

use crate::cli::indexes;
use crate::cli::print::Output;

/// More than any buffer that a query uses again and again.
const LARGE_BLOCK_BYTES: usize = 16 << 20;

// A verb, and before its operands the index that it asks. A doc comment would replace its help.
#[derive(clap::Args)]
pub(crate) struct WithIndex<V: clap::Args> {
    #[command(flatten)]
    pub(crate) index: IndexPath,
    #[command(flatten)]
    pub(crate) verb: V,
}

#[derive(clap::Args)]
pub(crate) struct IndexPath {
    /// An index file, or a folder whose *.sidx files act as one index; more may follow
    #[arg(value_name = "INDEX")]
    index: PathBuf,
    /// An index that follows the first
    #[arg(long = indexes::FLAG, hide = true)]
    further_indexes: Vec<PathBuf>,
    #[arg(from_global)]
    memory: Option<u64>,
}

impl IndexPath {
    pub(crate) fn paths(&self) -> Vec<&PathBuf> {
        [&self.index].into_iter().chain(&self.further_indexes).collect()
    }

    pub(crate) fn open(&self, out: &Output) -> Result<Index> {
        keep_freed_buffers();
        let index = Index::open_all(&self.paths())?;
        index.notes().iter().for_each(|note| out.note(note));
        Ok(self.memory.into_iter().try_fold(index, Index::memory)?)
    }
}

/// Streaming queries free and allocate the same buffers over and over. glibc returns them to the
/// system and faults them in again, until it has once seen a larger block freed.
fn keep_freed_buffers() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(LARGE_BLOCK_BYTES)));
}
