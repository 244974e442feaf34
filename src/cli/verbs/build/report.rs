//! Running a verb that writes an index, and saying what it wrote.

use std::io;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use indicatif::HumanBytes;
use sidx::{Builder, ReadAs, Summary};

use crate::cli::print::{Output, counted};
use crate::cli::progress::BuildProgress;
use crate::cli::signals;

/// A write of the index at `path` that has succeeded.
pub(crate) struct Job<'a> {
    path: &'a Path,
    seconds: f64,
    pub(crate) summary: Summary,
}

impl<'a> Job<'a> {
    /// Runs `work` under a progress bar. An interrupt leaves no temporary file.
    pub(crate) fn run(
        out: &Output,
        builder: Builder<'static>,
        path: &'a Path,
        work: impl FnOnce(Builder<'_>) -> sidx::Result<Summary>,
    ) -> Result<Self> {
        if path == Path::new("-") {
            bail!("an index cannot go to standard output; name a file with -o");
        }
        sidx::return_freed_memory();
        signals::clean_up_on_interrupt().context("cannot watch for Ctrl-C")?;
        let started = Instant::now();
        let progress = BuildProgress::new(out);
        let summary = work(builder.on_event(&|event| progress.show(event)))?;
        Ok(Self { path, seconds: started.elapsed().as_secs_f64(), summary })
    }

    /// It cannot fail, because status 2 would say that the old index is still in place.
    pub(crate) fn report(&self, out: &mut Output) {
        if !out.is_json() {
            out.summary(&self.sentence());
        } else if let Err(cause) = self.print_json(out) {
            out.note(format!("the index is written, but not its summary ({cause})"));
        }
    }

    fn print_json(&self, out: &mut Output) -> io::Result<()> {
        let Summary { documents, text_bytes, index_bytes, shards, removed, .. } = self.summary;
        let mut object = out
            .unmute()
            .object()
            .bytes("index", self.path.as_os_str().as_encoded_bytes())
            .number("documents", documents)
            .number("shards", shards)
            .number("text_bytes", text_bytes)
            .number("file_bytes", index_bytes);
        if removed > 0 {
            object = object.number("removed", removed);
        }
        if self.summary.unchanged > 0 {
            object = object.number("unchanged", self.summary.unchanged);
        }
        if !self.summary.read_as.is_empty() {
            object = object.objects("read_as", &self.summary.read_as, |object, it| {
                let object = object.value("format", it.format).value("fields", it.fields.clone());
                object.number("files", it.files)
            });
        }
        object.value("seconds", self.seconds).end()?;
        out.flush()
    }

    fn sentence(&self) -> String {
        let Summary { documents, text_bytes, index_bytes, shards, .. } = self.summary;
        let Summary { removed, links, unchanged, .. } = self.summary;
        let (path, text, index) =
            (self.path.display(), HumanBytes(text_bytes), HumanBytes(index_bytes));
        let mut line = format!("wrote {path}: {text} of text in {index}");
        if removed > 0 {
            line = format!("removed {}, {line}", counted(removed, "document"));
        }
        if text_bytes > 0 {
            line += &format!(" ({:.1}%)", 100.0 * index_bytes as f64 / text_bytes as f64);
        }
        let (documents, shards) = (counted(documents, "document"), counted(shards, "shard"));
        line += &format!(", {documents}, {shards}, {:.1} s", self.seconds);
        // As in `; read 3 files as JSON Lines (text), 40 as text`.
        for (number, ReadAs { format, fields, files, .. }) in
            self.summary.read_as.iter().enumerate()
        {
            line += &match number {
                0 => format!("; read {} as {format}", counted(*files, "file")),
                _ => format!(", {files} as {format}"),
            };
            if !fields.is_empty() {
                line += &format!(" ({})", fields.join(", "));
            }
        }
        if links > 0 {
            line += &format!("; kept {}", counted(links, "link"));
        }
        if unchanged > 0 {
            line += &format!("; skipped {}", counted(unchanged, "unchanged file"));
        }
        line
    }
}
