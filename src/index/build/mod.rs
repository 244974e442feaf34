//! Making indexes: from documents or files, and from other indexes.
//!
//! Every way in ([`writer`], [`files`], [`rewrite`]) turns the [`options`] into a [`plan`], and
//! feeds documents to [`gather`]. That cuts them into batches, as the [`budget`] allows. The
//! [`queue`] builds a shard from one batch, or through a [`merger`] from many, and writes the shards
//! in order to the [`output`].
//!
//! [`replace`] and [`without`] say what an old index loses, and [`guard`] whether it may be lost.
//! [`reuse`] spares its text another sort, and [`unread`] even a read. [`pile`] says
//! which of its shards an add merges.

mod budget;
mod files;
mod gather;
mod guard;
mod merger;
mod options;
mod output;
mod pieces;
mod pile;
mod plan;
mod queue;
mod removal;
mod replace;
mod reuse;
mod rewrite;
mod summary;
#[cfg(test)]
mod tests;
mod unread;
mod without;
mod writer;

pub use options::Builder;
pub use summary::Summary;
pub use writer::Writer;
