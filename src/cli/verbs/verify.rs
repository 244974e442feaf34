//! `sidx verify`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use sidx::Comparison;

use super::index_path::IndexPath;
use crate::cli::print::Output;
use crate::cli::progress::{BuildProgress, spinner};
use crate::cli::read::FileOptions;

/// Check every byte of an index against its checksum, and all that it keeps against its inputs
#[derive(clap::Args)]
#[command(after_help = "\
Damage is exit status 2. With --against, a difference is status 1, and a line is: missing, changed
or extra, and a document's name. Give the paths as the build had them. \"ok\" means that the
inputs can go, and \"ok (text only)\" that the index holds less than they do.

Examples:
  sidx verify books.sidx
  sidx verify --deep books.sidx --against books/ && rm -r books/")]
pub(crate) struct Verify {
    #[command(flatten)]
    index: IndexPath,
    /// Also prove that the structure is the index of the text that it holds
    #[arg(long)]
    deep: bool,
    /// Also check that the index holds exactly these inputs: text, other fields, modes and times
    #[arg(long, value_name = "INPUT", num_args = 0..)]
    against: Option<Vec<PathBuf>>,
    #[command(flatten)]
    files: FileOptions,
}

impl Verify {
    pub(super) fn run(self, out: &mut Output) -> Result<bool> {
        if self.against.is_none() && self.files != FileOptions::default() {
            bail!("input options describe files; name them with --against");
        }
        let inputs = self.against.map(|paths| self.files.inputs(paths, |note| out.note(note)));
        let inputs = inputs.transpose()?;
        if inputs.as_ref().is_some_and(|it| it.paths.is_empty() && it.files_from.is_none()) {
            bail!("--against needs an input; give a path, or --files-from");
        }
        // The status is the verdict, so a closed pipe must not turn it into success.
        out.outlive_reader();
        let index = self.index.open(out)?;
        let spinner = spinner(out, "verifying");
        if self.deep { index.verify_deep() } else { index.verify() }?;
        drop(spinner);
        let compare = |inputs| {
            let progress = BuildProgress::new(out);
            index.compare(&inputs, &|event| progress.show(event))
        };
        let comparison = inputs.map(compare).transpose()?;
        let differences = comparison.as_ref().map(|it| it.differences);
        let is_ok = differences.is_none_or(|count| count == 0);
        if out.is_json() {
            let path = index.path().as_os_str().as_encoded_bytes();
            let mut object =
                out.object().bytes("index", path).value("ok", is_ok).value("deep", self.deep);
            if let Some(Comparison { differences, first, is_text_only, .. }) = &comparison {
                object =
                    object.number("differences", *differences).value("text_only", *is_text_only);
                object = object.objects("first", first, |object, (kind, name)| {
                    object.value("difference", kind.name()).bytes("document", name)
                });
            }
            object.end()?;
            return Ok(is_ok);
        }
        for (kind, name) in comparison.iter().flat_map(|it| &it.first) {
            out.plain(kind.name()).tab().column(name).end_line()?;
        }
        out.flush()?;
        let verdict = match differences {
            Some(0) if comparison.is_some_and(|it| it.is_text_only) => "ok (text only)".into(),
            None | Some(0) => "ok".into(),
            Some(1) => "1 document differs from the inputs".into(),
            Some(count) => format!("{count} documents differ from the inputs"),
        };
        out.summary(&format!("{}: {verdict}", index.path().display()));
        Ok(is_ok)
    }
}
