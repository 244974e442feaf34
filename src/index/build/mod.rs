//! Making indexes: from documents or files, and from other indexes.
//!
//! Every way in ([`writer`], [`files`], [`rewrite`]) turns the [`options`] into a [`plan`], and
//! feeds documents to [`gather`]. That cuts them into the texts of shards, as the [`budget`]
//! allows. The [`queue`] builds those and writes them, in order, to the [`output`].
//! [`replace`] and [`without`] say what an old index loses, and [`guard`] whether it may be lost.

mod budget;
mod events;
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
#[cfg(test)]
mod tests;
mod without;
mod writer;

pub use events::Summary;
pub use options::Builder;
pub use writer::Writer;
