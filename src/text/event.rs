//! What long work tells its caller on the way.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::input::Format;
use crate::Message;

/// News from a build, or from other work that reads files.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// About this many bytes will be read from disk. It is not sent for a pipe.
    Expecting(u64),
    /// This many more were read, before any unpacking.
    Read(u64),
    /// The records that come next are of this file, or of the member `ARCHIVE/MEMBER`.
    File(&'a Path),
    /// The records that come next are of a file in this format.
    Format(&'a Format),
    /// The shard with this number, from 0, entered a phase.
    Phase(u64, Phase),
    /// Something that the user should know, in one line.
    Note(&'a Message),
    /// A shard is about to be sorted, which takes a time in proportion to its symbols.
    WillSort {
        /// The shard's number, from 0.
        shard: u64,
        /// Its length in symbols.
        symbols: u64,
    },
    /// A shard has come further in a phase that can be measured.
    Progress {
        /// The shard's number, from 0.
        shard: u64,
        /// The symbols that the phase has passed.
        done: u64,
        /// Those that it has in all.
        total: u64,
    },
}

/// A stage in the building of one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Turning text into symbols.
    Encoding,
    /// Sorting suffixes, which takes most of the time.
    Sorting,
    /// Building the suffix-link tree.
    Linking,
    /// Compressing the BWT.
    Compressing,
    /// Writing the shard to the file.
    Writing,
    /// Finding where more text belongs in the BWT so far.
    Merging,
    /// Walking through a merged BWT to take its samples.
    Sampling,
}

/// Tells how far one shard is, from any of its threads.
pub(crate) struct Progress<'a> {
    shard: u64,
    report: &'a (dyn Fn(Event<'static>) + Sync),
    done: AtomicU64,
    total: AtomicU64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(shard: u64, report: &'a (dyn Fn(Event<'static>) + Sync)) -> Self {
        Self { shard, report, done: 0.into(), total: 0.into() }
    }

    pub(crate) fn enter(&self, phase: Phase) {
        (self.report)(Event::Phase(self.shard, phase));
    }

    pub(crate) fn will_sort(&self, symbols: usize) {
        (self.report)(Event::WillSort { shard: self.shard, symbols: symbols as u64 });
    }

    /// Enters a phase that will [advance](Self::advance) by `total` symbols.
    pub(crate) fn begin(&self, phase: Phase, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
        self.enter(phase);
    }

    pub(crate) fn advance(&self, symbols: u64) {
        let total = self.total.load(Relaxed);
        let done = total.min(self.done.fetch_add(symbols, Relaxed) + symbols);
        (self.report)(Event::Progress { shard: self.shard, done, total });
    }
}
