//! `sidx grep`.

use anyhow::{Result, bail};

use super::IndexPath;
use crate::cli::print::Output;

#[derive(clap::Args)]
pub(crate) struct Grep {
    #[command(flatten)]
    index: IndexPath,
}

impl Grep {
    pub(super) fn run(self, _out: &mut Output) -> Result<bool> {
        self.index.open()?;
        bail!("this verb is not available")
    }
}
