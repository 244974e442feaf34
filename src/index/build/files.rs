//! Building an index from files, and adding files to one.

use std::path::Path;

use super::events::Summary;
use super::gather::Gatherer;
use super::options::Builder;
use super::output::Output;
use super::plan::Plan;
use crate::system::same_file;
use crate::text::input::{Destination, Format, Inputs};
use crate::{Error, ErrorKind, Result};

impl Builder<'_> {
    /// Indexes `inputs` into the file `output`.
    pub fn build(&self, inputs: &Inputs, output: impl AsRef<Path>) -> Result<Summary> {
        let output = output.as_ref();
        let plan = Plan::new(self, &[], inputs.format == Format::Xml)?;
        let is_output = |input: &Path| match (input.metadata(), output.metadata()) {
            (Ok(input), Ok(output)) => same_file(&input, &output),
            _ => false,
        };
        if inputs.paths.iter().any(|input| is_output(input)) {
            let message = "the output is also an input; choose another with `output`";
            return Err(Error::new(ErrorKind::Input, message).in_file(output));
        }
        read_and_finish(inputs, plan, Output::create(self, output, None)?, output)
    }

    /// Appends `inputs` to the file `index` as new shards. The old ones are copied, not re-sorted.
    ///
    /// A second writer waits for the first, and a running reader keeps the old contents.
    pub fn add(&self, index: impl AsRef<Path>, inputs: &Inputs) -> Result<Summary> {
        let path = index.as_ref();
        let (old, mut out) = self.reopen(path, "add to it")?;
        let plan = old.named(|| Plan::new(self, old.shards(), inputs.format == Format::Xml))?;
        out.copy(&old)?;
        drop(old);
        read_and_finish(inputs, plan, out, path)
    }
}

/// Builds the documents of `inputs` into shards of `out`, and puts that in place as `path`.
fn read_and_finish(inputs: &Inputs, plan: Plan, out: Output<'_>, path: &Path) -> Result<Summary> {
    let token_width = Some(plan.alphabet.unit_bytes()).filter(|&width| width > 1);
    let mut gatherer = Gatherer::new(plan, out)?;
    inputs.read(&Destination { index: path, token_width }, &mut gatherer)?;
    let is_piped = gatherer.is_piped();
    let out = gatherer.finish()?;
    // An empty pipe still makes a document, but it is what a failed command leaves.
    if is_piped {
        out.refuse_to_wipe()?;
    }
    out.finish_unless_empty()
}
