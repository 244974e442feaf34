//! The index as a DAWG: its cursor, and the queries that follow its edges and suffix links.

mod cursor;
mod frequent;
mod locate;
mod matches;
mod next;
pub(super) mod reading;
mod repeats;

pub use cursor::Cursor;
pub use frequent::Continuation;
pub use matches::{Coverage, Match, MatchStream};
pub use repeats::{Repeat, RepeatOptions};
