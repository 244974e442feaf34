//! The index as a DAWG: its cursor, and the queries that follow its edges and suffix links.

mod cursor;
mod matches;
mod next;
mod repeats;

pub use cursor::Cursor;
pub use matches::{Coverage, Match, MatchStream};
pub use next::Continuation;
pub use repeats::{Repeat, RepeatOptions};

use crate::fm::links::SuffixLinks;
use crate::index::Shard;
use crate::{Error, ErrorKind, Index, Result};

impl Shard {
    /// Fails, with the remedy, if the shard was built without the tree.
    fn require_links(&self) -> Result<&SuffixLinks> {
        let message = "the index has no suffix-link tree; rebuild it with --tree";
        let links =
            self.links.as_ref().ok_or_else(|| Error::new(ErrorKind::Unsupported, message))?;
        links.check_size(&self.fm).map(|()| links)
    }

    /// The row of the whole text.
    fn end_row(&self) -> u32 {
        self.fm.samples().rows([self.fm.len()])[0].min(self.fm.len() as u32)
    }
}

impl Index {
    /// The one shard and its tree, for a query that cannot be put together from several.
    fn sole_tree(&self, what: &str) -> Result<(&Shard, &SuffixLinks)> {
        self.shards().iter().try_for_each(|shard| shard.require_links().map(drop))?;
        let [shard] = self.shards() else {
            let message = format!(
                "{what} need an index of one shard, and this has {}; make one with `sidx merge \
                 --compact`",
                self.shards().len()
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        Ok((shard, shard.require_links()?))
    }
}
