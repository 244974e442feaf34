//! Replacing a file all at once, and keeping two writers apart.

pub use crate::system::remove_temporary_files;
pub(crate) use crate::system::{AtomicFile, WriteLock, is_temporary, same_file};
