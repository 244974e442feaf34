//! What sidx asks of the operating system and the C runtimes: files that are replaced all at
//! once, locks, permissions, memory and threads.

mod access;
mod acl;
mod atomic;
pub(crate) mod budget;
mod identity;
mod limits;
mod lock;
mod memory;
pub(crate) mod openmp;
mod permissions;
mod temporary;

pub(crate) use access::Audience;
pub(crate) use atomic::AtomicFile;
pub(crate) use identity::{FileId, is_same_file};
pub use limits::fit_threads_to_limits;
pub use lock::WriteLock;
pub(crate) use lock::same_file;
pub use memory::return_freed_memory;
pub(crate) use memory::{free_memory, waits_for_the_disk};
pub use openmp::undo_openmp_binding;
pub(crate) use permissions::Readers;
pub use temporary::remove_temporary_files;
pub(crate) use temporary::{Temporary, is_temporary};
