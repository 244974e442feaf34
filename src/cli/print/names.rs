//! The names of the documents that results lie in.

use sidx::Index;

/// The name of the last result's document. Results come document by document, so that saves
/// decoding the name for each.
#[derive(Default)]
pub(crate) struct LastName {
    document: Option<u64>,
    name: Vec<u8>,
}

impl LastName {
    /// Makes it the name of `document`.
    #[inline]
    pub(crate) fn look_up(&mut self, index: &Index, document: u64) -> sidx::Result<()> {
        if self.document != Some(document) {
            *self = Self { document: Some(document), name: index.name_of(document)? };
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.name
    }
}
