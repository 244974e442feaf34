//! The flags that say which files to index and how to read them.

pub(super) use crate::cli::read::InputOptions;
