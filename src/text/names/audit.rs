//! The proof that a name is found wherever it is read.

use super::{Names, NamesBuilder};
use crate::store::ensure;
use crate::{Result, cancel};

impl Names {
    /// Fails unless each bucket has the bytes that a build would give its names.
    pub(crate) fn audit(&self) -> Result<()> {
        let (len, buckets) = (self.len as u64, self.firsts.len());
        let first = |bucket| if bucket < buckets { self.firsts.get(bucket) } else { len };
        let have_names = (0..buckets).all(|bucket| first(bucket) < first(bucket + 1));
        ensure(first(0) == 0 && have_names, "buckets of names")?;
        (0..buckets).try_for_each(|bucket| {
            let mut builder = NamesBuilder::default();
            for number in first(bucket)..first(bucket + 1) {
                cancel::check()?;
                builder.push(&self.get(number as usize));
            }
            let again = builder.finish();
            ensure(again.firsts.len() == 1 && again.bytes_of(0) == self.bytes_of(bucket), "names")
        })
    }
}
