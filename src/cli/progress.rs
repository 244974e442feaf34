//! Progress bars, which appear only on a terminal.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use sidx::{Event, Phase};

use super::print::Output;

/// The bar takes what is left of the line, which therefore never wraps.
const KNOWN_LENGTH: &str =
    "{spinner} {msg:21} [{wide_bar}] {bytes}/{total_bytes} {elapsed}{prefix}";
const UNKNOWN_LENGTH: &str = "{spinner} {msg:21} {bytes} {elapsed}";
const NO_MEASURE: &str = "{spinner} {msg} {elapsed}{prefix}";

/// A bar over `total` bytes, or a count of bytes if that is not known. Dropping it clears it.
pub(super) fn bytes_bar(out: &Output, message: &'static str, total: Option<u64>) -> ProgressBar {
    let bar = spinner(out, message);
    set_total(&bar, total);
    bar
}

/// For work that cannot be measured. Dropping it clears it.
pub(super) fn spinner(out: &Output, message: &'static str) -> ProgressBar {
    if out.is_quiet() || !io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear).with_message(message);
    set_template(&bar, NO_MEASURE);
    bar.enable_steady_tick(Duration::from_millis(120));
    bar
}

fn set_total(bar: &ProgressBar, total: Option<u64>) {
    set_template(bar, if total.is_some() { KNOWN_LENGTH } else { UNKNOWN_LENGTH });
    total.into_iter().for_each(|total| bar.set_length(total));
}

fn set_template(bar: &ProgressBar, template: &str) {
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style.progress_chars("=> "));
    }
}

/// Shows the events of a build.
pub(super) struct BuildProgress {
    bar: ProgressBar,
    quiet: bool,
    /// The bytes that had been read when the latest shard was started.
    started: AtomicU64,
}

impl BuildProgress {
    pub(super) fn new(out: &Output) -> Self {
        Self { bar: spinner(out, "working"), quiet: out.is_quiet(), started: 0.into() }
    }

    pub(super) fn show(&self, event: Event<'_>) {
        match event {
            Event::Expecting(bytes) => self.bar.set_length(bytes),
            Event::Read(bytes @ 1..) => {
                if self.bar.position() == 0 {
                    self.bar.set_message("reading");
                    set_total(&self.bar, self.bar.length());
                }
                self.bar.inc(bytes);
            }
            Event::Phase(shard, phase) => self.enter(shard, phase),
            Event::Note(note) if !self.quiet => {
                self.bar.suspend(|| super::say(&format!("note: {note}")))
            }
            _ => {}
        }
    }

    fn enter(&self, shard: u64, phase: Phase) {
        let doing = match phase {
            Phase::Encoding => "encoding",
            Phase::Sorting => "sorting",
            Phase::Linking => "linking",
            Phase::Compressing => "compressing",
            _ => "writing",
        };
        self.bar.set_message(format!("shard {}: {doing}", shard + 1));
        // A full bar would say that the work is done, when only the reading is.
        if self.bar.length().is_some_and(|total| self.bar.position() >= total) {
            set_template(&self.bar, NO_MEASURE);
        }
        // Reading runs a shard ahead of sorting, so the pace is that of the shards before this one.
        if phase == Phase::Encoding {
            let done = self.started.swap(self.bar.position(), Relaxed);
            if let Some(total) = self.bar.length().filter(|_| done > 0) {
                let left =
                    self.bar.elapsed().mul_f64(total.saturating_sub(done) as f64 / done as f64);
                self.bar.set_prefix(format!(" ETA {:#}", HumanDuration(left)));
            }
        }
    }
}
