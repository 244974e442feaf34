//! `sidx repeats`.

use anyhow::{Result, bail};

use super::IndexPath;
use crate::cli::print::Output;

#[derive(clap::Args)]
pub(crate) struct Repeats {
    #[command(flatten)]
    index: IndexPath,
}

impl Repeats {
    pub(super) fn run(self, _out: &mut Output) -> Result<bool> {
        self.index.open()?;
        bail!("this verb is not available")
    }
}
