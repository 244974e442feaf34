//! Algorithms over the DAWG cursor: counting, locating, regular expressions and the rest.

mod count;
mod dawg;
mod docs;
mod entropy;
mod exact;
mod fold;
mod grep;
mod locate;
mod search;
mod xpath;

pub use dawg::{Continuation, Coverage, Cursor, Match, MatchStream, Repeat, RepeatOptions};
pub use docs::DocumentFilter;
pub use grep::{
    Grep, GrepPlan, Line, LineMatch, MAX_REGEX_BYTES, MAX_REGEX_SIZE, Regex, RegexOptions, Strategy,
};
pub use search::{MAX_PATTERN_BYTES, Searcher};
pub use xpath::Selection;
