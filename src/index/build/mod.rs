//! Making indexes: from documents or files, and from other indexes.
//!
//! Every way in ([`writer`], [`files`], [`rewrite`]) turns the [`options`] into a [`plan`], and
//! feeds documents to [`gather`]. That cuts them into the texts of shards, as the [`budget`]
//! allows. The [`queue`] builds those and writes them, in order, to the [`output`].
//! [`replace`] and [`without`] say what an old index loses, and [`guard`] whether it may be lost.

mod budget;
mod files;
mod gather;
mod guard;
mod options;
mod output;
mod pieces;
mod plan;
mod queue;
mod removal;
mod replace;
mod rewrite;
mod summary;
#[cfg(test)]
mod tests;
mod without;
mod writer;

pub use options::Builder;
pub use summary::Summary;
pub use writer::Writer;
