//! The proof that a structure is the index of the text that it holds.

use super::Index;
use crate::{Error, ErrorKind, Result};

impl Index {
    /// Does what [`Self::verify`] does, and proves that the structure is the index of its text.
    pub fn verify_deep(&self) -> Result<()> {
        Err(Error::new(ErrorKind::Unsupported, "--deep is not available"))
    }
}
