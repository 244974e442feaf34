//! `extract --to`: the progress and the notes while the files are written.

use std::path::Path;

use anyhow::Result;
use sidx::{Document, Index, Restoring};

use crate::cli::print::Output;
use crate::cli::progress::Watch;
use crate::cli::signals;

/// Writes the chosen documents, or all if none is chosen, under `folder`.
pub(super) fn write_files(
    index: &Index,
    chosen: &[Document<'_>],
    folder: &Path,
    force: bool,
    out: &mut Output,
) -> Result<()> {
    signals::clean_up_on_interrupt()?;
    out.outlive_reader();
    let all = index.restore(folder).force(force);
    let add = |sum: u64, document: Document<'_>| document.len().map(|len| sum.saturating_add(len));
    let (restore, units) = match chosen {
        [] => (all, index.documents().try_fold(0, add)?),
        _ => (all.documents(chosen), chosen.iter().copied().try_fold(0, add)?),
    };
    let watch = Watch::new(out, "writing");
    watch.expect(units.saturating_mul(index.alphabet().unit_bytes() as u64));
    let mut renamed = 0u64;
    let outcome = restore.write(|step| {
        if let Restoring::Bytes(bytes) = step {
            watch.bar.inc(bytes);
        }
        let Restoring::File { name, path, is_renamed, .. } = step else {
            return Ok(());
        };
        renamed += u64::from(is_renamed);
        if is_renamed && renamed == 1 {
            let (name, path) = (String::from_utf8_lossy(name), path.display());
            watch.note(out, format!("'{name}' is written as {path}"));
        }
        if out.is_json() {
            let object = out.object().bytes("document", name);
            object.bytes("path", path.as_os_str().as_encoded_bytes()).end()?;
        }
        Ok(())
    });
    drop(watch);
    if renamed > 1 {
        out.note(format!("{renamed} names were changed in all; --json lists the paths"));
    }
    Ok(outcome?)
}
