//! Making an index from indexes: joining them, and making fewer shards of them.

use std::path::Path;
use std::sync::Arc;

use super::guard::Guard;
use super::options::Builder;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use super::reuse::Sizes;
use super::summary::Summary;
use super::without::{Changes, write_again};
use crate::index::{Index, Shard};
use crate::system::WriteLock;
use crate::{Error, ErrorKind, Event, Result, Setting, message};

impl<'a> Builder<'a> {
    /// Joins `indexes`, in order, into the file `output`, without re-sorting.
    pub fn merge(&self, indexes: &[impl AsRef<Path>], output: impl AsRef<Path>) -> Result<Summary> {
        let (old, mut out) = self.open_to_join(indexes, output.as_ref())?;
        out.copy(&old)?;
        out.finish_unless_empty()
    }

    /// Joins `indexes`, in order, into as few shards as memory allows. Their BWTs are merged where
    /// the options allow it, and otherwise their text is sorted again.
    pub fn compact(
        &self,
        indexes: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let (old, mut out) = self.open_to_join(indexes, output.as_ref())?;
        let has = |has: fn(&Shard) -> bool| old.shards().iter().any(has);
        if has(|it| it.elements.is_some())
            && has(|it| it.elements.is_none() && it.documents.len() > 0)
        {
            let message = message!(
                "only some documents were read as XML, so their element tree would be lost";
                "use ", Setting::Merge, " without compacting"
            );
            return Err(Error::new(ErrorKind::Unsupported, message).in_file(old.path()));
        }
        let builder = self.tree(self.tree || has(|shard| shard.links.is_some()));
        let plan = old.checked(|| Plan::new(&builder, old.shards(), DocumentsFrom::OldShards))?;
        // New checksums over damaged text would hide the damage for good.
        old.verify()?;
        (out.listener)(Event::Expecting(old.info().text_bytes));
        let plan = Arc::new(plan);
        for group in groups(old.shards(), &plan) {
            out = write_again(&old, group, &Changes::default(), &plan, out)?;
        }
        out.finish_unless_empty()
    }

    /// Opens the file `path`, which no other writer may then change, and starts its successor.
    /// `action` completes "cannot ...".
    pub(super) fn reopen(&self, path: &Path, action: &str) -> Result<(Index, Output<'a>)> {
        let lock = WriteLock::acquire(path).map_err(|cause| Error::io(action, path, cause))?;
        Ok((Index::open(path)?, Output::create(self, path, Some(lock))?))
    }

    fn open_to_join(
        &self,
        indexes: &[impl AsRef<Path>],
        output: &Path,
    ) -> Result<(Index, Output<'a>)> {
        // The output may be one of the indexes, or may not exist yet.
        let mut out = Output::create(self, output, WriteLock::acquire(output).ok())?;
        let old = Index::open_joined(indexes)?;
        old.notes().iter().for_each(|note| out.note(note));
        if !old.is_stored_in(output) {
            Guard::new(output, self.force)?.check_against(&old)?;
        }
        out.restrict_as(&old);
        Ok((old, out))
    }
}

/// The neighbours among `shards` that can each become one. If some shard is too large even alone,
/// all are one group, which is sorted again.
fn groups<'a>(shards: &'a [Shard], plan: &Plan) -> Vec<&'a [Shard]> {
    let (mut groups, mut left) = (Vec::new(), shards);
    while !left.is_empty() {
        let sums = left.iter().scan(Sizes::default(), |sizes, shard| {
            *sizes = sizes.and(shard, plan);
            sizes.fit(plan).then_some(())
        });
        match sums.count() {
            0 => return vec![shards],
            count => groups.extend(left.split_off(..count)),
        }
    }
    groups
}
