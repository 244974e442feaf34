//! Reaching the suffix-link tree of an index, or saying how to get one.

use crate::error::FROM_THE_INDEX;
use crate::fm::links::SuffixLinks;
use crate::index::Shard;
use crate::{Error, ErrorKind, Index, Result};

impl Shard {
    /// Fails, with the remedy, if the shard was built without the tree.
    pub(super) fn require_links(&self) -> Result<&SuffixLinks> {
        let Some(links) = &self.links else {
            let message = format!(
                "the index has no suffix-link tree; rebuild it with `Builder::tree`, {FROM_THE_INDEX}"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        links.check_size(&self.fm).map(|()| links)
    }
}

impl Index {
    /// The one shard and its tree, for a query that cannot be put together from several.
    /// `what` names that query in the error, in the plural.
    pub(super) fn sole_tree(&self, what: &str) -> Result<(&Shard, &SuffixLinks)> {
        self.shards().iter().try_for_each(|shard| shard.require_links().map(drop))?;
        let [shard] = self.shards() else {
            let message = format!(
                "{what} need an index of one shard, and this has {}; make one with \
                 `Builder::compact`",
                self.shards().len()
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        Ok((shard, shard.require_links()?))
    }
}
