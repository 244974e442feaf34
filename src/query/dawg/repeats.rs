//! What the documents repeat.

use crate::options::options;
use crate::store::clamped_sub;
use crate::{Index, Result, Span, cancel};

/// The repeats that are located together.
const BATCH: usize = 1 << 14;

options! {
    /// Which repeats [`Index::repeats`] gives.
    #[derive(Clone, Debug)]
    pub struct RepeatOptions {
        /// The fewest symbols. By default 1.
        pub min_len: u64 = 1,
        /// The fewest occurrences. By default 2.
        pub min_count: u64 = 2,
        /// Whether the most frequent come first. By default the longest do.
        pub by_count: bool,
        /// How many to give. By default 20.
        pub top: usize = 20,
    }
}

impl RepeatOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }
}

/// A maximal repeat: a string that occurs at least twice, and less often with any one more symbol
/// before or after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repeat {
    /// Its symbols.
    pub len: u64,
    /// Its occurrences, overlapping ones included.
    pub count: u64,
    /// One of them, for [`Index::extract`].
    pub span: Span,
}

impl Index {
    /// The longest or the most frequent maximal repeats. Ties go to the more frequent or the
    /// longer, and then by their symbols, read from the last.
    ///
    /// It needs an index of one shard that was built with the tree, and reads that tree once.
    pub fn repeats(&self, options: &RepeatOptions) -> Result<Vec<Repeat>> {
        self.checked(|| {
            let shard = self.sole_tree("repeats")?;
            let narrow = |least: u64| u32::try_from(least).unwrap_or(u32::MAX);
            let least = (narrow(options.min_len), narrow(options.min_count));
            let mut repeats = Vec::new();
            for found in shard.tree()?.repeats(least, options.by_count, options.top)?.chunks(BATCH)
            {
                cancel::check()?;
                let ends = shard.positions_of(&Vec::from_iter(found.iter().map(|it| it.row)))?;
                let ends = ends.into_iter().map(|end| shard.text_position(end));
                let ranges =
                    found.iter().zip(ends).map(|(it, end)| clamped_sub(end, it.len.into())..end);
                for (it, span) in found.iter().zip(self.spans(&Vec::from_iter(ranges))?) {
                    repeats.push(Repeat { len: it.len.into(), count: it.count.into(), span });
                }
            }
            Ok(repeats)
        })
    }
}
