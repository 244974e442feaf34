//! Running a verb that writes an index, and saying what it wrote.

use std::io;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use indicatif::HumanBytes;
use sidx::{Builder, ReadAs, Summary};

use crate::cli::print::Output;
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
        let Summary { documents, text_bytes, index_bytes, shards, removed, .. } = self.summary;
        let removal = (removed > 0).then(|| format!("removed {}, ", counted(removed, "document")));
        let share = (text_bytes > 0)
            .then(|| format!(" ({:.1}%)", 100.0 * index_bytes as f64 / text_bytes as f64));
        format!(
            "{}wrote {}: {} of text in {}{}, {}, {}, {:.1} s{}",
            removal.unwrap_or_default(),
            self.path.display(),
            HumanBytes(text_bytes),
            HumanBytes(index_bytes),
            share.unwrap_or_default(),
            counted(documents, "document"),
            counted(shards, "shard"),
            self.seconds,
            self.what_was_read(),
        )
    }

    /// As in `; read 3 files as JSON Lines (text), 40 as text`.
    fn what_was_read(&self) -> String {
        let Summary { read_as, unchanged, links, .. } = &self.summary;
        let ways =
            read_as.iter().enumerate().map(|(number, ReadAs { format, fields, files, .. })| {
                let files = if number == 0 { counted(*files, "file") } else { files.to_string() };
                let fields = if fields.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", fields.join(", "))
                };
                format!("{files} as {format}{fields}")
            });
        let clauses = [
            (!read_as.is_empty())
                .then(|| format!("; read {}", ways.collect::<Vec<_>>().join(", "))),
            (*links > 0).then(|| format!("; kept {}", counted(*links, "link"))),
            (*unchanged > 0)
                .then(|| format!("; skipped {}", counted(*unchanged, "unchanged file"))),
        ];
        clauses.into_iter().flatten().collect()
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
