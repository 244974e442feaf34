//! Building an index from files, and adding files to one.

use std::path::Path;

use super::events::Summary;
use super::gather::Gatherer;
use super::options::Builder;
use super::output::Output;
use super::plan::{Plan, Source};
use crate::index::shard::readings_of;
use crate::system::same_file;
use crate::text::input::{Destination, Format, Inputs, Reading};
use crate::{Error, ErrorKind, Result};

impl Builder<'_> {
    /// Indexes `inputs` into the file `output`.
    pub fn build(&self, inputs: &Inputs, output: impl AsRef<Path>) -> Result<Summary> {
        let output = output.as_ref();
        let plan = Plan::new(self, &[], Source::Files(&inputs.reading()))?;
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
    /// A second writer waits for the first, and a running reader keeps the old contents. The new
    /// text gets the index's normalization, and a note tells of other options that `inputs` lack.
    pub fn add(&self, index: impl AsRef<Path>, inputs: &Inputs) -> Result<Summary> {
        let path = index.as_ref();
        let (old, mut out) = self.reopen(path, "add to it")?;
        let mut reading = inputs.reading();
        // An index of XML goes on being one without being told.
        let is_xml = old.shards().iter().all(|shard| shard.elements.is_some());
        if is_xml && reading.format == Format::Text {
            reading.format = Format::Xml;
        }
        let plan = old.named(|| Plan::new(self, old.shards(), Source::Files(&reading)))?;
        let earlier = old.named(|| Ok(readings_of(old.shards())))?;
        if let Some(note) = note_on_forgotten(&earlier, &reading) {
            out.note(&format!("{}: {note}", path.display()));
        }
        out.copy(&old)?;
        drop(old);
        read_and_finish(inputs, plan, out, path)
    }
}

/// A note, if inputs that are read as `now` says lack something of each `earlier` way of reading.
fn note_on_forgotten(earlier: &[Reading], now: &Reading) -> Option<String> {
    let notes: Option<Vec<_>> = earlier.iter().map(|reading| reading.difference(now)).collect();
    notes?.pop()
}

/// Builds the documents of `inputs` into shards of `out`, and puts that in place as `path`.
fn read_and_finish(inputs: &Inputs, plan: Plan, out: Output<'_>, path: &Path) -> Result<Summary> {
    let inputs = Inputs { normalize: plan.normalization, ..inputs.clone() };
    let token_width = Some(plan.alphabet.unit_bytes()).filter(|&width| width > 1);
    let mut gatherer = Gatherer::new(plan, out)?;
    let intake = inputs.feed(&Destination { index: path, token_width }, &mut gatherer)?;
    let is_piped = gatherer.is_piped();
    let mut out = gatherer.finish()?;
    // The pipe from a failed command, and a file that is damaged at its start, may each have made
    // an empty document.
    if is_piped || intake.files == 0 {
        out.refuse_to_wipe()?;
    }
    out.restrict(intake.readers);
    out.finish_unless_empty()
}
