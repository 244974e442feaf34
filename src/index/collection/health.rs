//! Failing rather than passing on what was read from damaged bytes.
//!
//! Each file knows whether its reads were sound. Work on one shard asks that shard's file, in
//! constant time. Only work that has visited every shard asks them all, once.

use crate::index::{Index, Shard};
use crate::{ErrorKind, Result};

impl Shard {
    /// Fails if a read of the shard's file has met damage.
    #[inline]
    pub(crate) fn check_reads(&self) -> Result<()> {
        self.context.health.as_ref().map_or(Ok(()), |health| health.check())
    }
}

impl Index {
    /// Fails if a read of any file has met damage.
    #[inline]
    pub(crate) fn check_reads(&self) -> Result<()> {
        self.files.iter().try_for_each(|file| file.health.check())
    }

    /// Runs `query`, and names this index in any error that is about it. If a read has met damage,
    /// that is the error, whatever `query` made of the damaged bytes.
    pub(crate) fn checked<T>(&self, query: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = query();
        self.check_reads().and(self.blame(outcome))
    }

    /// As [`Self::checked`], for the `outcome` of a query that has read only `shard`.
    pub(crate) fn checked_in<T>(&self, shard: &Shard, outcome: Result<T>) -> Result<T> {
        shard.check_reads().and(self.blame(outcome))
    }

    fn blame<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| match error.kind() {
            ErrorKind::Damaged | ErrorKind::Unsupported => error.in_file(&self.path),
            _ => error,
        })
    }

    /// `results` of a lazy walk through the documents, in order. The first damage is the last item.
    pub(crate) fn checking_each<T>(
        &self,
        mut results: impl Iterator<Item = T>,
        document_of: impl Fn(&T) -> u64,
    ) -> impl Iterator<Item = Result<T>> {
        // The shards before this one have been left behind, and were sound then.
        let mut reached = Some(0);
        std::iter::from_fn(move || {
            let (first, result) = (reached.take()?, results.next());
            let document = result.as_ref().map_or(u64::MAX, &document_of);
            let later = self.shards[first + 1..].iter();
            let last = first + later.take_while(|it| it.first_document <= document).count();
            if let Err(error) = self.shards[first..=last].iter().try_for_each(Shard::check_reads) {
                return Some(Err(error));
            }
            result.inspect(|_| reached = Some(last)).map(Ok)
        })
    }
}
