//! Progress bars, which appear only on a terminal.

use std::fmt::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressState, ProgressStyle};
use sidx::{Event, Message, Phase};

use super::print::Output;

/// The templates of the line. The bar takes what is left of the line, which therefore never wraps.
const KNOWN_LENGTH: &str =
    "{spinner} {msg:21} [{wide_bar}] {bytes}/{total_bytes} {elapsed}{prefix}";
const UNKNOWN_LENGTH: &str = "{spinner} {msg:21} {bytes} {elapsed}";
const NO_MEASURE: &str = "{spinner} {msg} {elapsed}{prefix}";
const REDRAW: Duration = Duration::from_millis(120);

/// The seconds that a symbol is expected to take until a sort has been timed.
const USUAL_PACE: f64 = 50e-9;
/// A shorter sort needs no forecast, and says little about the pace of a long one.
const LONG_SORT: Duration = Duration::from_secs(1);

/// For work that cannot be measured. Dropping it clears it.
pub(super) fn spinner(out: &Output, message: &'static str) -> ProgressBar {
    if !out.shows_progress() {
        return ProgressBar::hidden();
    }
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear).with_message(message);
    bar.set_style(style(NO_MEASURE));
    bar.enable_steady_tick(REDRAW);
    bar
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template);
    style.unwrap_or_else(|_| ProgressStyle::default_spinner()).progress_chars("=> ")
}

/// A bar over the bytes of a query that prints results as it goes. Dropping it clears it.
pub(super) struct Watch {
    pub(super) bar: ProgressBar,
    shares_terminal: bool,
}

impl Watch {
    pub(super) fn new(out: &Output, message: &'static str) -> Self {
        let bar = spinner(out, message).with_style(style(UNKNOWN_LENGTH));
        Self { bar, shares_terminal: out.is_terminal() }
    }

    /// Sets the bytes that there are in all.
    pub(super) fn expect(&self, total: u64) {
        if self.bar.length().is_none() {
            self.bar.set_style(style(KNOWN_LENGTH));
            self.bar.set_length(total);
        }
    }

    /// Shows the progress or the note that a reader tells of.
    pub(super) fn show(&self, event: Event<'_>, out: &Output) {
        match event {
            Event::Expecting(bytes) => self.expect(bytes),
            Event::Read(bytes) => self.bar.inc(bytes),
            Event::Note(note) => self.note(out, note),
            _ => {}
        }
    }

    pub(super) fn note(&self, out: &Output, note: impl Into<Message>) {
        self.bar.suspend(|| out.note(note));
    }

    /// Lines that scroll by show the progress, and a bar would be drawn among them.
    pub(super) fn before_result(&self) {
        if self.shares_terminal && !self.bar.is_finished() {
            self.bar.finish_and_clear();
        }
    }
}

/// Shows the events of a build.
pub(super) struct BuildProgress<'a> {
    bar: ProgressBar,
    out: &'a Output,
    /// The bytes that had been read when the latest shard or merge was started.
    started: AtomicU64,
    /// Shared with the thread that redraws the bar.
    forecast: Arc<Mutex<Forecast>>,
}

impl<'a> BuildProgress<'a> {
    pub(super) fn new(out: &'a Output) -> Self {
        let forecast =
            Arc::new(Mutex::new(Forecast { pace: USUAL_PACE, sort: None, measured: None }));
        Self { bar: spinner(out, "working"), out, started: 0.into(), forecast }
    }

    pub(super) fn show(&self, event: Event<'_>) {
        match event {
            Event::Expecting(bytes) => self.bar.set_length(bytes),
            Event::Read(bytes @ 1..) => {
                if self.bar.position() == 0 {
                    self.bar.set_message("reading");
                    let is_known = self.bar.length().is_some();
                    self.set_template(if is_known { KNOWN_LENGTH } else { UNKNOWN_LENGTH });
                }
                self.bar.inc(bytes);
            }
            Event::WillSort { shard, symbols } => {
                lock(&self.forecast).sort = Some(Sort { shard, symbols, start: Instant::now() });
            }
            Event::Progress { done, total, .. } => {
                lock(&self.forecast).measured = Some(done as f64 / total.max(1) as f64);
            }
            Event::Phase(shard, phase) => self.enter(shard, phase),
            Event::Note(note) => self.bar.suspend(|| self.out.note(note)),
            _ => {}
        }
    }

    fn enter(&self, shard: u64, phase: Phase) {
        lock(&self.forecast).measured = None;
        if phase != Phase::Sorting {
            lock(&self.forecast).leave_sort(shard);
        }
        let doing = match phase {
            Phase::Encoding => "encoding",
            Phase::Sorting => "sorting",
            Phase::Linking => "linking",
            Phase::Compressing => "compressing",
            Phase::Merging => "merging",
            Phase::Sampling => "sampling",
            _ => "writing",
        };
        self.bar.set_message(format!("shard {}: {doing}", shard + 1));
        // A full bar would say that the work is done, when only the reading is.
        if self.bar.length().is_some_and(|total| self.bar.position() >= total) {
            self.set_template(NO_MEASURE);
        }
        // Reading runs a batch ahead of sorting, so the pace is that of the text before this batch.
        if matches!(phase, Phase::Encoding | Phase::Merging) {
            let done = self.started.swap(self.bar.position(), Relaxed);
            if let Some(total) = self.bar.length().filter(|_| done > 0) {
                let share_left = total.saturating_sub(done) as f64 / done as f64;
                let left = self.bar.elapsed().mul_f64(share_left);
                self.bar.set_prefix(format!(" ETA {:#}", HumanDuration(left)));
            }
        }
    }

    /// Draws the bar by `template`, with the forecast after it.
    fn set_template(&self, template: &str) {
        let forecast = Arc::clone(&self.forecast);
        let draw = move |_: &ProgressState, line: &mut dyn Write| {
            let _ = line.write_str(&lock(&forecast).text().unwrap_or_default());
        };
        self.bar.set_style(style(&format!("{template}{{forecast}}")).with_key("forecast", draw));
    }
}

/// How long the running sort should take. The sorter does not say how far it is, so this goes by
/// the pace of the sort before, or by a usual one.
struct Forecast {
    /// Seconds a symbol.
    pace: f64,
    /// The latest sort, while it runs.
    sort: Option<Sort>,
    /// How far the phase is, if it tells.
    measured: Option<f64>,
}

struct Sort {
    shard: u64,
    symbols: u64,
    start: Instant,
}

impl Forecast {
    /// Learns from the sort of `shard`, if that is the one being timed.
    fn leave_sort(&mut self, shard: u64) {
        if let Some(sort) = self.sort.take_if(|sort| sort.shard == shard)
            && sort.start.elapsed() >= LONG_SORT
        {
            self.pace = sort.start.elapsed().as_secs_f64() / sort.symbols.max(1) as f64;
        }
    }

    fn text(&self) -> Option<String> {
        if let Some(share) = self.measured {
            return Some(format!(" ({:.0}%)", 100.0 * share));
        }
        let sort = self.sort.as_ref()?;
        let expected = Duration::from_secs_f64(self.pace * sort.symbols as f64);
        let share = sort.start.elapsed().div_duration_f64(expected);
        let how_far = if share < 1.0 { format!("{:.0}% of", 100.0 * share) } else { "over".into() };
        let text = format!(" (sort: {how_far} about {:#})", HumanDuration(expected));
        (expected >= LONG_SORT).then_some(text)
    }
}

fn lock(forecast: &Mutex<Forecast>) -> MutexGuard<'_, Forecast> {
    forecast.lock().unwrap_or_else(PoisonError::into_inner)
}
