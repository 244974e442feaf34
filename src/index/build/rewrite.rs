//! Making an index from indexes: joining them, sorting them anew, and dropping documents.

use std::path::Path;

use super::gather::Gatherer;
use super::guard::Guard;
use super::options::Builder;
use super::output::Output;
use super::plan::{DocumentsFrom, Plan};
use super::summary::Summary;
use super::without::gather;
use crate::index::{Index, Shard, Span};
use crate::system::WriteLock;
use crate::text::input::RecordSink;
use crate::{Error, ErrorKind, Event, Result, Setting, message};

impl<'a> Builder<'a> {
    /// Joins `indexes`, in order, into the file `output`, without re-sorting.
    pub fn merge(&self, indexes: &[impl AsRef<Path>], output: impl AsRef<Path>) -> Result<Summary> {
        let (old, mut out) = self.open_to_join(indexes, output.as_ref())?;
        out.copy(&old)?;
        out.finish_unless_empty()
    }

    /// Joins `indexes`, in order, and re-sorts them into as few shards as memory allows.
    pub fn compact(
        &self,
        indexes: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
    ) -> Result<Summary> {
        let (old, out) = self.open_to_join(indexes, output.as_ref())?;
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
        let mut gatherer = Gatherer::new(plan, out)?;
        gatherer.event(Event::Expecting(old.info().text_bytes));
        let entries = old.holdings().map(|it| it.map(|it| (it.documents.end, it.entry)));
        gather(&old, (0..old.document_count()).map(Span::whole), entries, &mut gatherer)?;
        gatherer.finish()?.finish_unless_empty()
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
