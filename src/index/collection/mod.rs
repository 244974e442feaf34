//! What queries see of an index. They reach shards only through these methods.
//!
//! | file | the question that it answers |
//! |---|---|
//! | `dawg` | At which rows of a shard does a string end, and what follows it? |
//! | `locate` | At which positions, and in which documents, do those rows lie? |
//! | `copy_search` | Where do they lie, if there are so many that a scan finds them sooner? |
//! | `text` | What is the text at some positions, whichever shards hold it? |
//! | `seams` | Which matches run across the cut between two shards? |
//! | `excerpts` | Which of very many strings do? |
//! | `whole` | Which strings are whole documents? |
//! | `bases` | In which case were some bases read? |
//! | `read`, `bulk` | What is the text at some offsets of one shard? |
//! | `line_numbers` | On which line is an offset? |
//! | `cost` | What would each of these take? |
//! | `health` | Can what has been read be believed? |
//! | `form` | What does a pattern look like in this index? |
//!
//! A number's type says what it counts.
//!
//! | type | counts | from the start of |
//! |---|---|---|
//! | [`Symbol`](crate::fm::Symbol) | the letters | a shard's alphabet |
//! | [`Row`](crate::fm::Row) | the rows | a shard's BWT |
//! | [`Position`](crate::fm::Position) | symbols | a shard's text |
//! | [`TextPosition`] | symbols | the first shard's text |
//! | [`Offset`] | bytes, or token ids | a shard's text |
//! | [`Location`], [`Span`](super::Span) | bytes, or token ids | a document |
//!
//! A method that returns a `Result` fails on damage. The steps of `dawg` are too small for that, so
//! their callers pass on nothing until [`Shard::check_reads`] or
//! [`Index::checked`](super::Index::checked).

mod bases;
mod bulk;
mod copy_search;
mod cost;
mod dawg;
mod excerpts;
mod form;
mod health;
mod line_numbers;
mod locate;
mod read;
mod seams;
mod text;
mod whole;

use std::sync::{Arc, OnceLock};

use super::Shard;
use crate::fm::Row;
use crate::store::FileHealth;
pub(crate) use bulk::{BulkRead, ShardReader};
pub(crate) use copy_search::CopySearch;
pub(crate) use cost::Costs;
pub(crate) use dawg::Found;
pub(crate) use form::TextForm;
pub(crate) use locate::{End, Location, Offset, Piece, row_jobs, rows_per_job};
pub(crate) use read::RANGE_COST;
pub(crate) use seams::Seam;
pub(crate) use text::{TextPosition, Tokens};

/// Where a shard stands in an open index. One that has just been built has the default.
#[derive(Clone, Debug, Default)]
pub(super) struct Context {
    /// Its number among the shards of all the files.
    number: usize,
    first_position: TextPosition,
    /// Whether its last document goes on in the next shard.
    is_cut: bool,
    /// The row of its whole text, once that has been needed.
    end_row: OnceLock<Row>,
    health: Option<Arc<FileHealth>>,
}

impl Shard {
    /// Makes it the shard after `before`, in the file that has this `health`.
    pub(super) fn follow(&mut self, before: Option<&mut Self>, health: &Arc<FileHealth>) {
        self.context.health = Some(Arc::clone(health));
        let Some(before) = before else { return };
        before.context.is_cut = self.documents.continues();
        let is_boundary = u64::from(!before.context.is_cut);
        self.first_document = before.end_document() + is_boundary - 1;
        self.context.first_position = before.text_positions().end + is_boundary;
        self.context.number = before.number() + 1;
    }

    /// Its number in [`Index::shards`](super::Index::shards).
    pub(crate) fn number(&self) -> usize {
        self.context.number
    }
}
