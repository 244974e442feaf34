//! `sidx matches`.

use anyhow::{Result, bail};

use super::IndexPath;
use crate::cli::print::Output;

#[derive(clap::Args)]
pub(crate) struct Match {
    #[command(flatten)]
    index: IndexPath,
}

impl Match {
    pub(super) fn run(self, _out: &mut Output) -> Result<bool> {
        self.index.open()?;
        bail!("this verb is not available")
    }
}
