//! The one way in which an index reads its relation.

/// A relation in whatever form its owner keeps it. Objects and labels are numbered from 0.
pub trait ObjectAccess {
    /// The number of objects.
    fn objects(&self) -> usize;

    /// The label of `object` that has `index` smaller ones, or `None` if it has no more.
    fn object_access(&self, object: usize, index: usize) -> Option<u32>;
}

/// Each item holds one object's labels, in increasing order.
impl<L: AsRef<[u32]>> ObjectAccess for Vec<L> {
    fn objects(&self) -> usize {
        self.len()
    }

    fn object_access(&self, object: usize, index: usize) -> Option<u32> {
        self.get(object)?.as_ref().get(index).copied()
    }
}
