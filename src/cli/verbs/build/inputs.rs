//! The flags that say which files to index and how to read them.

use std::path::PathBuf;

use anyhow::Result;
use sidx::{Format, Inputs};

#[derive(clap::Args)]
pub(super) struct InputOptions {
    /// Files, folders, or `-` for standard input
    #[arg(value_name = "INPUT", required = true)]
    paths: Vec<PathBuf>,
    /// How a file is cut into documents
    #[arg(long, value_parser = ["text", "xml"], default_value = "text")]
    format: String,
}

impl InputOptions {
    pub(super) fn into_inputs(self) -> Result<Inputs> {
        let mut inputs = Inputs::new(self.paths);
        inputs.format = if self.format == "xml" { Format::Xml } else { Format::Text };
        Ok(inputs)
    }
}
