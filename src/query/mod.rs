//! The questions that an index answers: counts, hits, lines, documents, paths and the rest.
//!
//! Patterns go through `search`, which finds their rows in each shard (`fold` does if case is
//! ignored) and their `crossings` of each seam. `count`, `locate`, `docs` and `within` build on it.

mod approximate;
mod count;
mod crossings;
mod dawg;
mod dedup;
mod docs;
mod entropy;
mod fold;
mod grep;
mod locate;
mod output;
mod overlap;
mod regions;
mod search;
mod sorter;
mod tolerance;
mod within;
mod xpath;

pub use approximate::{Hit, MAX_DISTANCE, MAX_EDIT_PATTERN_SYMBOLS, Strand, reverse_complement};
pub use dawg::{
    Continuation, Coverage, Cursor, Match, MatchStream, OverlapSource, Repeat, RepeatOptions,
    Score, SourcedMatch,
};
pub use dedup::{DedupEvent, DedupOptions, DedupSummary, DedupWorkers};
pub use docs::DocumentFilter;
pub use grep::{
    Grep, GrepPlan, Line, LineMatch, MAX_LIST_BYTES, MAX_REGEX_BYTES, MAX_REGEX_SIZE, Regex,
    RegexOptions, Strategy,
};
pub use overlap::{
    AwaitedOverlaps, Overlap, OverlapEvent, OverlapOptions, OverlapSpan, OverlapSummary,
    OverlapWorkers,
};
pub use search::{MAX_PATTERN_BYTES, Searcher};
pub use xpath::Selection;
