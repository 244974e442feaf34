//! The progress of a query that reads much text and prints results as it goes.

use indicatif::ProgressBar;

use crate::cli::print::Output;
use crate::cli::progress::bytes_bar;

/// A bar over bytes, which gives way to results on the same terminal. Dropping it clears it.
pub(super) struct Watch {
    bar: ProgressBar,
    message: &'static str,
    shares_terminal: bool,
}

impl Watch {
    pub(super) fn new(out: &Output, message: &'static str) -> Self {
        Self { bar: bytes_bar(out, message, None), message, shares_terminal: out.is_terminal() }
    }

    /// Sets the bytes that there are in all.
    pub(super) fn expect(&mut self, out: &Output, total: u64) {
        if self.bar.length().is_none() && !self.bar.is_finished() {
            self.bar.finish_and_clear();
            self.bar = bytes_bar(out, self.message, Some(total));
        }
    }

    pub(super) fn advance(&self, bytes: u64) {
        self.bar.inc(bytes);
    }

    pub(super) fn advance_to(&self, bytes: u64) {
        self.bar.set_position(bytes);
    }

    pub(super) fn note(&self, out: &Output, note: &sidx::Message) {
        self.bar.suspend(|| out.note(note));
    }

    /// Lines that scroll by show the progress, and a bar would be drawn among them.
    pub(super) fn before_result(&self) {
        if self.shares_terminal && !self.bar.is_finished() {
            self.bar.finish_and_clear();
        }
    }
}
