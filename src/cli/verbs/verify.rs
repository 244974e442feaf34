//! `sidx verify`.

use anyhow::Result;

use super::IndexPath;
use crate::cli::print::Output;
use crate::cli::progress::spinner;

/// Check every byte of an index against its checksum
#[derive(clap::Args)]
#[command(after_help = "\
Damage is exit status 2.

Example:
  sidx verify --deep books.sidx && rm -r books/")]
pub(crate) struct Verify {
    #[command(flatten)]
    index: IndexPath,
    /// Also prove that the structure is the index of the text that it holds
    #[arg(long)]
    deep: bool,
}

impl Verify {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        let index = self.index.open()?;
        let spinner = spinner(out, "verifying");
        if self.deep { index.verify_deep() } else { index.verify() }?;
        drop(spinner);
        if out.is_json() {
            let path = index.path().as_os_str().as_encoded_bytes();
            out.object().bytes("index", path).value("ok", true).value("deep", self.deep).end()?;
        } else {
            out.note(&format!("{}: ok", index.path().display()));
        }
        Ok(true)
    }
}
