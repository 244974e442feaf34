//! The index as a DAWG: its cursor, and the queries that follow its edges and suffix links.

mod cursor;
mod frequent;
mod locate;
pub(super) mod longest;
mod matches;
mod next;
pub(super) mod reading;
mod repeats;
mod score;

pub use cursor::Cursor;
pub use frequent::Continuation;
pub use longest::OverlapSource;
pub use matches::{Coverage, Match, MatchStream, SourcedMatch};
pub use repeats::{Repeat, RepeatOptions};
pub use score::Score;
