//! Writing documents as files, never outside the chosen folder.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, bail};
use sidx::Index;

use crate::cli::print::Output;

pub(super) fn write_files(
    _index: &Index,
    _documents: Range<u64>,
    _folder: &Path,
    _out: &mut Output,
) -> Result<()> {
    bail!("--to is not available")
}
