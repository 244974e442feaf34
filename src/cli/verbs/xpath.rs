//! `sidx xpath`.

use anyhow::{Result, bail};

use super::IndexPath;
use crate::cli::print::Output;

#[derive(clap::Args)]
pub(crate) struct Xpath {
    #[command(flatten)]
    index: IndexPath,
}

impl Xpath {
    pub(super) fn run(self, _out: &mut Output) -> Result<bool> {
        self.index.open()?;
        bail!("this verb is not available")
    }
}
