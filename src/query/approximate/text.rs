//! All the shards as one string of keys.

use std::ops::Range;
use std::sync::OnceLock;

use super::keys::{Key, Keys, Translation};
use crate::index::{Shard, ShardReader, TextPosition};
use crate::{Index, Result};

/// The text of an index, for the keys of one round.
pub(super) struct Text<'a> {
    pub(super) index: &'a Index,
    keys: &'a Keys,
    /// By shard. Each is made when it is first needed.
    translations: Vec<OnceLock<Translation>>,
}

impl<'a> Text<'a> {
    pub(super) fn new(index: &'a Index, keys: &'a Keys) -> Self {
        Self { index, keys, translations: index.shards().iter().map(|_| OnceLock::new()).collect() }
    }

    pub(super) fn translation(&self, shard: &Shard) -> &Translation {
        self.translations[shard.number()].get_or_init(|| Translation::new(self.keys, shard))
    }

    /// The keys at `ranges`, end to end. The ranges are in order and apart.
    pub(super) fn read(
        &self,
        ranges: &[Range<TextPosition>],
        bulk: Option<&ShardReader<'_>>,
    ) -> Result<Vec<Key>> {
        self.index.read_symbols(ranges, bulk, |shard| {
            let translation = self.translation(shard);
            |symbol| translation.key(symbol)
        })
    }
}
